"""Estimates a wheel's flow and load. The generator's slip is its torque meter."""

from .. import reasons
from ..board import TICK_S, Inputs, Outputs
from ..estimation.flow_filter import STEP_S
from ..estimation.observer import GATE, Observer
from ..journal import Alarm, Journal
from ..settings import Settings
from .machine import Machine
from .wheels import Wheel

_LOST_VOLTAGE, _STARVED_VOLTAGE, _STRAINED_VOLTAGE = 0.6, 0.82, 0.87
_SUDDEN_SAG = 0.02
_OVERVOLTAGE, _OVERVOLTAGE_TICKS = 1.3, 150
WINDOW_STEPS = 5  # a flywheel's change of speed needs half a second to stand out of the noise
_TORQUE_NOISE = 0.015  # of the torque at full flow; it includes the cells' ripple
_MODEL_ERROR = 0.2  # of the torque that goes into the inertia
CLOGGED = -0.22  # a wheel this much weaker than the gauge says is short of water
_TOO_STRONG = 0.22


class WheelObserver(Observer):
    """The filter's gain error is the share by which the wheel is stronger than its model."""

    def __init__(
        self, settings: Settings, wheel: Wheel, outputs: Outputs, journal: Journal
    ) -> None:
        self.wheel = wheel
        super().__init__(settings, self.wheel, journal)
        self.lag_ticks = 8
        self.machine = Machine(settings, journal)
        self.voltage = 0.0
        self.frequency = 0.0  # both are shares of nominal, over about 0.1 s
        self._outputs = outputs
        figures = settings["generator"]
        self._flux_share: float = figures["flux_share"]
        self._slip_per_w: float = figures["slip_per_w"]
        self._creep_per_w: float = figures["creep_per_w"]
        self._copper_per_w: float = figures["copper_per_w"]
        self._idle_w: float = figures["idle_w"]
        self._synchronous_rad_s: float = settings["synchronous_rad_s"]
        self._nominal_v: float = settings["voltage_v"]
        self._nominal_hz: float = settings["frequency_hz"]
        self._trip_speed: float = settings["trip_speed"]
        self._gate_step: float = STEP_S / settings["gate_time_s"]
        self._pull_per_nm: float = self._synchronous_rad_s * settings["drive_efficiency"]
        self._kinetic_j: float = settings["kinetic_j"]
        self._torque_variance: float = (_TORQUE_NOISE * settings["full_torque_nm"]) ** 2
        self._torque_variance += settings["sensors"]["jitter_nm"] ** 2
        # Set by eight gauge readings above what the wheel gets; cleared by twenty that fit.
        self._blocked = Alarm(journal, reasons.INTAKE_BLOCKED, 8, 20)
        # Set by a minute of a wheel far stronger than the gauge allows; cleared by one without.
        self._underread = Alarm(journal, reasons.GAUGE_LOW, 120, 120)
        self._rough_w = self._instant_w = self._driving_nm = 0.0
        self._quick_speed = self._slow_speed = 0.0
        self._overvoltage_ticks = self._ticks = self._steps = 0
        self._pull_sum = self._load_sum = self._surprise_sum = self._window_speed = 0.0
        self._slip_valid = True

    def sense(self, inputs: Inputs, dump_w: float) -> None:
        machine = self.machine
        machine.update(inputs, self._outputs.brake)
        voltage, frequency = machine.voltage, machine.frequency
        self.speed_rad_s = machine.speed * self._synchronous_rad_s
        self.starved = voltage < _STARVED_VOLTAGE
        self.dimmed = self.starved and voltage > _LOST_VOLTAGE
        self.strained = voltage < _STRAINED_VOLTAGE
        rise = voltage - self.voltage
        self.recovering = rise > 0.002 and machine.excited
        self.sagging = rise < -_SUDDEN_SAG
        self.voltage += 0.25 * rise
        self.frequency += 0.25 * (frequency - self.frequency)
        self._overvoltage_ticks = self._overvoltage_ticks + 1 if voltage > _OVERVOLTAGE else 0
        self.runaway = (
            machine.top_speed > self._trip_speed or self._overvoltage_ticks > _OVERVOLTAGE_TICKS
        )
        shaft = frequency if machine.faulty else machine.speed
        self._quick_speed += 0.35 * (shaft - self._quick_speed)
        self._slow_speed += 0.35 * (self._quick_speed - self._slow_speed)

        squared = voltage * voltage
        if machine.slip_valid:
            # Torque times synchronous speed, from the slip of the generator and of any belt.
            flux_squared = squared * self._flux_share / (frequency * frequency)
            pull_w = machine.slip / (self._slip_per_w / flux_squared + self._creep_per_w)
        else:
            self._slip_valid = False
            gaining = (self._quick_speed - self._slow_speed) * (0.35 / 0.65 / TICK_S)
            pull_w = self._driving_nm * self._pull_per_nm
            pull_w -= 2.0 * self._kinetic_j * gaining
        generated_w = self.bus_w(pull_w * frequency, squared) if machine.excited else 0.0
        load_w = generated_w - dump_w * squared
        # The slip is a small difference of two jittery speeds. Two lags tame it; one does not.
        self._rough_w += 0.35 * (load_w - self._rough_w)
        self._instant_w += 0.35 * (self._rough_w - self._instant_w)
        self._ticks += 1
        self._pull_sum += pull_w
        self._load_sum += load_w

    def bus_w(self, air_gap_w: float, voltage_squared: float) -> float:
        """Less the losses of the capacitors' current, the iron and the load's current."""
        copper_w = self._copper_per_w * air_gap_w * air_gap_w / voltage_squared
        return air_gap_w - self._idle_w * voltage_squared - copper_w

    def instant_load_w(self, dump_w: float) -> float:
        return self._instant_w

    def terminals(self) -> tuple[float, float]:
        frequency = self.frequency if self.machine.excited else 0.0
        return self.voltage * self._nominal_v, frequency * self._nominal_hz

    def use_shaft(self, braking: bool) -> None:
        wheel, speed, ticks = self.wheel, self.speed_rad_s, self._ticks
        torque_nm, usable = self._pull_sum / (ticks * self._pull_per_nm), self._slip_valid
        self.slow_to_see = not usable
        # Without the voltage the slip still shows an inrush, but its scale is a guess.
        rough = not self.machine.voltage_measured
        usable = usable and not (rough and self._gauge_used())
        self._note_load(self._load_sum / ticks)
        # The slip is no guide here, since its scale rests on the voltage.
        power_w = self._driving_nm * self._pull_per_nm
        if not self._seeding_steps:
            load_w = min(max(self.load_w, 0.0), 2.0 * power_w)
            self.machine.judge_voltage(power_w, load_w, load_w > self.mean_load_w + 0.1 * power_w)
        self._ticks, self._slip_valid = 0, True
        self._pull_sum = self._load_sum = 0.0
        step = -self._gate_step if braking else self._gate_step
        wheel.gate = min(max(wheel.gate + step, 0.0), 1.0)
        if self._seeding_steps:
            self._seed(speed, torque_nm, usable)
        else:
            self.filter.predict(speed)
        modelled_nm = wheel.torque_nm(self.filter.water, speed)
        self._driving_nm = modelled_nm * (1.0 + self.filter.gain_error)
        if usable and not self._seeding_steps:
            self._steps += 1
            self._surprise_sum += torque_nm - self._driving_nm
            if self._steps == WINDOW_STEPS:
                self._correct_by_torque(speed, modelled_nm)
        if not usable or self._seeding_steps or self._steps == WINDOW_STEPS:
            self._steps, self._surprise_sum, self._window_speed = 0, 0.0, speed
        if not self._seeding_steps and self._judge(
            usable, self.machine.faulty or rough, self.machine.speed_known
        ):
            self._blocked.reset()

    def _gaining_nm(self, speed: float) -> float:
        return self.wheel.inertia_kg_m2 * (speed - self._window_speed) / (WINDOW_STEPS * STEP_S)

    def _correct_by_torque(self, speed: float, modelled_nm: float) -> None:
        wheel, estimate = self.wheel, self.filter
        gaining_nm = self._gaining_nm(speed)
        surprise = self._surprise_sum / WINDOW_STEPS + gaining_nm
        doubt_nm = _MODEL_ERROR * gaining_nm
        noise = self._torque_variance + doubt_nm * doubt_nm
        by_water = wheel.torque_slope(estimate.water, speed)
        variance = noise + estimate.spread(0.0, by_water, modelled_nm)
        if surprise * surprise > GATE * variance:
            # The slip is plausible, so believe it: the water has changed behind the gauge's back.
            estimate.doubt(min(abs(surprise) / max(by_water, 1.0), 1.0))
            variance = noise + estimate.spread(0.0, by_water, modelled_nm)
        estimate.correct(surprise, variance)

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        short = outside and surprise > 0.0
        self._blocked.check(short or self.filter.gain_error < CLOGGED)
        disagrees = self._gauge_disagrees.check(outside and not short)
        self._underread.check(self.filter.gain_error > _TOO_STRONG)
        return disagrees or not self._gauge_used()

    def _gauge_used(self) -> bool:
        refused = self._blocked.active and self.filter.gain_error >= CLOGGED
        return super()._gauge_used() and not refused
