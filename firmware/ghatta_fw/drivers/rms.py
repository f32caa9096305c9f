"""A voltage from evenly spaced ADC samples, as the cumulative count and sum that `Inputs` holds.

On a Pico this runs in a hard interrupt, so it allocates nothing: all integers stay below 2³⁰.
"""

from ..board import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

SAMPLE_HZ = 1600
SINE_SAMPLE_HZ = 960  # each costs time; this is no multiple of 50 Hz or of the usual PWM's 1 kHz
_WEIGHT = 16  # so that a mean finer than one count survives
_SINE_SPAN = 2896  # √8 in 1024ths: a sine that spans the ADC's range reads full scale
_PARTS = 128  # of a sample
_SHORTEST, _LONGEST = 4, 64  # samples in half a cycle
_MIDDLE, _MOST_OFFSET = 2048, 512  # with a bias farther out, the squares could pass 2³⁰


class MeanVoltage:
    """For a rectified voltage, or an RMS converter's output."""

    def __init__(self) -> None:
        self.count = self.total = 0

    def add(self, sample: int) -> None:
        self.add_all((sample,))

    def add_all(self, samples: "Sequence[int]") -> None:
        self.add_part(samples, 0, len(samples), 1)

    def add_part(self, samples: "Sequence[int]", at: int, end: int, stride: int) -> None:
        """Adds `samples[at:end:stride]`, without making that slice."""
        count = total = 0
        while at < end:
            total += samples[at]
            count += 1
            at += stride
        self._accumulate(count, total)

    def _accumulate(self, count: int, total: int) -> None:
        # Taking 2³⁰ off first changes nothing after the mask, and keeps each sum below it.
        self.count = (self.count - WRAP - 1 + count) & WRAP
        self.total = (self.total - WRAP - 1 + total) & WRAP


class RmsVoltage(MeanVoltage):
    """For a sine biased to mid-scale. Every half cycle it gives the RMS of the last whole one.

    It finds its own zero crossings, so that it stays a witness independent of the frequency input.
    """

    def __init__(self) -> None:
        super().__init__()
        self._bias = _MIDDLE
        self._last = 0
        self._squares = self._sum = self._samples = 0
        self._old_squares = self._old_sum = 0
        self._old_span = self._lead = 0
        self._unused_halves = 2  # the first is only part of one, and the second lacks a partner
        self._eighths = 1  # the last RMS, from which the next root is sought

    def add_part(self, samples: "Sequence[int]", at: int, end: int, stride: int) -> None:
        # In locals, since this loop is the busiest of the firmware.
        bias, last = self._bias, self._last
        squares, total, count = self._squares, self._sum, self._samples
        while at < end:
            value = samples[at] - bias
            if (value ^ last < 0 and count >= _SHORTEST) or count >= _LONGEST:
                self._squares, self._sum, self._samples = squares, total, count
                self._end_half(_PARTS * value // (value - last) if value ^ last < 0 else 0)
                bias = self._bias
                squares = total = count = 0
            last = value
            squares += value * value
            total += value
            count += 1
            at += stride
        self._last, self._squares, self._sum = last, squares, total
        self._samples = count

    def _end_half(self, lead: int) -> None:
        """The crossing was `lead` parts before the sample that is about to be added."""
        span = _PARTS * self._samples - lead + self._lead
        if self._unused_halves:
            self._unused_halves -= 1
        else:
            whole, squares = span + self._old_span, self._squares + self._old_squares
            mean = (2 * _PARTS * (self._sum + self._old_sum) + whole) // (2 * whole)
            variance = squares // whole * _PARTS + squares % whole * _PARTS // whole - mean * mean
            self._eighths = _root(64 * variance, self._eighths or 1) if variance > 0 else 0
            self._accumulate(_WEIGHT, (_WEIGHT * _SINE_SPAN // 8 * self._eighths + 512) >> 10)
            bias = self._bias + (mean > 2) - (mean < -2)
            if -_MOST_OFFSET <= bias - _MIDDLE <= _MOST_OFFSET:
                self._bias = bias
        self._old_squares, self._old_sum, self._old_span = self._squares, self._sum, span
        self._lead = lead


def _root(square: int, guess: int) -> int:
    """Newton's method, rounded down. After its first step it only falls."""
    root = (guess + square // guess) >> 1
    while (lower := (root + square // root) >> 1) < root:
        root = lower
    return root
