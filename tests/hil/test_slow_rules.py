"""Rules that take hours, with their times cut short. The compiled build would not allow that."""

import pytest

from ghatta_fw import reasons
from ghatta_fw.loads import feeder
from ghatta_fw.plants import survey
from helpers import assert_no_harm, only, site_loop

NO_MEALS = ("village.cookers=0", "village.kettles=0")


def advice(events):
    return [event.reason for event in only(events, "advice")]


def test_feeders_of_one_priority_take_turns(monkeypatch):
    monkeypatch.setattr(feeder, "_TURN_S", 120)
    loop = site_loop("puwa", *NO_MEALS, "village.daily_load=[[0, 29000]]", "appliances={}")
    events = loop.run(600)
    tried_s = [event.time_s for event in events if event.reason == reasons.TRIAL]
    sheds = [e for e in only(events, "shed") if not any(0 < e.time_s - t < 10 for t in tried_s)]
    shed = [event.appliance for event in sheds]
    assert (set(shed[:3]), shed[3]) == ({"bazaar", "upper", "lower"}, shed[0])
    assert loop.results()["base_load_shed"] < 0.32
    assert_no_harm(loop)


@pytest.mark.parametrize(
    ("power", "capacitors", "expected"),
    [(0.991, 1, reasons.POWER_FADES), (1, 0.994, reasons.CAPACITORS_FADE)],
    ids=["power", "capacitors"],
)
def test_slow_loss_becomes_its_own_advice(monkeypatch, power, capacitors, expected):
    monkeypatch.setattr(survey, "_PERIOD_S", 400)
    loop = site_loop("undershot", "appliances={}", "village.daily_load=[[0, 1500]]")
    assert advice(loop.run(2000)) == []
    events, plant = [], loop.twin.plant
    for _ in range(20):
        plant.wheel.power_factor *= power
        plant.generator.induction.capacitance_f *= capacitors
        events += loop.run(30)
    events += loop.run(2200)
    assert set(advice(events)) == {expected}
    assert only(events, "alarm") == []
