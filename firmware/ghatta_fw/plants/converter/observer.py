"""Estimates flow and load, and checks the voltage and the gauge against the rotor model."""

from ... import reasons
from ...board import TICKS_PER_S, Inputs
from ..flow_filter import STEP_S
from ..observer import GATE, Observer
from ..survey import Survey
from ...journal import Alarm, Journal
from ...sensing.voltage import Voltmeter
from ...settings import Settings
from .generator import MagnetGenerator
from .rotors import ROTORS
from .shaft import Shaft

_STARVED = 1.08  # times the converter's least input voltage
_BEYOND_ANY_LOAD, _IMPOSSIBLE_STEPS = 1.4, 8
_LASTING_STEPS = 80
_SUSPECT_GAIN = -0.06
_NEAR, _FAR = 0.005, 0.02  # of the voltage's gain from its usual one; 0.01 is 8 % of the flow
_NEAR_WEIGHT, _FAR_WEIGHT = 1 / 600, 1 / 200_000  # in a step
_LEAST_WEIGHT = 0.08
_MOST_STRETCH, _TRIAL_STRETCH = 0.3, 1.05
_TORQUE_NOISE = 0.008  # of the rated torque
_MODEL_ERROR = 0.12  # of any torque that changes quickly: inertia and c_p are not known exactly


class RiverObserver(Observer):
    """The filter's gain error is the voltage sensor's, which the droop makes critical."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        sensors = settings["sensors"]
        self.rotor = ROTORS[settings["rotor"]["kind"]](settings["rotor"])
        super().__init__(settings, self.rotor, journal)
        self.generator = MagnetGenerator(settings)
        self.shaft = Shaft(settings, journal)
        self._torque_nm = 0.0  # of the generator, in this tick
        self._starved_v = _STARVED * self.generator.min_input_v
        self._rad_per_cycle: float = 2.0 * sensors["rad_per_crossing"]
        self._voltmeter = Voltmeter(sensors, sensors["volts_per_count"])
        self._torque_variance: float = (_TORQUE_NOISE * self.generator.rated_torque_nm) ** 2
        self._turning_rad_s = 0.5 * self.generator.min_input_v / self.generator.emf_v_s
        # Torque noise for each rad/s: a heavy rotor turns timing jitter into a large torque.
        self._jitter_nm_s: float = sensors["speed_noise"] * self.rotor.inertia_kg_m2 / STEP_S
        self._droop_noise: float = sensors["droop_noise"]
        # Set after 1 s of voltage that no load could give at this speed; cleared by 5 s.
        self._voltage_fault = Alarm(journal, reasons.VOLTAGE_FAULT, 10, 50)
        # Set by 1 s of torque outside the gate; cleared by 5 s inside it.
        self._voltage_disagrees = Alarm(journal, reasons.VOLTAGE_DISAGREES, 10, 50)
        self.survey = Survey(journal, False)
        self._mean_volts = self._mean_speed = 0.0
        self._thought_again = False
        self.droop_trusted = True
        self._voltage_possible = True
        self._ticks = self._impossible_steps = self._outside_steps = 0
        self._speed_sum = self._volts_sum = self._dump_sum = 0.0
        self._last_speed = self._slow_torque = 0.0

    def sense(self, inputs: Inputs, dump_w: float) -> None:
        voltmeter, shaft = self._voltmeter, self.shaft
        voltmeter.update(inputs)
        volts = voltmeter.volts * (1.0 + self.filter.gain_error)
        shaft.update(inputs, volts)
        self.speed_rad_s = speed = shaft.speed_rad_s
        open_v = self.generator.emf_v_s * speed
        unfit = voltmeter.noisy or shaft.jury.voltage_watch.stuck
        if speed > self._turning_rad_s and (unfit or not 0.4 * open_v < volts < 1.25 * open_v):
            self._voltage_possible = self.droop_trusted = False
        if self.droop_trusted:
            self.starved = volts < self._starved_v
            self._torque_nm = self.generator.torque_nm(speed, volts)
        else:
            self.starved = 0.85 * open_v < self._starved_v
            driving_nm = self.rotor.torque_nm(self.filter.water, speed)
            self._torque_nm = driving_nm - self.rotor.inertia_kg_m2 * shaft.acceleration_rad_s2
        self._ticks += 1
        self._speed_sum += speed
        self._volts_sum += volts
        self._dump_sum += dump_w

    def instant_load_w(self, dump_w: float) -> float:
        return self.generator.output_w(self.speed_rad_s, self._torque_nm) - dump_w

    def shaft_w(self) -> float:
        return self._torque_nm * self.speed_rad_s

    def may_be_sounded(self) -> bool:
        return self.valid and self.droop_trusted and not self.degraded

    def take_sounding(self, meter: float, inertia_kg_m2: float, slope: float) -> None:
        """`meter` is the droop over the expected one. `slope` is the power won by slowing."""
        survey, rotor = self.survey, self.rotor
        survey.soundings = min(survey.soundings + 1, 100)
        modelled = self._power_slope()
        rotor.stretch(_TRIAL_STRETCH)
        per_stretch = (self._power_slope() - modelled) / (_TRIAL_STRETCH - 1.0)
        rotor.stretch(1.0 / _TRIAL_STRETCH)
        # A little is left to the first guess, since a gust can spoil any one sounding.
        weight = max(1.0 / (survey.soundings + 1), _LEAST_WEIGHT)
        stretch = (slope - modelled) / per_stretch if per_stretch < 0.0 else 0.0
        ratio = survey.ratio * (1.0 + rotor.slope_trust * weight * min(max(stretch, -0.2), 0.2))
        inertia = min(max(inertia_kg_m2 / rotor.inertia_kg_m2, 0.5), 2.0) ** weight
        self._correct_model(
            survey.weigh_sounding(meter, 2 * _LEAST_WEIGHT),
            min(max(survey.inertia * inertia, 0.3), 3.0) / survey.inertia,
            min(max(ratio, 1.0 - _MOST_STRETCH), 1.0 + _MOST_STRETCH) / survey.ratio,
        )

    def _power_slope(self) -> float:
        """At the steady water of the present flow, which does not change within a half wave."""
        rotor, speed = self.rotor, self._mean_speed
        water, slower, faster = (
            rotor.steady_water(self.filter.flow, speed),
            0.97 * speed,
            1.03 * speed,
        )
        gained_w = rotor.torque_nm(water, slower) * slower - rotor.torque_nm(water, faster) * faster
        return gained_w / (faster - slower)

    def _correct_model(self, meter: float, inertia: float, stretch: float) -> None:
        """The voltage's gain moves so that the torques on the shaft balance as they did."""
        survey, rotor, generator, estimate = self.survey, self.rotor, self.generator, self.filter
        speed, volts = self._mean_speed, self._mean_volts
        apart_nm = generator.torque_nm(speed, volts) - rotor.torque_nm(estimate.water, speed)
        before_w = generator.output_w(speed, generator.torque_nm(speed, volts))
        estimate.water /= rotor.steady_water(estimate.flow, speed)
        survey.meter, survey.inertia = survey.meter * meter, survey.inertia * inertia
        survey.ratio *= stretch
        generator.scale_droop(meter)
        rotor.inertia_kg_m2 *= inertia
        rotor.stretch(stretch)
        estimate.water *= rotor.steady_water(estimate.flow, speed)
        wanted_nm, moved = rotor.torque_nm(estimate.water, speed) + apart_nm, 1.0
        for _ in range(3):
            excess_nm = generator.torque_nm(speed, moved * volts) - wanted_nm
            moved += excess_nm / max(generator.torque_per_gain_error(speed, moved * volts), 1.0)
        estimate.gain_error = (1.0 + estimate.gain_error) * moved - 1.0
        survey.voltage_scale *= moved
        self._slow_torque = wanted_nm
        shift_w = generator.output_w(speed, wanted_nm) - before_w
        self.load_w += shift_w
        self.mean_load_w += shift_w
        self.shifted = True

    def _take_up_survey(self) -> None:
        survey = self.survey
        survey.recalled = False
        self.generator.scale_droop(survey.meter)
        self.rotor.inertia_kg_m2 *= survey.inertia
        self.rotor.stretch(survey.ratio)

    def stands_by_its_load(self) -> bool:
        """A gauge that reads high is mistaken for a voltage error, and inflates the load."""
        if self._thought_again or self.survey.soundings or self.filter.gain_error > _SUSPECT_GAIN:
            return True
        self._thought_again = True
        # More than the converter can give proves the gauge wrong, so the voltage counts as true.
        self.survey.voltage_scale = float(self.load_w > self.generator.max_power_w)
        self._begin_without_gauge()
        return False

    def terminals(self) -> tuple[float, float]:
        return self._voltmeter.volts, self.speed_rad_s / self._rad_per_cycle

    def use_shaft(self, braking: bool) -> None:
        ticks = self._ticks
        speed, volts = self._speed_sum / ticks, self._volts_sum / ticks
        dump_w = self._dump_sum / ticks
        now = self.shaft.speed_rad_s
        spinning_up_nm = self.rotor.inertia_kg_m2 * (now - self._last_speed) * TICKS_PER_S / ticks
        self._last_speed = now
        self._ticks = 0
        self._speed_sum = self._volts_sum = self._dump_sum = 0.0
        faulty = self._voltage_fault.check(not self._voltage_possible)
        usable = self._voltage_possible and not faulty and self.shaft.measured
        self._voltage_possible = True
        loaded = speed > self._turning_rad_s and not braking
        torque_nm = self.generator.torque_nm(speed, volts)
        self._mean_speed, self._mean_volts = speed, volts
        if self._seeding_steps:
            if self.survey.recalled:
                self._take_up_survey()
            self._slow_torque = torque_nm + spinning_up_nm
            scale = self.survey.voltage_scale
            self.filter.first_gain = scale - 1.0 if scale else 0.0
            self._seed(speed, self._slow_torque, usable and loaded)
            if scale and self._seeds_refused:
                self.filter.hold_gain()
            return

        self.filter.predict(speed)
        driving_nm = self.rotor.torque_nm(self.filter.water, speed)
        sound = usable and loaded
        if sound:
            usable = self._correct_by_torque(speed, volts, torque_nm, spinning_up_nm, driving_nm)
        if self._is_impossible(driving_nm - spinning_up_nm, speed, dump_w, sound and not usable):
            self._voltage_disagrees.reset()
            self._begin_without_gauge()
            return
        self.droop_trusted = usable
        self.slow_to_see = not usable
        if not usable:
            torque_nm = driving_nm - spinning_up_nm
        self._note_load(self.generator.output_w(speed, torque_nm) - dump_w if loaded else 0.0)
        faulty = faulty or self._voltage_disagrees.active
        if self._judge(usable and loaded, faulty, self.shaft.measured):
            self._voltage_disagrees.reset()
        elif self.valid and sound:
            self._review_gain(speed, volts, dump_w)

    def _review_gain(self, speed: float, volts: float, dump_w: float) -> None:
        """Each boot learns the gain anew, from sensors that may be wrong just then."""
        survey, scale = self.survey, 1.0 + self.filter.gain_error
        usual = survey.voltage_scale
        if not usual:
            survey.voltage_scale = 0.0 if self.degraded else scale
            return
        away, gauge_refused = scale - usual, self._gauge_disagrees.active
        if not (gauge_refused or self._voltage_disagrees.active):
            survey.voltage_scale += away * (_NEAR_WEIGHT if abs(away) < _NEAR else _FAR_WEIGHT)
            # A gauge that reads high swells the load. A voltage that does would leave none.
            usual_nm = self.generator.torque_nm(speed, volts * usual / scale)
            if away < -_FAR and self.generator.output_w(speed, usual_nm) > dump_w:
                self._begin_without_gauge()
        elif abs(away) < _NEAR:
            # The usual gain may itself be wrong, so it decays while the sensors disagree.
            survey.voltage_scale += _FAR_WEIGHT * (1.0 - usual)
        elif gauge_refused:
            self._begin_without_gauge()
        else:
            self.filter.gain_error = usual - 1.0

    def _is_dispute_lasting(self) -> bool:
        """A sudden change of the river sets the sensors at odds for a few seconds."""
        return self._outside_steps == _LASTING_STEPS and self.gauge.is_settled()

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        passing = 0 < self._outside_steps < _LASTING_STEPS
        return self._gauge_disagrees.check(outside, not passing)

    def _is_impossible(self, torque_nm: float, speed: float, dump_w: float, at_odds: bool) -> bool:
        """Where gauge and voltage are at odds, one that claims more than can be drawn is wrong."""
        most_w = _BEYOND_ANY_LOAD * (self.generator.max_power_w + dump_w)
        impossible = at_odds and torque_nm * speed > most_w
        self._impossible_steps = (self._impossible_steps + 1) * impossible % _IMPOSSIBLE_STEPS
        return impossible and not self._impossible_steps

    def _correct_by_torque(
        self, speed: float, volts: float, torque_nm: float, spinning_up_nm: float, driving_nm: float
    ) -> bool:
        surprise = torque_nm + spinning_up_nm - driving_nm
        sudden_nm = torque_nm - self._slow_torque
        # Only what the shaft confirms is sudden: a jump in the voltage alone is a fault.
        self._slow_torque += 0.1 * (driving_nm - self._slow_torque)
        sudden_nm = min(abs(sudden_nm), abs(driving_nm - self._slow_torque)) + abs(spinning_up_nm)
        sudden_nm *= _MODEL_ERROR
        by_gain = self.generator.torque_per_gain_error(speed, volts)
        noise_nm = self._jitter_nm_s * speed + self._droop_noise * by_gain
        variance = self._torque_variance + sudden_nm * sudden_nm + noise_nm * noise_nm
        by_water = self.rotor.torque_slope(self.filter.water, speed)
        variance += self.filter.spread(0.0, by_water, by_gain)
        outside = surprise * surprise > GATE * variance
        self._outside_steps = min(self._outside_steps + 1, _LASTING_STEPS) if outside else 0
        if self._voltage_disagrees.check(outside, self._is_dispute_lasting()) or outside:
            return False
        self.filter.correct(surprise, variance)
        return True
