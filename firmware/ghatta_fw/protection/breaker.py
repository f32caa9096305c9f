"""Notices that the village draws nothing though every feeder is on, as when its breaker opens."""

from .. import reasons
from ..dispatch.loads import Loads
from ..estimation.observer import Observer
from ..journal import Alarm, Journal
from ..settings import Settings

_LEAST_FALL, _LEAST_OF_PEAK = 0.6, 0.1  # of the village's least load, and of its peak
_SUDDEN_S = 3
_FLOOR_FALL, _FLOOR_RISE = 1 / 20, 1 / 3600  # in a second: of the gap, and of the least fall
_SETTLING_S = 8  # of the load estimate, after a boot or a switching
_SET_S, _CLEAR_S = 30, 5


class BreakerWatch:
    """Call `each_second`. The load estimate has an offset, so only a sudden fall is evidence.

    The fall must go far below the load's usual low side, which the end of a peak does not.
    """

    def __init__(
        self, settings: Settings, loads: Loads, observer: Observer, journal: Journal
    ) -> None:
        least_w = _LEAST_FALL * settings.get("least_village_w", 0.0)
        least_w = max(least_w, _LEAST_OF_PEAK * settings["peak_village_w"])
        self._fall_w: float = least_w + settings.get("switched_w", 0)
        self._loads, self._observer = loads, observer
        self._floor_w: float | None = None
        self._silent_below_w = 0.0
        self._recent_w = [0.0] * _SUDDEN_S
        self._silent = False
        self._settled_s = 0
        self._alarm = Alarm(journal, reasons.VILLAGE_SILENT, _SET_S, _CLEAR_S)

    def each_second(self, started: bool) -> None:
        """`started` says that a compressor just has, which proves that the village has power."""
        loads, load_w = self._loads, self._observer.load_w
        whole = self._observer.valid and loads.first_shed_feeder() is None
        self._settled_s = min(self._settled_s + 1, _SETTLING_S) if whole else 0
        before_w = self._recent_w.pop(0)
        self._recent_w.append(load_w)
        if self._silent:
            self._silent = load_w < self._silent_below_w and not started
        elif self._settled_s == _SETTLING_S:
            self._watch(load_w, before_w)
        self._alarm.check(self._silent)
        for motor in loads.motors if self._silent else ():
            if motor.closed:  # or it would start by itself when the breaker is closed
                motor.open(reasons.BREAKER_OPEN)

    def _watch(self, load_w: float, before_w: float) -> None:
        village_w = min(self._recent_w) - self._loads.compressors_w()  # without any inrush
        floor_w = village_w if self._floor_w is None else self._floor_w
        gap_w = village_w - floor_w
        self._floor_w = floor_w + min(_FLOOR_FALL * gap_w, _FLOOR_RISE * self._fall_w)
        floor_w = min(floor_w, before_w)
        self._silent = 0.0 < self._fall_w < floor_w - load_w
        self._silent_below_w = floor_w - 0.5 * self._fall_w
