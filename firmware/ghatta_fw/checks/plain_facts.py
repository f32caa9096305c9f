"""Holds the estimates against what the relays and the bus plainly show."""

from ..core.gate import Gate
from ..loads.order import Loads
from ..plants.observer import Observer
from ..plants.parts import Supply
from ..journal import Journal
from ..settings import Settings

_CONTRADICTED_S = 30
_GROSS_OVERLOAD = 1.2  # times the load at which anything is shed
_PHANTOM_SHARE = 0.5  # of the village's peak


class PlainFacts:
    """Call `each_second`. An estimate that is `contradicted` must be thrown away."""

    def __init__(
        self,
        settings: Settings,
        gate: Gate,
        loads: Loads,
        observer: Observer,
        supply: Supply,
        journal: Journal,
    ) -> None:
        self.contradicted = False
        self._gate, self._loads, self._observer, self._supply = gate, loads, observer, supply
        self._phantom_w: float = _PHANTOM_SHARE * settings["peak_village_w"]
        self._contradicted_s = 0

    def each_second(self) -> None:
        gate, load_w = self._gate, self._observer.mean_load_w
        if sum(gate.relays.closed):
            # No plant carries that much more than it gives, and keeps its speed.
            impossible = load_w > _GROSS_OVERLOAD * self._supply.critical_w
        else:
            impossible = load_w > self._phantom_w > 0.0
        sound = self._observer.valid and not (gate.bus.short or gate.bus.down or gate.is_dark())
        self._contradicted_s = self._contradicted_s + 1 if impossible and sound else 0
        self.contradicted = self._contradicted_s >= _CONTRADICTED_S
