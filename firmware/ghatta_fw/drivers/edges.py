"""Counts a pin's edges. `note` runs in a hard interrupt, so it works on small integers alone."""

from ..board import WRAP
from ..settings import Settings

_USUAL_BOUNCE_US = 150


class EdgeCounter:
    def __init__(self, wiring: Settings, signal: str) -> None:
        self.count = self.edge_us = 0
        self._bounce_us: int = wiring.get(signal + "_bounce_us", _USUAL_BOUNCE_US)
        self._gap_us = self._earlier_gap_us = 0

    def note(self, at_us: int) -> None:
        gap_us = (at_us - self.edge_us) & WRAP
        if gap_us > self._bounce_us:
            self._earlier_gap_us = self._gap_us
            self._gap_us = gap_us
            self.edge_us = at_us
            self.count = self.count + 1 if self.count < WRAP else 0

    def evened_us(self) -> int:
        """When the last crossing would have come if both halves of the cycle were alike."""
        excess_us = self._gap_us - self._earlier_gap_us
        if 0 < excess_us < self._earlier_gap_us:
            return (self.edge_us - (excess_us >> 1)) & WRAP
        return self.edge_us
