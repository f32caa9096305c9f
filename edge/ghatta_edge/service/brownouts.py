"""Brownouts as the samples show them, each with its likeliest cause."""

from ..site import Site
from .bus import Bus, Sample

BROWNOUT, RECOVERY = "brownout", "recovery"
OVERSPEED, START, LOW_WATER, OVERLOAD, UNKNOWN = CAUSES = (
    "the plant ran too fast",
    "a compressor or motor started",
    "too little water",
    "the village took more than the plant gives",
    "the cause is not known",
)
RECOVERED = "the bus has been up for 5 s"
_RECOVERY_S, _BLAMED_WITHIN_S = 5.0, 3.0


class Brownouts:
    """A dip that falls between two samples is missed."""

    def __init__(self, site: Site) -> None:
        self._bus, self._nominal_hz = Bus(site), site.grid.frequency_hz
        self._appliances = {name for name, _ in (*site.each_switched(), *site.each_motor())}
        self._under_way = True  # a bus that is down at the first sample has not just fallen
        self._low_s = self._closed_s = float("-inf")
        self._told = False

    def note_event(self, event: Sample, time_s: float) -> None:
        if event.get("event") == "close" and event.get("appliance") in self._appliances:
            self._closed_s = time_s
        elif event.get("event") == BROWNOUT:
            self._under_way, self._low_s = True, time_s

    def follow(self, sample: Sample, time_s: float) -> tuple[str, str] | None:
        """The event and its reason, when one begins or ends."""
        if not self._bus.supply(sample).up or sample.get("blackout"):
            self._low_s, began = time_s, not self._under_way
            self._under_way, self._told = True, self._told or began
            return (BROWNOUT, self._cause(sample, time_s)) if began else None
        if self._under_way and abs(time_s - self._low_s) >= _RECOVERY_S:
            told, self._under_way, self._told = self._told, False, False
            return (RECOVERY, RECOVERED) if told else None
        return None

    def _cause(self, sample: Sample, time_s: float) -> str:
        hertz = self._bus.hertz(sample) or 0.0
        if sample.get("brake") or hertz > 1.1 * self._nominal_hz:
            return OVERSPEED
        if abs(time_s - self._closed_s) <= _BLAMED_WITHIN_S:
            return START
        if self._bus.lacks_water(sample):
            return LOW_WATER
        beyond = sample.get("load_w", 0) > sample.get("firm_w", float("inf"))
        return OVERLOAD if beyond or self._bus.is_slow(sample) else UNKNOWN
