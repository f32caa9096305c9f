"""Holds the measured voltage against what the generator must give at its frequency and load."""

from ...settings import Settings
from .excitation import needed, steady_voltage

_TOLERANCE, _CLOSE_AGAIN = 0.07, 0.05
_RETRIAL_STEPS, _RETRIAL_WITHIN = 3000, 0.1
_WANDERING = 0.2  # of the load; the village's power factor changes even while its power does not
_FIRST_TOLERANCE = 0.18  # capacitors and iron are known only so well
_MOST_SCALE = 1.02  # a sensor that has always read high is not planned with
_USUAL_SCALE, _HIGH_SCALE = 1.04, 1.07
_SMALL_DROP = 0.02  # of the voltage, across the stator
_STEADY = 0.03
_HARMLESS = 0.84
_WEAKEST = 0.8  # at nominal frequency; the load controller lifts a false reading by racing
_STRONGEST = 1.25  # likewise; large capacitors give as much on the highest phase
_CONFIRM_STEPS, _CLEAR_STEPS = 3, 50
_ABOVE_NO_LOAD = 1.15
_LEARN_STEPS = 100
_LEAST_MODELLED = 0.85  # lower down the iron is not saturated, and the model does not hold
_STAND_IN_WEIGHT = 0.3
# Of the scale, in a step. A weak generator's voltage hangs on the power factor, which wanders.
_FIRST_WEIGHT, _WEAK_WEIGHT, _USUAL_WEIGHT = 0.05, 0.01, 0.001


class VoltageCheck:
    """Call `judge` ten times a second while the generator is excited."""

    def __init__(self, figures: Settings) -> None:
        self.lying = False
        self.reads_high = False  # and always has
        self.share_believed = 1.0  # of a reading, since a sag must not be missed
        self.per_frequency_squared = 1.0  # gives the voltage when the sensor cannot
        self._figures = figures
        self._ceiling = _ABOVE_NO_LOAD * steady_voltage(figures, 1.0, 0.0, 0.0)
        self.scale = 1.0
        self._last = self._usual_w = 0.0  # the load that the scale was learnt at
        self._strikes = self._learnt_steps = self._unproven_steps = 0

    def impossible(self, measured: float, frequency: float) -> bool:
        """Saturation keeps the voltage below this, even without a load."""
        ceiling = self._ceiling * frequency
        return 0.0 < ceiling < measured and ceiling * frequency < measured

    def judge(
        self,
        measured: float,
        judged: bool,
        frequency: float,
        power_w: float,
        load_w: float,
        inrush: bool = False,
    ) -> None:
        """Unless `judged`, only the expected voltage is brought up to date."""
        modelled = steady_voltage(self._figures, frequency, power_w, load_w)
        # A true sag comes with a falling voltage or frequency, or with the reactive power of an
        # inrush; the model does not hold in one.
        steady = abs(measured - self._last) < _STEADY * measured
        steady = steady and not (inrush and measured < modelled * self.scale)
        self._last = measured
        if modelled < _LEAST_MODELLED:
            self._strikes = 0
            return
        expected = modelled * self.scale
        self.per_frequency_squared += _STAND_IN_WEIGHT * (
            min(expected, _MOST_SCALE * modelled) / (frequency * frequency)
            - self.per_frequency_squared
        )
        if not judged:
            self.lying = False
            return
        learning = self._learnt_steps < _LEARN_STEPS
        if learning:
            # Weak capacitors lower it, and a true sag must not be missed.
            weak = max(_HARMLESS, _WEAKEST * frequency * frequency) < measured < modelled
            strong = modelled < measured < _STRONGEST * frequency
            off = self._is_off(measured, modelled, _FIRST_TOLERANCE, frequency, 0.0)
            off = off and not (weak or strong)
        else:
            tolerance = _CLOSE_AGAIN if self.lying else _TOLERANCE
            doubt_w = abs(load_w - self._usual_w) + _WANDERING * load_w
            off = self._is_off(measured, expected, tolerance, frequency, doubt_w)
        unproven = self.lying and not self._is_off(
            measured, modelled, _RETRIAL_WITHIN, frequency, load_w
        )
        self._unproven_steps = self._unproven_steps + 1 if unproven else 0
        if self._unproven_steps == _RETRIAL_STEPS:
            # Only the scale accuses it, and that may have been learnt during a fault.
            self._learnt_steps = 0
        self._strikes = self._strikes + 1 if off != self.lying and (steady or self.lying) else 0
        if self._strikes >= (_CLEAR_STEPS if self.lying else _CONFIRM_STEPS):
            self.lying, self._strikes = off, 0
        if steady and not (off or self.lying):
            self._learnt_steps += learning
            weight = _WEAK_WEIGHT if self.scale < 1.0 else _USUAL_WEIGHT
            weight = _FIRST_WEIGHT if learning else weight
            self.scale += weight * (measured / modelled - self.scale)
            self._usual_w += weight * (load_w - self._usual_w)
            # The model is only as good as the stator's resistance is small.
            drop = max(self._figures["copper_per_w"] * power_w - _SMALL_DROP, 0.0)
            scale = self.scale - drop
            self.share_believed = min(_USUAL_SCALE / scale, 1.0)
            self.reads_high = scale > (_USUAL_SCALE if self.reads_high else _HIGH_SCALE)

    def _is_off(
        self, measured: float, expected: float, tolerance: float, frequency: float, doubt_w: float
    ) -> bool:
        """More than the power factor of `doubt_w` explains. That is much at a weak generator."""
        figures = self._figures
        low = measured < expected
        nearest = measured / (1.0 - tolerance if low else 1.0 + tolerance)
        excess = needed(figures, nearest, frequency, 0.0) - needed(
            figures, expected, frequency, 0.0
        )
        return bool((-excess if low else excess) > figures["inrush_per_w"] * doubt_w)
