"""Each transition of an observer's start-up."""

import pytest

from ghatta_fw.plants.startup import DONE, LOST, SEEDING, SETTLING, TRACKING, Startup

ORDER = [SEEDING, SETTLING, TRACKING]


def startup_in(state):
    startup = Startup(30)
    for _ in range(ORDER.index(state)):
        startup.move(DONE)
    assert startup.now == state
    return startup


@pytest.mark.parametrize(
    ("state", "steps", "following"),
    [(SEEDING, 30, SETTLING), (SETTLING, 250, TRACKING), (TRACKING, 1000, TRACKING)],
)
def test_state_is_done_after_its_steps(state, steps, following):
    startup = startup_in(state)
    startup.count(steps - 1)
    assert startup.now == state
    startup.count(1)
    assert startup.now == following


@pytest.mark.parametrize("state", ORDER)
def test_observer_that_is_lost_is_seeded_for_the_whole_time_again(state):
    startup = startup_in(state)
    startup.count(20)
    startup.move(LOST)
    startup.count(29)
    assert startup.now == SEEDING
