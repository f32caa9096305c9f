"""Restarts in a row are told of, and starve no fridge."""

import pytest

from gate_rig import FRIDGE, OFF_S, SECOND, SOUND, STREET, GateRig
from ghatta_fw import reasons
from ghatta_fw.journal import PLANT


def booted(boots, open_s, **changes):
    rig = GateRig(boot_ticks=0, **changes)
    rig.gate.restarts.recall(boots, open_s)
    return rig.run(SECOND, **SOUND)


def note(rig):
    boots, open_s, silent = rig.gate.restarts.note()
    assert not silent
    return boots, open_s


def test_first_boot_notes_itself_and_spares_the_flash_the_rest():
    rig = GateRig()
    assert note(rig) == note(rig.skip(400)) == (1, 0)


def test_time_without_power_is_noted_in_steps_of_twenty_seconds():
    rig = booted(1, 100).switch_off(STREET)
    assert note(rig.skip(18)) == (2, 100)
    assert note(rig.skip(1)) == note(rig.skip(19)) == (2, 120)


def test_note_stops_growing():
    assert note(booted(9, 3590).skip(40)) == (9, 3600)


def test_restarts_every_two_minutes_starve_no_fridge():
    noted, rested = (0, 0), []
    for _ in range(4):
        rig = booted(*noted).skip(119)
        noted = note(rig)
        rested.append(rig.relays.may_close(FRIDGE))
    assert rested == [False, False, False, True]


def test_noted_time_counts_towards_the_off_time_and_no_more():
    rig = booted(2, 200)
    assert not rig.skip(OFF_S - 202).relays.may_close(FRIDGE)
    assert rig.skip(1).relays.may_close(FRIDGE)


def test_appliance_that_had_power_gets_its_whole_off_time_after_the_next_boot():
    rig = booted(2, 400)
    assert rig.relays.close(FRIDGE, "test")
    assert note(rig) == note(rig.switch_off(FRIDGE).skip(100)) == (3, 0)


@pytest.mark.parametrize(("boots", "alarms"), [(2, set()), (3, {reasons.RESTARTING})])
def test_fourth_boot_in_a_row_raises_an_alarm_until_the_board_has_run_for_eight_minutes(
    boots, alarms
):
    rig = booted(boots, 0)
    assert rig.alarms == alarms
    assert (rig.skip(478).alarms, note(rig)) == (alarms, (boots + 1, 460))
    assert (rig.skip(1).alarms, note(rig)) == (set(), (0, 0))


def test_alarm_for_an_open_breaker_outlasts_a_restart_but_not_its_evidence():
    rig = GateRig().skip(600)
    rig.journal.confirm(PLANT, reasons.VILLAGE_SILENT)
    noted = rig.gate.restarts.note()
    assert noted == (0, 0, 1)
    rig = GateRig(boot_ticks=0)
    rig.gate.restarts.recall(*noted)
    assert rig.gate.restarts.note() == rig.run(SECOND, **SOUND).gate.restarts.note() == (1, 0, 1)
    assert rig.run(478 * SECOND).alarms == {reasons.VILLAGE_SILENT}
    assert (rig.run(SECOND).alarms, rig.gate.restarts.note()) == (set(), (0, 0, 0))
