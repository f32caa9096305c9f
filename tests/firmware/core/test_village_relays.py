"""The gate where loads hang on feeders."""

import pytest

from gate_rig import (
    BROWNOUT,
    CLINIC,
    FREEZER,
    FRIDGE,
    HOUSES,
    MILL,
    OFF_S,
    SCHOOL,
    SECOND,
    SHORT,
    SOUND,
    STREET,
    GateRig,
    village,
)
from ghatta_fw import reasons
from ghatta_fw.core.mode import DARK, RUNNING

STALL_S = 20


def rig(subject, **keys):
    feeders = village()["feeders"]
    feeders[subject - HOUSES] |= keys
    return GateRig(village=True, feeders=feeders, stall_s=STALL_S)


def test_what_hangs_on_a_feeder_opens_with_it_and_cannot_close_without_it():
    gate = rig(HOUSES, carries=[FRIDGE, MILL]).switch_on(FRIDGE, FREEZER, MILL)
    assert gate.relays.open(HOUSES, "test")
    assert gate.news() == [
        ("open", FRIDGE, reasons.FEEDER_SHED),
        ("open", MILL, reasons.FEEDER_SHED),
        ("shed", HOUSES, "test"),
    ]
    gate.planned = True
    gate.run(**SHORT).skip(OFF_S + 1)
    assert not gate.relays.close(FRIDGE, "test")
    assert gate.relays.close(HOUSES, "test")
    assert gate.relays.close(FRIDGE, "test")


def test_refused_shed_leaves_its_appliances_on():
    gate = rig(CLINIC, carries=[FRIDGE]).switch_on(FRIDGE)
    assert not gate.relays.open(CLINIC, "test")
    assert FRIDGE in gate.powered()


def test_feeder_with_vaccines_goes_after_every_other():
    gate = rig(STREET, priority=0).run(SECOND, **SHORT)
    assert not gate.relays.open(STREET, reasons.OVERLOAD)
    gate.switch_off(HOUSES, SCHOOL)
    assert gate.relays.open(STREET, reasons.OVERLOAD)


def test_feeder_with_compressors_rests_for_their_off_time():
    gate = rig(HOUSES, min_off_s=OFF_S).switch_off(HOUSES)
    assert [gate.relays.has_compressors(each) for each in (HOUSES, STREET)] == [True, False]
    assert not gate.skip(OFF_S).relays.may_close(HOUSES)
    assert gate.skip(1).relays.may_close(HOUSES)


def test_feeder_with_compressors_is_tried_after_twenty_minutes():
    gate = rig(HOUSES, min_off_s=OFF_S).switch_off(HOUSES)
    assert HOUSES not in gate.skip(1200).powered()
    assert HOUSES in gate.skip(1).powered()


@pytest.mark.parametrize(("seconds", "shed"), [(STALL_S - 1, False), (STALL_S + 1, True)])
def test_stall_is_ridden_out_before_its_feeder_is_shed(seconds, shed):
    gate = rig(HOUSES, min_off_s=OFF_S).run(5 * SECOND).run(seconds * SECOND, **BROWNOUT)
    assert STREET not in gate.powered()
    assert (HOUSES not in gate.powered(), gate.mode) == (shed, DARK if shed else RUNNING)
    assert (SCHOOL not in gate.powered()) == shed


def test_calm_seconds_begin_the_ride_anew():
    gate = rig(HOUSES, min_off_s=OFF_S).run(5 * SECOND)
    for _ in range(2):
        gate.run((STALL_S - 5) * SECOND, **BROWNOUT).run(5 * SECOND, **SOUND)
    assert HOUSES in gate.powered()


def test_trip_waits_for_no_stall():
    assert HOUSES not in rig(HOUSES, min_off_s=OFF_S).run(2, brake=1).powered()


def test_wired_site_has_nothing_on_its_feeders():
    assert GateRig().relays.is_fed(FRIDGE)
