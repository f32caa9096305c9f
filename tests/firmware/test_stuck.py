"""A reading is called stuck on evidence, and for no longer than there is some."""

from ghatta_fw.sensing.stuck import StuckWatch

MINUTE = 300  # windows


def watch_after(witnesses):
    """Its own reading never moves."""
    watch = StuckWatch(still=0.001, moved=0.01)
    for witness in witnesses:
        watch.check(1.0, witness)
    return watch


def test_reading_is_stuck_once_its_witness_moves():
    assert not watch_after([1.0] * 20).stuck
    assert watch_after([1.0] * 20 + [1.05] * 2).stuck


def test_witness_that_settles_after_its_own_fault_accuses_nobody():
    assert not watch_after([1.0] * 20 + [0.0] * 20 + [0.9] + [1.0] * 20).stuck


def test_accusation_lapses_five_minutes_after_the_witness_last_moved():
    moved_once = [1.0] * 20 + [1.05] * 4 * MINUTE
    assert watch_after(moved_once).stuck
    assert not watch_after(moved_once + [1.05] * 2 * MINUTE).stuck
    assert watch_after(moved_once + [1.0] * 2 * MINUTE).stuck
