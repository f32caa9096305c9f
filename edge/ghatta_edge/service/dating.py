"""How far the clock was wrong when each message was stored.

The bridge tells its time. Set against the monotonic clock, that one reading dates all of this run,
however often the time of day was set meanwhile.
"""

import threading
from bisect import bisect_right
from dataclasses import astuple, dataclass
from typing import Any

from ..messaging.signs import CLOCK_WRONG_S

_MOST_SPELLS = 200
_SAME_S = 30  # a correction stays as it is, so that a repeated message overwrites its own point


@dataclass
class _Spell:
    """Rows that were stamped with one setting of the clock."""

    first_row: int
    correction_s: int | None = None


class Dating:
    """`base_s` is the time of day less the monotonic time. Any thread may call it."""

    def __init__(self, saved: list[Any], first_row: int, base_s: float) -> None:
        self._lock = threading.Lock()
        self._spells = [_Spell(*each) for each in saved]
        self._this_run: list[tuple[_Spell, float]] = []
        self._true_base_s: float | None = None
        self.clock_was_set(first_row, base_s)

    def saved(self) -> list[Any]:
        with self._lock:
            return [list(astuple(spell)) for spell in self._spells]

    def clock_was_set(self, first_row: int, base_s: float) -> None:
        spell = _Spell(first_row)
        with self._lock:
            earlier = [each for each in self._spells if each.first_row < first_row]
            self._spells = [*earlier[-_MOST_SPELLS:], spell]
            self._this_run = [*self._this_run[-_MOST_SPELLS:], (spell, base_s)]
            self._correct()

    def measure(self, true_base_s: float) -> None:
        with self._lock:
            self._true_base_s = true_base_s
            self._correct()

    def is_measured(self) -> bool:
        return self._true_base_s is not None

    def correction_s(self, row: int) -> int | None:
        """What to add to that row's time. None if nobody knows."""
        with self._lock:
            index = bisect_right(self._spells, row, key=lambda spell: spell.first_row)
            return self._spells[index - 1].correction_s if index else None

    def _correct(self) -> None:
        if self._true_base_s is None:
            return
        for spell, base_s in self._this_run:
            off_s = self._true_base_s - base_s
            if spell.correction_s is None or abs(off_s - spell.correction_s) > _SAME_S:
                spell.correction_s = round(off_s) if abs(off_s) >= CLOCK_WRONG_S else 0
        # A run that never heard the time handed its clock on to the next one.
        following_s = self._this_run[0][0].correction_s
        for spell in self._spells:
            if spell.correction_s is None:
                spell.correction_s = following_s
