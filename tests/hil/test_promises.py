"""Each check fires on a controller that is sabotaged, and says why where none could do better."""

import pytest

from ghatta_edge.site.file import example_text
from ghatta_fw import reasons
from ghatta_fw.board import TICK_US
from ghatta_fw.controller import Controller
from ghatta_fw.journal import PLANT
from ghatta_hil.bench.loop_play import LoopPlay
from ghatta_hil.bench.outcome import Outcome
from ghatta_hil.bench.promises import baseline, blame, light, watch
from ghatta_hil.bench.scenario import Scenario
from ghatta_hil.bench.scenario_file import scenario_site
from ghatta_hil.run import closed_loop

CALL = {"at": "0s", "do": "call-for-cooling"}
VACCINES = ["appliances.vaccines.kind=vaccine", "appliances.freezer.count=0"]
VACCINES += ["appliances.fridge.count=1"]  # so that relay 0 has food, and relay 1 vaccines


def findings(*events, site="himalaya", duration="60s", **keys):
    table = {"site": site, "duration": duration, "event": list(events), "time_of_day": "3h"}
    scenario, outcome = Scenario(promises=True, **table | keys), Outcome("")
    playing = LoopPlay(scenario, scenario_site(scenario, site, example_text(site)), outcome)
    playing.play(lambda: None)
    return outcome.findings


def broken(promise, *events, **keys):
    return [f.what for f in findings(*events, **keys) if f.promise == promise and not f.excuse]


def excuses(promise, *events, **keys):
    return [each.excuse for each in findings(*events, **keys) if each.promise == promise]


@pytest.fixture
def sabotage(monkeypatch):
    """Takes a function of the controller and the time, which has the last word in each tick."""

    def install(meddle):
        class Sabotaged(Controller):
            def __init__(self, settings):
                super().__init__(settings)
                self.spared = settings["policy"] == "none"

            def tick(self, inputs):
                super().tick(inputs)
                if not self.spared:
                    meddle(self, inputs.time_us // TICK_US / 50)

        monkeypatch.setattr(closed_loop, "Controller", Sabotaged)

    return install


@pytest.fixture
def soon(monkeypatch):
    """A minute stands for ten, to keep the runs short."""
    monkeypatch.setattr(light, "MENDED_WITHIN_S", 60)
    monkeypatch.setattr(light, "FAULTY_WITHIN_S", 180)
    monkeypatch.setattr(blame, "CLEARS_WITHIN_S", 60)


def raise_at(time_s, reason, clear_s=None):
    def meddle(controller, now_s):
        if now_s in (time_s, clear_s):
            controller.journal.add("alarm" if now_s == time_s else "clear", PLANT, reason)

    return meddle


def keep_a_feeder_off(controller, now_s):
    controller.outputs.feeders[-1] = now_s < 10


def silence(controller, now_s):
    controller.journal.add = lambda *entry: None


@pytest.mark.parametrize("site", ["himalaya", "sabah", "puwa"])
def test_sound_run_keeps_every_promise(site, soon):
    assert findings(CALL, site=site, duration="330s") == []


def test_exception_breaks_promise_1(sabotage):
    sabotage(lambda controller, now_s: 1 / (5 - now_s))
    (what,) = broken(1)
    assert "ZeroDivisionError" in what
    assert "test_promises.py" in what


def test_planner_may_fail_only_when_the_scenario_asks(sabotage):
    assert broken(1, {"at": "35s", "do": "planner-fails", "until": "50s"}) == []
    sabotage(raise_at(5, "the planner failed: KeyError"))
    assert broken(1) == ["the planner failed: KeyError"]


def test_village_must_stay_lit_while_the_planner_fails(sabotage):
    def meddle(controller, now_s):
        controller.outputs.feeders[-1] = not controller.failure

    sabotage(meddle)
    (what,) = broken(1, {"at": "35s", "do": "planner-fails"})
    assert "did not stay lit" in what


def test_feeder_that_stays_off_breaks_promise_2(sabotage, soon):
    sabotage(keep_a_feeder_off)
    assert broken(2, duration="65s") == []
    assert broken(2, duration="80s") == [
        "a feeder is off, though water and load have allowed light for 1 min"
    ]


def test_feeder_that_is_only_tried_has_not_returned(sabotage, soon):
    def meddle(controller, now_s):
        controller.outputs.feeders[-1] = now_s % 20 < 10

    sabotage(meddle)
    assert broken(2, duration="100s")


def test_light_has_longer_to_return_while_a_sensor_is_wrong(sabotage, soon):
    sabotage(keep_a_feeder_off)
    dead = {"at": "1s", "fault": "dead-gauge"}
    assert not broken(2, dead, duration="180s")
    assert broken(2, dead, duration="200s")


@pytest.mark.parametrize(
    ("events", "excuse"),
    [
        ([{"flow": 0.001}], watch.TOO_LITTLE),
        ([{"base_load_w": 100_000}], watch.TOO_LITTLE),
        ([{"fault": "lost-dump"}], watch.DUMP_LOST),
        ([{"fault": "shorted-dump"}], watch.DUMP_SHORTED),
        ([{"fault": "broken-drive"}], watch.DRIVE_FAILED),
        ([{"fault": "load-rejection"}], watch.BREAKER_OPEN),
        ([{"fault": "dead-tachometer"}, {"fault": "dead-frequency"}], watch.NO_SPEED),
    ],
)
def test_darkness_that_no_controller_could_end_is_excused(events, excuse, sabotage, soon):
    sabotage(keep_a_feeder_off)
    events = [{"at": "5s"} | event for event in events]
    assert excuses(
        2, *events, duration="200s", set=["plant.dump.steps={}", "plant.dump.pwm_w=9000"]
    ) == [excuse]


def test_idle_dump_load_breaks_promise_3(sabotage):
    def meddle(controller, now_s):
        if now_s > 10:
            controller.outputs.dump_permille = controller.outputs.dump_steps = 0

    sabotage(meddle)
    (what,) = broken(3, site="kathamba", duration="20s")
    assert "above 115 %" in what


def test_overvoltage_without_a_dump_load_is_excused():
    lost = {"at": "10s", "fault": "lost-dump"}
    assert excuses(3, lost, site="kathamba", duration="20s") == [watch.DUMP_LOST]


def test_trip_after_a_restart_breaks_promise_3(sabotage):
    def meddle(controller, now_s):
        controller.outputs.brake = now_s > 23

    sabotage(meddle)
    assert broken(3, {"at": "20s", "do": "reboot"}, site="sabah") == ["a restart caused a trip"]


def test_dark_minute_without_its_alarm_breaks_promise_4(sabotage):
    drought = {"at": "5s", "flow": 0.1}
    assert broken(4, drought, site="sabah", duration="120s") == []
    sabotage(silence)
    assert broken(4, drought, site="sabah", duration="120s") == [
        "village dark for over a minute, and no alarm says so"
    ]


def test_alarm_for_another_state_does_not_keep_promise_4(sabotage):
    def meddle(controller, now_s):
        raise_at(1, "overloaded: or so it says")(controller, now_s)
        if now_s > 2:
            silence(controller, now_s)

    sabotage(meddle)
    assert broken(4, {"at": "5s", "fault": "load-rejection"}, duration="90s")


def test_accusing_a_sound_plant_breaks_promise_5(sabotage):
    sabotage(raise_at(5, reasons.TACHOMETER_FAULT, clear_s=6))
    assert broken(5, duration="10s") == [f"a sound plant raised '{reasons.TACHOMETER_FAULT}'"]
    assert broken(5, {"at": "2s", "fault": "leaking-door", "appliance": "fridge-1"}, duration="10s")
    assert not broken(5, {"at": "2s", "fault": "adc-offset"}, duration="10s")


def test_alarm_must_end_after_the_mending(sabotage, soon):
    fault = {"at": "2s", "fault": "adc-offset", "until": "10s"}
    sabotage(raise_at(5, reasons.TACHOMETER_FAULT, clear_s=65))
    assert broken(5, fault, duration="80s") == []
    sabotage(raise_at(5, reasons.TACHOMETER_FAULT))
    (what,) = broken(5, fault, duration="80s")
    assert "after the mending" in what


def test_short_off_time_breaks_promise_6_unless_the_relay_is_welded(sabotage):
    def meddle(controller, now_s):
        controller.outputs.appliances[0] = not 15 < now_s < 25

    sabotage(meddle)
    (what,) = broken(6, CALL, set=VACCINES, duration="30s")
    assert what.startswith("fridge started 10 s after it stopped")
    sabotage(lambda controller, now_s: None)
    welded = {"at": "0s", "fault": "welded-relay", "appliance": "fridge"}
    cut = {"at": "15s", "fault": "load-rejection", "until": "25s"}
    assert excuses(6, CALL, welded, cut, set=VACCINES, duration="30s") == ["its relay is welded"]


def test_motor_that_starts_unasked_breaks_promise_6(sabotage):
    assert broken(6, {"at": "20s", "do": "press-button"}, site="puwa") == []

    def meddle(controller, now_s):
        controller.outputs.panel |= now_s > 20

    sabotage(meddle)
    assert broken(6, site="puwa") == ["huller started unasked"]


def test_shedding_vaccines_before_food_breaks_promise_6(sabotage):
    def meddle(controller, now_s):
        controller.outputs.appliances[:] = [True, 5 < now_s < 30]
        controller.outputs.feeders[-1] = now_s < 31

    sabotage(meddle)
    assert broken(6, CALL, set=VACCINES) == ["vaccines was shed while fridge ran on"]


def test_starting_food_before_warm_vaccines_breaks_promise_6(sabotage):
    def meddle(controller, now_s):
        controller.outputs.appliances[:] = [now_s > 150, False]

    sabotage(meddle)
    warm = {"at": "0s", "warm_food_kg": 100, "appliance": "vaccines"}
    assert broken(6, CALL, warm, set=VACCINES, min_off="20s", duration="160s") == [
        "fridge started while vaccines was warm and kept off"
    ]


def test_needless_shedding_breaks_promise_7(sabotage):
    sabotage(keep_a_feeder_off)
    (what,) = broken(7)
    assert what.startswith("base load served")


@pytest.mark.parametrize(
    ("ours", "none", "worse"),
    [
        ({"brownouts": 2, "brownout_s": 3.0}, {"brownouts": 1, "brownout_s": 1.0}, True),
        ({"brownouts": 2, "brownout_s": 3.0}, {"brownouts": 1, "brownout_s": 60.0}, False),
        ({"cabinet_in_band": 0.9}, {"brownouts": 1}, True),
        ({"base_load_served": 0.9}, {}, True),
        ({"base_load_served": 0.9}, {"brownouts": 1}, False),
        ({"cabinet_in_band": 0.995, "base_load_served": 0.99}, {}, False),
    ],
)
def test_what_is_worse_than_no_controller(ours, none, worse):
    whole = {"brownouts": 0, "brownout_s": 0.0, "cabinet_in_band": 1.0, "base_load_served": 1.0}
    assert baseline.is_worse(whole | ours, whole | none) == worse
    assert not (worse and baseline.lost_nothing(whole | ours))
    assert not (worse and baseline.is_beaten_already(whole | ours, whole | none))
