"""The gate's seconds."""

import pytest

from ghatta_fw.board import TICK_US, WRAP
from ghatta_fw.core.clock import Clock


class Ticker:
    def __init__(self, now_us=0):
        self.clock, self.now_us = Clock(), now_us

    def ticks(self, *steps_us):
        """How many ticks each of these counts as."""
        counted = []
        for step_us in steps_us:
            self.now_us = (self.now_us + step_us) & WRAP
            self.clock.advance(self.now_us)
            counted.append(1 + self.clock.behind)
        return counted


def test_fifty_ticks_make_a_second_also_where_the_microseconds_wrap():
    clock = Clock()
    assert (clock.seconds, clock.behind) == (0, False)
    begun = [n for n in range(1, 151) if clock.advance((n - 70) * TICK_US & WRAP)]
    assert (begun, clock.seconds) == ([50, 100, 150], 3)


def test_lost_ticks_are_made_up_one_in_each_tick():
    assert Ticker().ticks(TICK_US, 4 * TICK_US, *[TICK_US] * 4) == [1, 2, 2, 2, 1, 1]


def test_seconds_keep_time_when_every_other_tick_is_lost():
    ticker = Ticker()
    ticker.ticks(TICK_US, *[2 * TICK_US] * 249)
    assert ticker.clock.seconds == 9
    ticker.ticks(TICK_US)
    assert ticker.clock.seconds == 10


def test_tick_is_made_up_only_when_all_of_it_is_owed():
    assert Ticker().ticks(TICK_US, 2 * TICK_US - 1, TICK_US, TICK_US + 1) == [1, 1, 1, 2]


def test_early_ticks_are_set_against_one_late_tick_at_most():
    assert Ticker().ticks(TICK_US, 1, 1, 1, 2 * TICK_US, 2 * TICK_US) == [1, 1, 1, 1, 1, 2]


def test_no_more_than_two_seconds_are_owed():
    counted = Ticker().ticks(TICK_US, 1_999_999, 1_999_999, *[TICK_US] * 200)
    assert counted.count(2) == 2 + 100


@pytest.mark.parametrize("jump_us", [0, -5 * TICK_US, 2_000_000, 300_000_000])
def test_clock_that_jumps_adds_no_time(jump_us):
    assert Ticker().ticks(TICK_US, jump_us, 6 * TICK_US, TICK_US, TICK_US) == [1] * 5


def test_time_before_the_first_tick_is_not_counted():
    assert Ticker().ticks(1_000_000, TICK_US, TICK_US) == [1, 1, 1]
