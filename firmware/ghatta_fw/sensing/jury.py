"""Tachometer, frequency and voltage each tell the speed, so any two can outvote the third."""

from ..settings import Settings
from .edges import EdgeTimer
from .stuck import WINDOW_TICKS, StuckWatch

_ROUGH, _SMOOTH_AGAIN = 2.5, 1.5
_HEARING_TICKS = 50  # later on, a change of load would mislead the voltage
_GLARING = 0.2
_STILL_VOLTAGE = 0.001
_MOVES_VOLTAGE = 12  # times the noise of the zero crossings
_FORGETS_TICKS = 5  # of the hearing, in each tick of agreement
_EVIDENCE_KEPT = 0.98  # in a tick: about a second
_LEAST_SCALE, _MOST_SCALE = 0.7, 1.4  # a voltage beyond these is faulty, and teaches nothing
_SCALE_WEIGHT = 0.2


class Jury:
    """Speeds are in any one unit. `by_voltage` need only be roughly right: its scale is learnt."""

    def __init__(self, tachometer: EdgeTimer, crossings: EdgeTimer, sensors: Settings) -> None:
        self.tachometer_bad = self.crossings_bad = False
        self._tachometer = tachometer
        self._crossings = crossings
        still, moved = sensors["still_speed"], sensors["moved_speed"]
        self._tachometer_watch = StuckWatch(still, moved)
        self._crossings_watch = StuckWatch(still, moved)
        self.voltage_watch = StuckWatch(_STILL_VOLTAGE, _MOVES_VOLTAGE * still)
        self._tachometer_rough = self._crossings_rough = False
        self._scale = 1.0
        self._against_crossings = 0.0
        self._heard_ticks = self._ticks = 0
        self._tachometer_sum = self._crossings_sum = self._voltage_sum = 0.0

    def hear(
        self, by_tachometer: float, by_crossings: float, by_voltage: float, at_odds: bool
    ) -> None:
        """Call every tick while the generator runs."""
        self._tachometer_sum += by_tachometer
        self._crossings_sum += by_crossings
        self._voltage_sum += by_voltage
        self._ticks += 1
        if self._ticks == WINDOW_TICKS:
            self._end_window()
        tachometer_bad = self._tachometer_rough or self._tachometer_watch.stuck
        crossings_bad = self._crossings_rough or self._crossings_watch.stuck
        if not at_odds:
            self._heard_ticks = max(self._heard_ticks - _FORGETS_TICKS, 0)
            if not self._heard_ticks:
                self._against_crossings = 0.0
        elif not (tachometer_bad or crossings_bad):
            witness = by_voltage * self._scale
            against = (abs(by_crossings - witness) - abs(by_tachometer - witness)) / witness
            if self._heard_ticks < _HEARING_TICKS or abs(against) > _GLARING:
                self._heard_ticks = min(self._heard_ticks + 1, _HEARING_TICKS)
                self._against_crossings = _EVIDENCE_KEPT * self._against_crossings + against
            crossings_bad = self._against_crossings > 0.0
            tachometer_bad = not crossings_bad
        self.tachometer_bad, self.crossings_bad = tachometer_bad, crossings_bad

    def adjourn(self) -> None:
        """Nothing can be told while the generator is down."""
        self._ticks = 0
        self._tachometer_sum = self._crossings_sum = self._voltage_sum = 0.0

    def note_rescaled(self) -> None:
        """The tachometer was recalibrated, which must not count as a change of speed."""
        self._crossings_watch.forget_witness()
        self.adjourn()

    def has_stuck_speed(self) -> bool:
        return self._tachometer_watch.stuck or self._crossings_watch.stuck

    def tachometer_unfit(self) -> bool:
        """Noisy or stuck, whatever the others say."""
        return self._tachometer_rough or self._tachometer_watch.stuck

    def _end_window(self) -> None:
        tachometer, crossings = self._tachometer_sum, self._crossings_sum
        self._tachometer_watch.check(tachometer, 0.0 if self.crossings_bad else crossings)
        self._crossings_watch.check(crossings, 0.0 if self.tachometer_bad else tachometer)
        believed = tachometer if self.crossings_bad else crossings
        agreed = not (self.tachometer_bad or self.crossings_bad)
        self.voltage_watch.check(self._voltage_sum, crossings if agreed else 0.0)
        plausible = _LEAST_SCALE * believed < self._voltage_sum < _MOST_SCALE * believed
        if plausible and not self._heard_ticks:
            self._scale += _SCALE_WEIGHT * (believed / self._voltage_sum - self._scale)
        self._tachometer_rough = _is_rough(self._tachometer, self._tachometer_rough)
        self._crossings_rough = _is_rough(self._crossings, self._crossings_rough)
        if self._tachometer_rough:
            self._crossings_watch.acquit()
        if self._crossings_rough:
            self._tachometer_watch.acquit()
        self.adjourn()


def _is_rough(timer: EdgeTimer, was_rough: bool) -> bool:
    return timer.roughness > (_SMOOTH_AGAIN if was_rough else _ROUGH)
