"""When the reflex puts the brake on, and when it lets go."""

import pytest

from ghatta_fw.core import mailbox as box
from ghatta_fw.core.mailbox import CONVERTER, INDUCTION, ONE, PERCENT, SYNCHRONOUS
from reflex_rig import SECOND, SILENT, TRIP, ReflexRig, off

FAST, OVERVOLTAGE = TRIP + 1, 130 * PERCENT


def tripped(rig=None):
    rig = (rig or ReflexRig()).run(3, speed=FAST)
    assert rig.brake == 1
    return rig


def assert_held_for(rig, seconds, **signals):
    assert rig.run(seconds * SECOND - 1, **signals).brake == 1
    assert rig.run().brake == 0


@pytest.mark.parametrize("kind", [INDUCTION, SYNCHRONOUS, CONVERTER])
def test_overspeed_trips_within_sixty_milliseconds(kind):
    rig = ReflexRig(kind)
    assert rig.trace("brake", 4, speed=FAST) == [0, 0, 1, 1]
    assert rig.runaway == 1


def test_trip_speed_itself_is_borne():
    assert ReflexRig().run(SECOND, speed=TRIP).brake == 0


def test_brief_overspeeds_do_not_add_up():
    rig = ReflexRig()
    for _ in range(5):
        assert (rig.run(2, speed=FAST).brake, rig.run(speed=ONE).brake) == (0, 0)


def test_plant_without_a_brake_only_tells_of_the_runaway():
    rig = ReflexRig(can_trip=0).run(SECOND, speed=FAST)
    assert (rig.brake, rig.runaway, rig.dump_permille) == (0, 1, 1000)
    assert rig.run(speed=ONE).runaway == 0


def test_lying_tachometer_trips_nothing_while_the_generator_is_live():
    assert ReflexRig().run(SECOND, tachometer=2 * ONE).brake == 0


def test_wheel_that_runs_free_of_its_generator_is_tripped_by_the_tachometer():
    assert ReflexRig().order(runs_free=1).run(3, tachometer=FAST).brake == 1


def test_slow_tachometer_does_not_hide_a_fast_generator():
    rig = ReflexRig(tachometer=SILENT).order(runs_free=1)
    assert rig.run(3, crossings=FAST).brake == 1


def test_unexcited_generators_zero_crossings_do_not_hide_a_runaway():
    rig = ReflexRig(voltage=ONE // 8).run(crossings=SILENT).run(3, crossings=ONE)
    assert (rig.run(3, tachometer=FAST).speed, rig.brake) == (ONE, 1)


@pytest.mark.parametrize("kind", [INDUCTION, SYNCHRONOUS])
def test_overvoltage_trips_after_three_seconds(kind):
    rig = ReflexRig(kind, exact_voltage=OVERVOLTAGE + 1)
    assert rig.run(3 * SECOND - 1, speed=off(4) + 1, voltage=OVERVOLTAGE + 1).brake == 0
    assert rig.run().brake == 1


@pytest.mark.parametrize(
    ("kind", "speed", "voltage"),
    [
        (INDUCTION, off(10), OVERVOLTAGE),
        (INDUCTION, off(4), off(60)),
        (CONVERTER, off(10), off(60)),
    ],
    ids=["at the limit", "false at nominal speed", "behind a converter"],
)
def test_harmless_voltage_trips_nothing(kind, speed, voltage):
    rig = ReflexRig(kind, exact_voltage=voltage)
    assert rig.run(4 * SECOND, speed=speed, voltage=voltage).brake == 0


def test_brief_overvoltages_do_not_add_up():
    rig = ReflexRig(speed=off(10)).run(2 * SECOND, voltage=off(40)).run(voltage=ONE)
    assert rig.run(2 * SECOND, voltage=off(40)).brake == 0


def test_brake_is_released_after_a_minute():
    assert_held_for(tripped(), 60, speed=ONE)


def test_brake_is_not_released_during_a_runaway():
    rig = tripped()
    assert set(rig.trace("brake", 62 * SECOND)) == {1}
    assert rig.run(speed=ONE).brake == 0


def test_sensor_that_reads_fast_for_good_holds_the_brake_for_400_seconds():
    rig = tripped(ReflexRig(CONVERTER))
    assert_held_for(rig, 400)
    assert rig.trace("brake", 3) == [0, 0, 1]


def test_trip_that_recurs_is_held_twice_as_long_up_to_400_seconds():
    rig = ReflexRig()
    for seconds in (60, 120, 240, 400):
        assert_held_for(tripped(rig.run(30 * SECOND)), seconds, speed=ONE)


def test_trip_is_forgiven_after_ten_minutes():
    rig = tripped().run(60 * SECOND, speed=ONE).run(600 * SECOND - 2)
    assert_held_for(tripped(rig), 60, speed=ONE)


def test_after_a_trip_a_tachometer_alone_must_read_fast_for_ten_seconds():
    rig = ReflexRig(crossings=SILENT, voltage=0)
    assert rig.trace("brake", 3, tachometer=FAST) == [0, 0, 1]
    assert rig.run(60 * SECOND, tachometer=ONE).run(10 * SECOND - 1, tachometer=FAST).brake == 0
    assert rig.run().brake == 1


def test_no_order_keeps_the_brake_off():
    rig = ReflexRig().order(source=box.TACHOMETER, aim=2 * ONE - 1, coast=1, voltage_false=1)
    assert rig.order(give_way=ONE).run(3, speed=FAST).brake == 1


def released(kind=SYNCHRONOUS):
    rig = tripped(ReflexRig(kind)).run(60 * SECOND, speed=ONE)
    assert rig.brake == 0
    return rig


def test_after_a_release_a_generator_has_three_seconds_to_catch_its_rotor():
    rig = released().run(3 * SECOND - 1, speed=FAST)
    assert (rig.brake, rig.run().brake) == (0, 1)


@pytest.mark.parametrize(("slowed", "brake"), [(2 * PERCENT, 1), (2 * PERCENT + 1, 0)])
def test_rotor_that_is_being_caught_gets_three_seconds_more(slowed, brake):
    rig = released().run(2 * SECOND, speed=off(40)).run(speed=off(40) - slowed)
    assert rig.run(3 * SECOND - 1).brake == brake
    assert rig.run().brake == 1


def test_earlier_peak_gives_no_more_time():
    rig = released().run(speed=off(60)).run(speed=ONE)
    assert rig.run(3 * SECOND, speed=FAST).brake == 1


@pytest.mark.parametrize(("beats", "brake"), [(30 * SECOND - 3, 0), (30 * SECOND - 2, 1)])
def test_run_up_lasts_thirty_seconds(beats, brake):
    assert released().run(beats).run(3, speed=FAST).brake == brake


def test_rotor_that_slows_under_the_brake_is_still_a_runaway():
    rig = tripped().run(speed=off(60))
    assert rig.run(speed=FAST).runaway == 1


@pytest.mark.parametrize(("crossings", "brake"), [(TRIP, 0), (FAST, 1)])
def test_after_a_trip_live_zero_crossings_must_confirm_the_tachometer(crossings, brake):
    rig = released(CONVERTER).order(runs_free=1)
    assert rig.run(3, tachometer=off(25), crossings=crossings).brake == brake
