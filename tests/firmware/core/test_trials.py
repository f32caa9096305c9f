"""Whatever is off is tried again, though the planner never asks for it."""

import pytest

from gate_rig import (
    APPLIANCES,
    BROWNOUT,
    DEAD,
    FEEDERS,
    FREEZER,
    FRIDGE,
    HOUSES,
    MILL,
    SCHOOL,
    SECOND,
    SHORT,
    SINKING,
    SOUND,
    STREET,
    VACCINES,
    GateRig,
)
from ghatta_fw import reasons
from ghatta_fw.core.mailbox import PERCENT

HOURS_2, MINUTES_30 = 7200, 1800


def assert_tried_after(rig, seconds, subject):
    rig.news()
    assert rig.skip(seconds - 1).news() == []
    assert [entry[1:] for entry in rig.run(SECOND).news()] == [(subject, reasons.TRIAL)]


def fail_trial(rig, subject):
    """Takes a second."""
    news = rig.run(4, **SINKING).run(SECOND - 4, **SOUND).news()
    assert [entry[1:] for entry in news] == [(subject, reasons.TRIAL_FAILED)]


def test_shed_feeder_is_tried_after_a_minute_and_then_every_450_seconds():
    rig = GateRig().switch_off(HOUSES)
    assert_tried_after(rig, 60, HOUSES)
    for _ in range(2):
        fail_trial(rig, HOUSES)
        assert_tried_after(rig, 449, HOUSES)


def test_feeder_that_is_shed_in_a_round_waits_for_the_next():
    rig = GateRig().switch_off(HOUSES)
    assert_tried_after(rig, 60, HOUSES)
    assert_tried_after(rig.switch_off(SCHOOL), 450, SCHOOL)


def test_round_takes_in_a_feeder_that_has_only_just_been_shed():
    rig = GateRig().switch_off(STREET).skip(55).switch_off(SCHOOL)
    assert_tried_after(rig, 5, SCHOOL)
    assert_tried_after(rig, 10, STREET)


def test_round_passes_over_a_feeder_that_the_planner_has_brought_back():
    rig = GateRig().switch_off(HOUSES, STREET, SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert rig.relays.close(HOUSES, "test")
    assert_tried_after(rig, 10, STREET)


@pytest.mark.parametrize("reason", [reasons.FOR_CABINET, reasons.TAKES_TURN])
def test_for_45_seconds_after_a_trial_no_feeder_is_shed_to_make_room(reason):
    rig = GateRig().switch_off(SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert not rig.skip(44).relays.open(STREET, reason)
    assert rig.run(9, **SHORT).relays.open(HOUSES, reasons.OVERLOAD)
    assert rig.skip(1).relays.open(STREET, reason)


def test_racing_plant_gets_its_feeders_back_a_second_apart():
    rig = GateRig().switch_off(HOUSES, SCHOOL)
    assert rig.run(SECOND, speed=108 * PERCENT).moved() == []
    assert rig.run(SECOND, speed=108 * PERCENT + 1).moved() == [SCHOOL]
    assert rig.run(SECOND).moved() == [HOUSES]


def test_feeder_that_a_racing_plant_cannot_carry_is_tried_once_a_minute():
    rig = GateRig().switch_off(HOUSES).run(SECOND, speed=110 * PERCENT).switch_off(HOUSES)
    assert_tried_after(rig, 60, HOUSES)


def test_racing_hurries_no_appliance():
    rig = GateRig().run(speed=110 * PERCENT)
    assert_tried_after(rig, HOURS_2 - 1, FRIDGE)
    assert_tried_after(rig, 10, FREEZER)


def test_trial_of_an_appliance_spares_no_feeder():
    rig = GateRig()
    assert_tried_after(rig, HOURS_2 - 1, FRIDGE)
    assert rig.relays.open(STREET, reasons.FOR_CABINET)


def test_feeders_are_tried_by_priority_ten_seconds_apart():
    rig = GateRig().switch_off(HOUSES, STREET, SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert_tried_after(rig, 10, HOUSES)
    assert_tried_after(rig, 10, STREET)
    assert rig.powered() == set(FEEDERS)


def test_feeders_of_one_priority_are_tried_in_their_order():
    rig = GateRig(feeders=[{"priority": 5, "sheddable": True}] * 4).switch_off(HOUSES, STREET)
    assert_tried_after(rig, 60, HOUSES)


def test_feeder_that_fails_its_trial_does_not_hold_up_a_lesser_one():
    rig = GateRig().switch_off(HOUSES, SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    fail_trial(rig, SCHOOL)
    assert_tried_after(rig, 9, HOUSES)


def test_trial_is_the_first_to_go_and_alone():
    rig = GateRig().switch_on(FRIDGE).switch_off(SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert rig.run(9).run(**BROWNOUT).news() == [("shed", SCHOOL, reasons.TRIAL_FAILED)]
    assert rig.run(5).moved() == []
    assert rig.run().moved() == [FRIDGE]


def test_trial_is_passed_after_ten_seconds():
    rig = GateRig().switch_off(SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert rig.skip(10).run(SECOND, **SINKING).news() == []


def test_trial_survives_a_bus_that_is_only_short():
    rig = GateRig().switch_off(SCHOOL)
    assert_tried_after(rig, 60, SCHOOL)
    assert rig.run(SECOND, **SHORT).news() == []


def test_nothing_is_tried_while_power_is_short():
    rig = GateRig().switch_off(SCHOOL).run(SECOND, **SHORT)
    assert rig.skip(2 * HOURS_2).news() == []
    assert rig.run(SECOND, **SOUND).moved() == [SCHOOL]


def test_planner_has_the_first_45_seconds_after_a_black_start():
    rig = GateRig().run(SECOND, **DEAD).skip(600).run(3 * SECOND, **SOUND)
    assert_tried_after(rig, 44, SCHOOL)


def test_feeder_that_is_due_in_the_dark_is_not_taken_as_tried():
    rig = GateRig().run(SECOND, brake=1).skip(100).run(3 * SECOND, brake=0)
    assert_tried_after(rig, 44, SCHOOL)


def test_motor_is_never_tried():
    rig = GateRig().switch_on(*APPLIANCES).press(MILL)
    assert rig.skip(2 * HOURS_2).news() == []


def test_appliances_are_tried_after_two_hours_the_longest_off_first():
    rig = GateRig().switch_on(FRIDGE, VACCINES).switch_off(VACCINES).skip(5).switch_off(FRIDGE)
    assert_tried_after(rig, HOURS_2 - rig.clock.seconds, FREEZER)
    assert_tried_after(rig, 304, VACCINES)
    assert_tried_after(rig, 10, FRIDGE)


def test_after_an_appliance_has_failed_its_trial_all_wait_two_hours():
    rig = GateRig()
    assert_tried_after(rig, HOURS_2 - 1, FRIDGE)
    fail_trial(rig, FRIDGE)
    assert rig.skip(9).news() == []
    assert_tried_after(rig, HOURS_2, FREEZER)


def test_failed_feeder_does_not_make_the_appliances_wait():
    rig = GateRig().skip(HOURS_2 - 200).switch_off(HOUSES)
    assert_tried_after(rig, 60, HOUSES)
    fail_trial(rig, HOUSES)
    assert rig.skip(9).relays.close(HOUSES, "test")
    assert_tried_after(rig, HOURS_2 - rig.clock.seconds, FRIDGE)


def test_no_appliance_is_tried_against_a_sound_planner_while_a_feeder_is_off():
    rig = GateRig().skip(HOURS_2 - 10).switch_off(STREET)
    assert_tried_after(rig, 60, STREET)
    assert_tried_after(rig, 10, FRIDGE)


def test_after_half_an_hour_without_a_planner_every_appliance_gets_power():
    rig = GateRig(planned=False).skip(MINUTES_30 - 10).switch_off(STREET)
    assert_tried_after(rig, 9, FRIDGE)
    assert_tried_after(rig, 10, FREEZER)
    assert_tried_after(rig, 10, VACCINES)


def test_without_a_planner_a_failed_appliance_makes_all_wait_half_an_hour():
    rig = GateRig().skip(100)
    rig.planned = False
    assert_tried_after(rig, MINUTES_30, FRIDGE)
    fail_trial(rig, FRIDGE)
    assert rig.skip(9).news() == []
    assert_tried_after(rig, MINUTES_30, FREEZER)


def test_trial_keeps_the_off_time():
    rig = GateRig(planned=False).switch_on(*APPLIANCES).skip(MINUTES_30).switch_off(FREEZER)
    assert_tried_after(rig, 301, FREEZER)


@pytest.mark.parametrize("policy", ["timer", "none"])
def test_other_policies_try_nothing(policy):
    assert GateRig(policy=policy).switch_off(STREET).skip(2 * HOURS_2).news() == []


def test_appliance_that_is_free_to_start_is_not_tried_before_its_two_hours():
    rig = GateRig().switch_on(*APPLIANCES).skip(HOURS_2).switch_off(FREEZER)
    assert rig.skip(MINUTES_30).news() == []


def test_trial_waits_six_seconds_after_the_planner_has_closed_a_feeder():
    rig = GateRig().switch_off(HOUSES, STREET).skip(58)
    assert rig.relays.close(HOUSES, "test")
    assert_tried_after(rig, 6, STREET)
