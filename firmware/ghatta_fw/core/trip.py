"""The reflex's trip, for overspeed and overvoltage."""

from . import mailbox as box
from .mailbox import CONVERTER, ONE, OVERVOLTAGE, PERCENT, RACING, SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from .senses import Senses

_CONFIRM, _CONFIRM_SLOWLY, _CONFIRM_ALONE = 3, 3 * SECOND, 10 * SECOND
_RUN_UP, _SLOWED = 30 * SECOND, 2 * PERCENT
_FIRST_HOLD, _LONGEST_HOLD, _FORGIVEN = 60 * SECOND, 400 * SECOND, 600 * SECOND


class OverspeedTrip:
    """Each trip is released again, and one that soon recurs is held twice as long."""

    def __init__(self, kind: int, trip_speed: int, can_trip: int, report: "array[int]") -> None:
        self._direct = kind != CONVERTER
        self._trip_speed, self._can_trip, self._report = trip_speed, can_trip, report
        self._fast_beats = self._surge_beats = self._top_speed = 0
        self._brake_beats, self._hold = _FORGIVEN, _FIRST_HOLD  # since the brake last moved

    def beat(self, senses: "Senses", orders: "array[int]") -> None:
        report, recent = self._report, self._brake_beats < _FORGIVEN
        report[box.RUNAWAY] = runaway = self._runs_away(senses, orders[box.RUNS_FREE], recent)
        self._brake_beats += recent
        if report[box.BRAKE]:
            rested = self._brake_beats >= self._hold and not self._fast_beats
            # If it still reads fast after the longest hold, the sensor or the brake has failed.
            if rested or self._brake_beats >= _LONGEST_HOLD:
                report[box.BRAKE] = self._brake_beats = self._fast_beats = 0
        elif runaway and self._can_trip:
            self._hold = min(2 * self._hold, _LONGEST_HOLD) if recent else _FIRST_HOLD
            report[box.BRAKE], self._brake_beats = 1, 0

    def _runs_away(self, senses: "Senses", runs_free: int, recent: bool) -> bool:
        """After a `recent` release, a trip that was a mistake must not come again at once."""
        speed, crossings, confirm = senses.speed, senses.crossings, _CONFIRM
        if runs_free or not senses.excited:
            speed = max(speed, senses.by_tachometer)
        self._fast_beats = min(self._fast_beats + 1, _FORGIVEN) if speed > self._trip_speed else 0
        self._top_speed = max(self._top_speed, speed) if self._fast_beats else 0
        if self._direct and self._brake_beats < _RUN_UP and not self._report[box.BRAKE]:
            confirm = _CONFIRM_SLOWLY  # a light rotor overshoots while its generator excites
            if speed < self._top_speed - _SLOWED:
                self._fast_beats = self._top_speed = 0  # and is being caught
        if recent and not (crossings.fresh and crossings.speed > self._trip_speed):
            confirm = _CONFIRM_ALONE  # the tachometer may lie
        # At nominal speed a high voltage is a false reading.
        surging = self._direct and senses.voltage > OVERVOLTAGE and speed > ONE + RACING
        self._surge_beats = min(self._surge_beats + 1, _FORGIVEN) if surging else 0
        return self._fast_beats >= confirm or self._surge_beats >= _CONFIRM_SLOWLY
