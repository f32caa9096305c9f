"""The optional meters: a current transformer, and the ballast of another load controller."""

from ... import reasons
from ...board import TICKS_PER_S
from ...journal import Alarm, Journal
from ...settings import Settings

_NOTHING = 8  # counts
_STEP_SHARE = 0.05  # of the plant's power; a smaller change says little about the meter's gain
_GAIN_WEIGHT, _MOST_GAIN_ERROR = 0.1, 0.3
_HELD_WITHIN = 0.003
_UNLOADED = 0.8  # of the plant's power; with less than this spare, the village draws current
_LEAST_RATIO, _MOST_RATIO = 0.6, 1.6  # beyond these, the step was not the village's alone
_MOST_SHARE = 1.05  # of the bus's voltage, on a ballast that is fully on
_IN_CONTROL = (0.3, 0.9)  # of that voltage: the other controller has room both ways
_AIM_WEIGHT, _AWAY_WEIGHT = 0.0005, 0.02  # in a tick: 40 s, and 1 s


class CurrentMeter:
    """The village's load. Its gain, and the village's power factor, are learnt from load steps."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        self.gain = 1.0
        self.sound = True
        self._watts_per_count: float = settings["sensors"]["watts_per_count"]
        self._reading = 0
        self._last_w = self._last_spare_w = 0.0
        # Set by 10 s of no current with a good part of the power missing; cleared by 5 s of some.
        self._fault = Alarm(journal, reasons.CURRENT_FAULT, 10, 5)

    def load_w(self, reading: int, voltage: float) -> float:
        self._reading = reading
        return reading * voltage * self._watts_per_count * self.gain

    def is_silent(self) -> bool:
        return self._reading < _NOTHING

    def each_second(self, load_w: float, spare_w: float, power_w: float, fed: bool) -> None:
        """`spare_w` is what the dump load and the rotor take, and `power_w` the mover's."""
        missed = self.is_silent() and spare_w < _UNLOADED * power_w and fed
        self.sound = not self._fault.check(missed)
        step_w, given_w = load_w - self._last_w, self._last_spare_w - spare_w
        self._last_w, self._last_spare_w = load_w, spare_w
        if abs(step_w) > _STEP_SHARE * power_w and _LEAST_RATIO < given_w / step_w < _MOST_RATIO:
            gain = self.gain * (1.0 + _GAIN_WEIGHT * (given_w / step_w - 1.0))
            self.gain = min(max(gain, 1.0 - _MOST_GAIN_ERROR), 1.0 + _MOST_GAIN_ERROR)


class Ballast:
    """Another controller holds the frequency. The voltage across its ballast tells the surplus."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        self.dump_w = 0.0  # at the nominal voltage
        self.aim = 1.0  # the frequency that it is set to
        self._away = 0.0
        self._rated_w: float = settings["dump"]["pwm_w"]
        self._per_count: float = settings["sensors"]["volts_per_count"] / settings["voltage_v"]
        # Set by 20 s of no power at a frequency that stands still; cleared by 5 s without.
        self.fault = Alarm(journal, reasons.BALLAST_FAULT, 20 * TICKS_PER_S, 5 * TICKS_PER_S)

    def read_w(self, reading: int, voltage: float, frequency: float) -> float:
        share = min(reading * self._per_count / max(voltage, 0.5), _MOST_SHARE)
        self.dump_w = self._rated_w * share * share
        if _IN_CONTROL[0] < share < _IN_CONTROL[1]:
            self.aim += _AIM_WEIGHT * (frequency - self.aim)
        held = reading < _NOTHING
        if held:
            self._away += _AWAY_WEIGHT * (frequency - self.aim - self._away)
            held = self.fault.active or abs(self._away) < _HELD_WITHIN
        self.fault.check(held)
        return self.dump_w
