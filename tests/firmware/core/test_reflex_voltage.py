"""The second loop, which holds a high voltage down."""

import pytest

from ghatta_fw.core.mailbox import CONVERTER, INDUCTION, ONE, PERCENT, SYNCHRONOUS
from reflex_rig import REMANENCE, SECOND, SILENT, ReflexRig, off

SURGE = 108 * PERCENT


def reading(voltage, kind=INDUCTION, **options):
    """The speed's loop has no gain, so all that is dumped is for the voltage."""
    return ReflexRig(kind, loop=(0, 0, 0), exact_voltage=voltage, **options)


@pytest.mark.parametrize(("above", "duties"), [(0, [0, 0, 0]), (100, [50, 100, 150])])
def test_half_of_a_surge_is_added_to_the_dump_in_each_beat(above, duties):
    rig = reading(SURGE + above)
    assert rig.trace("dump_permille", 3, voltage=SURGE + above) == duties
    assert rig.usual == duties[-1]


def test_surge_beyond_two_percent_is_answered_fourfold_at_once_and_threefold_in_each_beat():
    surge = 2 * PERCENT + 50
    duties = reading(SURGE + surge).trace("dump_permille", 2, voltage=SURGE + surge)
    assert duties == [surge // 2 + 50 + 200, surge + 100 + 200]


def test_it_lets_go_when_the_voltage_has_fallen():
    rig = reading(SURGE + 100).run(9, voltage=SURGE + 100)
    assert rig.trace("dump_permille", 2, voltage=ONE) == [0, 0]


def test_it_winds_no_further_than_the_dump_loads_go():
    assert reading(off(15)).run(2 * SECOND, voltage=off(15)).usual == ONE


def test_it_begins_anew_after_a_loss_of_excitation():
    rig = reading(off(15)).run(SECOND, voltage=off(15))
    assert rig.run(crossings=SILENT, voltage=REMANENCE).usual == 0


@pytest.mark.parametrize(("doubted", "slowest"), [(0, 91 * PERCENT), (1, 97 * PERCENT)])
def test_it_slows_the_plant_only_so_far_and_less_on_a_doubted_reading(doubted, slowest):
    rig = reading(off(20), speed=slowest).order(voltage_false=doubted)
    assert rig.run(9, voltage=off(20)).dump_permille == 0
    assert rig.run(speed=slowest + 100).dump_permille == 50


def test_crossings_that_read_low_do_not_keep_it_from_slowing_the_plant():
    rig = reading(off(12), crossings=off(-9), tachometer=off(-3))
    assert rig.run(voltage=off(12)).dump_permille > 0


@pytest.mark.parametrize(
    ("speed", "voltage", "loads"),
    [
        (off(4), 130 * PERCENT, True),
        (off(4), 130 * PERCENT + 1, False),
        (off(4) + 1, off(40), True),
    ],
)
def test_voltage_that_no_generator_gives_at_its_speed_is_ignored(speed, voltage, loads):
    assert (reading(voltage, speed=speed).run(voltage=voltage).usual > 0) == loads


def test_converter_holds_its_own_voltage():
    assert reading(off(20), CONVERTER).run(9, voltage=off(20)).dump_permille == 0


def test_regulators_overshoot_is_answered_and_its_steady_voltage_is_not():
    rig = reading(off(16), SYNCHRONOUS).run(5 * SECOND, voltage=off(12))
    assert rig.dump_permille == 0
    assert rig.run(voltage=off(16)).usual == pytest.approx(PERCENT, rel=0.1)
    assert rig.run(5 * SECOND).dump_permille == 0


@pytest.mark.parametrize(("dip", "loads"), [(92 * PERCENT, False), (92 * PERCENT + 1, True)])
def test_regulators_voltage_is_remembered_through_a_dip(dip, loads):
    rig = reading(dip, SYNCHRONOUS).run(5 * SECOND, voltage=off(12)).run(SECOND, voltage=dip)
    assert (rig.run(voltage=off(12)).usual > 0) == loads


def test_after_a_boot_a_regulator_is_taken_to_hold_108_percent():
    rig = reading(off(11), SYNCHRONOUS, warm_up=1)
    assert rig.run(voltage=off(11)).usual == pytest.approx(PERCENT // 2, abs=PERCENT // 4)
