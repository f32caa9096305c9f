"""Each move between the gate's modes."""

import pytest

from ghatta_fw.core.mode import BOOTING, DARK, RUNNING, TRIPPED, UNPLANNED, Mode

# Braked, down and planned.
CALLS = {
    RUNNING: (False, False, True),
    UNPLANNED: (False, False, False),
    DARK: (False, True, True),
    TRIPPED: (True, True, True),
}


def ticks_to(mode, wanted):
    ticks = next(ticks for ticks in range(1, 200) if mode.step(*CALLS[wanted]))
    assert mode.now == wanted
    return ticks


def mode_in(now):
    mode = Mode()
    if now != BOOTING:
        ticks_to(mode, now)
    return mode


@pytest.mark.parametrize(
    ("now", "wanted", "ticks"),
    [(BOOTING, wanted, 25) for wanted in CALLS]
    + [
        (RUNNING, UNPLANNED, 1),
        (RUNNING, DARK, 25),
        (RUNNING, TRIPPED, 1),
        (UNPLANNED, RUNNING, 1),
        (UNPLANNED, DARK, 25),
        (UNPLANNED, TRIPPED, 1),
        (DARK, RUNNING, 150),
        (DARK, UNPLANNED, 150),
        (DARK, TRIPPED, 1),
        (TRIPPED, RUNNING, 150),
        (TRIPPED, UNPLANNED, 150),
        (TRIPPED, DARK, 1),
    ],
)
def test_mode_follows_after_its_delay_and_then_stays(now, wanted, ticks):
    mode = mode_in(now)
    assert ticks_to(mode, wanted) == ticks
    assert (mode.step(*CALLS[wanted]), mode.now) == (False, wanted)


@pytest.mark.parametrize(("now", "wanted", "ticks"), [(RUNNING, DARK, 25), (DARK, RUNNING, 150)])
def test_delay_begins_anew_after_a_break(now, wanted, ticks):
    mode = mode_in(now)
    assert not any(mode.step(*CALLS[call]) for call in [wanted] * (ticks - 1) + [now])
    assert ticks_to(mode, wanted) == ticks


def test_boot_ends_on_time_however_the_signals_flicker():
    mode = Mode()
    assert not any(mode.step(*CALLS[call]) for call in [DARK, TRIPPED] * 12)
    assert ticks_to(mode, RUNNING) == 1


def test_only_a_lit_village_is_live():
    assert {now for now in (*CALLS, BOOTING) if mode_in(now).is_live()} == {RUNNING, UNPLANNED}
