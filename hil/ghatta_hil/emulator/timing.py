"""What the emulator's stopwatch says of a run: is the deadline held, and with how much room?"""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from ghatta_fw.board import TICK_US
from ghatta_fw.station.station import MOST_LATE_US

_FIELDS = 4


def lateness_us(began_us: "np.ndarray[Any, Any]") -> list[int]:
    """Ticks are due 20 ms apart. After one that is a whole tick late, those between are lost."""
    due_us, late = int(began_us[0]), []
    for at_us in began_us.tolist():
        due_us = min(due_us, at_us)
        late.append(at_us - due_us)
        due_us += (1 + late[-1] // TICK_US) * TICK_US
    return late


class TickTimes:
    def __init__(self) -> None:
        self._boots: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))

    def add(self, boot: int, ticks: list[list[int]]) -> None:
        """Each has its beginning, its length and the idle time so far in µs, and the free heap."""
        for tick in ticks:
            self._boots[boot].extend(tick)

    def count(self) -> int:
        return sum(len(values) for values in self._boots.values()) // _FIELDS

    def summary(self) -> dict[str, float]:
        """The time from one boot's last tick to the next one's first is left out."""
        boots = [np.array(values).reshape(-1, _FIELDS) for values in self._boots.values()]
        if not boots:
            return {}
        _, took_us, _, free_bytes = np.concatenate(boots).T
        late_ms = np.concatenate([lateness_us(ticks[:, 0]) for ticks in boots]) / 1000
        span_us, _, idle_us, _ = np.sum([ticks[-1] - ticks[0] for ticks in boots], axis=0)
        collected = free_bytes[1:][np.diff(free_bytes) > 0]  # in the tick after each collection
        return {
            "ticks_per_s": 1e6 * (len(took_us) - len(boots)) / max(int(span_us), 1),
            "tick_mean_ms": float(took_us.mean() / 1000),
            "tick_max_ms": float(took_us.max() / 1000),
            "late_max_ms": float(late_ms.max()),
            "late_ticks": int((1000 * late_ms > MOST_LATE_US).sum()),
            "idle_share": float(idle_us / max(span_us, 1)),
            "free_bytes": int(collected.min() if len(collected) else free_bytes.max()),
            "least_free_bytes": int(free_bytes.min()),
            "first_tick_s": max(int(ticks[0, 0] + ticks[0, 1]) for ticks in boots) / 1e6,
        }
