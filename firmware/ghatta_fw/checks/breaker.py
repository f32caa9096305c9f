"""Notices that the village draws nothing though every feeder is on, as when its breaker opens."""

from .. import reasons
from ..core.bus import Bus
from ..journal import PLANT, Journal
from ..loads.feeder import Feeder
from ..loads.order import Loads
from ..plants.observer import Observer
from ..settings import Settings

_LEAST_FALL, _LEAST_OF_PEAK = 0.6, 0.1  # of the village's least load, and of its peak
_MEAN_S = 3  # longer than a start, or a test wave on the dump load
_FLOOR_FALL, _FLOOR_RISE = 1 / 30, 1 / 3600  # in a second: of the gap, and of the least fall
_SETTLING_S = 5  # of the load estimate, after a boot or a switching
_TEST_S, _TEST_EVERY_S = 4, 240  # the feeder is off for the first; two tests fit into 10 minutes
_LEAST_STEP = 0.5  # of what a feeder should draw at the least


class BreakerWatch:
    """The load estimate has an offset, so only its steps tell anything.

    A load far below its usual low side raises the suspicion, as do feeders that return with no
    rise. Then a feeder is switched off for a few seconds: if the load does not answer, nobody had
    power from it. Call `sample` ten times a second, and `each_second` once.
    """

    def __init__(
        self, settings: Settings, bus: Bus, loads: Loads, observer: Observer, journal: Journal
    ) -> None:
        least_w = _LEAST_FALL * settings.get("least_village_w", 0.0)
        self._least_w: float = max(least_w, _LEAST_OF_PEAK * settings["peak_village_w"])
        self._fall_w: float = self._least_w + settings.get("switched_w", 0)
        self._bus, self._loads, self._observer, self._journal = bus, loads, observer, journal
        self._recent_w = [0.0] * _MEAN_S  # the mean load of each of the last seconds
        self._floor_w: float | None = None  # the low side of the village's load
        self._silent_below_w: float | None = None  # while it is suspected
        self._tested: Feeder | None = None
        self._degraded = False
        self._was_silent = journal.stands(reasons.VILLAGE_SILENT)  # in the last test
        self._with_w = self._without_w = 0.0  # the load, with and without the feeders that were off
        self._shed_share = self._sum_w = 0.0
        self._samples = self._settled_s = self._test_s = 0

    def sample(self) -> None:
        self._sum_w += self._observer.load_w - self._observer.shifted_w
        self._samples += 1

    def each_second(self) -> bool:
        """Returns whether it is switching a feeder."""
        loads, recent_w, tested = self._loads, self._recent_w, self._tested
        recent_w.pop(0)
        recent_w.append(self._sum_w / max(self._samples, 1))
        self._sum_w, self._samples, self._test_s = 0.0, 0, max(self._test_s - 1, 0)
        load_w, shed_share = sum(recent_w) / _MEAN_S, loads.shed_share()
        if self._degraded != self._observer.degraded:  # other sensors give another offset
            self._degraded, self._floor_w, self._settled_s = not self._degraded, None, 0
        whole = self._observer.valid and not shed_share
        self._settled_s = min(self._settled_s + 1, _SETTLING_S) if whole else 0
        if tested:
            self._follow_test(tested, load_w)
        elif self._observer.valid and shed_share >= self._shed_share and shed_share:
            self._shed_share, self._without_w = shed_share, min(recent_w) - loads.compressors_w()
        elif self._settled_s == _SETTLING_S and self._least_w:
            self._watch(load_w)
        for motor in loads.motors if self._silent_below_w is not None else ():
            if motor.closed:  # or it would start by itself when the breaker is closed
                motor.open(reasons.BREAKER_OPEN)
        return (tested or self._tested) is not None

    def _watch(self, load_w: float) -> None:
        village_w = load_w - self._loads.compressors_w()
        floor_w = village_w if self._floor_w is None else self._floor_w
        shed_share, self._shed_share = self._shed_share, 0.0
        if self._silent_below_w is None:
            fell = max(self._recent_w) < floor_w - self._fall_w
            no_rise = shed_share and not self._answers(village_w - self._without_w, shed_share)
            # The alarm may stand from before a restart.
            if fell or no_rise or self._journal.stands(reasons.VILLAGE_SILENT):
                self._silent_below_w = load_w + self._fall_w
            rise_w = min(_FLOOR_FALL * (village_w - floor_w), _FLOOR_RISE * self._fall_w)
            self._floor_w = floor_w + rise_w
            return
        risen = min(self._recent_w) > self._silent_below_w
        if (risen or not self._test_s) and not self._bus.is_racing():  # which needs all its load
            self._tested, self._test_s = self._loads.feeder_to_test(), 2 * _TEST_S
            self._with_w, self._silent_below_w = load_w, load_w + self._fall_w
            if self._tested:
                self._tested.open(reasons.FEEDER_TEST)
            else:
                self._conclude(not risen)

    def _follow_test(self, feeder: Feeder, load_w: float) -> None:
        """The load must fall and rise again, which no drift of its estimate does."""
        if self._test_s == _TEST_S:
            self._without_w = load_w
            feeder.close(reasons.FEEDER_TEST)
        elif not self._test_s:
            self._tested, step_w = None, min(self._with_w, load_w) - self._without_w
            self._conclude(not self._answers(step_w, feeder.share))

    def _answers(self, step_w: float, share: float) -> bool:
        return step_w > _LEAST_STEP * share * self._least_w

    def _conclude(self, silent: bool) -> None:
        """A gust can pass for a feeder's step, so it takes two in a row to end the alarm."""
        was_silent, self._was_silent = self._was_silent, silent
        self._test_s = _TEST_EVERY_S if silent else 0
        if silent:
            self._journal.confirm(PLANT, reasons.VILLAGE_SILENT)
        elif not was_silent:
            self._journal.withdraw(PLANT, reasons.VILLAGE_SILENT)
            self._floor_w = self._silent_below_w = None
