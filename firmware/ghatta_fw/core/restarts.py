"""What must outlast a restart, so that restarts in a row are told of and starve no fridge."""

from .. import reasons
from ..journal import PLANT, Alarm, Journal
from .clock import Clock
from .relays import Relays

_SETTLED_S = 480  # a board that has run for this long is no longer restarting
_ALARM_FROM, _MOST_BOOTS = 3, 9
_STEP_S = 20  # flash wears, so the time without power is noted this seldom
_LONGEST_S = 3600


class Restarts:
    """The board stores `note()` whenever it changes, before the relays move."""

    def __init__(self, relays: Relays, clock: Clock, journal: Journal) -> None:
        self._relays, self._clock, self._journal = relays, clock, journal
        self._boots = self._open_s = self._was_silent = 0  # before this one
        self._alarm = Alarm(journal, reasons.RESTARTING, 1, 1)

    def recall(self, boots: int, open_s: int, silent: int = 0) -> None:
        """At a boot, with the last note."""
        self._boots, self._open_s, self._was_silent = boots, open_s, silent
        self._relays.credit(open_s)

    def note(self) -> "tuple[int, int, int]":
        """The short boots in a row, for how long no appliance has had power, and whether the
        village's breaker is open, which shows only in the moment that it opens.
        """
        seconds = self._clock.seconds
        silent = self._was_silent or int(self._journal.stands(reasons.VILLAGE_SILENT))
        if seconds >= _SETTLED_S:
            return 0, 0, silent
        counts = self._boots > 0 and self._relays.never_closed
        open_s = min(self._open_s + seconds - seconds % _STEP_S, _LONGEST_S) if counts else 0
        return min(self._boots + 1, _MOST_BOOTS), open_s, silent

    def each_second(self) -> None:
        if self._was_silent:
            self._was_silent = 0
            self._journal.confirm(PLANT, reasons.VILLAGE_SILENT)
        self._alarm.check(self._boots >= _ALARM_FROM and self._clock.seconds < _SETTLED_S)
