"""What the observer, the reserve and the load controller need to know of any generator."""

from ... import reasons
from ...board import TICKS_PER_S, Inputs
from ...journal import Journal, Suspicion
from ...sensing.edges import EdgeTimer
from ...sensing.jury import Jury
from ...sensing.voltage import Voltmeter
from ...settings import Settings

EXCITED = 0.5  # share of the nominal voltage
TURNING = 0.2  # share of the nominal speed or frequency
NO_VOLTAGE = 0.01
MODELLED_WITHIN = 0.05  # of the nominal frequency; beyond it no model can accuse a part
_NOTICED = 0.001  # a smaller change of the ratio does not look like a change of speed
_STEP_TICKS = 8  # by then a step in the tachometer's reading has come through
_RUNS_AWAY = 1.04  # times the ratio of the two speeds that it had then


class Generator:
    """All figures are shares of nominal. `speed` is the mover's, over its synchronous speed."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        sensors = settings["sensors"]
        self.speed = self.frequency = self.voltage = self.slip = 0.0
        self.excited = False
        self.regulated = False  # it holds its own voltage, whatever the speed and the load
        self.slip_valid = False  # tachometer against frequency is a torque meter just now
        self.voltage_measured = True
        self.faulty = False  # a speed sensor or the drive
        self.speed_known = False
        self.top_speed = 0.0  # the greatest that any believable sensor shows
        self.by_tachometer = False  # the reflex should prefer it to the zero crossings
        self.runs_free = False  # the drive has let go, so only the tachometer shows a runaway
        self.ratio = 1.0  # of the drive, over what the site file says
        self._first_ratio, self._ahead_ticks = 0.0, 0
        self._figures: Settings = settings["generator"]
        self._pulse_s: float = sensors["rad_per_pulse"] / settings["synchronous_rad_s"]
        jitter_us, agility = sensors["jitter_us"], sensors.get("agility", 0.3)
        self._tachometer = EdgeTimer(self._pulse_s, jitter_us, agility)
        self._crossings = EdgeTimer(0.5 / settings["frequency_hz"], jitter_us, agility)
        self._voltmeter = Voltmeter(sensors, sensors["volts_per_count"] / settings["voltage_v"])
        self.jury = Jury(self._tachometer, self._crossings, sensors)
        # Each is set by 2 s of its sign while the others show a running generator, or by four
        # tachometer pulses' time if that is longer, and cleared by 5 s without.
        times = (round(max(2.0, 4 * self._pulse_s) * TICKS_PER_S), 5 * TICKS_PER_S)
        self._tachometer_fault = Suspicion(journal, reasons.TACHOMETER_FAULT, *times)
        self._frequency_fault = Suspicion(journal, reasons.FREQUENCY_FAULT, *times)
        self._voltage_fault = Suspicion(journal, reasons.VOLTAGE_FAULT, *times)
        self._slipping = Suspicion(journal, reasons.DRIVE_SLIPS, *times)

    def update(self, inputs: Inputs, gate_shut: bool) -> None:
        raise NotImplementedError

    def change_ratio(self, factor: float) -> None:
        self.ratio *= factor
        self._tachometer.rescale(factor)
        if abs(factor - 1.0) > _NOTICED:
            self.jury.note_rescaled()

    def trust_ratio(self) -> None:
        """From now on a small disagreement of the two speeds is a fault."""

    def sure_voltage(self, mean_voltage: float) -> float:
        """To plan with."""
        return mean_voltage

    def voltage_strength(self) -> float:
        """The voltage over what its model gives, which falls as capacitors age."""
        return 1.0

    def judge_voltage(self, power_w: float, load_w: float, inrush: bool = False) -> None:
        """Call ten times a second."""

    def plan_from(self, voltage: float, frequency: float, power_w: float) -> bool:
        """Call before `holds`. Returns whether the voltage leaves room for any start."""
        raise NotImplementedError

    def most_start_w(self) -> float:
        """Beyond it no start holds, however much power is spare. Call after `plan_from`."""
        return float(self._figures["rated_w"])

    def holds(self, squared: float, power_w: float, inrush_w: float) -> bool:
        """Whether it keeps its voltage, at that square of the frequency, with such a start."""
        raise NotImplementedError

    def _runs_free(self, ahead: bool, speed: float, frequency: float) -> bool:
        """A mover takes time to run away, whereas a tachometer that lies is wrong at once."""
        self._ahead_ticks = min(self._ahead_ticks + 1, _STEP_TICKS + 1) if ahead else 0
        if self._ahead_ticks == _STEP_TICKS:
            self._first_ratio = speed / frequency
        return (
            self._ahead_ticks > _STEP_TICKS and speed > _RUNS_AWAY * self._first_ratio * frequency
        )
