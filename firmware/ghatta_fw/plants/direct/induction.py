"""An induction generator's frequency, voltage and slip, and which sensors can be believed."""

from math import sqrt

from ... import reasons
from ...board import TICKS_PER_S, Inputs
from ...core.mailbox import ONE, SURGE
from ...journal import PLANT, Alarm, Journal
from ...settings import Settings
from .excitation import needed, offered
from .generator import EXCITED, NO_VOLTAGE, TURNING, Generator
from .voltage_check import VoltageCheck

_LEAST_VOLTAGE = 0.85
_RATIO_DOUBT = 0.06  # until the drive's ratio has been fitted
_ODD_TICKS = 25  # beyond even that
_LEAST_NORMAL, _MOST_NORMAL = 0.8, 1.09  # voltages that a sound plant can have
_BROKEN_SLIP = 0.4
_HELD_AT, _HELD_WITHIN = SURGE / ONE, 0.005  # the reflex keeps a high voltage still
_MOTORING_SLIP = -0.004  # over half a second; with water on the wheel that cannot be
_SLIP_WEIGHT = 0.08  # in a tick: a quarter of a second
_SURE_MEASURED, _SURE_MODELLED = 1.04, 0.98  # the most to plan with, over the model's voltage
_COLLAPSED = 0.25  # of the voltage; so low a reading is heeded even from a doubted sensor


class InductionGenerator(Generator):
    def __init__(self, settings: Settings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self._voltage_check = VoltageCheck(settings["generator"])
        self._sag_per_w: float = self._figures.get("sag_per_w", 0.0)  # of one phase
        self._standing = 0.0
        self._journal, self._advised = journal, False
        self._usual_ratio: float = 1.0 + settings["generator"]["usual_slip"]
        self._most_slip: float = settings["generator"]["most_slip"] + _RATIO_DOUBT
        self._motoring_slip = _MOTORING_SLIP - _RATIO_DOUBT
        self._mean_slip = 0.0
        self._odd_ticks = _ODD_TICKS
        self._voltage_unsound = False  # whatever the model says
        # Set by 0.3 s of the wheel running far ahead of the generator; cleared by 5 s in step.
        self._broken = Alarm(journal, reasons.DRIVE_BROKEN, 15, 5 * TICKS_PER_S)

    def update(self, inputs: Inputs, gate_shut: bool) -> None:
        tachometer, crossings, jury = self._tachometer, self._crossings, self.jury
        tachometer.update(inputs.tachometer_count, inputs.tachometer_edge_us, inputs.time_us)
        crossings.update(inputs.crossing_count, inputs.crossing_edge_us, inputs.time_us)
        self._voltmeter.update(inputs)
        speed, frequency = tachometer.speed_rad_s, crossings.speed_rad_s
        voltage = self._read_voltage(frequency, crossings.fresh and frequency > TURNING)
        self.excited = excited = voltage > EXCITED
        self.voltage = voltage
        self.slip = slip = speed - frequency
        # With the gate shut, a flywheel may outrun the wheel.
        if not excited or (gate_shut and slip <= self._most_slip):
            jury.adjourn()
            self._mean_slip = 0.0
            self.slip_valid = False  # and nothing can be told of the sensors or the drive
            self.speed_known = True
            self.speed = speed
            self.frequency = frequency if excited and crossings.fresh else speed
            self.top_speed = max(speed, self.frequency) if not jury.crossings_bad else speed
            return

        self._mean_slip += _SLIP_WEIGHT * (slip - self._mean_slip)
        at_odds = abs(slip) > self._most_slip or self._mean_slip < self._motoring_slip
        if at_odds and self._odd_ticks:
            self._odd_ticks -= 1
            # No pulley is that far off, and at the edge no alarm would last.
            if not self._odd_ticks:
                self.trust_ratio()
        # The voltage goes with about the square of the speed.
        witness = sqrt(max(self._voltmeter.volts, NO_VOLTAGE))
        jury.hear(speed / self._usual_ratio, frequency, witness, at_odds)
        frequency_bad = jury.crossings_bad or not crossings.fresh
        ahead = jury.tachometer_bad and slip > 0.0 and not jury.tachometer_unfit()
        ahead = ahead and not frequency_bad
        tachometer_bad = (jury.tachometer_bad and not ahead) or speed < TURNING
        self.speed_known = not (tachometer_bad and frequency_bad)
        self.frequency = speed / self._usual_ratio if frequency_bad else frequency
        self.speed = frequency * self._usual_ratio if tachometer_bad else speed
        running_free = self._runs_free(ahead, speed, frequency)
        if ahead and not running_free:
            self.speed = frequency * self._usual_ratio
        self.top_speed = self.speed
        self.by_tachometer, self.runs_free = frequency_bad, running_free

        faulty = self._frequency_fault.check(frequency_bad)
        faulty = self._tachometer_fault.check(tachometer_bad) or faulty
        broken = running_free and (slip > _BROKEN_SLIP or self._broken.active)
        broken = self._broken.check(broken, speed > 1.0)
        self.faulty = self._slipping.check(ahead and not broken) or broken or faulty
        self.slip_valid = not (self.faulty or frequency_bad or tachometer_bad or ahead)
        # The model is too rough to accuse a normal reading.
        proven = self._voltage_unsound or not _LEAST_NORMAL < self._voltmeter.volts < _MOST_NORMAL
        self._voltage_fault.check(not self.voltage_measured, proven)

    def trust_ratio(self) -> None:
        self._most_slip, self._motoring_slip = self._figures["most_slip"], _MOTORING_SLIP
        self._mean_slip, self._odd_ticks = 0.0, 0

    def voltage_strength(self) -> float:
        return self._voltage_check.scale

    def sure_voltage(self, mean_voltage: float) -> float:
        """To plan with: a sensor that reads a little high must not swell the reserve."""
        expected = self._voltage_check.per_frequency_squared * self.frequency * self.frequency
        share = _SURE_MEASURED if self.voltage_measured else _SURE_MODELLED
        return min(mean_voltage, expected * share)

    def plan_from(self, voltage: float, frequency: float, power_w: float) -> bool:
        """The present voltage tells how deep the iron is in saturation, whatever the load."""
        figures = self._figures
        self._standing = needed(figures, voltage, frequency, power_w)
        self._standing -= offered(figures, frequency * frequency, power_w)
        return voltage >= _LEAST_VOLTAGE

    def holds(self, squared: float, power_w: float, inrush_w: float) -> bool:
        """A start takes reactive power from the capacitors, and a slower shaft weakens them."""
        voltage = _LEAST_VOLTAGE + self._sag_per_w * inrush_w
        figures = self._figures
        left = self._standing + offered(figures, squared, power_w)
        left -= figures["inrush_per_w"] * inrush_w
        return bool(left >= needed(figures, voltage, sqrt(squared), power_w))

    def judge_voltage(self, power_w: float, load_w: float, inrush: bool = False) -> None:
        """Call ten times a second."""
        if self.excited and self.speed_known and self.frequency > TURNING:
            # With a speed sensor out, the load is too uncertain to accuse another.
            judged = self.slip_valid and not self._voltage_unsound
            self._voltage_check.judge(
                self._voltmeter.volts, judged, self.frequency, power_w, load_w, inrush
            )
            if self._voltage_check.reads_high and not self._advised:
                # Capacitors that are larger than stated look just like a sensor that reads high.
                self._advised = True
                self._journal.add("advice", PLANT, reasons.VOLTAGE_ACCEPTED)

    def _read_voltage(self, frequency: float, crossing: bool) -> float:
        voltmeter, check = self._voltmeter, self._voltage_check
        # Zero crossings need a voltage.
        silent = voltmeter.volts < NO_VOLTAGE and crossing
        # Both speeds must agree that it is too high.
        faster = max(frequency, self._tachometer.speed_rad_s)
        watch = self.jury.voltage_watch
        if abs(voltmeter.volts - _HELD_AT) < _HELD_WITHIN:
            watch.forget_witness()
        impossible = crossing and check.impossible(voltmeter.volts, faster)
        self._voltage_unsound = silent or voltmeter.noisy or impossible or watch.stuck
        self.voltage_measured = not (self._voltage_unsound or check.lying)
        if self.voltage_measured:
            return voltmeter.volts * check.share_believed
        if check.lying and not (crossing and voltmeter.volts > _COLLAPSED):
            return voltmeter.volts
        return check.per_frequency_squared * frequency * frequency if crossing else 0.0
