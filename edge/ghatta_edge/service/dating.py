"""How far the clock was wrong when each message was stored.

The bridge tells its time. Set against the monotonic clock, that one reading dates all of this run,
however often the time of day was set meanwhile.
"""

import threading
from bisect import bisect_right, insort
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from ..messaging.signs import CLOCK_WRONG_S

_MOST_SPELLS = 200
_SAME_S = 30  # a correction stays as it is, so that a repeated message overwrites its own point


@dataclass
class _Spell:
    """Rows that were stamped with one setting of the clock. Only this run's have the bases."""

    first_row: int
    correction_s: int | None = None
    stamped_base_s: float = 0.0
    base_s: float = 0.0  # that of the stamps as they are now


class Move(NamedTuple):
    start: int
    end: int
    step_ms: int


class Dating:
    """`base_s` is the time of day less the monotonic time. Any thread may call it."""

    def __init__(self, saved: list[Any], first_row: int, base_s: float) -> None:
        self._lock = threading.Lock()
        self._spells = [_Spell(*each) for each in saved]
        self._this_run: list[_Spell] = []
        self._true_base_s: float | None = None
        self.clock_was_set(first_row, base_s)

    def saved(self) -> list[Any]:
        with self._lock:
            return [[spell.first_row, spell.correction_s] for spell in self._spells]

    def base_s(self) -> float:
        return self._this_run[-1].base_s

    def clock_was_set(self, first_row: int, base_s: float) -> None:
        spell = _Spell(first_row, None, base_s, base_s)
        with self._lock:
            earlier = [each for each in self._spells if each.first_row < first_row]
            self._spells = [*earlier[-_MOST_SPELLS:], spell]
            self._this_run = [*self._this_run[-_MOST_SPELLS:], spell]
            self._correct()

    def restamp(self, movable_from: int) -> list[Move]:
        """How the stamps of this run's rows must move, now that the clock has been set."""
        with self._lock:
            self._split_at(movable_from)
            moves = []
            for index, (spell, following) in enumerate(pairwise(self._this_run)):
                step_s = self._likeliest_base_s(index) - spell.base_s
                if step_s and spell.first_row >= movable_from:
                    moves.append(Move(spell.first_row, following.first_row, round(1000 * step_s)))
                    spell.base_s, spell.correction_s = spell.base_s + step_s, None
            self._correct()
            return moves

    def _split_at(self, row: int) -> None:
        for spell, following in pairwise(self._this_run):
            if spell.first_row < row < following.first_row:
                rest = replace(spell, first_row=row)
                for spells in (self._spells, self._this_run):
                    insort(spells, rest, key=lambda each: each.first_row)
                return

    def _likeliest_base_s(self, index: int) -> float:
        """A clock without a battery starts late, so the later of two settings is the likelier.

        A setting that the bridge has confirmed, or that the clock has come back to, outranks that.
        """
        spell, now_s = self._this_run[index], self.base_s()
        if spell.correction_s == 0:
            return spell.base_s
        came_back = any(
            abs(each.stamped_base_s - now_s) < _SAME_S for each in self._this_run[:index]
        )
        return now_s if came_back else max(spell.stamped_base_s, now_s)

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
        for spell in self._this_run:
            off_s = self._true_base_s - spell.base_s
            if spell.correction_s is None or abs(off_s - spell.correction_s) > _SAME_S:
                spell.correction_s = round(off_s) if abs(off_s) >= CLOCK_WRONG_S else 0
        # A run that never heard the time handed its clock on to the next one.
        following_s = self._this_run[0].correction_s
        for spell in self._spells:
            if spell.correction_s is None:
                spell.correction_s = following_s
