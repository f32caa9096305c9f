"""Notices that the village draws nothing though every feeder is on, as when its breaker opens."""

from .. import reasons
from ..dispatch.loads import Loads
from ..estimation.observer import Observer
from ..journal import Alarm, Journal
from ..settings import Settings

_LEAST_FALL, _LEAST_OF_PEAK = 0.6, 0.1  # of the village's least load, and of its peak
_WINDOW_S, _LASTING_S = 6, 3  # the fall comes within the first, and lasts longer than a sounding
_FASTER = 1.02  # a river turbine that dumps nothing speeds up instead
_FLOOR_FALL, _FLOOR_RISE = 1 / 20, 1 / 3600  # in a second: of the gap, and of the least fall
_SETTLING_S = 10  # of the load estimate, after a boot or a switching
_SET_S, _CLEAR_S = 30, 5


class BreakerWatch:
    """Call `each_second`. The load estimate has an offset, so only a sudden fall is evidence.

    The fall must go far below the load's usual low side, which the end of a peak does not. And
    the dump load or the rotor must take up the power, which they do not if the offset has moved.
    """

    def __init__(
        self, settings: Settings, loads: Loads, observer: Observer, journal: Journal
    ) -> None:
        least_w = _LEAST_FALL * settings.get("least_village_w", 0.0)
        least_w = max(least_w, _LEAST_OF_PEAK * settings["peak_village_w"])
        self._fall_w: float = least_w + settings.get("switched_w", 0)
        self._loads, self._observer, self._journal = loads, observer, journal
        self._loads_w, self._dumps_w = [0.0] * _WINDOW_S, [0.0] * _WINDOW_S
        self._speeds = [0.0] * _WINDOW_S
        self._floor_w: float | None = None
        self._silent, self._silent_below_w = False, 0.0
        self._settled_s = 0
        self._alarm = Alarm(journal, reasons.VILLAGE_SILENT, _SET_S, _CLEAR_S)

    def each_second(self, dump_w: float) -> None:
        loads, observer = self._loads, self._observer
        _push(self._loads_w, observer.load_w)
        _push(self._dumps_w, dump_w)
        _push(self._speeds, observer.speed_rad_s)
        whole = observer.valid and loads.first_shed_feeder() is None
        self._settled_s = min(self._settled_s + 1, _SETTLING_S) if whole else 0
        if self._silent:
            self._silent = min(self._loads_w) < self._silent_below_w
        elif self._settled_s == _SETTLING_S:
            self._watch()
        if self._floor_w is not None:
            self._alarm.check(self._silent)
        for motor in loads.motors if self._silent else ():
            if motor.closed:  # or it would start by itself when the breaker is closed
                motor.open(reasons.BREAKER_OPEN)

    def _watch(self) -> None:
        floor_w, load_w = self._floor_w, max(self._loads_w[-_LASTING_S:])
        village_w = min(self._loads_w) - self._loads.compressors_w()
        if floor_w is None:
            self._floor_w = village_w
            # It may stand from before a restart, or from a planner that was replaced.
            self._silent = self._alarm.active = self._journal.stands(reasons.VILLAGE_SILENT)
            self._silent_below_w = load_w + self._fall_w
            return
        gap_w = village_w - floor_w
        self._floor_w = floor_w + min(_FLOOR_FALL * gap_w, _FLOOR_RISE * self._fall_w)
        floor_w = min(floor_w, self._loads_w[0])
        self._silent = 0.0 < self._fall_w < floor_w - load_w and self._is_taken_up()
        self._silent_below_w = floor_w - 0.5 * self._fall_w

    def _is_taken_up(self) -> bool:
        dumped_w = min(self._dumps_w[-_LASTING_S:]) - self._dumps_w[0]
        faster = min(self._speeds[-_LASTING_S:]) > _FASTER * self._speeds[0]
        return faster or dumped_w > 0.5 * self._fall_w


def _push(recent: list[float], value: float) -> None:
    recent.pop(0)
    recent.append(value)
