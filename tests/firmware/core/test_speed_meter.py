"""Speed from a count of edges."""

import pytest

from ghatta_fw.core.mailbox import ONE
from ghatta_fw.core.speed import LONGEST_US, WRAP, SpeedMeter

PERIOD_US, LATE_US, SUDDEN = 16_384, 10_000, ONE // 25


class Sensor:
    """It begins with one edge."""

    def __init__(self, period_us=PERIOD_US, agility=0, count=0, edge_us=0):
        self.meter, self.count, self.edge_us = SpeedMeter(period_us, agility), count, edge_us
        self.wait(0)

    def edges(self, span_us, edges=1):
        self.count, self.edge_us = (self.count + edges) & WRAP, (self.edge_us + span_us) & WRAP
        return self.wait(0)

    def wait(self, since_edge_us):
        self.meter.update(self.count, self.edge_us, (self.edge_us + since_edge_us) & WRAP)
        return self.meter.speed, self.meter.fresh


def test_one_edge_gives_no_speed():
    unused = SpeedMeter(PERIOD_US, 0)
    assert (unused.speed, unused.fresh) == Sensor().wait(0) == (0, False)


@pytest.mark.parametrize(
    ("period_us", "edges", "span_us"),
    [
        (10_000, 2, 20_000),
        (10_000, 2, 19_731),
        (4355, 5, 23_456),
        (2_413_794, 1, 3_000_001),
        (10_000, 4, 10_001),
        (100, 1, LONGEST_US // 4),
        (3_999_999, 2, LONGEST_US - 1),
    ],
)
def test_speed_is_the_nominal_time_over_the_time_taken(period_us, edges, span_us):
    assert Sensor(period_us).edges(span_us, edges) == (ONE * edges * period_us // span_us, True)


@pytest.mark.parametrize("span_us", [0, 1, PERIOD_US // 4 - 1])
def test_speed_is_read_up_to_four_times_nominal(span_us):
    assert Sensor().edges(span_us) == (4 * ONE, True)


def test_count_and_clock_may_wrap():
    sensor = Sensor(count=WRAP, edge_us=WRAP - 5)
    assert sensor.edges(PERIOD_US) == (ONE, True)
    assert Sensor(edge_us=WRAP - PERIOD_US).edges(PERIOD_US) == (ONE, True)


@pytest.mark.parametrize("count", [0, 1, 77])
@pytest.mark.parametrize(("age_us", "used"), [(2 * PERIOD_US, True), (2 * PERIOD_US + 1, False)])
def test_edge_from_before_the_boot_is_not_timed(count, age_us, used):
    meter = SpeedMeter(PERIOD_US, 0)
    meter.update(count, 5000, 5000 + age_us)
    meter.update(count + 3, 5000 + 3 * PERIOD_US, 5000 + 3 * PERIOD_US)
    assert meter.speed == (ONE if used else 0)


def test_later_edge_is_timed_however_late_it_is_read():
    meter = SpeedMeter(PERIOD_US, 0)
    meter.update(0, 0, 0)
    meter.update(1, 5 * PERIOD_US, 8 * PERIOD_US)
    assert (meter.speed, meter.fresh) == (ONE // 5, True)


@pytest.mark.parametrize(("edges", "speed"), [(799, ONE * 799 * 10_001 // 3_000_000), (800, 0)])
def test_count_that_leaps_is_no_reading(edges, speed):
    assert Sensor(10_001).edges(3_000_000, edges)[0] == speed


def test_edges_four_seconds_apart_are_no_reading():
    assert Sensor().edges(LONGEST_US) == (0, False)


def test_speed_falls_once_an_edge_is_an_eighth_overdue():
    sensor = Sensor(9000)
    sensor.edges(8000)
    assert sensor.wait(LATE_US) == sensor.wait(LATE_US + 9000) == (9 * ONE // 8, True)
    assert sensor.wait(LATE_US + 9001) == (ONE - 2, False)
    assert sensor.wait(LATE_US + 36_000) == (ONE // 4, False)


def test_edge_is_overdue_soon_at_a_high_speed():
    sensor = Sensor()
    assert sensor.edges(PERIOD_US // 4) == (4 * ONE, True)
    assert sensor.wait(LATE_US + 5000) == (ONE * PERIOD_US // 5000, False)


def test_shaft_stands_still_after_four_silent_seconds_and_is_then_timed_anew():
    sensor = Sensor()
    sensor.edges(PERIOD_US)
    assert sensor.wait(LATE_US + LONGEST_US) == (67, False)
    assert sensor.wait(LATE_US + LONGEST_US + 1) == (0, False)
    sensor.edge_us = 0  # the clock has come round
    assert sensor.edges(PERIOD_US) == (0, False)
    assert sensor.edges(2 * PERIOD_US) == (ONE // 2, True)


def test_slowest_speed_is_a_reading():
    assert Sensor(100).edges(100 * ONE) == (1, True)


def test_sudden_step_is_believed_at_its_fourth_reading_each_time():
    sensor = Sensor()
    sensor.edges(PERIOD_US)
    assert [sensor.edges(2 * PERIOD_US)[0] for _ in range(4)] == [ONE] * 3 + [ONE // 2]
    assert [sensor.edges(PERIOD_US)[0] for _ in range(4)] == [ONE // 2] * 3 + [ONE]


def test_spurious_edges_never_show():
    sensor = Sensor()
    spans_us = [PERIOD_US, 3000, PERIOD_US - 3000] * 5
    assert {sensor.edges(span_us)[0] for span_us in spans_us} == {ONE}


@pytest.mark.parametrize(("period_us", "beats"), [(100, 1), (39_999, 1), (40_000, 2), (70_000, 3)])
@pytest.mark.parametrize("beyond", [0, 1])
def test_step_that_the_shaft_can_make_is_believed_at_once(period_us, beats, beyond):
    edges = 80_000 // period_us
    first_us, second_us = edges * period_us, edges * period_us * 2
    agility, rest = divmod(ONE // 2 - SUDDEN - beyond, beats)
    sensor = Sensor(period_us, agility + (rest > 0 and not beyond))
    sensor.edges(first_us, edges)
    assert sensor.edges(second_us, edges)[0] == (ONE if beyond else ONE // 2)


def scattered(*speeds, period_us=PERIOD_US):
    sensor = Sensor(period_us, agility=ONE)
    for speed in speeds:
        sensor.edges(PERIOD_US, speed)
    return sensor.meter


def test_readings_that_turn_about_are_noisy_and_a_ramp_is_not():
    calm = scattered(period_us=1)
    assert not scattered(*range(ONE, 2 * ONE, 1000), period_us=1).is_noisier_than(calm)
    assert scattered(*[ONE, ONE + 200] * 20, period_us=1).is_noisier_than(calm)
    assert not scattered(*[ONE, ONE + 80] * 20, period_us=1).is_noisier_than(calm)


@pytest.mark.parametrize(("step", "noisy"), [(480, False), (481, True)])
def test_noise_must_be_four_times_the_others(step, noisy):
    other = scattered(*[ONE, ONE + 105] * 40, period_us=1)
    assert scattered(*[ONE, ONE + step] * 40, period_us=1).is_noisier_than(other) == noisy


def test_first_reading_is_no_change_of_speed():
    sensor = Sensor()
    sensor.edges(PERIOD_US)
    sensor.edges(PERIOD_US + 1100)
    assert not sensor.meter.is_noisier_than(Sensor().meter)


def test_wild_readings_count_as_no_more_noise_than_twice_a_sudden_step():
    wild, shaky = Sensor(), Sensor()
    for sign in [1, -1] * 40:
        wild.edges(PERIOD_US + 5000 * sign)
        shaky.edges(PERIOD_US + 200 * sign)
    assert not wild.meter.is_noisier_than(shaky.meter)
