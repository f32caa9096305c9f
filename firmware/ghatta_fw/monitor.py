"""Monitoring alone: it takes the planner's place, reports what is measured, and decides nothing."""

from .board import Inputs
from .core import mailbox as box
from .core.gate import Gate
from .settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_NAN = float("nan")
_WEIGHT = 0.1  # of a tick's reading
_LEAST_VOLTAGE = 0.5  # below it the ballast's share of the bus's voltage is only noise


class Monitor:
    """Call `tick` after the gate's, which raises the alarms that name the bus's state."""

    def __init__(self, settings: Settings, gate: Gate, report: "array[int]") -> None:
        self._settings, self._gate, self._report = settings, gate, report
        self._voltage = self._frequency = self._current = self._ballast = 0.0

    def tick(self, inputs: Inputs) -> None:
        report = self._report
        self._gate.vouch()
        frequency = report[box.SPEED] / box.ONE if report[box.ALIVE] else 0.0
        self._frequency += _WEIGHT * (frequency - self._frequency)
        self._voltage += _WEIGHT * (report[box.READING] / box.ONE - self._voltage)
        self._current += _WEIGHT * (inputs.current_reading - self._current)
        self._ballast += _WEIGHT * (inputs.ballast_reading - self._ballast)

    def figures(self) -> "tuple[float, ...]":
        """Those of a status, from `speed_rpm` to `reserve_j`. What is not fitted gives NaN."""
        settings, voltage = self._settings, self._voltage
        sensors, nominal_v = settings["sensors"], settings["voltage_v"]
        load_w = self._current * voltage * sensors.get("watts_per_count", _NAN)
        share = self._ballast * sensors["volts_per_count"] / nominal_v
        share /= max(voltage, _LEAST_VOLTAGE)
        dump_w = settings["dump"]["pwm_w"] * share * share if sensors["ballast"] else _NAN
        hertz = self._frequency * settings["frequency_hz"]
        return _NAN, voltage * nominal_v, hertz, _NAN, _NAN, load_w, dump_w, _NAN, _NAN
