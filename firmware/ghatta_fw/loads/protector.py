"""Keeps a stalled compressor from tripping its thermal protector, which can take an hour."""

from ..learning.profile import Profile
from ..make import Make

# In per cent of the time that the protector is said to hold: for one try, and for all recent ones.
_ONE_TRY, _ALL_TRIES = 42, 55
_COOLING_S = 900
_LONGEST_OFF_S = 3600
_SEIZED = 3


class Protector:
    def __init__(self, make: Make) -> None:
        self.stalls = 0  # in a row
        self.heat = 0  # in ticks of stall, times the seconds that it takes to cool
        self._make = make

    def cool(self) -> None:
        """Call once a second."""
        self.heat -= (self.heat + _COOLING_S - 1) // _COOLING_S

    def patience_ticks(self, profile: Profile) -> int:
        """How long an inrush may last before it is cut as a stall."""
        holds: int = self._make.protector_ticks
        left = min(holds * _ONE_TRY // 100, holds * _ALL_TRIES // 100 - self.heat // _COOLING_S)
        return max(left, profile.stall_ticks())

    def warm(self, ticks: int) -> None:
        self.heat += ticks * _COOLING_S

    def note_stall(self, ticks: int) -> None:
        self.warm(ticks)
        self.stalls = min(self.stalls + 1, 8)

    def note_start(self) -> None:
        self.stalls = 0

    def note_heater_check(self, still_on: bool) -> None:
        """A load that followed a stall was left on as a heater. If it has gone, it was a stall."""
        if self.stalls:
            self.stalls = 0 if still_on else self.stalls + 1

    def least_off_s(self) -> int:
        """Each stall doubles it, to let the motor and its protector cool."""
        off_s: int = self._make.min_off_s
        return min(off_s << self.stalls, _LONGEST_OFF_S) if self.stalls else off_s

    def seized(self) -> bool:
        return self.stalls >= _SEIZED
