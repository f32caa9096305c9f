"""Holds the estimates against what the relays and the bus plainly show."""

from ..core.gate import Gate
from ..plants.parts import Parts
from ..settings import Settings

_CONTRADICTED_S = 30  # longer than an estimate takes to follow any true change
_GROSS_OVERLOAD = 1.2  # times the load at which anything is shed
_PHANTOM_SHARE = 0.5  # of the village's peak; no sound estimate is off by so much


class PlainFacts:
    """Call `each_second`. An estimate that is `contradicted` must be thrown away."""

    def __init__(self, settings: Settings, gate: Gate, parts: Parts) -> None:
        self.contradicted = False
        self._gate, self._parts = gate, parts
        self._phantom_w: float = _PHANTOM_SHARE * settings["peak_village_w"]
        self._contradicted_s = 0

    def each_second(self) -> None:
        gate, parts = self._gate, self._parts
        load_w = parts.observer.mean_load_w
        if sum(gate.relays.closed) and load_w > 0.0:
            # No plant carries that much more than it gives, and keeps its speed.
            impossible = load_w > _GROSS_OVERLOAD * parts.supply.critical_w
        else:
            impossible = abs(load_w) > self._phantom_w > 0.0
        sound = parts.observer.valid and not (gate.bus.short or gate.bus.down or gate.is_dark())
        wrong = sound and (impossible or parts.calibration.refuted)
        self._contradicted_s = self._contradicted_s + 1 if wrong else 0
        self.contradicted = self._contradicted_s >= _CONTRADICTED_S
