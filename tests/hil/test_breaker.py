"""A village that is dark while the generator looks sound: an open breaker, a hidden overload."""

import pytest

from ghatta_fw import reasons
from ghatta_sim.twin import Conditions
from helpers import only, series, site_loop

pytestmark = pytest.mark.compiled

QUICK = [f"appliances.{make}.min_off_s=40" for make in ("fridge", "freezer")]


def standing(loop):
    return [reason for _, reason in loop.controller.journal.alarms]


@pytest.mark.parametrize("site", ["sabah", "puwa"])
def test_open_breaker_is_told_of_until_it_is_closed(site):
    loop = site_loop(site)
    loop.run(60)
    loop.twin.inject("load-rejection")
    loop.run(60)
    assert reasons.VILLAGE_SILENT in standing(loop)
    loop.twin.mend("load-rejection")
    loop.run(30)
    assert reasons.VILLAGE_SILENT not in standing(loop)


def test_feeder_that_is_switched_to_make_sure_is_back_within_seconds():
    loop = site_loop("sabah")
    loop.run(60)
    loop.twin.inject("load-rejection")
    shed, restore = only(loop.run(60), "shed", "restore")
    assert (shed.reason, restore.reason) == (reasons.FEEDER_TEST,) * 2
    assert restore.time_s - shed.time_s == pytest.approx(4, abs=0.1)


def test_overload_that_holds_a_converter_at_its_current_limit_is_found_and_shed():
    demand = series((0, 1500), (30, 1500), (30.02, 20_000))
    loop = site_loop("sabah", *QUICK, conditions=Conditions(load=demand))
    loop.run(35)
    assert loop.twin.plant.mean_voltage < 0.4
    assert loop.controller.observer.load_w < loop.controller.supply.firm_w
    assert only(loop.run(110), "shed")[0].reason == reasons.CURRENT_LIMIT_TEST
    assert loop.twin.plant.mean_voltage > 0.9
