"""The generator's voltage, from cumulative ADC sums."""

from ..board import WRAP, Inputs
from ..settings import Settings

_STALE_TICKS = 2
_WEIGHT = 0.04  # of a reading in the roughness: a mean over half a second
_MOST_TURN = 4.0  # times the limit, so that one deep dip and its recovery are not taken for noise
_QUIET_AGAIN = 0.4  # of the limit
_FLOOR_COUNTS = 400.0  # of the ADC, whose own noise stays at any voltage


class Voltmeter:
    """Reads 0 V once its samples stop coming, so that a last good value never lingers."""

    def __init__(self, sensors: Settings, volts_per_count: float) -> None:
        self.volts = 0.0
        self.noisy = False
        self._noisy_above: float = sensors["rough_voltage"]
        self._roughness = self._step = 0.0
        self._volts_per_count = volts_per_count
        self._floor_v = _FLOOR_COUNTS * volts_per_count
        self._count = -1
        self._sum = 0
        self._silent_ticks = 0

    def update(self, inputs: Inputs) -> None:
        count = inputs.voltage_count
        if count != self._count:
            if self._count >= 0:
                total = (inputs.voltage_sum - self._sum) & WRAP
                self._take(total * self._volts_per_count / ((count - self._count) & WRAP))
            self._count = count
            self._sum = inputs.voltage_sum
            self._silent_ticks = 0
        elif self._silent_ticks < _STALE_TICKS:
            self._silent_ticks += 1
        else:
            self.volts = 0.0

    def _take(self, volts: float) -> None:
        step = volts - self.volts
        # Noise turns about at every other reading, and a true change does not.
        turned = min(abs(step), abs(self._step)) if step * self._step < 0.0 else 0.0
        limit = self._noisy_above * (volts + self._floor_v)
        self._roughness += _WEIGHT * (min(turned, _MOST_TURN * limit) - self._roughness)
        self.noisy = self._roughness > (_QUIET_AGAIN * limit if self.noisy else limit)
        self.volts, self._step = volts, step
