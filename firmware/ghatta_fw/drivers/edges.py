"""Counts a pin's edges. `note` runs in a hard interrupt, so it works on small integers alone."""

from ..board import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..settings import Settings

USUAL_BOUNCE_US = 150


class EdgeCounter:
    """A false edge early in a gap is not heard, and one late in it gives way to the true edge.

    It is deaf for 40 % of the shorter recent gap, within one to three bounce times. That is less
    than half, so it cannot lock onto every second edge.
    """

    def __init__(self, wiring: "Settings", signal: str) -> None:
        self.count = self.edge_us = 0
        self._bounce_us: int = wiring.get(signal + "_bounce_us", USUAL_BOUNCE_US)
        self._gap_us = self._earlier_gap_us = self._deaf_us = 0
        self._like_us = 0  # the gap a whole cycle before the last
        self._unsure_gaps = 4  # the first runs from the boot

    def note(self, at_us: int) -> None:
        gap_us = (at_us - self.edge_us) & WRAP
        short_us = self._like_us - self._gap_us
        if short_us > self._like_us >> 4 > abs(gap_us - short_us) and not self._unsure_gaps:
            # Do not predict the next gap from a corrected one: the count could lock at half speed.
            self._unsure_gaps = 3
            self._gap_us = self._like_us
            self.edge_us = at_us
        elif gap_us > self._bounce_us and gap_us > self._deaf_us:
            self._deaf_us = min(min(gap_us, self._gap_us) // 5 * 2, 3 * self._bounce_us)
            self._like_us = self._earlier_gap_us
            self._earlier_gap_us = self._gap_us
            self._gap_us = gap_us
            self.edge_us = at_us
            self.count = self.count + 1 if self.count < WRAP else 0
            if self._unsure_gaps:
                self._unsure_gaps -= 1

    def evened_us(self) -> int:
        """When the last crossing would have come if both halves of the cycle were alike."""
        excess_us = self._gap_us - self._earlier_gap_us
        if 0 < excess_us < self._earlier_gap_us:
            return (self.edge_us - (excess_us >> 1)) & WRAP
        return self.edge_us
