"""The overspeed trip."""

from .. import reasons
from ..board import Outputs
from ..estimation.observer import Observer
from ..estimation.parts import Supply
from ..journal import PLANT, Alarm, Journal

_CONFIRM_TICKS = 3
_FIRST_HOLD_S = 60
_LONGEST_HOLD_S = 3600
_FORGIVEN_S = 600
_BLIND_RETRY_S = 900
_FLOOD_RETRY_S = 6 * 3600  # in case the gauge only claims a flood


class OverspeedTrip:
    """Brakes above the trip speed, and releases once the dump load could hold the river.

    Tripping again soon after a release doubles the hold: the dump load may have failed.
    """

    def __init__(
        self,
        observer: Observer,
        supply: Supply,
        outputs: Outputs,
        journal: Journal,
        can_trip: bool = True,
    ) -> None:
        # Where nothing can take the water away: set by 2 s of overspeed; cleared by 10 s without.
        self._alarm = None if can_trip else Alarm(journal, reasons.RUNS_AWAY, 2, 10)
        self._observer = observer
        self._supply = supply
        self._outputs = outputs
        self._journal = journal
        self._fast_ticks = 0
        self._age_s = _FORGIVEN_S  # since the brake last moved
        self._hold_s = _FIRST_HOLD_S

    def tick(self) -> None:
        if not self._observer.runaway or self._outputs.brake or self._alarm:
            self._fast_ticks = 0
            return
        self._fast_ticks += 1
        if self._fast_ticks >= _CONFIRM_TICKS:
            again = self._age_s < _FORGIVEN_S
            self._hold_s = min(2 * self._hold_s, _LONGEST_HOLD_S) if again else _FIRST_HOLD_S
            self._move(True, "trip", reasons.OVERSPEED)

    def each_second(self) -> None:
        observer = self._observer
        if self._alarm:
            self._alarm.check(observer.runaway)
        self._age_s = min(self._age_s + 1, _FLOOD_RETRY_S)
        if not self._outputs.brake or self._age_s < self._hold_s or observer.runaway:
            return
        if observer.valid and self._supply.dump_can_hold():
            self._move(False, "release", reasons.RIVER_EASED)
        elif self._age_s >= (_FLOOD_RETRY_S if observer.valid else _BLIND_RETRY_S):
            self._move(False, "release", reasons.RETRY)

    def _move(self, brake: bool, event: str, reason: str) -> None:
        self._outputs.brake = brake
        self._age_s = 0
        self._journal.add(event, PLANT, reason)
