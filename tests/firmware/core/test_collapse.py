"""The gate sheds in a collapse, opens all in a blackout, and begins again."""

import pytest

from gate_rig import (
    APPLIANCES,
    BROWNOUT,
    CLINIC,
    DEAD,
    FEEDERS,
    FREEZER,
    FRIDGE,
    HOUSES,
    MILL,
    MOTORS,
    RIVER,
    SAW,
    SCHOOL,
    SECOND,
    SINKING,
    SOUND,
    STREET,
    VACCINES,
    GateRig,
)
from ghatta_fw import reasons
from ghatta_fw.core.mailbox import PERCENT
from ghatta_fw.core.mode import BOOTING, DARK, RUNNING, TRIPPED, UNPLANNED
from ghatta_fw.journal import PLANT

EVERYTHING = {*APPLIANCES, *FEEDERS, *MOTORS}
ORDER = [FRIDGE, FREEZER, SAW, STREET, MILL, HOUSES, SCHOOL, VACCINES]


def loaded(**changes):
    return GateRig(**changes).switch_on(*APPLIANCES, *MOTORS)


def moves_by_tick(rig, ticks, **report):
    moves = {tick: rig.run(**report).moved() for tick in range(1, ticks + 1)}
    return {tick: moved for tick, moved in moves.items() if moved}


def falling(rig, ticks):
    """The rotor slows while the voltage holds."""
    return [rig.run(speed=84 * PERCENT - 10 * tick).moved() for tick in range(ticks)]


@pytest.mark.parametrize(("plant", "report"), [({}, BROWNOUT), (RIVER, DEAD)])
def test_collapse_sheds_from_its_second_tick_and_waits_for_the_bus_after_each_step(plant, report):
    moves = moves_by_tick(loaded(**plant), 24, **report)
    if report is DEAD:  # the motors go at once, and all compressors before they could restart
        assert moves == {
            1: [MILL, SAW],
            5: list(APPLIANCES),
            11: [STREET],
            17: [HOUSES],
            23: [SCHOOL],
        }
    else:
        assert moves == {2: [FRIDGE, FREEZER], 8: [SAW], 14: [STREET], 20: [MILL]}


def test_circuits_are_shed_by_priority_and_a_motor_before_a_feeder_of_its_own():
    rig = loaded()
    assert [subject for moved in falling(rig, 2 * SECOND) for subject in moved] == ORDER[:-1]
    assert (rig.powered(), rig.mode) == ({CLINIC, VACCINES}, RUNNING)


def test_shedding_gives_its_reason():
    assert GateRig().switch_on(FRIDGE).run(8, **BROWNOUT).news() == [
        ("open", FRIDGE, reasons.ROTOR_FALLING),
        ("shed", STREET, reasons.ROTOR_FALLING),
    ]


def test_shedding_stops_when_the_bus_recovers():
    assert loaded().run(9, **BROWNOUT).run(SECOND, **SOUND).moved() == [FRIDGE, FREEZER, SAW]


def test_single_bad_ticks_shed_nothing():
    rig = loaded()
    for _ in range(9):
        rig.run(**BROWNOUT).run(9, **SOUND)
    assert rig.powered() == EVERYTHING


def test_bus_that_is_only_sinking_is_left_to_the_planner():
    assert loaded().run(2 * SECOND, **SINKING).powered() == EVERYTHING


def test_gate_waits_for_the_bus_after_a_move_of_the_planner():
    rig = loaded().switch_off(FRIDGE)
    assert moves_by_tick(rig, 7, **BROWNOUT) == {6: [FREEZER]}


def test_planner_may_bear_a_dip_for_as_long_as_it_says_so():
    rig = loaded().run(bears_dip=True).run(2 * SECOND, bears_dip=True, **BROWNOUT)
    assert rig.powered() == EVERYTHING
    assert moves_by_tick(rig, 5) == {4: [FRIDGE, FREEZER]}


def test_planner_cannot_bear_a_bus_that_is_lost():
    rig = loaded().run(7, bears_dip=True, **DEAD)
    assert rig.moved() == [MILL, SAW, *APPLIANCES]
    assert rig.run(18, bears_dip=True).mode == DARK


def test_vaccine_fridge_is_opened_after_a_tenth_of_a_second_without_a_bus():
    rig = GateRig().switch_on(VACCINES)
    assert VACCINES in rig.run(4, **DEAD).powered()
    assert ("open", VACCINES, reasons.BLACKOUT) in rig.run().news()


def test_half_a_second_of_brownout_is_a_blackout():
    rig = loaded().run(24, **BROWNOUT)
    assert (rig.mode, rig.gate.is_dark(), rig.moved()) == (RUNNING, False, ORDER[:5])
    assert rig.run().news() == [
        ("blackout", PLANT, reasons.BLACKOUT),
        ("shed", HOUSES, reasons.BLACKOUT),
        ("shed", SCHOOL, reasons.BLACKOUT),
        ("open", VACCINES, reasons.BLACKOUT),
    ]
    assert (rig.mode, rig.gate.is_dark(), rig.powered()) == (DARK, True, {CLINIC})


def test_trip_opens_everything_at_once_and_vaccines_last():
    rig = loaded().run(brake=1)
    news = rig.news()
    assert [event for event, _, _ in news[:2]] == ["trip", "blackout"]
    assert [subject for _, subject, _ in news] == [PLANT, PLANT, *ORDER]
    assert {reason for _, _, reason in news} == {reasons.OVERSPEED}
    assert (rig.mode, rig.powered()) == (TRIPPED, {CLINIC})


def test_black_start_follows_three_sound_seconds_after_the_brake_is_released():
    rig = loaded().run(SECOND, **DEAD | {"brake": 1})
    rig.news()
    assert (rig.run(SECOND, brake=0).news(), rig.mode) == (
        [("release", PLANT, reasons.RETRY)],
        DARK,
    )
    assert rig.run(3 * SECOND - 1, **SOUND).news() == []
    assert (rig.run().news(), rig.mode) == ([("black_start", PLANT, reasons.BLACK_START)], RUNNING)


def test_low_voltage_reading_does_not_keep_the_village_dark():
    rig = GateRig().run(12 * SECOND, voltage=30 * PERCENT)
    assert rig.mode == DARK
    assert rig.run(2 * SECOND).mode == RUNNING
    assert rig.skip(60).run(21 * SECOND).powered() == set(FEEDERS)


def test_sensors_first_values_shed_nothing():
    rig = GateRig(boot_ticks=0).run(20, **DEAD)
    assert (rig.mode, rig.gate.is_dark()) == (BOOTING, False)
    assert (rig.run(SECOND, **SOUND).news(), rig.powered()) == ([], set(FEEDERS))


def test_boot_on_a_dead_bus_unloads_the_generator():
    rig = GateRig(boot_ticks=0).run(25, **DEAD)
    assert (rig.mode, rig.powered()) == (DARK, {CLINIC})


def test_planner_that_does_not_vouch_for_45_seconds_is_taken_as_failed():
    rig = GateRig(planned=False)
    assert rig.skip(44).run(SECOND).mode == RUNNING
    assert (rig.run().mode, rig.news(), rig.powered()) == (UNPLANNED, [], set(FEEDERS))
    rig.gate.vouch()
    assert rig.run().mode == RUNNING


def test_collapse_is_caught_without_a_planner():
    rig = GateRig(planned=False).skip(60).run()
    assert (rig.mode, rig.run(2, **BROWNOUT).moved()) == (UNPLANNED, [STREET])


def test_planner_has_45_seconds_after_a_black_start_however_long_it_was_dark():
    rig = GateRig(planned=False).run(SECOND, **DEAD).skip(600)
    assert rig.run(3 * SECOND, **SOUND).mode == RUNNING
    assert rig.skip(45).mode == RUNNING


@pytest.mark.parametrize("policy", ["timer", "none"])
def test_other_policies_shed_nothing_but_tell_of_a_trip(policy):
    rig = GateRig(policy=policy)
    before = rig.powered()
    assert rig.run(SECOND, **DEAD).run(SECOND, brake=1).powered() == before
    assert rig.news() == [("trip", PLANT, reasons.OVERSPEED)]
