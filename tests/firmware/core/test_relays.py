"""What the gate refuses the planner."""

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
    OFF_S,
    SAW,
    SCHOOL,
    SECOND,
    SHORT,
    SOUND,
    STREET,
    VACCINES,
    GateRig,
)
from ghatta_fw import reasons
from ghatta_fw.board import FIRST_LAMP, PLENTY_LAMP

FOR_LACK = [reasons.OVERLOAD, reasons.ROTOR_FALLING]
FOR_OTHERS = [reasons.FOR_A_START, reasons.FOR_CABINET, reasons.FOR_FEEDER, reasons.FOR_A_MOTOR]
FOR_OTHERS += [reasons.NO_ROOM, reasons.RESERVE_GONE]


def test_boot_lights_the_village_and_starts_nothing():
    rig = GateRig()
    assert (rig.powered(), rig.news(), rig.relays.moves) == (set(FEEDERS), [], 0)


def test_without_a_policy_appliances_have_power_from_the_boot():
    rig = GateRig(policy="none", boot_ticks=0)
    assert (bytes(rig.outputs.appliances), rig.relays.closed[:3]) == (b"\1\1\1", b"\1\1\1")


def test_each_move_reaches_its_output_and_the_journal():
    rig = GateRig().skip(OFF_S).press(SAW)
    assert all(rig.relays.close(subject, "why") for subject in (FREEZER, SAW))
    assert rig.relays.open(STREET, "why not")
    assert rig.powered() == {FREEZER, SAW, HOUSES, CLINIC, SCHOOL}
    assert all(rig.relays.open(subject, "why not") for subject in (FREEZER, SAW))
    assert rig.relays.close(STREET, "why")
    assert (rig.powered(), rig.relays.moves) == (set(FEEDERS), 6)
    assert rig.news() == [
        ("close", FREEZER, "why"),
        ("close", SAW, "why"),
        ("shed", STREET, "why not"),
        ("open", FREEZER, "why not"),
        ("open", SAW, "why not"),
        ("restore", STREET, "why"),
    ]


def test_count_of_moves_wraps():
    rig = GateRig()
    rig.relays.moves = 0xFFFF
    assert rig.switch_off(STREET).relays.moves == 0


def test_relay_that_is_there_already_does_not_move():
    rig = GateRig()
    assert (rig.relays.close(HOUSES, "test"), rig.relays.open(FRIDGE, "test")) == (False, False)
    assert (rig.relays.open(MILL, "test"), rig.news()) == (False, [])


@pytest.mark.parametrize("appliance", APPLIANCES)
def test_off_time_holds_after_a_boot_and_after_each_opening(appliance):
    rig = GateRig()
    assert not rig.skip(OFF_S - 2).run(SECOND - 1).relays.close(appliance, "test")
    assert rig.run().relays.close(appliance, "test")
    rig.run(SECOND - 1).switch_off(appliance)  # at the very end of a second
    assert not rig.skip(OFF_S).relays.close(appliance, "test")
    assert appliance not in rig.powered()
    assert rig.run().relays.close(appliance, "test")


def test_each_make_has_its_own_off_time():
    rig = GateRig(makes=[[4, True, 10], [3, False, 20], [1, False, 30]]).skip(19)
    assert [rig.relays.may_close(each) for each in (VACCINES, FRIDGE, FREEZER)] == [1, 1, 0]


@pytest.mark.parametrize("report", [DEAD, {"brake": 1}], ids=["dark", "tripped"])
def test_nothing_closes_on_a_dead_bus(report):
    rig = GateRig().skip(OFF_S).run(SECOND, **report).press(MILL)
    assert not any(rig.relays.close(subject, "test") for subject in (FRIDGE, HOUSES, MILL))
    assert rig.powered() == {CLINIC}


def test_feeder_that_may_not_be_shed_never_is():
    rig = GateRig().run(9, **SHORT)
    assert not any(rig.relays.open(CLINIC, reason) for reason in FOR_LACK + FOR_OTHERS)


@pytest.mark.parametrize("circuit", [HOUSES, MILL])
@pytest.mark.parametrize("reason", FOR_LACK)
@pytest.mark.parametrize(
    ("report", "ticks", "shed"),
    [(SOUND, 9, False), (SHORT, 9, True), (BROWNOUT, 1, True)],
    ids=["sound", "short", "failing"],
)
def test_no_circuit_is_shed_for_a_lack_that_the_bus_does_not_show(
    circuit, reason, report, ticks, shed
):
    rig = GateRig().switch_on(MILL).run(ticks, **report)
    assert rig.relays.open(circuit, reason) == shed
    assert (circuit in rig.run().powered()) != shed


@pytest.mark.parametrize("reason", FOR_LACK + FOR_OTHERS)
def test_vaccines_give_way_only_when_all_else_has(reason):
    rig = GateRig().switch_on(FRIDGE, VACCINES).switch_off(HOUSES, STREET, SCHOOL)
    assert not rig.relays.open(VACCINES, reason)
    assert rig.relays.open(FRIDGE, reason)
    assert rig.relays.close(HOUSES, "test")
    assert not rig.relays.open(VACCINES, reason)
    assert rig.switch_off(HOUSES).relays.open(VACCINES, reason)


def test_vaccine_fridge_may_be_opened_for_its_own_sake():
    assert GateRig().switch_on(FRIDGE, VACCINES).relays.open(VACCINES, reasons.NEVER_SETTLED)


def test_lamps_are_lit_one_by_one_and_never_move_a_contactor():
    rig = GateRig().switch_on(MILL)
    for lamp, lit in [(FIRST_LAMP, True), (PLENTY_LAMP, True), (0, False), (FIRST_LAMP - 1, True)]:
        rig.relays.light(lamp, lit)
    assert rig.outputs.panel == 1 | 1 << FIRST_LAMP | 1 << PLENTY_LAMP
    rig.relays.light(FIRST_LAMP, False)
    assert rig.outputs.panel == 1 | 1 << PLENTY_LAMP
