"""Nothing bad is silent."""

import pytest

from gate_rig import DEAD, HOUSES, SCHOOL, SECOND, SINKING, SOUND, STREET, GateRig
from ghatta_fw import reasons
from ghatta_fw.core.mailbox import PERCENT

TWO_FEEDERS = [{"priority": 5, "sheddable": True}] * 2


@pytest.mark.parametrize(
    ("report", "alarm", "seconds", "clear_s"),
    [
        (DEAD, reasons.VILLAGE_DARK, 50, 10),
        (SINKING | {"speed": 94 * PERCENT}, reasons.OVERLOADED, 50, 60),
        ({"voltage": 120 * PERCENT}, reasons.OUTSIDE_LIMITS, 30, 10),
    ],
)
def test_bad_state_is_named_within_a_minute_and_cleared_after_it(report, alarm, seconds, clear_s):
    rig = GateRig(policy="timer")
    assert rig.run((seconds - 1) * SECOND, **report).alarms == set()
    assert rig.run(SECOND).alarms == {alarm}
    assert rig.run((clear_s - 1) * SECOND, **SOUND).alarms == {alarm}
    assert rig.run(SECOND).alarms == set()


@pytest.mark.parametrize(
    ("changes", "shed", "alarms"),
    [
        ({}, [STREET], {reasons.OVERLOADED}),
        ({}, [HOUSES, STREET, SCHOOL], {reasons.OVERLOADED}),
        ({"feeders": TWO_FEEDERS[:1]}, [HOUSES], {reasons.VILLAGE_DARK}),
        ({"feeders": TWO_FEEDERS}, [HOUSES, HOUSES + 1], {reasons.VILLAGE_DARK}),
        ({"feeders": []}, [], set()),
        ({}, [], set()),
    ],
)
def test_village_is_overloaded_with_some_feeders_off_and_dark_with_all(changes, shed, alarms):
    assert GateRig(**changes).switch_off(*shed).run(50 * SECOND).alarms == alarms


def test_journal_knows_when_the_plant_was_last_far_from_its_speed():
    rig = GateRig().run(2 * SECOND, **SINKING).run(SECOND, **SOUND)
    assert rig.journal.upset_s == 0
    rig.run(3 * SECOND, **SINKING).run(2 * SECOND, **SOUND)
    assert (rig.journal.upset_s, rig.journal.seconds) == (6, 9)


def test_runaway_that_no_brake_stops_is_named_after_two_seconds():
    rig = GateRig()
    assert rig.run(SECOND, runaway=1).alarms == set()
    assert rig.run(SECOND).alarms == {reasons.RUNS_AWAY}
    assert rig.run(9 * SECOND, runaway=0).alarms == {reasons.RUNS_AWAY}
    assert rig.run(SECOND).alarms == set()


def test_runaway_under_the_brake_is_no_alarm_of_its_own():
    assert GateRig().run(3 * SECOND, runaway=1, brake=1).alarms == set()
