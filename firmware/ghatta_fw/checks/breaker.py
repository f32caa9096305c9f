"""Notices that the village draws nothing though every feeder is on, as when its breaker opens."""

from .. import reasons
from ..core.bus import Bus
from ..loads.feeder import Feeder
from ..loads.order import Loads
from ..plants.observer import Observer
from ..plants.parts import Governor
from ..journal import Alarm, Journal
from ..settings import Settings

_LEAST_FALL, _LEAST_OF_PEAK = 0.6, 0.1  # of the village's least load, and of its peak
_WINDOW_S, _LASTING_S = 6, 3  # the fall comes within the first, and lasts longer than a sounding
_FASTER = 1.02  # a river turbine that dumps nothing speeds up instead
_FLOOR_FALL, _FLOOR_RISE = 1 / 20, 1 / 3600  # in a second: of the gap, and of the least fall
_SETTLING_S = 10  # of the load estimate, after a boot or a switching
_TEST_S, _TEST_EVERY_S = 4, 300
_LEAST_STEP = 0.3  # of what the feeder should draw at the least
_SET_S, _CLEAR_S = 15, 5


class BreakerWatch:
    """Call `each_second`. The load estimate has an offset, so only its steps tell anything.

    A sudden fall far below the load's usual low side raises the suspicion, as do feeders that
    return with no rise. Then a feeder is switched off for a few seconds: if the load does not
    answer, nobody had power from it.
    """

    def __init__(
        self, settings: Settings, bus: Bus, loads: Loads, observer: Observer, journal: Journal
    ) -> None:
        least_w = _LEAST_FALL * settings.get("least_village_w", 0.0)
        self._least_w: float = max(least_w, _LEAST_OF_PEAK * settings["peak_village_w"])
        self._fall_w: float = self._least_w + settings.get("switched_w", 0)
        self._bus, self._loads, self._observer, self._journal = bus, loads, observer, journal
        self._shed_share = self._while_shed_w = 0.0  # of the village, and its load meanwhile
        self._loads_w, self._dumps_w = [0.0] * _WINDOW_S, [0.0] * _WINDOW_S
        self._speeds = [0.0] * _WINDOW_S
        self._floor_w: float | None = None
        self._silent, self._silent_below_w = False, 0.0
        self._tested: Feeder | None = None
        self._with_w = self._without_w = 0.0  # the load, with and without it
        self._settled_s = self._test_s = 0
        self._alarm = Alarm(journal, reasons.VILLAGE_SILENT, _SET_S, _CLEAR_S)

    def each_second(self, governor: Governor) -> bool:
        """Returns whether it is switching a feeder."""
        loads, observer = self._loads, self._observer
        _push(self._loads_w, observer.load_w)
        _push(self._dumps_w, governor.dump_w)
        _push(self._speeds, observer.speed_rad_s)
        whole = observer.valid and loads.first_shed_feeder() is None
        self._settled_s = min(self._settled_s + 1, _SETTLING_S) if whole else 0
        testing = self._tested is not None
        if self._tested:
            self._follow_test(self._tested)
        elif self._silent:
            self._silent = min(self._loads_w) < self._silent_below_w
            self._test_s = max(self._test_s - 1, 0)
            due = self._silent and self._settled_s == _SETTLING_S and not self._test_s
            if due and not self._bus.is_outside_limits():  # a racing plant needs all its load
                self._begin_test()
        elif self._settled_s == _SETTLING_S:
            self._watch()
        elif observer.valid:
            self._note_shed()
        if self._floor_w is not None:
            # A dump load that is lost makes the load estimate fall too.
            self._alarm.check(self._silent, not governor.doubts_dump())
        for motor in loads.motors if self._silent else ():
            if motor.closed:  # or it would start by itself when the breaker is closed
                motor.open(reasons.BREAKER_OPEN)
        return testing or self._tested is not None

    def _begin_test(self) -> None:
        self._test_s, self._with_w = 2 * _TEST_S, min(self._loads_w[-_LASTING_S:])
        self._tested = self._loads.weakest_feeder()
        if self._tested:
            self._tested.open(reasons.FEEDER_TEST)

    def _follow_test(self, feeder: Feeder) -> None:
        """The load must fall and rise again, which no drift of its estimate does."""
        self._test_s -= 1
        recent_w = self._loads_w[-_LASTING_S:]
        if self._test_s == _TEST_S:
            self._without_w = max(recent_w)
            feeder.close(reasons.FEEDER_TEST)
        elif not self._test_s:
            self._tested, self._test_s = None, _TEST_EVERY_S
            step_w = min(self._with_w, min(recent_w)) - self._without_w
            if step_w > _LEAST_STEP * feeder.share * self._least_w:
                self._silent, self._floor_w = False, None
                self._alarm.reset()

    def _note_shed(self) -> None:
        """Keeps the load from when most feeders were off."""
        share = sum([feeder.share for feeder in self._loads.feeders if not feeder.closed])
        if share >= self._shed_share:
            self._shed_share = share
            self._while_shed_w = min(self._loads_w[-_LASTING_S:]) - self._loads.compressors_w()

    def _watch(self) -> None:
        floor_w, load_w = self._floor_w, max(self._loads_w[-_LASTING_S:])
        village_w, self._test_s = min(self._loads_w) - self._loads.compressors_w(), 0
        shed_share, self._shed_share = self._shed_share, 0.0
        if shed_share and village_w - self._while_shed_w < _LEAST_STEP * shed_share * self._least_w:
            self._floor_w, self._silent = floor_w or village_w, True
            self._silent_below_w = load_w + 0.5 * self._fall_w
            return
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
