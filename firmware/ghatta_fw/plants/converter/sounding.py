"""Sounds a river turbine with a square wave on the dump load.

The droop follows the wave at once, which gives its scale. The rotor settles at another speed:

    inertia × speed × acceleration = − slope × change of speed − change of power

An early and a late part of each half wave give inertia and slope. The slope tells how far the
rotor is from its best speed, and so what a start can draw.
"""

from ...board import TICK_S
from ..survey import FIRST_SOUNDINGS
from ..wave import HALF_TICKS, Wave
from .calibration import RiverCalibration
from .observer import RiverObserver

_EARLY_TICKS = 6
_SWING, _LEAST_SWING = 0.1, 0.05  # of the rated power
_OF_RESERVE = 0.12
_DISTURBED = 0.4
_FIRST_PAUSE_S, _SECOND_PAUSE_S, _PAUSE_S, _SECOND_SOUNDINGS = 6, 30, 600, 16


class RiverSounding(Wave):
    def __init__(
        self, observer: RiverObserver, calibration: RiverCalibration, rated_w: float
    ) -> None:
        super().__init__(1)
        self._observer, self._calibration = observer, calibration
        self._spare_w = 0.0
        self._rated_w = rated_w
        # For the early and the late part: sums of speed, gain of speed and shaft power.
        self._sums = [0.0] * 6
        self._load_w = self._speed = self._last = self._asked = self._seen = 0.0

    def extra_w(self, steady: bool, dump_w: float, spare_w: float) -> float:
        """It takes a small part of the reserve, `spare_w`."""
        self._spare_w = spare_w
        sign = self.step(steady and self._observer.may_be_sounded(), dump_w)
        return self._swing_w * (1 + sign) if self.active else 0.0

    def _begin(self, dump_w: float) -> bool:
        observer = self._observer
        self._swing_w = min(_SWING * self._rated_w, _OF_RESERVE * self._spare_w)
        self._load_w, self._speed = observer.load_w, observer.speed_rad_s
        self._last = self._asked = self._seen = 0.0
        for index in range(len(self._sums)):
            self._sums[index] = 0.0
        return self._swing_w > _LEAST_SWING * self._rated_w

    def _listen(self, weight: float, within: int, dump_w: float) -> None:
        observer, sums = self._observer, self._sums
        # The speed is that at the middle of the tick, so its end lies half a tick on.
        speed = observer.speed_rad_s
        ahead = speed + 0.5 * TICK_S * observer.shaft.acceleration_rad_s2
        first = 0 if within < _EARLY_TICKS else 3
        sums[first] += weight * (speed - self._speed)
        sums[first + 1] += weight * (ahead - (self._last or ahead)) / TICK_S
        sums[first + 2] += weight * observer.shaft_w()
        self._last = ahead
        if within >= HALF_TICKS // 4:
            self._asked += weight * dump_w
            self._seen += weight * observer.instant_load_w(0.0)

    def _conclude(self) -> int:
        observer = self._observer
        early, early_gain, early_w, late, late_gain, late_w = self._sums
        determinant = early_gain * late - late_gain * early
        if abs(observer.load_w - self._load_w) > _DISTURBED * self._swing_w:
            return 0
        if determinant and self._asked and 0.3 < (meter := self._seen / self._asked) < 3.0:
            momentum = (late_w * early - early_w * late) / determinant / meter
            slope = (early_w * late_gain - late_w * early_gain) / determinant / meter
            self._calibration.take_sounding(meter, momentum / self._speed, slope)
        if observer.survey.soundings < FIRST_SOUNDINGS:
            return _FIRST_PAUSE_S
        return _SECOND_PAUSE_S if observer.survey.soundings < _SECOND_SOUNDINGS else _PAUSE_S
