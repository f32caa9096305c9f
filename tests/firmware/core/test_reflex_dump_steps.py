"""How the reflex shares the power between the PWM load and the stepped ones."""

import pytest

from reflex_rig import SECOND, ReflexRig


def unloaded(pwm=1000, steps=(400, 700)):
    return ReflexRig(pwm=pwm, steps=steps).wind_up().dump(0)


def loads(rig):
    return rig.dump_steps, rig.dump_permille


def test_full_pwm_load_calls_on_the_next_step_at_once():
    rig = unloaded()
    assert (loads(rig.dump(1000)), rig.forced) == ((0b00, 1000), 0)
    assert (loads(rig.dump(1001)), rig.forced) == ((0b01, 601), 1)
    assert (loads(rig.dump(1400)), rig.forced) == ((0b01, 1000), 0)
    assert (loads(rig.dump(1401)), rig.forced) == ((0b11, 301), 2)
    assert (loads(rig.dump(5000)), rig.forced) == ((0b11, 1000), 0)


def test_steps_come_on_one_in_a_beat_and_go_off_together():
    rig = unloaded(steps=(400, 700, 300))
    assert [rig.dump(5000).dump_steps for _ in range(4)] == [0b001, 0b011, 0b111, 0b111]
    assert loads(rig.dump(399)) == (0b000, 399)


def test_step_stays_on_until_the_pwm_load_is_empty():
    rig = unloaded().dump(5000, 2)
    assert loads(rig.dump(1100)) == (0b11, 0)
    assert loads(rig.dump(1099)) == (0b01, 699)


def test_step_that_fits_comes_on_after_five_seconds_and_so_does_the_next():
    rig = unloaded(pwm=2000)
    assert loads(rig.dump(1400, 5 * SECOND)) == (0b00, 700)
    assert (loads(rig.run()), rig.forced) == ((0b01, 500), 0)
    assert loads(rig.run(5 * SECOND)) == (0b01, 500)
    assert loads(rig.run()) == (0b11, 150)


@pytest.mark.parametrize(("power", "after"), [(500, (0, 500)), (501, (1, 101))])
def test_step_leaves_a_tenth_of_the_pwm_load_for_control(power, after):
    assert loads(unloaded(pwm=1009).dump(power, 5 * SECOND + 1)) == (
        after[0],
        1000 * after[1] // 1009,
    )


def test_wait_for_a_step_begins_anew_when_it_no_longer_fits():
    assert unloaded().dump(600, 4 * SECOND).dump(450).dump(600, 5 * SECOND).dump_steps == 0


def test_usual_power_is_the_pwm_loads_share_of_the_integral():
    rig = unloaded()
    assert rig.usual - rig.dump(1001).usual == 400


def test_dump_load_of_another_controller_is_left_alone():
    assert loads(unloaded(pwm=0, steps=()).order(extra=500).dump(5000)) == (0, 0)


@pytest.mark.parametrize(
    ("power", "extra", "duty"),
    [
        (500, 100, 600),
        (500, -100, 400),
        (500, -900, 250),
        (100, -200, 0),
        (0, 5000, 1000),
        (1100, -250, 850),
        (2000, -5000, 1000),
    ],
)
def test_test_wave_rides_on_the_duty_and_holds_back_a_quarter_at_most(power, extra, duty):
    assert unloaded(steps=()).order(extra=extra).dump(power).dump_permille == duty
