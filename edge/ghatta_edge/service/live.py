"""The site as it is now, for the page and OPC UA. It needs neither the disk nor the network."""

import time
from collections import deque
from typing import Any, NamedTuple

from ..messaging.signs import PULSE, WARM_K
from ..site import Site
from ..storage.database import SAMPLE, Row, body_of
from .bus import Bus, is_dark

STALE_S = 5.0
HISTORY_S = 3600
HISTORY_KEYS = ("volts", "reserve_j", "load_w", "firm_w")
ROUTINE_EVENTS = ("close", "open", "wait", "start", "heating")
VERDICTS = {
    "silent": ("No word from the controller", "bad"),
    "stopped": ("The plant is stopped after an overspeed", "bad"),
    "down": ("The grid is down", "bad"),
    "brownout": ("Brownout", "bad"),
    "overloaded": ("The village takes more than the plant gives", "bad"),
    "limits": ("The voltage or the frequency is outside its limits", "bad"),
    "unmetered": ("Blackout, or the meter is silent", "bad"),
    "dark": ("The grid is up, but the whole village is off", "bad"),
    "vaccines": ("Vaccines are out of range", "bad"),
    "warm": ("Food is too warm", "bad"),
    "shed": ("The grid is up, but part of the village is off", "mixed"),
    "alarms": ("The grid is up, with alarms", "mixed"),
    "well": ("The grid is healthy", "good"),
}


class Snapshot(NamedTuple):
    sample: dict[str, Any]
    time_ms: int
    taken_s: float  # monotonic


class Live:
    """The collector replaces each attribute whole, so other threads read without a lock."""

    def __init__(self, site: Site) -> None:
        self.site, self.bus = site, Bus(site)
        self.snapshot: Snapshot | None = None
        self.alarms: list[dict[str, Any]] = []
        self.learnt: list[dict[str, Any]] = []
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
        values["load_w"] = sample.get("load_w", sample.get("meter_w", 0.0))
        if not self.sees_the_bus():
            values["volts"] = sample.get("generator_v", 0.0)
        self._history.append((at_s, *(values.get(key, 0.0) for key in HISTORY_KEYS)))

    def history(self) -> list[tuple[float, ...]]:
        """Seconds ago, and the values of `HISTORY_KEYS`."""
        now_s = time.monotonic()
        rows = list(self._history)
        return [(round(now_s - at_s, 1), *rest) for at_s, *rest in rows if now_s - at_s < HISTORY_S]

    def sees_the_bus(self) -> bool:
        return self.bus.is_seen

    def bus_volts(self, sample: dict[str, Any]) -> float | None:
        return self.bus.volts(sample)

    def verdict(self) -> tuple[str, str]:
        """A sentence, and its tone: good, mixed or bad."""
        return VERDICTS[self.states()[0]]

    def states(self) -> list[str]:
        """The keys of `VERDICTS` that hold, the gravest first."""
        sample, bus = self.fresh_sample(), self.bus
        if sample is None:
            return ["silent"]
        now = bus.supply(sample)
        # A start slows the plant too, but for less time than the alarm takes, and within limits.
        overloaded = bus.is_slow(sample) and (sample.get("overloaded") or not now.within_limits)
        supply = {
            "stopped": sample["brake"],
            "down": not now.running or (sample["blackout"] and (is_dark(sample) or not overloaded)),
            "unmetered": bus.is_seen and bus.volts(sample) is None and not bus.hertz(sample),
            "dark": is_dark(sample),
            "overloaded": overloaded,
            "brownout": not now.up,
            "limits": not now.within_limits,
        }
        found = [state for state, holds in supply.items() if holds][:1]
        others = {
            "vaccines": sample.get("vaccines_out"),
            "warm": sample.get("warmest_k", 0) > WARM_K,
            "shed": sample["feeders_off"] and not found,
            "alarms": self.alarms,
        }
        return found + [state for state, holds in others.items() if holds] or ["well"]
