"""A voltage from evenly spaced ADC samples, as the cumulative count and sum that `Inputs` holds."""

from math import sqrt

from ..board import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

SAMPLE_HZ = 1600
SINE_SAMPLE_HZ = 960  # each costs time; this is no multiple of 50 Hz or of the usual PWM's 1 kHz
_WEIGHT = 16  # so that a mean finer than one count survives
_SINE_SPAN = 2.828427  # a sine that spans the ADC's range reads full scale
_PARTS = 128  # of a sample; whole numbers make no garbage
_SHORTEST, _LONGEST = 4, 64  # samples in half a cycle


class MeanVoltage:
    """For a rectified voltage, or an RMS converter's output."""

    def __init__(self) -> None:
        self.count = self.total = 0

    def add(self, sample: int) -> None:
        self.add_all((sample,))

    def add_all(self, samples: "Sequence[int]") -> None:
        self.count = (self.count + len(samples)) & WRAP
        self.total = (self.total + sum(samples)) & WRAP


class RmsVoltage(MeanVoltage):
    """For a sine biased to mid-scale. Every half cycle it gives the RMS of the last whole one.

    It finds its own zero crossings, so that it stays a witness independent of the frequency input.
    """

    def __init__(self) -> None:
        super().__init__()
        self._bias = 2048
        self._last = 0
        self._squares = self._sum = self._samples = 0
        self._old_squares = self._old_sum = 0
        self._old_span = self._lead = 0

    def add_all(self, samples: "Sequence[int]") -> None:
        # In locals, since this loop is the busiest of the firmware.
        bias, last = self._bias, self._last
        squares, total, count = self._squares, self._sum, self._samples
        for value in samples:
            value -= bias
            if (value ^ last < 0 and count >= _SHORTEST) or count >= _LONGEST:
                self._squares, self._sum, self._samples = squares, total, count
                self._end_half(_PARTS * value // (value - last) if value ^ last < 0 else 0)
                bias, squares, total, count = self._bias, 0, 0, 0
            last = value
            squares += value * value
            total += value
            count += 1
        self._last, self._squares, self._sum, self._samples = last, squares, total, count

    def _end_half(self, lead: int) -> None:
        """The crossing was `lead` parts before the sample that is about to be added."""
        span = _PARTS * self._samples - lead + self._lead
        if self._old_span:
            whole, squares = span + self._old_span, self._squares + self._old_squares
            mean = (2 * _PARTS * (self._sum + self._old_sum) + whole) // (2 * whole)
            variance = squares // whole * _PARTS + squares % whole * _PARTS // whole - mean * mean
            self.count = (self.count + _WEIGHT) & WRAP
            if variance > 0:
                self.total = (self.total + round(_WEIGHT * _SINE_SPAN * sqrt(variance))) & WRAP
            if abs(mean) > 2:
                self._bias += 1 if mean > 0 else -1
        self._old_squares, self._old_sum, self._old_span = self._squares, self._sum, span
        self._lead = lead
