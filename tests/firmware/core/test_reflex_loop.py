"""The power that the reflex dumps."""

import pytest

from ghatta_fw.core.mailbox import CONVERTER, INDUCTION, ONE, PERCENT, SYNCHRONOUS
from reflex_rig import REMANENCE, SECOND, SILENT, ReflexRig, off


def half_loaded(kind=SYNCHRONOUS, **options):
    """Its duty is 500, and its integral stands still."""
    return ReflexRig(kind, **options).wind_up().dump(500)


def test_nothing_is_dumped_at_nominal_speed_or_below():
    rig = ReflexRig(warm_up=1)
    assert rig.trace("dump_permille", 5) + rig.trace("dump_permille", 5, speed=off(-5)) == [0] * 10
    assert (rig.usual, rig.dump_steps, rig.forced) == (0, 0, 0)


def test_loop_needs_no_planner_and_dumps_half_on_trust_until_it_has_measured():
    rig = ReflexRig(loop=(128, 0, 0), warm_up=0, speed=ONE + 256)
    assert rig.trace("dump_permille", 4) == [500, 256, 384, 448]


def test_integral_grows_by_its_share_of_the_proportional_power():
    rig = ReflexRig(loop=(128, 1024, 0))
    assert rig.trace("usual", 3, speed=ONE + 256) == [64, 64 + 96, 64 + 96 + 112]
    assert rig.dump_permille == 272 + 448


def test_integral_grows_even_if_the_planner_orders_no_reset():
    assert ReflexRig(loop=(64 * 32, 0, 0)).run(speed=ONE + 256).usual == 1


def test_planner_cannot_order_less_than_an_eighth_of_the_gain():
    assert ReflexRig(loop=(512, 0, 0)).order(gain=0).run(speed=ONE + 256).dump_permille == 128


@pytest.mark.parametrize(("aim", "held"), [(off(1), off(1)), (off(9), off(2)), (0, off(-2))])
def test_planner_may_trim_the_speed_by_two_percent(aim, held):
    assert ReflexRig().order(aim=aim).run(speed=held + 200).dump_permille == 100


def test_orders_expire_after_ten_beats():
    rig = ReflexRig(speed=off(1)).order(aim=off(2), extra=700).run(20)
    rig.planned = False
    duties = rig.trace("dump_permille", 20)
    assert duties[:10] == [700] * 9 + [0]
    assert duties[-1] == pytest.approx(PERCENT, abs=2)


def test_orders_that_stood_before_the_boot_are_not_obeyed():
    rig = ReflexRig(warm_up=0).order(extra=700)
    rig.planned = False
    assert rig.trace("dump_permille", 3) == [500, 0, 0]


def test_error_counts_up_to_a_quarter_of_the_speed():
    error = 25 * PERCENT // 2
    duty = error // 8 + 8 * (error - 10 * PERCENT)  # steeper beyond a tenth
    assert ReflexRig(loop=(8, 0, 0), pwm=8000).run(speed=off(60)).dump_permille == duty // 8
    rig = half_loaded(loop=(8, 0, 0))
    assert rig.run(speed=off(-60)).dump_permille == 500 + -25 * PERCENT // 16


def test_integral_winds_no_further_than_the_dump_loads_go():
    rig = ReflexRig().wind_up().order(reset=4096)
    assert rig.run(9, speed=off(3)).run(12, speed=ONE).usual == ONE
    assert rig.run(speed=ONE - 200).usual == ONE - 100
    assert rig.run(SECOND, speed=off(-20)).run(20, speed=ONE + 1).usual == 0
    assert rig.run(speed=ONE + 200).usual == 100


def test_integral_moves_by_no_more_than_the_reset_in_a_beat():
    rig = ReflexRig(loop=(30_000, 1024, 0))
    assert rig.run(speed=off(3)).usual == ONE // 4
    assert rig.wind_up().run(speed=off(-3)).usual == 3 * ONE // 4


@pytest.mark.parametrize("kind", [INDUCTION, SYNCHRONOUS])
@pytest.mark.parametrize(("voltage", "loaded"), [(ONE // 2, False), (ONE // 2 + 8, True)])
def test_generator_is_not_loaded_until_it_is_excited(kind, voltage, loaded):
    rig = ReflexRig(kind, crossings=SILENT, voltage=voltage).run(9, tachometer=off(15))
    assert (rig.dump_permille > 0) == loaded


def test_generator_that_loses_its_excitation_is_unloaded_and_the_loop_begins_anew():
    rig = ReflexRig().wind_up().order(extra=100).run(speed=off(2))
    assert (rig.run(crossings=SILENT, voltage=REMANENCE).dump_permille, rig.usual) == (0, 0)
    assert rig.order(extra=0).run(tachometer=ONE + 201, voltage=ONE).dump_permille == 100


def test_lasting_zero_crossings_prove_excitation_whatever_the_voltage_reads():
    assert ReflexRig(voltage=ONE // 4).run(speed=ONE + 200).dump_permille == 100


def test_river_turbine_is_loaded_without_any_voltage():
    rig = ReflexRig(CONVERTER, crossings=SILENT, voltage=0)
    assert rig.run(SECOND).run(tachometer=ONE + 200).dump_permille == 99  # the filter rounds down


@pytest.mark.parametrize(
    ("kind", "sag", "duty"),
    [
        (INDUCTION, 320, 400),
        (INDUCTION, 2 * PERCENT + 26, 500 - 110 - 4 * 26),  # a deep one, far more
        (SYNCHRONOUS, 320, 500),
    ],
)
def test_sag_unloads_an_induction_generator(kind, sag, duty):
    low = 92 * PERCENT - sag
    assert half_loaded(kind, exact_voltage=low).run(voltage=low).dump_permille == duty


@pytest.mark.parametrize(("speed", "duty"), [(103 * PERCENT - 1, 400), (103 * PERCENT, 500)])
def test_sag_lifts_the_speed_by_three_percent_at_most(speed, duty):
    low = 92 * PERCENT - 320
    rig = half_loaded(INDUCTION, exact_voltage=low).order(aim=speed)
    error = (speed - off(2)) // 2
    assert rig.run(speed=speed, voltage=low).dump_permille == duty + error


def test_tachometer_alone_holds_a_loaded_generator():
    rig = ReflexRig(INDUCTION, crossings=SILENT, voltage=0).run(SECOND)
    assert rig.run(tachometer=ONE + 200).dump_permille > 0


def test_with_a_tachometer_alone_a_racing_rotor_is_loaded_and_left_to_excite_by_turns():
    rig = ReflexRig(INDUCTION, can_trip=0, crossings=SILENT, voltage=0).run(SECOND)
    assert all(rig.trace("dump_permille", 5 * SECOND, tachometer=110 * PERCENT)[SECOND:])
    loaded = [duty > 0 for duty in rig.trace("dump_permille", 6 * SECOND, tachometer=off(12))]
    assert loaded == [True] * 99 + [False] * 100 + [True] * 100 + [False]


@pytest.mark.parametrize(
    ("error", "duty"), [(3 * PERCENT - 1, 0), (3 * PERCENT, 3 * PERCENT)], ids=["small", "large"]
)
def test_loop_coasts_for_a_test_wave_only_while_the_error_is_small(error, duty):
    assert ReflexRig().order(coast=1).run(speed=ONE + 2 * error).dump_permille == duty


def test_coasting_loop_still_unloads_a_slow_plant():
    rig = half_loaded().order(coast=1)
    assert rig.trace("dump_permille", 2, speed=ONE - 660) == [500, 5]


def test_integral_stands_still_while_power_is_left_to_an_inrush():
    rig = ReflexRig().wind_up().order(give_way=1, reset=4096)
    assert rig.run(9, speed=off(-3)).usual == ONE


def test_negative_order_to_give_way_is_ignored():
    rig = ReflexRig(loop=(64, 4096, 0)).order(give_way=-500, expected=-500).run(speed=ONE + 200)
    assert (rig.dump_permille, rig.usual) == (200, 100)


@pytest.mark.parametrize(
    ("percent", "duty"), [(-5, 500), (1, 500), (5, 750), (9, 1000), (15, 1000)]
)
def test_plant_that_races_gives_way_less_and_less(percent, duty):
    rig = ReflexRig(loop=(0, 0, 0), pwm=ONE).wind_up().dump(ONE // 2)
    assert rig.run(speed=off(percent)).dump_permille == duty


@pytest.mark.parametrize(("sag", "duty"), [(2 * PERCENT - 6, 500), (2 * PERCENT + 2, 200)])
def test_expected_inrush_gets_its_power_in_the_beat_in_which_the_voltage_sags(sag, duty):
    rig = half_loaded().run(9, voltage=off(5)).run(40, voltage=ONE)
    assert rig.order(expected=ONE - 200).run(voltage=rig.voltage - sag).dump_permille == duty


def test_sag_is_sudden_for_a_few_beats_only():
    rig = half_loaded().run(40).order(expected=ONE - 200)
    assert rig.trace("dump_permille", 6, voltage=off(-5)) == [200] * 4 + [500] * 2


def test_small_expected_inrush_takes_nothing_from_a_present_one():
    assert half_loaded().run(40).order(expected=9).run(voltage=off(-5)).dump_permille == 500


@pytest.mark.parametrize(
    ("before", "gained", "dumped"),
    [
        (off(4) - 100, 100, 0),
        (off(4) - 99, 100, 300),
        (off(5), 1, 3),
        (off(5), 0, 0),
        (off(5), 10 * PERCENT - 1, 30 * PERCENT - 3),
        (off(5), 10 * PERCENT, 0),
    ],
)
def test_acceleration_of_a_racing_rotor_is_dumped_at_once(before, gained, dumped):
    rig = ReflexRig(loop=(0, 0, 12), warm_up=0).order(inertia=0).run(3, speed=before)
    rig.planned = False
    assert rig.run(12).run(speed=before + gained).usual == dumped


def test_acceleration_adds_to_what_is_dumped_already():
    rig = ReflexRig(loop=(0, 0, 0), pwm=2000, steps=[1500], speed=off(5)).order(inertia=40)
    powers = []
    for speed in range(off(5) + 90, off(5) + 451, 90):
        rig.run(speed=speed)
        powers.append(2 * rig.dump_permille + 1500 * rig.dump_steps)
    assert powers == [900, 1800, 2700, 3500, 3500]
    assert rig.usual == 2900


def test_acceleration_never_lowers_the_integral():
    rig = ReflexRig(loop=(0, 0, 0)).wind_up().order(inertia=4)
    assert rig.run(speed=off(5)).usual == ONE


@pytest.mark.parametrize("kind", [INDUCTION, SYNCHRONOUS, CONVERTER])
def test_loop_holds_a_rotor_through_a_rejection_of_all_load(kind):
    rig, speed, speeds = ReflexRig(kind, loop=(237, 191, 106), pwm=ONE), ONE, []
    for _ in range(6 * SECOND):
        surplus = (800 - rig.run(speed=round(speed)).dump_permille) * ONE / 1000
        speed += 4 * surplus / 106
        speeds.append(speed)
    assert max(speeds) < off(9)
    assert (speed, rig.dump_permille) == (pytest.approx(ONE, abs=10), pytest.approx(800, abs=2))


def test_boot_on_a_racing_rotor_with_a_tachometer_alone_begins_with_a_whole_loaded_turn():
    rig = ReflexRig(
        INDUCTION, can_trip=0, warm_up=1, crossings=SILENT, voltage=0, tachometer=off(12)
    )
    assert [duty > 0 for duty in rig.trace("dump_permille", 100)] == [True] * 99 + [False]
