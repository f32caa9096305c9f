"""What is learnt of the plant itself, and whether it fades.

The dump load is the yardstick: every other watt is measured against it.
"""

from .. import reasons
from ..journal import PLANT, Journal

FIRST_SOUNDINGS = 4  # which follow each other closely
_PARTS = 10_000  # of 1, in a stored figure
_FIGURES = 8
_YOUNG_S, _YOUNG_WEIGHT, _SEASONED_S = 90, 0.3, 1800
_LEAST_INERTIA_WEIGHT = 0.05
_MOST_COUNTED = 100
_LEAST_METER, _MOST_METER = 0.3, 3.0  # no site file is further off
_LEAST_INERTIA, _MOST_INERTIA = 0.2, 6.5  # the second is the most that can be stored
_USUAL_WITHIN = 0.42  # a mover that is further from its model than this is at fault
_MOST_SCALE_ERROR = 0.17
_RISE_WEIGHT, _FALL_WEIGHT, _MEAN_WEIGHT = 1 / 600, 1 / 86_400, 1 / 60
_PERIOD_S, _DAY_S = 3 * 3600, 86_400
# The estimates take up only part of a loss, and the advice must come before the intake's alarm.
_FADED_POWER, _FADED_VOLTAGE = 0.92, 0.97
_FORGOTTEN_PER_DAY = 0.001


class _Fading:
    """Advises daily, once two periods in a row have been well below the best of all."""

    def __init__(self, journal: Journal, advice: str, faded: float, period_s: int) -> None:
        self.best = 0.0
        self._journal, self._advice, self._faded = journal, advice, faded
        self._period_s = period_s
        self._top = 0.0
        self._seconds = self._low_periods = 0

    def note(self, value: float) -> None:
        self._top = max(self._top, value)
        self._seconds += 1
        if self._seconds < self._period_s:
            return
        self._low_periods = self._low_periods + 1 if self._top < self._faded * self.best else 0
        if self._low_periods >= 2 and (self._low_periods - 2) * self._period_s % _DAY_S == 0:
            self._journal.add("advice", PLANT, self._advice)
        kept = 1.0 - _FORGOTTEN_PER_DAY * self._period_s / _DAY_S
        self.best, self._top, self._seconds = max(kept * self.best, self._top), 0.0, 0


class Survey:
    """`meter`, `inertia` and `ratio` are the true figures over the site file's.

    `ratio` is that of the drive, or a river turbine's best speed. A `row` is 15 16-bit numbers.
    """

    def __init__(self, journal: Journal, daily: bool) -> None:
        self.meter = self.inertia = self.ratio = 1.0
        self.bias = 1.0  # of a sounding's slip
        self.first_meter = 1.0  # after the first soundings
        self.usual_gain = 0.0  # by which the mover is stronger than its model
        self.voltage_scale = 0.0  # a river turbine's true voltage over its reading, once known
        self.soundings = 0
        self._recalled = False
        self._steps = self._watched_s = 0
        self._mean_gain = self._mean_strength = 0.0
        self._power = _Fading(
            journal, reasons.POWER_FADES, _FADED_POWER, _DAY_S if daily else _PERIOD_S
        )
        self._voltage = _Fading(journal, reasons.CAPACITORS_FADE, _FADED_VOLTAGE, _PERIOD_S)

    def count_sounding(self) -> None:
        self.soundings = min(self.soundings + 1, _MOST_COUNTED)

    def weigh_sounding(self, factor: float, least_weight: float) -> float:
        """A sounding's factor, weighted as one of all soundings so far."""
        factor = min(max(factor, _LEAST_METER), _MOST_METER)
        return float(factor ** max(1.0 / self.soundings, least_weight))

    def weigh_step(self, factor: float) -> float:
        """The same for the inertia that a load step shows."""
        self._steps = min(self._steps + 1, _MOST_COUNTED)
        weight = max(1.0 / (self._steps + 2), _LEAST_INERTIA_WEIGHT)
        return float(min(max(factor, 0.5), 2.0) ** weight)

    def scale(self, meter: float, inertia: float) -> None:
        self.meter = min(max(self.meter * meter, _LEAST_METER), _MOST_METER)
        self.inertia = min(max(self.inertia * inertia, _LEAST_INERTIA), _MOST_INERTIA)

    def set_ratio(self, ratio: float) -> None:
        self.ratio = ratio

    def set_voltage_scale(self, scale: float) -> None:
        self.voltage_scale = scale

    def note_first_meter(self, bias: float) -> None:
        """After each of the first soundings, with the factor by which it erred."""
        self.bias, self.first_meter = self.bias * bias, self.meter

    def take_recalled(self) -> bool:
        """True once after each `recall`."""
        recalled, self._recalled = self._recalled, False
        return recalled

    def is_begun(self) -> bool:
        return self._watched_s > 0

    def is_seasoned(self) -> bool:
        return self._watched_s == _SEASONED_S

    def move_gain(self, before: float, after: float) -> None:
        """The gain was recalibrated, which must not count as a loss of power."""
        factor = (1.0 + after) / (1.0 + before)
        self._mean_gain = after
        self.usual_gain = _usual((1.0 + self.usual_gain) * factor - 1.0)

    def watch(self, gain: float, strength: float, voltage: float) -> None:
        """Call once a second while all is well. `strength` stands for the power."""
        self._watched_s = min(self._watched_s + 1, _SEASONED_S)
        if self._watched_s < _YOUNG_S:
            self._mean_gain = gain
            self.usual_gain = _usual(self.usual_gain + _YOUNG_WEIGHT * (gain - self.usual_gain))
        self._mean_gain += _MEAN_WEIGHT * (gain - self._mean_gain)
        rise = self._mean_gain - self.usual_gain
        self.usual_gain = _usual(
            self.usual_gain + (_RISE_WEIGHT if rise > 0 else _FALL_WEIGHT) * rise
        )
        self._mean_strength += 0.1 * _MEAN_WEIGHT * (strength - self._mean_strength)
        self._power.note(self._mean_strength)
        self._voltage.note(voltage)

    def row(self) -> list[int]:
        figures = [self.meter, self.inertia, self.ratio, 1.0 + self.usual_gain]
        figures += [self._power.best, self._voltage.best, self.bias, self.first_meter]
        row = [min(max(round(_PARTS * figure), 0), 0xFFFF) for figure in figures]
        row += [self.soundings, self._steps, self._watched_s, round(_PARTS * self.voltage_scale)]
        return row + [0] * (11 - _FIGURES)

    def recall(self, row: "tuple[int, ...]") -> None:
        figures = [number / _PARTS for number in row[:_FIGURES]]
        if (
            min(figures[0], figures[1], figures[6], figures[7]) < 0.05
            or abs(figures[2] - 1.0) > 0.4
        ):
            raise ValueError("no plant is like that")
        self.meter, self.inertia, self.ratio = figures[0], figures[1], figures[2]
        self.usual_gain = self._mean_gain = _usual(figures[3] - 1.0)
        self._power.best, self._voltage.best = figures[4], figures[5]
        self.bias, self.first_meter, self._watched_s = figures[6], figures[7], row[_FIGURES + 2]
        self.soundings, self._steps, self._recalled = row[_FIGURES], row[_FIGURES + 1], True
        scale = row[_FIGURES + 3] / _PARTS
        self.voltage_scale = scale if abs(scale - 1.0) < _MOST_SCALE_ERROR else 0.0


def _usual(gain: float) -> float:
    return min(max(gain, -_USUAL_WITHIN), _USUAL_WITHIN)
