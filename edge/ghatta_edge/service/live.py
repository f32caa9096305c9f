"""The site as it is now, for the page and OPC UA. It needs neither the disk nor the network."""

import time
from collections import deque
from typing import Any, NamedTuple

from ghatta_sim.description import DirectPlant

from ..messaging.signs import PULSE, WARM_K
from ..site import Site
from ..storage.database import SAMPLE, Row, body_of

STALE_S = 5.0
HISTORY_S = 3600
HISTORY_KEYS = ("volts", "reserve_j", "load_w", "firm_w")
ROUTINE_EVENTS = ("close", "open", "wait", "start", "heating")
VERDICTS = {
    "silent": ("No word from the controller", "bad"),
    "stopped": ("The plant is stopped after an overspeed", "bad"),
    "down": ("The grid is down", "bad"),
    "brownout": ("Brownout", "bad"),
    "unmetered": ("Blackout, or the meter is silent", "bad"),
    "dark": ("The grid is up, but the whole village is off", "bad"),
    "vaccines": ("Vaccines are out of range", "bad"),
    "warm": ("Food is too warm", "bad"),
    "shed": ("The grid is up, but part of the village is off", "mixed"),
    "alarms": ("The grid is up, with alarms", "mixed"),
    "well": ("The grid is healthy", "good"),
}
_SAG = 0.8


class Snapshot(NamedTuple):
    sample: dict[str, Any]
    time_ms: int
    taken_s: float  # monotonic


class Live:
    """The collector replaces each attribute whole, so other threads read without a lock."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.snapshot: Snapshot | None = None
        self.alarms: list[dict[str, Any]] = []
        self.learnt: list[dict[str, Any]] = []
        self.advice: dict[str, Any] | None = None  # the controller's latest
        self.uplink = "off"
        self.backlog = 0
        self.events: deque[dict[str, Any]] = deque(maxlen=60)
        self._history: deque[tuple[float, ...]] = deque(maxlen=HISTORY_S)

    def fresh_sample(self) -> dict[str, Any] | None:
        snapshot = self.snapshot
        fresh = snapshot is not None and time.monotonic() - snapshot.taken_s < STALE_S
        return snapshot.sample if snapshot and fresh else None

    def note_sample(self, sample: dict[str, Any], time_ms: int) -> None:
        now_s = time.monotonic()
        self.snapshot = Snapshot(sample, time_ms, now_s)
        if not self._history or now_s - self._history[-1][0] >= 0.9:
            self._remember(now_s, sample)

    def note_event(self, event: dict[str, Any], time_ms: int) -> None:
        if event["event"] not in (*ROUTINE_EVENTS, PULSE):
            self.events.append(event | {"time_ms": time_ms})
        if event["event"] == "advice":
            self.advice = event | {"time_ms": time_ms}

    def recall(self, rows: list[Row], now_ms: int) -> None:
        """Fill the history from the database, at the start."""
        for row in rows:
            age_s = (now_ms - row.time_ms) / 1000
            body = body_of(row)
            if body and row.kind != SAMPLE:
                self.note_event(body, row.time_ms)
            elif body and 0 <= age_s < HISTORY_S:
                self._remember(time.monotonic() - age_s, body)

    def _remember(self, at_s: float, sample: dict[str, Any]) -> None:
        values = sample | {"volts": self.bus_volts(sample) or 0.0}
        if not self.sees_the_bus():
            values["volts"] = sample.get("generator_v", 0.0)
        self._history.append((at_s, *(values.get(key, 0.0) for key in HISTORY_KEYS)))

    def history(self) -> list[tuple[float, ...]]:
        """Seconds ago, and the values of `HISTORY_KEYS`."""
        now_s = time.monotonic()
        rows = list(self._history)
        return [(round(now_s - at_s, 1), *rest) for at_s, *rest in rows if now_s - at_s < HISTORY_S]

    def sees_the_bus(self) -> bool:
        """Behind a converter only a meter does."""
        return isinstance(self.site.plant, DirectPlant) or self.site.board.meter is not None

    def bus_volts(self, sample: dict[str, Any]) -> float | None:
        return sample.get("generator_v" if isinstance(self.site.plant, DirectPlant) else "meter_v")

    def verdict(self) -> tuple[str, str]:
        """A sentence, and its tone: good, mixed or bad."""
        return VERDICTS[self.states()[0]]

    def states(self) -> list[str]:
        """The keys of `VERDICTS` that hold, the gravest first."""
        sample = self.fresh_sample()
        if sample is None:
            return ["silent"]
        volts = self.bus_volts(sample)
        supply = {
            "stopped": sample["brake"],
            "down": sample["blackout"],
            "brownout": volts is not None and volts < _SAG * self.site.grid.voltage_v,
            "unmetered": volts is None and self.sees_the_bus(),
            "dark": sample["feeders_off"] and sample.get("feeders_on") == 0,
        }
        found = [state for state, holds in supply.items() if holds][:1]
        others = {
            "vaccines": sample.get("vaccines_out"),
            "warm": sample.get("warmest_k", 0) > WARM_K,
            "shed": sample["feeders_off"] and not found,
            "alarms": self.alarms,
        }
        return found + [state for state, holds in others.items() if holds] or ["well"]
