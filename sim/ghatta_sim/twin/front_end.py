"""A tick's signals as they stand on a board's pins: every edge, and the voltage's waveform.

The twin's counts and sums are what is left of these once a board has captured them. With
`Twin.use_waveforms`, the crossings and the voltage come from the bus's own waveform instead.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..records import Floats
from .sensors import ADC_TOP, TICK_US, WRAP
from .twin import Twin

POINTS = 64  # steps of the waveform in a tick
# Each figure of a sound front end, and of one that has the fault.
SIGNAL_FAULTS = {
    "uneven-duty": ("duty", 0.6),
    "double-edges": ("ringing", 10),
    "late-second-edges": ("echoing", 33),
    "harmonics": ("distortion", 0.12),
    "ripple": ("ripple", 0.14),
}
_SOUND = {"duty": 0.51, "ringing": 0, "echoing": 0, "distortion": 0.03, "ripple": 0.02}
_RING_US, _RING_SHARE = 500, 0.1  # a ring comes this late, but within this share of the gap
_ECHO_SHARE = 0.21  # of the gap
_PULSE_US = 400
_COMPARATOR_V = (8.0, -5.0)  # at which it rises, and at which it falls
_NOISE_STREAM = 5  # beside those of `twin.py`
_BIAS = 2010  # a little off mid-scale
_THIRD, _FIFTH = 0.8, 0.6  # shares of the distortion
# An RP2040's converter has four wide codes, 1024 apart, which bend its line into a saw.
_SAW_CODES, _SAW_COUNTS = 1024, 8.0
_SHARES = np.linspace(0, 1, POINTS + 1)

Edge = tuple[int, int]  # microseconds into the tick, and the level from then on


class Waveforms(NamedTuple):
    """`voltage` has a point at each end of the tick, in counts of the converter."""

    tachometer: list[Edge]
    crossings: list[Edge]
    voltage: list[int]


class FrontEnd:
    """`duty` is the crossing signal's, and one edge in `ringing` rings.

    One in `echoing` is followed by a false one a fifth of the gap later. The rest are shares.
    """

    duty: float
    ringing: int
    echoing: int
    distortion: float
    ripple: float

    def __init__(self, twin: Twin, alternating: bool, crossing_pulses: bool) -> None:
        vars(self).update(_SOUND)
        self._twin = twin
        self._alternating, self._crossing_pulses = alternating, crossing_pulses
        self._last: Sequence[int] = (0,) * 9
        self._late: dict[int, list[Edge]] = {1: [], 3: []}
        self._phase_rad = self._electrical_rad()
        self._level = int(bool(twin.waveform and twin.waveform.sensed_v[-1] > 0))
        self._jitter_us = float(twin.sensors["jitter_us"])
        self._random = np.random.default_rng([twin.seed, _NOISE_STREAM])

    def set_fault(self, fault: str, present: bool) -> None:
        figure, value = SIGNAL_FAULTS[fault]
        setattr(self, figure, value if present else _SOUND[figure])

    def follow(self, signals: Sequence[int]) -> Waveforms:
        """Call after every tick, with what the twin's stepper returned."""
        tachometer, real = self._edges(signals, 1, 0.5, pulses=True), self._twin.waveform
        if real:
            crossings = self._real_crossings(real.sensed_v)
        else:
            crossings = self._edges(signals, 3, self.duty, self._crossing_pulses)
        if real and self._alternating:
            voltage = self._real_voltage(real.sensed_v)
        else:
            voltage = self._voltage(signals)
        self._last = signals
        return Waveforms(tachometer, crossings, voltage)

    def _real_crossings(self, volts: Floats) -> list[Edge]:
        """A comparator with hysteresis, which sits a little off zero."""
        edges, step_us, place = self._late[3], TICK_US / (len(volts) - 1), 0
        while True:
            level_v = _COMPARATOR_V[self._level]
            beyond = (volts[place + 1 :] < level_v) == self._level
            if not beyond.any():
                break
            place += int(beyond.argmax())
            share = (level_v - volts[place]) / (volts[place + 1] - volts[place])
            at_us = (place + share) * step_us + self._jitter_us * self._random.standard_normal()
            at_us, self._level = max(round(at_us), 0), 1 - self._level
            if self._crossing_pulses:
                edges += [(at_us, 0), (at_us + _PULSE_US, 1)]
            else:
                edges.append((at_us, self._level))
        return self._in_tick(edges, 3)

    def _real_voltage(self, volts: Floats) -> list[int]:
        sensor = self._twin.sensors["voltage"]
        counts = volts * (sensor["gain"] * sensor["counts_per_v"] / math.sqrt(8))
        noise = self._random.standard_normal(len(counts))
        return _convert(_BIAS + counts + noise * np.hypot(sensor["noise"] * counts, 1))

    def _electrical_rad(self) -> float:
        frequency = self._twin.sensors["frequency"]
        return float(math.pi * frequency["angle_rad"] * frequency["per_rad"])

    def _edges(self, signals: Sequence[int], place: int, duty: float, pulses: bool) -> list[Edge]:
        """The twin times the last edge of a tick, and those before it are spread evenly."""
        edges, new = self._late[place], (signals[place] - self._last[place]) & WRAP
        last_us = TICK_US - ((signals[0] - signals[place + 1]) & WRAP)
        gap_us = ((signals[place + 1] - self._last[place + 1]) & WRAP) / max(new, 1)
        gap_us = min(gap_us, TICK_US / max(new - 1, 1))
        for back in reversed(range(new)):
            at_us, number = max(round(last_us - back * gap_us), 0), signals[place] - back
            if number % 2 == (duty < 0.5):
                at_us += round(2 * abs(duty - 0.5) * gap_us)
            level = 0 if pulses else number % 2
            edges.append((at_us, level))
            if ring_us := self._ring_us(number, gap_us):
                edges += [(at_us + ring_us * 9 // 10, 1 - level), (at_us + ring_us, level)]
                at_us += ring_us
            if pulses:
                edges.append((at_us + round(min(_PULSE_US, gap_us / 3)), 1))
        return self._in_tick(edges, place)

    def _in_tick(self, edges: list[Edge], place: int) -> list[Edge]:
        """Those that come later are kept for the next."""
        edges.sort()
        self._late[place] = [(at_us - TICK_US, level) for at_us, level in edges if at_us >= TICK_US]
        return [edge for edge in edges if edge[0] < TICK_US]

    def _ring_us(self, number: int, gap_us: float) -> int:
        """How long after this edge a false one comes, or zero."""
        if self.echoing and number % self.echoing == 0:
            return round(_ECHO_SHARE * gap_us)
        if self.ringing and number % self.ringing == 0:
            return round(min(_RING_US, _RING_SHARE * gap_us))
        return 0

    def _voltage(self, signals: Sequence[int]) -> list[int]:
        samples, total = ((signals[n] - self._last[n]) & WRAP for n in (5, 6))
        counts = total / max(samples, 1)
        before_rad, self._phase_rad = self._phase_rad, self._electrical_rad()
        phases = before_rad + (self._phase_rad - before_rad) * _SHARES
        if self._alternating:
            harmonics = _THIRD * np.sin(3 * phases) + _FIFTH * np.sin(5 * phases + 1)
            wave = np.sin(phases) + self.distortion * harmonics
            points = _BIAS + counts / 2 * wave / math.hypot(1, self.distortion)
        else:  # behind a three-phase bridge; `ripple` is from peak to peak
            points = counts * (1 + self.ripple / 2 * np.sin(6 * phases))
        return _convert(points)


def _convert(points: Floats) -> list[int]:
    points += _SAW_COUNTS * ((points / _SAW_CODES + 0.5) % 1 - 0.5)
    return list(np.clip(np.rint(points), 0, ADC_TOP).astype(int).tolist())
