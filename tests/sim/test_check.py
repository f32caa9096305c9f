import re

import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.design.check import SiteCheck

LIGHT_ROTOR = ("plant.rotor.inertia_kg_m2=3", "appliances.freezer.start_power_w=4000")


def check(*overrides, velocity=1.7, base_w=2200):
    return SiteCheck(load_site("sabah", overrides), 0.15, 0.035).run(velocity, base_w)


def advised(verdict, pattern):
    return float(re.search(pattern, "\n".join(verdict.remedies))[1])


def test_sabah_is_feasible_and_a_freezer_needs_more_than_a_fridge():
    verdict = check()
    freezer, fridge = verdict.appliances
    assert (verdict.feasible, verdict.reasons, verdict.remedies) == (True, [], [])
    assert fridge.min_flow < freezer.min_flow < 1.7
    assert fridge.max_base_load_w > freezer.max_base_load_w > 2200


def test_stated_limits_are_where_the_start_stops_working():
    freezer = check().appliances[0]
    velocity, base_w = freezer.min_flow, freezer.max_base_load_w
    assert check(velocity=velocity).appliances[0].can_start
    assert not check(velocity=velocity - 0.011).appliances[0].can_start
    assert check(base_w=base_w).appliances[0].can_start
    assert not check(base_w=base_w + 11).appliances[0].can_start


def test_each_remedy_alone_mends_the_site():
    verdict = check(*LIGHT_ROTOR)
    assert not verdict.feasible
    assert "freezer cannot start" in verdict.reasons[0]
    inertia = advised(verdict, r"more inertia: ([\d.]+)")
    assert check(*LIGHT_ROTOR, f"plant.rotor.inertia_kg_m2={inertia}").feasible
    assert check(*LIGHT_ROTOR, base_w=advised(verdict, r"at most (\d+) W")).feasible
    assert check(*LIGHT_ROTOR, velocity=advised(verdict, r"at least ([\d.]+) m/s")).feasible


def test_fewer_appliances_mend_an_overloaded_site():
    fridges = ("appliances.freezer.count=0", "appliances.fridge.count=32")
    count = int(advised(check(*fridges), r"fewer appliances: (\d+)"))
    assert check(*fridges, f"appliances.fridge.count={count}").feasible
    assert not check(*fridges, f"appliances.fridge.count={count + 1}").feasible


@pytest.mark.parametrize(
    ("overrides", "velocity", "reason"),
    [
        ((), 0.0, "more than the 0 W"),
        ((), 3.2, "dump load cannot hold"),
        (("appliances.fridge.heat_leak_w_k=12",), 2.0, "fridge must run 77%"),
        (("plant.converter.max_power_w=4000",), 2.0, "freezer cannot start"),
    ],
)
def test_infeasible_site_says_why_and_what_helps(overrides, velocity, reason):
    verdict = check(*overrides, velocity=velocity)
    assert reason in verdict.reasons[0]
    assert verdict.remedies
