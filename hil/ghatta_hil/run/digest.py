"""A run of any length, reduced to a fixed number of time bins for plotting."""

import math
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from ghatta_sim.records import Floats

from .chronicle import Event
from .closed_loop import Sample

_BINS = 720
_LOG_LENGTH = 200
CLOSE_UP_S = 180
_NOTABLE = {
    "brownout", "stall", "run_stall", "abort", "cut", "shed", "restore",
    "alarm", "clear", "trip", "release", "blackout", "black_start", "fault",
    "refuse", "advice", "valve", "house_brownout",
}  # fmt: skip


class Digest:
    """Lowest, mean and highest of every column in each bin, so that no dip is lost."""

    def __init__(self, duration_s: int, appliance_names: list[str]) -> None:
        self.duration_s = duration_s
        self.bin_s = math.ceil(duration_s / _BINS)
        bins = math.ceil(duration_s / self.bin_s)
        self._columns = {name: index for index, name in enumerate(Sample._fields)}
        width = len(Sample._fields) + len(appliance_names)
        self._low, self._high = np.full((bins, width), np.inf), np.full((bins, width), -np.inf)
        self._sum, self._rows = np.zeros((bins, width)), np.zeros((bins, 1))
        self._marks: dict[tuple[str, str], set[int]] = {}
        self.tally: Counter[tuple[str, str]] = Counter()  # by subject and event
        self.decisions: Counter[tuple[str, str]] = Counter()  # by event and reason
        self.log: list[Event] = []  # the first notable events
        self.notable = 0
        self.last_samples: deque[Sample] = deque(maxlen=CLOSE_UP_S)

    def add(self, sample: Sample, food_c: list[float], events: Iterable[Event]) -> None:
        index = (sample.time_s - 1) // self.bin_s
        row = np.array((*sample, *food_c))
        np.minimum(self._low[index], row, out=self._low[index])
        np.maximum(self._high[index], row, out=self._high[index])
        self._sum[index] += row
        self._rows[index] += 1
        self.last_samples.append(sample)
        for event in events:
            self._marks.setdefault((event.appliance, event.event), set()).add(index)
            self.tally[event.appliance, event.event] += 1
            if event.source == "controller":
                self.decisions[event.event, event.reason] += 1
            if event.event in _NOTABLE:
                self.notable += 1
                if len(self.log) < _LOG_LENGTH:
                    self.log.append(event)

    def band(self, column: str | int) -> tuple[Floats, Floats, Floats]:
        """Lowest, mean and highest of a trace column, or of the food in an appliance."""
        index = self._columns[column] if isinstance(column, str) else len(self._columns) + column
        return self._low[:, index], self._sum[:, index] / self._rows[:, 0], self._high[:, index]

    def mean(self, column: str) -> float:
        return float(self._sum[:, self._columns[column]].sum() / self._rows.sum())

    def times_s(self) -> Floats:
        return self.band("time_s")[1]

    def marks_s(self, subject: str, event: str) -> Floats:
        """Times of the bins in which this happened."""
        return self.times_s()[sorted(self._marks.get((subject, event), ()))]
