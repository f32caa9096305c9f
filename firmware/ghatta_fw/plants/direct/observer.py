"""Estimates the flow and the load of a plant that feeds the bus directly.

An induction generator's slip is a torque meter. Without it the load is what is left of the
mover's power, after the dump load and the rotor have had theirs; or a current transformer tells.
"""

from math import sqrt

from ... import reasons
from ...board import TICK_S, Inputs, Outputs
from ..flow_filter import STEP_S
from ..observer import GATE, Observer
from ..survey import FIRST_SOUNDINGS, Survey
from ...journal import Alarm, Journal
from ...settings import Settings
from .generator import EXCITED, MODELLED_WITHIN, Generator
from .wheels import Wheel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .meters import Ballast, CurrentMeter

_LOST_VOLTAGE, _STARVED_VOLTAGE, _STRAINED_VOLTAGE = 0.6, 0.82, 0.87
_SPILLING = 1.9  # of the filter's flow, which is 2 at a full intake; there a wheel overflows
_SATURATED = 1.12  # above this voltage, the iron loses more than its model does
_SUDDEN_SAG = 0.02
WINDOW_STEPS = 5  # a flywheel's change of speed needs half a second to stand out of the noise
_TORQUE_NOISE = 0.015  # of the torque at full flow; it includes the cells' ripple
_MODEL_ERROR = 0.2  # of the torque that goes into the inertia
CLOGGED = -0.22  # a wheel this much weaker than the gauge says is short of water
_TOO_STRONG = 0.22
_LASTING = 12  # readings; a wheel takes that long to fill after a small rise of the river
_FAILED_VOLTAGE, _FAILED_FREQUENCY = 0.8, 0.86
_SLOWED = 0.97  # above this frequency, shedding cannot help a regulated voltage
_FIT_STEPS = 30  # of a running generator, before its slip is held against the mover's model
_MOST_UNFIT_STEPS = 10  # in which the fit cannot go on, before the voltage is judged without it
_FRESH_FIT_STEPS = 200
_FITS_WITHIN, _UNSETTLED, _MOST_FIT_TRIES = 0.25, 0.1, 8
_TIMING_DOUBT_S, _MODEL_DOUBT = 0.004, 0.15
_METER_WEIGHT, _INERTIA_WEIGHT = 0.25, 0.1  # the least; copper warms, but inertia stays
# Cold copper lowers the slip by no more than this, so a lower figure is a sounding's error.
_COLDEST_METER = 0.85
_HEAVY_S = 0.8
_CLEAR_STEP = 0.2  # of the torque at full flow; such a change of speed shows the inertia
_FOLLOWS_METER = 0.02
_BALANCE_VARIANCE = 2.5e-5


def _new_generator(settings: Settings, journal: Journal) -> Generator:
    # Imported here, so that a board's heap holds only its own.
    if settings["generator"].get("kind") == "synchronous":
        from .synchronous import Synchronous

        return Synchronous(settings, journal)
    from .induction import Machine

    return Machine(settings, journal)


def _new_ballast(settings: Settings, journal: Journal) -> "Ballast | None":
    if not settings["dump"].get("beside"):
        return None
    from .meters import Ballast

    return Ballast(settings, journal)


def _new_current_meter(settings: Settings, journal: Journal) -> "CurrentMeter | None":
    if "watts_per_count" not in settings["sensors"]:
        return None
    from .meters import CurrentMeter

    return CurrentMeter(settings, journal)


class WheelObserver(Observer):
    """The filter's gain error is the share by which the wheel is stronger than its model."""

    def __init__(
        self, settings: Settings, wheel: Wheel, outputs: Outputs, journal: Journal
    ) -> None:
        self.wheel = wheel
        super().__init__(settings, self.wheel, journal)
        self.lag_ticks = 8
        self.machine = _new_generator(settings, journal)
        self.voltage = 0.0
        self.frequency = 0.0  # both are shares of nominal, over about 0.1 s
        self._outputs = outputs
        figures = settings["generator"]
        self._figures: Settings = figures
        self._flux_share: float = figures["flux_share"]
        self.slip_per_w: float = figures["slip_per_w"]
        self._creep_per_w: float = figures["creep_per_w"]
        self._has_belt: bool = figures["creep_per_w"] > 0.0
        self._full_nm: float = settings["full_torque_nm"]
        self.ballast = _new_ballast(settings, journal)
        self._current = _new_current_meter(settings, journal)
        self.by_slip = not (self.machine.regulated or self._current)
        self.survey = Survey(journal, not (self.by_slip or self._current))
        self._fit_steps = _FIT_STEPS
        self._flow_is_guessed = self._first_flow > 0.0
        self._first_j: float = settings["kinetic_j"]
        self._first_kg_m2 = wheel.inertia_kg_m2
        self._driving_w = self._squared_speed = self._dumped_w = 0.0
        self._spare_sum = self._spare_w = 0.0
        self._disputed_readings = 0
        self._turn = self._fit_tries = self._unfit_steps = self._fresh_steps = 0
        self._copper_per_w: float = figures["copper_per_w"]
        self.idle_w: float = figures["idle_w"]
        self._synchronous_rad_s: float = settings["synchronous_rad_s"]
        self._nominal_v: float = settings["voltage_v"]
        self._nominal_hz: float = settings["frequency_hz"]
        self._gate_step: float = STEP_S / settings["gate_time_s"]
        self._pull_per_nm: float = self._synchronous_rad_s * settings["drive_efficiency"]
        self.kinetic_j: float = settings["kinetic_j"]
        self._torque_variance: float = (_TORQUE_NOISE * settings["full_torque_nm"]) ** 2
        self._torque_variance += settings["sensors"]["jitter_nm"] ** 2
        # Set by eight gauge readings above what the wheel gets; cleared by twenty that fit.
        self._blocked = Alarm(journal, reasons.INTAKE_BLOCKED, 8, 20)
        # Set by a minute of a wheel far stronger than the gauge allows; cleared by one without.
        self._underread = Alarm(journal, reasons.GAUGE_LOW, 120, 120)
        self._rough_w = self._instant_w = self._driving_nm = 0.0
        self._quick_speed = self._slow_speed = 0.0
        self._ticks = self._steps = 0
        self._pull_sum = self._load_sum = self._surprise_sum = self._window_speed = 0.0
        self._slip_valid = True

    def sense(self, inputs: Inputs, dump_w: float) -> None:
        machine = self.machine
        machine.update(inputs, self._outputs.brake)
        voltage, frequency = machine.voltage, machine.frequency
        self.speed_rad_s = machine.speed * self._synchronous_rad_s
        self.strained = self.starved = self.dimmed = False
        if voltage < _STRAINED_VOLTAGE and (frequency < _SLOWED or not machine.regulated):
            self.strained, self.starved = True, voltage < _STARVED_VOLTAGE
            self.dimmed = self.starved and voltage > _LOST_VOLTAGE
        rise = voltage - self.voltage
        self.recovering = rise > 0.002 and machine.excited
        self.sagging = rise < -_SUDDEN_SAG
        self.voltage += 0.25 * rise
        self.frequency += 0.25 * (frequency - self.frequency)
        if self.ballast:
            dump_w = self.ballast.read_w(inputs.ballast_reading, voltage, frequency)
        if self.by_slip:
            load_w = self._load_by_slip(dump_w)
        else:
            load_w = self._load_by_balance(dump_w, inputs.current_reading)
        # Both are small differences of jittery speeds. Two lags tame that; one does not.
        self._rough_w += 0.35 * (load_w - self._rough_w)
        self._instant_w += 0.35 * (self._rough_w - self._instant_w)
        self._ticks += 1
        self._load_sum += load_w

    def _load_by_slip(self, dump_w: float) -> float:
        machine = self.machine
        frequency, squared = machine.frequency, machine.voltage * machine.voltage
        shaft = frequency if machine.faulty else machine.speed
        self._quick_speed += 0.35 * (shaft - self._quick_speed)
        self._slow_speed += 0.35 * (self._quick_speed - self._slow_speed)
        if machine.slip_valid:
            # Torque times synchronous speed, from the slip of the generator and of any belt.
            flux_squared = squared * self._flux_share / (frequency * frequency)
            pull_w = machine.slip / (self.slip_per_w / flux_squared + self._creep_per_w)
        else:
            self._slip_valid = False
            gaining = (self._quick_speed - self._slow_speed) * (0.35 / 0.65 / TICK_S)
            pull_w = self._driving_nm * self._pull_per_nm - 2.0 * self.kinetic_j * gaining
        self._pull_sum += pull_w
        generated_w = self.bus_w(pull_w * frequency, squared) if machine.excited else 0.0
        return generated_w - dump_w * squared

    def _load_by_balance(self, dump_w: float, current_reading: int) -> float:
        machine, current = self.machine, self._current
        squared_speed, dumped_w = machine.speed * machine.speed, dump_w * machine.voltage**2
        gained = min(max(squared_speed - self._squared_speed, -0.1), 0.1)
        # The speeds are those at the middles of two ticks.
        spare_w = 0.5 * (dumped_w + self._dumped_w) + self.kinetic_j * gained / TICK_S
        self._squared_speed, self._dumped_w = squared_speed, dumped_w
        self._spare_sum += spare_w
        if current:
            load_w = current.load_w(current_reading, machine.voltage)
            if not current.is_silent():
                return load_w
        # Until the water is known, neither is the load.
        return self._driving_w - spare_w if machine.excited and not self._seeding_steps else 0.0

    def bus_w(self, air_gap_w: float, voltage_squared: float) -> float:
        """Less the losses of the capacitors' current, the iron and the load's current."""
        copper_w = self._copper_per_w * air_gap_w * air_gap_w / voltage_squared
        return air_gap_w - self.idle_w * voltage_squared - copper_w

    def instant_load_w(self, dump_w: float) -> float:
        return self._instant_w

    def terminals(self) -> tuple[float, float]:
        frequency = self.frequency if self.machine.excited else 0.0
        return self.voltage * self._nominal_v, frequency * self._nominal_hz

    def fails(self) -> bool:
        return self.machine.voltage < _FAILED_VOLTAGE or self.machine.frequency < _FAILED_FREQUENCY

    def may_be_sounded(self) -> bool:
        machine = self.machine
        # A light induction plant settles within a half wave, and shows no ramp.
        heavy = self.kinetic_j > _HEAVY_S * self._full_nm * self._pull_per_nm
        sound = (machine.slip_valid and heavy) or (machine.regulated and not machine.faulty)
        settled = self.gauge.is_settled() and not self._fit_steps
        return sound and machine.voltage_measured and settled

    def slip_per_bus_w(self) -> float:
        """By the generator's model. A belt's creep lies behind the flywheel, and does not count."""
        per_flux = self.frequency / max(self.voltage, EXCITED)
        return self.slip_per_w * per_flux * per_flux / self._flux_share

    def weakness(self) -> float:
        """The share by which the mover gives less than it usually does for this water."""
        return 1.0 - (1.0 + self.filter.gain_error) / (1.0 + self.survey.usual_gain)

    def use_shaft(self, braking: bool) -> None:
        wheel, machine, speed, ticks = self.wheel, self.machine, self.speed_rad_s, self._ticks
        torque_nm, usable = self._pull_sum / (ticks * self._pull_per_nm), self._slip_valid
        self.slow_to_see = not usable
        # Without the voltage the slip still shows an inrush, but its scale is a guess.
        rough = not machine.voltage_measured
        if self._fresh_steps:
            self._fresh_steps -= 1
            if rough:
                self._fit_again()
        may_fit = usable and self._fit_steps > 0 and self._unfit_steps == _MOST_UNFIT_STEPS
        usable = usable and not (rough and self._gauge_used())
        if self._fit_steps and not usable and machine.excited:
            self._unfit_steps = min(self._unfit_steps + 1, _MOST_UNFIT_STEPS)
        self._note_load(self._load_sum / ticks)
        # The slip is no guide here, since its scale rests on the voltage.
        power_w = self._driving_nm * self._pull_per_nm
        awaits_fit = self._fit_steps and self._unfit_steps < _MOST_UNFIT_STEPS
        if not (self._seeding_steps or awaits_fit):
            load_w = min(max(self.load_w, 0.0), 2.0 * power_w)
            machine.dump_full = self._outputs.dump_permille == 1000
            machine.judge_voltage(power_w, load_w, load_w > self.mean_load_w + 0.1 * power_w)
        self._spare_w += 0.25 * (self._spare_sum / ticks - self._spare_w)
        self._ticks, self._slip_valid = 0, True
        self._pull_sum = self._load_sum = self._spare_sum = 0.0
        step = -self._gate_step if braking else self._gate_step
        wheel.gate = min(max(wheel.gate + step, 0.0), 1.0)
        if self._seeding_steps:
            self._seed(speed, torque_nm, usable and self.by_slip)
        else:
            self.filter.predict(speed)
        modelled_nm = wheel.torque_nm(self.filter.water, speed)
        self._driving_nm = modelled_nm * (1.0 + self.filter.gain_error)
        if self.by_slip:
            self._use_torque(usable or may_fit, torque_nm, speed, modelled_nm)
        else:
            self._use_balance()
        if not self._seeding_steps:
            known = machine.speed_known and not (self.ballast and self.ballast.fault.active)
            if self._judge(usable, machine.faulty or rough, known):
                self._blocked.reset()
            self._turn = (self._turn + 1) % 10
            if not self._turn:
                self._each_second()

    def _use_torque(self, usable: bool, torque_nm: float, speed: float, modelled_nm: float) -> None:
        counts = usable and not self._seeding_steps
        if usable and self._fit_steps > WINDOW_STEPS:
            self._fit_steps -= 1
            counts = False
        if counts:
            self._steps += 1
            self._surprise_sum += torque_nm - self._driving_nm
            if self._steps == WINDOW_STEPS and self._fit_steps:
                self._fit_slip(self._surprise_sum / WINDOW_STEPS, self._gaining_nm(speed))
            elif self._steps == WINDOW_STEPS:
                self._learn_inertia(-self._surprise_sum / WINDOW_STEPS, self._gaining_nm(speed))
                self._correct_by_torque(speed, modelled_nm)
        if not counts or self._steps == WINDOW_STEPS:
            self._steps, self._surprise_sum, self._window_speed = 0, 0.0, speed

    def _use_balance(self) -> None:
        """The supply follows the current transformer. Without one, nothing shows it."""
        machine, estimate, current = self.machine, self.filter, self._current
        if self._fit_steps:
            self._fit_steps = 0
            self._take_up_survey()
        estimate.hold_gain()
        if self._first_flow:
            estimate.ff = estimate.ww = estimate.fw = _BALANCE_VARIANCE
            estimate.mean_flow = estimate.flow
        air_gap_w = self._driving_nm * self._pull_per_nm * machine.speed
        self._driving_w = self.bus_w(air_gap_w, max(self.voltage * self.voltage, 0.25))
        if self._seeding_steps or not (machine.excited and self.wheel.gate == 1.0):
            return
        if current and not current.is_silent():
            weight = _FOLLOWS_METER if self.valid else 10 * _FOLLOWS_METER
            self._move_supply(weight * (self.load_w + self._spare_w - self._driving_w))
        elif self.mean_load_w < 0.0:
            self._move_supply(-_FOLLOWS_METER * self.mean_load_w)

    def _each_second(self) -> None:
        estimate, current, power_w = self.filter, self._current, self._full_nm * self._pull_per_nm
        if current and self.machine.excited:
            # What is left on in a drought may draw too little to show.
            feeders = self._outputs.feeders
            fed = sum(feeders) == len(feeders)
            current.each_second(self.load_w, self._spare_w, self._driving_w, fed)
        measures = self.by_slip and self.valid and self.machine.slip_valid
        if measures and self.mean_load_w < -0.05 * power_w:
            self.shift_load(0.005 * power_w)
        if not self.valid or self.degraded or self.starved:
            return
        strength = 1.0 + estimate.gain_error
        if not (self.by_slip or current):
            strength = self._spare_w / power_w  # the surplus, which peaks at night
        elif self._flow_is_guessed:
            strength *= estimate.flow
        if not self._flow_is_guessed:
            estimate.first_gain = self.survey.usual_gain  # for a filter that begins again
        self.survey.ratio = self.machine.ratio
        self.survey.watch(estimate.gain_error, strength, self.machine.voltage_strength())

    def _fit_slip(self, surprise_nm: float, gaining_nm: float) -> None:
        """Fits the drive's ratio, once. An error of 2 % would double the torque, or reverse it."""
        if abs(gaining_nm) > _UNSETTLED * self._full_nm and self._fit_tries < _MOST_FIT_TRIES:
            self._fit_tries += 1  # the inertia is not known well enough to allow for that
            return
        self._fit_steps = 0
        survey, model_nm = self.survey, max(self._driving_nm, 0.2 * self._full_nm)
        if survey.recalled:
            self._take_up_survey()
            self._fit_steps = WINDOW_STEPS
            return
        surprise_nm += gaining_nm
        share = surprise_nm / model_nm
        if abs(share) < _FITS_WITHIN:
            # Without a gauge the flow is itself a guess, and takes up the difference.
            self._set_gain(self.filter.gain_error + (share if self._gauge_used() else 0.0))
        elif self._has_belt or not (
            -0.6 < share < 1.6 or (self._flow_is_guessed and -1.0 < share < 3)
        ):
            self._move_ratio(-surprise_nm * self._pull_per_nm)
        elif survey.soundings:
            self._set_gain(min(max(self.filter.gain_error + share, -0.6), 0.6))
        elif not self._flow_is_guessed:  # blame the slip's scale, until a sounding measures it
            self._scale_meter(1.0 + share)
        self.machine.trust_ratio()
        if self.machine.voltage_measured and not survey.soundings:
            self._fresh_steps = _FRESH_FIT_STEPS

    def _fit_again(self) -> None:
        """The voltage proved false soon after the fit, so the fit used a false reading."""
        self._fresh_steps = self._fit_tries = 0
        self._fit_steps, self._unfit_steps = _FIT_STEPS, _MOST_UNFIT_STEPS
        self._set_gain(0.0)

    def _take_up_survey(self) -> None:
        survey = self.survey
        if survey.recalled:
            survey.recalled = False
            self._scale_meter(1.0)
            self._scale_inertia(1.0)
            if self.by_slip:
                self.machine.change_ratio(survey.ratio)
            if not self._flow_is_guessed:
                self.filter.gain_error = survey.usual_gain

    def _scale_meter(self, factor: float) -> None:
        survey = self.survey
        survey.meter = min(max(survey.meter * factor, 0.3), 3.0)
        self.slip_per_w = self._figures["slip_per_w"] * survey.meter

    def _scale_inertia(self, factor: float) -> None:
        survey = self.survey
        survey.inertia = min(max(survey.inertia * factor, 0.2), 6.5)
        self.kinetic_j = self._first_j * survey.inertia
        self.wheel.inertia_kg_m2 = self._first_kg_m2 * survey.inertia

    def _set_gain(self, gain: float) -> None:
        gain = min(max(gain, -0.7), 0.7)
        self.survey.move_gain(self.filter.gain_error, gain)
        self.filter.gain_error = gain

    def _move_ratio(self, watts: float) -> None:
        factor = 1.0 + watts * (self.slip_per_bus_w() + self._creep_per_w)
        self.machine.change_ratio(factor)
        self._window_speed *= factor

    def _move_supply(self, watts: float, usual: bool = False) -> None:
        estimate = self.filter
        factor = 1.0 + watts / (max(self._driving_nm, 0.2 * self._full_nm) * self._pull_per_nm)
        gain = (1.0 + estimate.gain_error) * factor - 1.0
        if self._flow_is_guessed:
            estimate.flow = estimate.mean_flow = min(max(estimate.flow * factor, 0.05), 4.0)
            estimate.water *= factor
        elif usual or not self.valid:
            self._set_gain(gain)
        else:
            estimate.gain_error = min(max(gain, -0.7), 0.7)

    def shift_load(self, error_w: float) -> bool:
        known = self.survey.soundings or not self._flow_is_guessed
        if self._current or (self.by_slip and known and not self._has_belt):
            return False
        if not self.gauge.is_settled():  # a changing river would be learnt as the wheel's strength
            return False
        if self.by_slip and self._has_belt:
            self._move_ratio(error_w)
        elif self.by_slip:
            power_w = max(self._driving_nm, 0.2 * self._full_nm) * self._pull_per_nm
            self._scale_meter(1.0 / max(1.0 + error_w / power_w, 0.5))
        self._move_supply(error_w, self.by_slip)
        self.load_w += error_w
        self.mean_load_w += error_w
        return True

    def take_sounding(self, meter: float, kinetic_j: float) -> None:
        """`meter` is the slip that was found over the one that was expected."""
        survey = self.survey
        survey.soundings = min(survey.soundings + 1, 100)
        self._scale_inertia(survey.weigh_sounding(kinetic_j / self.kinetic_j, _INERTIA_WEIGHT))
        if self.by_slip:
            self._take_meter(meter)

    def _take_meter(self, meter: float) -> None:
        survey, gain = self.survey, self.filter.gain_error
        self.shifted = True
        before, early = self.slip_per_w + self._creep_per_w, survey.soundings <= FIRST_SOUNDINGS
        if early:
            # A small slip is hard to tell from a steep ramp. The mover's model knows it too.
            doubt = _TIMING_DOUBT_S / (2.0 * self.kinetic_j * self.slip_per_w)
            trust = _MODEL_DOUBT**2 / (_MODEL_DOUBT**2 + doubt * doubt)
            by_model = 1.0 / survey.meter if self._has_belt or self._flow_is_guessed else 1.0 + gain
            likeliest = meter**trust * by_model ** (1.0 - trust)
            survey.bias *= survey.weigh_sounding(meter / likeliest / survey.bias, 0.0)
            self._scale_meter(survey.weigh_sounding(likeliest, 0.0))
            survey.first_meter = survey.meter
        else:
            factor = survey.weigh_sounding(meter / survey.bias, _METER_WEIGHT)
            self._scale_meter(max(factor, _COLDEST_METER * survey.first_meter / survey.meter))
        power_w = self._driving_nm * self._pull_per_nm
        change_w = power_w * (before / (self.slip_per_w + self._creep_per_w) - 1.0)
        if self._has_belt and early:  # the power is known better than the pulleys
            self._move_ratio(-change_w - power_w * gain / (1.0 + gain))
            self.filter.gain_error = survey.usual_gain = 0.0
        else:
            self._move_supply(change_w, True)

    def _learn_inertia(self, expected_nm: float, gaining_nm: float) -> None:
        least_nm = max(_CLEAR_STEP * self._full_nm, 4.0 * sqrt(self._torque_variance))
        if (
            self.valid
            and not self.survey.soundings
            and abs(expected_nm) > least_nm
            and 0.25 < gaining_nm / expected_nm < 4.0
        ):
            self._scale_inertia(self.survey.weigh_step(expected_nm / gaining_nm))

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
            # The slip is plausible, so the flow has changed in a way that the gauge missed.
            estimate.doubt(min(abs(surprise) / max(by_water, 1.0), 1.0))
            variance = noise + estimate.spread(0.0, by_water, modelled_nm)
        estimate.correct(surprise, variance)

    def _may_judge_gauge(self) -> bool:
        """The torque is a witness only with the river settled and the plant at its speed."""
        at_speed = self.machine.excited and abs(self.frequency - 1.0) < MODELLED_WITHIN
        modelled = at_speed and self.voltage < _SATURATED and self.gauge.flow < _SPILLING
        return modelled and self.gauge.is_settled()

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        short = outside and surprise > 0.0
        disputed = self._blocked.active or self._gauge_disagrees.active or self._underread.active
        self._disputed_readings = min(self._disputed_readings + 1, _LASTING) if disputed else 0
        proven = self._disputed_readings == _LASTING and self._may_judge_gauge()
        self._blocked.check(short or self.weakness() > -CLOGGED, proven)
        disagrees = self._gauge_disagrees.check(outside and not short, proven)
        self._underread.check(self.weakness() < -_TOO_STRONG, proven)
        return disagrees or not self._gauge_used()

    def _gauge_used(self) -> bool:
        refused = self._blocked.active and self.weakness() <= -CLOGGED
        return super()._gauge_used() and not refused
