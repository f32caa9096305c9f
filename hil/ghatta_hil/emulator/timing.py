"""What the emulator's stopwatch says of a run: is the deadline held, and with how much room?"""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from ghatta_fw.board import TICK_US, TICKS_PER_S

MOST_LATE_US = 1000
_FIELDS = 4

Rows = np.ndarray[Any, Any]


def lateness_us(began_us: Rows) -> Rows:
    """Against one steady beat of 20 ms, which is as early as the earliest of them."""
    offsets_us = (began_us - began_us[0] + TICK_US // 2) % TICK_US
    return np.asarray(offsets_us - offsets_us.min())


class Times:
    """A beat has its beginning and length in µs, and the flash's writes and timer's starts so far.

    A tick has its beginning, its length and the idle time so far in µs, and the free heap.
    """

    def __init__(self) -> None:
        self._beats: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
        self._ticks: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))

    def add(self, boot: int, beats: list[list[int]], ticks: list[list[int]]) -> None:
        for beat in beats:
            self._beats[boot].extend(beat)
        for tick in ticks:
            self._ticks[boot].extend(tick)

    def count(self) -> int:
        return sum(len(values) for values in self._ticks.values()) // _FIELDS

    def summary(self) -> dict[str, float]:
        beats, ticks = (
            [np.array(values).reshape(-1, _FIELDS) for values in boots.values()]
            for boots in (self._beats, self._ticks)
        )
        return _of_beats(beats) | _of_ticks(ticks) if beats and ticks else {}


def _of_beats(boots: list[Rows]) -> dict[str, float]:
    late_us, lost = [], 0
    for beats in boots:
        for starts in np.unique(beats[:, 3]):
            began_us, _, writes, _ = beats[beats[:, 3] == starts].T
            undisturbed = np.diff(writes) == 0
            late_us += lateness_us(began_us)[1:][undisturbed].tolist()
            lost += int((np.rint(np.diff(began_us) / TICK_US) - 1)[undisturbed].sum())
    took_us = np.concatenate(boots)[:, 1]
    return {
        "beat_mean_ms": float(took_us.mean() / 1000),
        "beat_max_ms": float(took_us.max() / 1000),
        "late_max_ms": max(late_us, default=0) / 1000,
        "late_ticks": lost + sum(each >= MOST_LATE_US for each in late_us),
        "first_beat_s": max(int(beats[0, 0] + beats[0, 1]) for beats in boots) / 1e6,
    }


def _until_on_time(began_us: Rows) -> tuple[int, int]:
    """Ticks and time up to the least late of the last second, since a late tick is not lost."""
    first = max(len(began_us) - TICKS_PER_S, 9 * len(began_us) // 10)
    last = first + int((began_us - TICK_US * np.arange(len(began_us)))[first:].argmin())
    return last, int(began_us[last] - began_us[0])


def _of_ticks(boots: list[Rows]) -> dict[str, float]:
    """The time from one boot's last tick to the next one's first is left out."""
    _, took_us, _, free_bytes = np.concatenate(boots).T
    span_us, _, idle_us, _ = np.sum([ticks[-1] - ticks[0] for ticks in boots], axis=0)
    collected = free_bytes[1:][np.diff(free_bytes) > 0]  # in the tick after each collection
    rounds, rounds_us = np.sum([_until_on_time(ticks[:, 0]) for ticks in boots], axis=0)
    return {
        "ticks_per_s": 1e6 * int(rounds) / max(int(rounds_us), 1),
        "tick_mean_ms": float(took_us.mean() / 1000),
        "tick_max_ms": float(took_us.max() / 1000),
        "idle_share": float(idle_us / max(span_us, 1)),
        "free_bytes": int(collected.min() if len(collected) else free_bytes.max()),
        "least_free_bytes": int(free_bytes.min()),
        "first_tick_s": max(int(ticks[0, 0] + ticks[0, 1]) for ticks in boots) / 1e6,
    }
