"""Timers when ticks are lost."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.settings.board import board_settings
from ghatta_fw.board import TICK_US, WRAP, Inputs
from ghatta_fw.controller import Controller


def run(site, steps_us, first_us=0):
    controller = Controller(board_settings(site))
    inputs = Inputs(len(controller.loads.appliances))
    inputs.time_us = first_us
    for step_us in steps_us:
        inputs.time_us = (inputs.time_us + step_us) & WRAP
        controller.tick(inputs)
    return controller


@given(first_us=st.integers(0, WRAP), lost=st.lists(st.integers(0, 40), min_size=4, max_size=4))
def test_timers_follow_the_clock_when_ticks_are_lost(sabah, first_us, lost):
    steps_us = [step for count in lost for step in [TICK_US] * 49 + [(1 + count) * TICK_US]]
    steps_us += [TICK_US] * 60
    controller = run(sabah, steps_us, first_us)
    assert controller.seconds == sum(steps_us) // 1_000_000
    assert controller.loads.appliances[0].age_s - controller.seconds in (0, 1)


@pytest.mark.parametrize("jump_us", [1_900_000, -1_900_000, 50_000_000])
def test_clock_that_jumps_and_returns_gains_no_time(sabah, jump_us):
    steps_us = ([TICK_US] * 23 + [TICK_US + jump_us, TICK_US - jump_us]) * 8
    assert run(sabah, steps_us).seconds == 4
