"""The twin's appliances, against what has been measured of real ones."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.physics.thermostat_cycle import twin_cycle_s
from ghatta_sim.twin import AsBuilt, Twin, scoring
from ghatta_sim.twin.as_built import draw_appliance
from helpers import LoneAppliance


@pytest.mark.parametrize(
    ("shape", "last_w"), [("flat", 2100), ("drooping", 1700), ("two-step", 1260)]
)
def test_start_has_its_shape_and_then_a_surge(shape, last_w):
    lone = LoneAppliance(start_shape=shape, running_surge=0.25, standby_w=10)
    lone.twin.call_for_cooling([0])
    drawn_w = np.array(lone.run(150)) - 10
    start_w = drawn_w[drawn_w > 500]
    assert (len(start_w), start_w[0], start_w[-1]) == pytest.approx((25, 2100, last_w), rel=0.02)
    assert (drawn_w[100], drawn_w[-1]) == pytest.approx((150, 120))


def test_starts_runs_and_rests_scatter_as_stated():
    lone = LoneAppliance(start_scatter=0.1, cycle_scatter=0.2, door_openings_per_day=0)
    lone.coast(120)
    starts_s, stops_s = lone.times_s(scoring.START), lone.times_s(scoring.STOP_THERMOSTAT)
    count = len(stops_s) - 1
    for times_s, scatter in (
        (starts_s - lone.times_s(scoring.INRUSH), 0.1),
        (stops_s[:count] - starts_s[:count], 0.2),
        (starts_s[1 : count + 1] - stops_s[:count], 0.2),
    ):
        assert times_s.std() / times_s.mean() == pytest.approx(scatter, rel=0.25)


def test_guard_waits_anew_each_time_that_power_comes():
    lone = LoneAppliance(power_on_delay_s=50, equalise_s=1, min_off_s=10)
    lone.twin.call_for_cooling([0])
    for closed_s in (40, 60, 60, 60):
        lone.run(closed_s)
        lone.run(10, closed=False)
    waits_s = lone.times_s(scoring.INRUSH) - [50, 120, 190]
    assert waits_s == pytest.approx([50] * 3, abs=1.05)
    assert len(set(waits_s)) == 3


def test_defrost_timer_moves_only_with_power_and_a_start_follows():
    lone = LoneAppliance(
        defrost_power_w=430, defrost_time_s=200, defrost_interval_s=100, equalise_s=10
    )
    lone.twin.appliances[0].timers.compressor_s = 0
    lone.twin.call_for_cooling([0])
    assert lone.run(150)[-1] == 430
    assert set(lone.run(500, closed=False)[2:]) == {0}
    lone.run(200)
    assert lone.times_s(scoring.DEFROST) == pytest.approx([100.5, 650], abs=0.2)
    assert lone.times_s(scoring.INRUSH) == pytest.approx([0, 800.5], abs=0.2)


def test_inverter_has_no_inrush_and_follows_the_need():
    lone = LoneAppliance(inverter=True, door_openings_per_day=0)
    lone.coast(6)
    make = lone.twin.truth.appliances[0]
    assert lone.run(1)[-1] == pytest.approx(120 * make.duty(30), rel=0.05)
    lone.run(3600, closed=False)
    drawn_w = lone.run(60)
    assert (max(drawn_w), max(np.diff(drawn_w)) < 1) == (120, True)
    assert lone.twin.results()["starts"] == 0


@pytest.mark.parametrize(
    ("closed_s", "seized", "cut"), [(9, False, 1), (11, False, 0), (3, True, 0)]
)
def test_only_a_healthy_start_counts_as_cut(closed_s, seized, cut):
    lone = LoneAppliance()
    lone.twin.call_for_cooling([0])
    if seized:
        lone.twin.inject("stalled-compressor")
    lone.run(1, closed=False)
    lone.run(closed_s)
    lone.run(20 - closed_s - 1, closed=False)
    results = lone.twin.results()
    assert (results["cut_starts"], results["relay_closings_per_day"]) == (cut, pytest.approx(4320))


def test_as_built_draws_from_the_measured_ranges(sabah):
    stated, random = sabah.appliances["freezer"], np.random.default_rng(0)
    drawn = [draw_appliance(stated, 30, random) for _ in range(300)]
    kinds = Counter((m.defrost_power_w > 0, m.power_on_delay_s > 0, m.inverter) for m in drawn)
    assert sorted(n / 300 for n in kinds.values()) == pytest.approx([0.1, 0.2, 0.2, 0.5], abs=0.06)
    runs_s, rests_s = np.array([twin_cycle_s(make, 30) for make in drawn]).T
    for values, ends in (
        ([make.running_power_w for make in drawn], (96, 192)),
        ([make.start_time_s for make in drawn], (0.2, 1.1)),
        ([make.start_power_w / make.running_power_w for make in drawn], (4, 22)),
        (rests_s / 60, (15, 80)),
        (runs_s / (runs_s + rests_s), (0.2, 0.5)),
    ):
        assert (min(values), max(values)) == pytest.approx(ends, rel=0.07)
    assert max(make.start_power_w for make in drawn) == 3000
    assert not any(12 < m.start_power_w / m.running_power_w < 15 for m in drawn)


def test_as_built_follows_the_seed_and_leaves_what_is_kept():
    site = load_site("sabah", ["appliances.fridge.start_time_s=2"])
    kept = AsBuilt({"fridge": frozenset({"start_time_s"})})
    first, again, other = (Twin(site, seed=n, as_built=kept).truth.appliances for n in (1, 1, 2))
    assert first == again != other
    assert {make.start_time_s for make in first[6:]} == {2}
    assert all(a.running_power_w != b.running_power_w for a, b in pairwise(first))
