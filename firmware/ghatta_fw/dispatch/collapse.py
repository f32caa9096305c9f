"""Cuts the start that is pulling the plant down, before the gate has to shed for it."""

from .. import reasons
from ..loads.order import Loads
from ..plants.observer import Observer
from ..plants.parts import Supply
from .starter import Starter

_PAUSE_TICKS = 4


class CollapseGuard:
    """By the estimates it also sees a rotor stall while the bus still holds."""

    def __init__(self, loads: Loads, starter: Starter, observer: Observer, supply: Supply) -> None:
        self._loads = loads
        self._starter = starter
        self._observer = observer
        self._supply = supply
        self._falling_ticks = self._pause_ticks = 0

    def tick(self) -> None:
        observer, starter = self._observer, self._starter
        if self._pause_ticks:
            self._pause_ticks -= 1
            return
        # A planned start may use the plant right down to its limit.
        falling = observer.valid and not starter.upset and self._supply.falling()
        self._falling_ticks = self._falling_ticks + 1 if falling else 0
        if observer.starved and not observer.recovering:
            self._cut()
        elif self._falling_ticks >= 2:
            if not (self._cut() or self._loads.open_appliances(reasons.ROTOR_FALLING)):
                circuit = self._loads.weakest_circuit()
                if circuit:
                    circuit.open(reasons.ROTOR_FALLING)
        elif observer.strained and starter.upset:
            starter.ease()

    def _cut(self) -> bool:
        self._pause_ticks = _PAUSE_TICKS
        return self._starter.cut()
