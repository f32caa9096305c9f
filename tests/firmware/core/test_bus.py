"""What the gate reads from the speed and the voltage."""

import pytest

from gate_rig import RIVER, SECOND, SHORT, SOUND, SYNCHRONOUS, fill, village
from ghatta_fw.core import mailbox as box
from ghatta_fw.core.bus import Bus, new_bus
from ghatta_fw.core.mailbox import ONE, PERCENT

STATES = ("short", "sinking", "failing", "down", "lost")
LEAST = 54 * PERCENT  # the converter's 100 V, of 200 V, and 8 % to spare


class Watch:
    def __init__(self, **changes):
        self.report = box.new_report()
        self.bus = new_bus(village(**changes), self.report)
        self.run(SECOND, **SOUND)

    def run(self, ticks=SECOND, **report):
        fill(self.report, **report)
        for _ in range(ticks):
            self.bus.update()
        return self

    def settle(self, **report):
        """From above, where the means come to rest exactly."""
        self.run(speed=2 * ONE, voltage=2 * ONE)
        return self.run(**SOUND | report)

    def seconds(self, seconds, unloaded=True, **report):
        for _ in range(seconds):
            self.run(1, **report).bus.each_second(unloaded)
        return self.run(1)

    def states(self):
        return {name for name in STATES if getattr(self.bus, name)}


@pytest.mark.parametrize("plant", [{}, SYNCHRONOUS, RIVER])
def test_sound_bus_is_in_no_bad_state(plant):
    unread, watch = new_bus(village(**plant), box.new_report()), Watch(**plant)
    assert [getattr(unread, name) for name in STATES] == [False] * len(STATES)
    assert watch.states() == set()
    assert (watch.bus.is_overloaded(), watch.bus.is_outside_limits()) == (False, False)


def test_each_kind_of_bus_must_say_how_it_is_read():
    with pytest.raises(NotImplementedError):
        Bus(box.new_report(), ONE).update()


@pytest.mark.parametrize(
    ("report", "states"),
    [
        ({"speed": 98 * PERCENT}, set()),
        ({"speed": 98 * PERCENT - 1}, {"short"}),
        ({"dump_permille": 1}, set()),
        ({"dump_steps": 1}, set()),
        ({"speed": 90 * PERCENT}, {"short"}),
        ({"speed": 90 * PERCENT - 1}, {"short", "sinking"}),
        ({"voltage": 87 * PERCENT}, {"short"}),
        ({"voltage": 87 * PERCENT - 1}, {"short", "sinking"}),
        ({"speed": 89 * PERCENT, "dump_permille": 1}, set()),
        (SOUND | {"voltage": 82 * PERCENT}, set()),
        (SOUND | {"voltage": 82 * PERCENT - 1}, {"down", "failing"}),
        (SOUND | {"voltage": 60 * PERCENT}, {"down", "failing"}),
        (SOUND | {"voltage": 60 * PERCENT - 1}, {"down", "failing", "lost"}),
    ],
)
def test_states_of_a_steady_bus(report, states):
    assert Watch().run(**SHORT | report).states() == states


def test_bus_is_short_of_power_from_the_fourth_slow_tick_in_a_row():
    watch = Watch()
    for _ in range(2):
        assert [watch.run(1, **SHORT).bus.short for _ in range(6)] == [False] * 3 + [True] * 3
        assert not watch.run(1, **SOUND).bus.short


@pytest.mark.parametrize(
    ("speed", "voltage", "down"),
    [
        (97 * PERCENT, 60 * PERCENT, False),
        (97 * PERCENT, 60 * PERCENT - 1, True),
        (97 * PERCENT - 1, 82 * PERCENT, False),
        (97 * PERCENT - 1, 82 * PERCENT - 1, True),
    ],
)
def test_regulator_at_full_speed_is_left_to_mend_a_dip(speed, voltage, down):
    assert Watch(**SYNCHRONOUS).run(speed=speed, voltage=voltage).bus.down == down


@pytest.mark.parametrize(("rise", "failing"), [(PERCENT // 5, True), (PERCENT // 5 + 1, False)])
def test_brownout_is_not_failing_while_the_voltage_rises(rise, failing):
    watch = Watch().settle(voltage=70 * PERCENT)
    assert watch.run(1, voltage=70 * PERCENT + rise).bus.failing == failing


def test_rise_of_the_voltage_is_remembered_for_a_tenth_of_a_second():
    watch = Watch().settle(voltage=70 * PERCENT)
    failing = [watch.run(1, voltage=71 * PERCENT).bus.failing for _ in range(7)]
    assert failing == [False] * 6 + [True]


@pytest.mark.parametrize(("speed", "failing"), [(85 * PERCENT, False), (85 * PERCENT - 1, True)])
def test_rotor_that_falls_far_is_failing_until_it_steadies(speed, failing):
    watch = Watch().run(1, speed=speed)
    assert watch.bus.failing == failing
    assert watch.run(20).bus.failing == failing
    assert not watch.run(10).bus.failing


@pytest.mark.parametrize(
    ("report", "overloaded"),
    [
        ({"speed": 96 * PERCENT}, False),
        ({"speed": 96 * PERCENT - 1}, True),
        ({"speed": 90 * PERCENT, "dump_permille": 1}, False),
        ({"speed": 90 * PERCENT, "voltage": 0}, False),
    ],
)
def test_slow_bus_with_nothing_to_dump_is_overloaded(report, overloaded):
    assert Watch().settle(**SHORT | report).bus.is_overloaded() == overloaded


@pytest.mark.parametrize(("signal", "limit"), [("voltage", 13 * PERCENT), ("speed", 8 * PERCENT)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_limits_of_the_bus(signal, limit, sign):
    assert not Watch().settle(**{signal: ONE + sign * limit}).bus.is_outside_limits()
    assert Watch().settle(**{signal: ONE + sign * (limit + 1)}).bus.is_outside_limits()


def test_dark_bus_is_not_called_outside_the_limits():
    assert not Watch().run(voltage=0).bus.is_outside_limits()


@pytest.mark.parametrize(("plant", "speed"), [({}, 95 * PERCENT), (RIVER, 13 * LEAST // 10)])
def test_low_reading_from_an_unloaded_generator_at_speed_is_ignored_until_it_mends(plant, speed):
    watch = Watch(**plant)
    for _ in range(2):
        assert watch.seconds(9, speed=speed, voltage=ONE // 4).bus.down
        assert not watch.seconds(1).bus.down
        assert not watch.seconds(30, unloaded=False).bus.down
        assert not watch.seconds(9, voltage=ONE).seconds(1, voltage=ONE // 4).bus.down
        assert watch.seconds(10, voltage=ONE).run(1, voltage=ONE // 4).bus.down


@pytest.mark.parametrize(
    ("plant", "unloaded", "report"),
    [
        ({}, False, {}),
        ({}, True, {"alive": 0}),
        ({}, True, {"speed": 95 * PERCENT - 1}),
        (RIVER, True, {"speed": 13 * LEAST // 10 - 1}),
    ],
)
def test_low_reading_that_may_be_true_is_believed(plant, unloaded, report):
    assert Watch(**plant).seconds(12, unloaded, voltage=ONE // 4, **report).bus.down


@pytest.mark.parametrize(
    ("plant", "least"), [({}, 82 * PERCENT), (SYNCHRONOUS, 60 * PERCENT), (RIVER, LEAST)]
)
@pytest.mark.parametrize("below", [0, 1])
def test_only_a_reading_that_could_keep_the_village_dark_is_ever_ignored(plant, least, below):
    watch = Watch(**plant).seconds(10, voltage=least + 4 * PERCENT - below)
    assert watch.run(1, voltage=0).bus.down != below


@pytest.mark.parametrize(("plant", "least"), [({}, 14_799), (RIVER, 10 * LEAST // 9)])
def test_speed_tells_of_a_collapse_while_the_voltage_is_ignored(plant, least):
    watch = Watch(**plant).seconds(10, voltage=ONE // 4)
    assert not watch.run(1, speed=least).bus.down
    assert watch.run(1, speed=least - 1).bus.down


def test_converter_fails_all_at_once_below_its_least_voltage():
    watch = Watch(**RIVER)
    assert watch.run(1, voltage=LEAST).states() == set()
    assert watch.run(1, voltage=LEAST - 1).states() == {"down", "failing", "lost"}


def test_river_turbine_is_short_of_power_while_it_is_far_slower_than_it_was():
    watch = Watch(**RIVER).run(200 * SECOND, speed=10_000)
    assert not watch.run(1, speed=8500).bus.short
    assert watch.run(1, speed=8490).bus.short
    assert watch.run(10 * SECOND, speed=7500).bus.short
    assert not watch.run(5 * SECOND).bus.short


@pytest.mark.parametrize(
    ("plant", "report", "believed"),
    [
        ({}, {}, False),
        ({}, {"speed": ONE + 4 * PERCENT}, False),
        ({}, {"speed": ONE + 4 * PERCENT + 1}, True),
        ({}, {"speed": ONE - 7 * PERCENT}, False),
        ({}, SHORT, True),
        (RIVER, {"speed": 13 * LEAST // 10}, False),
        (RIVER, {"speed": 13 * LEAST // 10 - 1}, True),
    ],
)
def test_planner_cannot_explain_a_low_reading_away_once_the_speed_is_upset(plant, report, believed):
    watch = Watch(**plant).settle(**report).run(reading=ONE // 4)
    assert not watch.seconds(2, False).bus.down
    assert watch.seconds(1, False).bus.down == watch.seconds(5, False).bus.down == believed
    assert not watch.run(**SOUND).run(reading=ONE // 4).seconds(1, False).bus.down


@pytest.mark.parametrize("sign", [-1, 1])
def test_doubted_reading_is_outside_the_limits_all_the_same(sign):
    assert Watch().settle(reading=ONE + sign * 30 * PERCENT).bus.is_outside_limits()


def test_reading_is_outside_the_limits_after_a_tenth_of_a_second():
    watch = Watch().settle()
    found = [watch.run(1, reading=ONE + 18 * PERCENT).bus.is_outside_limits() for _ in range(5)]
    assert found == [False] * 4 + [True]


def test_upset_is_counted_from_its_own_first_second():
    watch = Watch().seconds(5, False).settle(**SHORT).run(reading=ONE // 4)
    assert not watch.seconds(2, False).bus.down
    assert watch.seconds(1, False).bus.down


def test_reading_that_slides_down_is_believed_though_the_planner_doubts_it():
    watch = Watch().run(reading=ONE // 2)
    assert not watch.bus.lost
    lost = [watch.run(1, reading=ONE // 2 - tick).bus.lost for tick in range(1, 11)]
    assert lost == [False] * 7 + [True] * 3
    assert not watch.run(1).bus.lost
