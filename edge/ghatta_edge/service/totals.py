"""Energy and hours, added up from samples. The service and the monthly report both count so."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from ..site import Site
from .bus import Bus, Sample, is_dark

KEYS = (
    "made_kwh", "delivered_kwh", "dumped_kwh", "delivered_doubt_kwh", "dumped_doubt_kwh",
    "energy_measured", "running_h", "within_limits_h",
)  # fmt: skip
# Shares. An estimated load is what is made less what is dumped, so its doubt goes by both.
METER_DOUBT, CURRENT_DOUBT, DUMP_DOUBT, ESTIMATE_DOUBT = 0.01, 0.15, 0.25, 0.4
# Of the village's peak. Behind a converter a small error of the voltage is a large one of the load.
_LEAST_DOUBT, _LEAST_DOUBT_BEHIND_CONVERTER = 0.1, 1.0
_SHORTEST_GAP_S = 65  # more than the interval of `low_bandwidth`
_LONGEST_FILLED_S = 900
_MEASURED = 0.99  # of the delivered energy
_MOST_W, _REGISTER_STEP_KWH = 1e6, 0.1  # a register that gains more belongs to another meter
_J_PER_KWH = 3.6e6


@dataclass(slots=True)
class Counts:
    delivered_kwh: float = 0.0
    dumped_kwh: float = 0.0
    delivered_doubt_kwh: float = 0.0
    dumped_doubt_kwh: float = 0.0
    metered_kwh: float = 0.0
    recorded_s: float = 0.0
    running_s: float = 0.0
    supplied_s: float = 0.0  # the bus was up, and some feeder on
    within_limits_s: float = 0.0

    def since(self, earlier: "Counts") -> "Counts":
        return Counts(*(getattr(self, f.name) - getattr(earlier, f.name) for f in fields(self)))


class Totals:
    """`saved` is what `saved()` gave before a restart."""

    def __init__(self, site: Site, saved: dict[str, Any] | None = None) -> None:
        saved, meter = saved or {}, site.board.meter
        self.counts = Counts(**saved.get("counts", {}))
        self.gap_s = max(_SHORTEST_GAP_S, 2 * site.storage.sample_interval_s)
        self._bus, self._nominal_v = Bus(site), site.grid.voltage_v
        least = _LEAST_DOUBT if self._bus.is_direct else _LEAST_DOUBT_BEHIND_CONVERTER
        self._least_doubt_w = least * site.village.peak_load_w
        self._whole_meter = site.phases != 3 or (meter is not None and meter.kind == "sdm630")
        self._has_current = site.sensors.current_full_scale_a is not None
        self._last_s: float | None = saved.get("last_s")
        self._last_w: tuple[float, ...] = saved.get("last_w", (0.0, 0.0, 0.0))
        # The register's last reading, with the delivered energy, its doubt and its metered part.
        self._register: tuple[float, ...] | None = saved.get("register")
        self.knows_load, self.knows_dump = saved.get("knows", (False, False))

    def saved(self) -> dict[str, Any]:
        return {
            "counts": asdict(self.counts),
            "last_s": self._last_s,
            "last_w": self._last_w,
            "register": self._register,
            "knows": (self.knows_load, self.knows_dump),
        }

    def clock_was_set(self, step_s: float) -> None:
        if self._last_s is not None:
            self._last_s += step_s

    def add(self, sample: Sample, time_s: float) -> None:
        """A gap is filled, all in doubt, only if it is short and the board ran through it."""
        counts, supply = self.counts, self._bus.supply(sample)
        span_s = 0.0 if self._last_s is None else max(time_s - self._last_s, 0.0)
        metered = self._whole_meter and "meter_w" in sample
        load_w, dump_w, doubt_w = powers_w = self._powers_w(sample, metered, supply.running)
        last_load_w, last_dump_w, last_doubt_w = self._last_w
        self._last_s, self._last_w = time_s, powers_w
        is_gap = span_s > self.gap_s
        if not is_gap or span_s <= min(_LONGEST_FILLED_S, sample.get("uptime_s", 0)):
            per_w = 0.5 * span_s / _J_PER_KWH
            delivered, dumped = per_w * (load_w + last_load_w), per_w * (dump_w + last_dump_w)
            counts.delivered_kwh += delivered
            counts.dumped_kwh += dumped
            counts.delivered_doubt_kwh += delivered if is_gap else per_w * (doubt_w + last_doubt_w)
            counts.dumped_doubt_kwh += dumped if is_gap else DUMP_DOUBT * dumped
            counts.metered_kwh += delivered * (metered and not is_gap)
        if not is_gap:
            counts.recorded_s += span_s
            counts.running_s += span_s * supply.running
            counts.supplied_s += span_s * (supply.up and not is_dark(sample))
            counts.within_limits_s += span_s * supply.within_limits
        if metered and "meter_kwh" in sample:
            self._follow_register(sample["meter_kwh"], time_s)

    def _powers_w(self, sample: Sample, metered: bool, running: bool) -> tuple[float, float, float]:
        """The load, the dumped power, and the doubt of the load."""
        self.knows_load |= metered or "load_w" in sample
        self.knows_dump |= "dump_w" in sample
        dump_w = sample.get("dump_w", 0.0)
        if self._bus.is_direct:  # the board states it at the nominal voltage
            dump_w *= (sample.get("generator_v", self._nominal_v) / self._nominal_v) ** 2
        if metered:
            return max(sample["meter_w"], 0.0), dump_w, METER_DOUBT * abs(sample["meter_w"])
        load_w = max(sample.get("load_w", 0.0), 0.0) * running
        if self._has_current:
            return load_w, dump_w, CURRENT_DOUBT * load_w
        doubt_w = max(ESTIMATE_DOUBT * (load_w + dump_w), self._least_doubt_w)
        return load_w, dump_w, doubt_w * running

    def _follow_register(self, kwh: float, time_s: float) -> None:
        """What it has gained replaces all that was reckoned since it was last read."""
        counts = self.counts
        if self._register:
            last_kwh, last_s, delivered, doubt, metered = self._register
            gained = kwh - last_kwh
            if 0 <= gained <= _REGISTER_STEP_KWH + _MOST_W * abs(time_s - last_s) / _J_PER_KWH:
                counts.delivered_kwh, counts.metered_kwh = delivered + gained, metered + gained
                counts.delivered_doubt_kwh = doubt + METER_DOUBT * gained
        self._register = (
            kwh, time_s, counts.delivered_kwh, counts.delivered_doubt_kwh, counts.metered_kwh
        )  # fmt: skip

    def figures(self, counts: Counts | None = None) -> dict[str, Any]:
        """Under `KEYS`. What no sensor gives is left out."""
        counts = counts or self.counts
        found: dict[str, Any] = {}
        if self.knows_load and self.knows_dump:
            found["made_kwh"] = counts.delivered_kwh + counts.dumped_kwh
        if self.knows_load:
            found["delivered_kwh"] = counts.delivered_kwh
            found["delivered_doubt_kwh"] = counts.delivered_doubt_kwh
        if self.knows_dump:
            found["dumped_kwh"] = counts.dumped_kwh
            found["dumped_doubt_kwh"] = counts.dumped_doubt_kwh
        found["running_h"] = counts.running_s / 3600
        found["within_limits_h"] = counts.within_limits_s / 3600
        measured = counts.metered_kwh >= _MEASURED * counts.delivered_kwh > 0
        return {key: round(each, 4) for key, each in found.items()} | {"energy_measured": measured}
