"""Sounds the plant with a square wave on the dump load, for its inertia and its slip.

At each edge the frequency jumps by the slip, and between edges it ramps by the inertia:

    frequency = constant − meter × modelled slip − ∫ power / (2 × kinetic energy)

Means over an early and a late block of each half wave give two equations for the two unknowns.
"""

from ...board import TICK_S
from ..survey import FIRST_SOUNDINGS
from ..wave import Wave
from .calibration import DirectCalibration
from .observer import DirectObserver

_SKIPPED_TICKS, _BLOCK_TICKS = 4, 8  # the voltage turns just after an edge
_PER_J, _PER_W = 0.05, 0.02  # a swing that moves the frequency by about half a per cent
_MOST_SWING, _LEAST_SWING = 0.2, 0.3  # of the plant's power, and of the swing that is wanted
_OFF_FREQUENCY, _DISTURBED = 0.025, 0.5
_FIRST_PAUSE_S, _PAUSE_S, _REGULATED_PAUSE_S = 12, 300, 1800


class Sounding(Wave):
    def __init__(self, observer: DirectObserver, calibration: DirectCalibration) -> None:
        super().__init__(2)
        self._observer, self._calibration = observer, calibration
        self._sums = [0.0] * 6  # frequency, power and energy, in the early and the late block
        self._room_w = self._first_w = self._energy_j = self._load_w = 0.0

    def swing_w(self, steady: bool, error: float, room_w: float, dump_w: float) -> float:
        """`room_w` is how far the PWM load can go both ways."""
        self._room_w = room_w
        allowed = steady and abs(error) < _OFF_FREQUENCY and self._calibration.may_be_sounded()
        return self.step(allowed, dump_w) * self._swing_w

    def _begin(self, dump_w: float) -> bool:
        observer = self._observer
        self._load_w = observer.load_w
        power_w = self._load_w + dump_w
        self._first_w = power_w + observer.idle_w
        wanted_w = min(_PER_J * observer.kinetic_j + _PER_W * power_w, _MOST_SWING * power_w)
        self._swing_w, self._energy_j = min(wanted_w, self._room_w), 0.0
        for index in range(len(self._sums)):
            self._sums[index] = 0.0
        return self._swing_w > _LEAST_SWING * wanted_w > 0.0

    def _listen(self, weight: float, within: int, dump_w: float) -> None:
        observer, sums = self._observer, self._sums
        voltage = observer.generator.voltage
        # Half of the village is taken to be resistors.
        power_w = (dump_w * voltage + self._load_w) * voltage
        step_j = (power_w + observer.idle_w * voltage * voltage - self._first_w) * TICK_S
        self._energy_j += step_j
        if within >= _SKIPPED_TICKS:
            first = 3 * ((within - _SKIPPED_TICKS) // _BLOCK_TICKS)
            sums[first] += weight * (observer.generator.frequency - 1.0)
            sums[first + 1] += weight * power_w
            sums[first + 2] += weight * (self._energy_j - 0.5 * step_j)

    def _conclude(self) -> int:
        observer = self._observer
        if abs(observer.load_w - self._load_w) > _DISTURBED * self._swing_w:
            return 0
        early, early_w, early_j, late, late_w, late_j = self._sums
        per_w = observer.slip_per_bus_w()
        early_slip, late_slip = per_w * early_w, per_w * late_w
        meter, per_j = 1.0, 0.0
        if observer.generator.regulated:
            per_j = (early - late) / (late_j - early_j) if late_j != early_j else 0.0
        elif determinant := early_slip * late_j - late_slip * early_j:
            meter = (late * early_j - early * late_j) / determinant
            per_j = (early * late_slip - late * early_slip) / determinant
        # A dump load that is lost gives no answer at all.
        if meter > 0.1 and per_j > 0.0:
            self._calibration.take_sounding(meter, 0.5 / per_j)
        if observer.survey.soundings < FIRST_SOUNDINGS:
            return _FIRST_PAUSE_S
        return _REGULATED_PAUSE_S if observer.generator.regulated else _PAUSE_S
