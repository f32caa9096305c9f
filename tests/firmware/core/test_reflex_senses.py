"""What the reflex takes for the speed and the voltage."""

import pytest

from ghatta_fw.core import mailbox as box
from ghatta_fw.core.mailbox import CONVERTER, INDUCTION, ONE, PERCENT, SYNCHRONOUS
from ghatta_fw.core.reflex import Reflex
from reflex_rig import SECOND, SILENT, ReflexRig, off


def test_mailbox_is_empty_at_first_and_holds_sixteen_bits_for_each_order():
    orders = box.new_orders()
    assert (list(orders), list(box.new_report())) == ([0] * box.ORDERS, [0] * box.REPORTS)
    with pytest.raises(OverflowError):
        orders[box.GAIN] = 1 << 15


def test_beats_are_counted_in_sixteen_bits():
    rig = ReflexRig(warm_up=0)
    assert rig.trace("beats", 2) == [1, 2]
    rig.report[box.BEATS] = 0xFFFE
    assert rig.trace("beats", 2) == [0xFFFF, 0]


def test_second_beat_after_a_boot_knows_speed_and_voltage():
    rig = ReflexRig(warm_up=1)
    assert (rig.speed, rig.voltage, rig.alive) == (0, 0, 0)
    assert (rig.run().speed, rig.voltage, rig.alive) == (ONE, ONE, 1)


def voltage_of(scale, *sums):
    """From the count and the sum of the samples at each beat."""
    report = box.new_report()
    reflex = Reflex([scale, INDUCTION, 1, 1, 0, ONE, 1, 0, 0, 0, ONE], box.new_orders(), report)
    for samples, total in sums:
        reflex.beat(0, 0, 0, 0, 0, samples, total)
    return report[box.VOLTAGE]


@pytest.mark.parametrize("first", [0, 1, 500])
def test_voltage_is_the_mean_of_the_new_samples(first):
    assert voltage_of(2227, (first, 70)) == 0
    assert voltage_of(2227, (first, 70), (first + 3, 70 + 5000)) == 1666 * 2227 // 256


def test_voltage_is_held_to_the_range_of_the_adc_and_to_twice_nominal():
    assert voltage_of(256, (0, 0), (1, 9999)) == 4096
    assert voltage_of(4000, (0, 0), (1, 4095)) == 2 * ONE - 1


def test_voltage_without_samples_reads_zero_from_the_third_beat():
    rig = ReflexRig(speed=SILENT)
    for _ in range(2):
        assert rig.trace("voltage", 4, voltage=SILENT) == [ONE, ONE, 0, 0]
        assert rig.run(voltage=ONE).voltage == ONE


@pytest.mark.parametrize(("reads", "taken"), [(PERCENT - 1, ONE), (PERCENT, PERCENT)])
def test_zero_crossings_refute_a_reading_of_no_voltage(reads, taken):
    assert ReflexRig(exact_voltage=reads, voltage=reads).voltage == taken


@pytest.mark.parametrize(
    ("kind", "speed", "voltage"),
    [
        (INDUCTION, ONE // 2, ONE // 4),
        (INDUCTION, 3 * ONE // 2, 9 * ONE // 4),
        (INDUCTION, 3 * ONE, 4 * ONE - 4),
        (SYNCHRONOUS, ONE // 2, ONE // 4),
        (SYNCHRONOUS, 3 * ONE // 2, ONE),
        (CONVERTER, ONE // 2, ONE // 2),
    ],
)
def test_false_voltage_is_replaced_by_what_the_speed_gives(kind, speed, voltage):
    assert ReflexRig(kind).order(voltage_false=1).run(speed=speed).voltage == voltage


def test_false_voltage_is_zero_without_zero_crossings():
    assert ReflexRig().order(voltage_false=1).run(crossings=SILENT).voltage == 0


@pytest.mark.parametrize(("reads", "loads"), [(25 * PERCENT, False), (25 * PERCENT + 1, True)])
def test_fast_rotor_is_loaded_on_a_doubted_reading_alone(reads, loads):
    rig = ReflexRig(exact_voltage=reads, voltage=reads).order(voltage_false=1)
    assert (rig.run(9, crossings=SILENT, tachometer=off(5)).dump_permille > 0) == loads


def test_low_reading_that_is_trusted_leaves_the_generator_to_build_up():
    rig = ReflexRig(voltage=40 * PERCENT)
    assert rig.run(9, crossings=SILENT, tachometer=off(5)).dump_permille == 0


def test_generator_is_alive_after_two_seconds_of_zero_crossings():
    rig = ReflexRig()
    assert rig.trace("alive", 10, crossings=SILENT) == [0] * 10
    assert rig.trace("alive", 2 * SECOND + 5, crossings=ONE) == [0] * 99 + [1] * 6


def test_frequency_is_preferred_while_the_sensors_agree():
    rig = ReflexRig(tachometer=off(8), voltage=off(8) ** 2 // ONE, kind=INDUCTION)
    assert rig.speed == ONE
    assert rig.order(source=box.TACHOMETER).run().speed == off(8)
    assert rig.order(source=box.CROSSINGS).run().speed == ONE


def test_planner_may_correct_the_tachometers_scale():
    rig = ReflexRig(crossings=SILENT).order(tachometer_scale=3 * ONE // 4)
    assert rig.run().speed == 3 * ONE // 4


@pytest.mark.parametrize("source", [box.EITHER, box.TACHOMETER, box.CROSSINGS])
@pytest.mark.parametrize("dead", ["tachometer", "crossings"])
def test_either_sensor_alone_gives_the_speed_whichever_is_preferred(dead, source):
    rig = ReflexRig(speed=off(3)).order(source=source)
    assert rig.trace("speed", 3, **{dead: SILENT}) == [off(3)] * 3


def test_without_a_speed_sensor_the_voltage_stands_in():
    assert ReflexRig().run(2, speed=SILENT, voltage=ONE // 2).speed == ONE // 2


@pytest.mark.parametrize("last", ["tachometer", "crossings"])
def test_without_any_signal_the_speed_is_the_most_that_the_silence_allows(last):
    rig = ReflexRig(speed=SILENT, voltage=0, **{last: ONE})
    assert rig.run(speed=SILENT).speed == 1


@pytest.mark.parametrize("kind", [INDUCTION, SYNCHRONOUS, CONVERTER])
@pytest.mark.parametrize("liar", ["tachometer", "crossings"])
@pytest.mark.parametrize("lie", [off(-50), off(-9), off(9), off(90)])
def test_sensor_that_jumps_away_is_not_followed(kind, liar, lie):
    assert ReflexRig(kind).trace("speed", 5, **{liar: lie}) == [ONE] * 5


@pytest.mark.parametrize(("apart", "speed"), [(0, off(8)), (1, ONE)])
def test_sensors_disagree_beyond_eight_percent(apart, speed):
    assert ReflexRig().run(crossings=off(8) + apart).speed == speed


@pytest.mark.parametrize("liar", ["tachometer", "crossings"])
def test_without_a_voltage_the_sensor_that_jumped_is_wrong(liar):
    rig = ReflexRig(INDUCTION).order(voltage_false=1)
    assert rig.run(**{liar: off(-20)}).speed == ONE


@pytest.mark.parametrize("stuck", ["tachometer", "crossings"])
def test_sensor_that_stays_while_the_voltage_moves_is_wrong(stuck):
    rig = ReflexRig(CONVERTER)
    assert rig.run(speed=off(20), voltage=off(20), **{stuck: ONE}).speed == off(20)


@pytest.mark.parametrize(("voltage", "speed"), [(ONE + 1536, ONE + 2048), (ONE + 1528, ONE)])
def test_jump_counts_half_as_much_as_a_misfit_and_a_tie_goes_to_the_frequency(voltage, speed):
    assert ReflexRig(CONVERTER).run(crossings=ONE + 2048, voltage=voltage).speed == speed


def test_change_of_load_does_not_move_the_blame_but_a_glaring_misfit_does():
    rig = ReflexRig(CONVERTER).run(crossings=off(60))
    assert rig.run(3, voltage=off(57)).speed == ONE
    assert rig.run(voltage=off(58)).speed == off(60)


def test_blame_ends_when_the_sensors_agree_again():
    rig = ReflexRig().run(crossings=off(30))
    assert rig.run(SECOND).run(9, crossings=off(2)).speed == off(2)


def test_planner_settles_a_disagreement_unless_it_is_glaringly_wrong():
    rig = ReflexRig(CONVERTER).run(crossings=off(10))
    assert rig.order(source=box.CROSSINGS).run().speed == off(10)
    assert rig.run(2, crossings=off(70)).speed == ONE


@pytest.mark.parametrize("noisy", ["tachometer", "crossings"])
@pytest.mark.parametrize("source", [box.EITHER, box.TACHOMETER, box.CROSSINGS])
def test_noisy_sensor_is_passed_over_whatever_the_planner_says(noisy, source):
    rig = ReflexRig(speed=off(1)).order(source=source)
    speeds = [rig.run(**{noisy: off(3 * (-1) ** beat)}).speed for beat in range(12)]
    assert speeds[4:] == [off(1)] * 8


@pytest.mark.parametrize("noisy", ["tachometer", "crossings"])
@pytest.mark.parametrize(("gap", "followed"), [(25 * PERCENT - 1, True), (25 * PERCENT, False)])
def test_quiet_sensor_is_not_followed_further_than_noise_explains(noisy, gap, followed):
    rig, quiet = ReflexRig(INDUCTION), "crossings" if noisy == "tachometer" else "tachometer"
    for beat in range(12):
        rig.run(**{noisy: off(3 * (-1) ** beat)})
    assert rig.run(**{noisy: ONE, quiet: ONE + gap}).speed == ONE + gap * followed


def test_doubted_voltage_is_still_reported_as_it_reads():
    rig = ReflexRig(voltage=ONE // 4).order(voltage_false=1).run()
    assert (rig.voltage, rig.reading) == (ONE, ONE // 4)
    assert (rig.run(voltage=0).voltage, rig.reading) == (ONE, ONE)


@pytest.mark.parametrize(("kind", "voltage"), [(CONVERTER, ONE), (SYNCHRONOUS, 0)])
def test_without_zero_crossings_only_magnets_vouch_for_a_doubted_voltage(kind, voltage):
    rig = ReflexRig(kind, crossings=SILENT).order(voltage_false=1)
    assert rig.run().voltage == voltage


@pytest.mark.parametrize(("speed", "voltage"), [(25 * PERCENT, 0), (25 * PERCENT + 1, ONE)])
def test_doubted_voltage_counts_again_if_both_speed_sensors_stop_on_a_turning_shaft(speed, voltage):
    rig = ReflexRig(speed=speed).order(voltage_false=1).run()
    assert rig.run(speed=SILENT).voltage == voltage


def test_report_holds_a_negative_power():
    report = box.new_report()
    report[box.USUAL] = -ONE
    assert report[box.USUAL] == -ONE


def test_doubted_voltage_has_no_say_between_two_speeds():
    rig = ReflexRig(INDUCTION).order(voltage_false=1).run(voltage=off(44))
    assert rig.run(tachometer=off(20)).speed == ONE


def test_first_disagreement_after_a_silence_is_weighed_anew():
    rig = ReflexRig().run(SECOND, tachometer=SILENT, crossings=ONE).run(SECOND, tachometer=ONE)
    rig.run(10, tachometer=SILENT).run(crossings=off(-12))
    rig.run(tachometer=ONE)
    assert rig.speed == ONE
