"""Estimates flow and load, and checks the voltage and the gauge against the rotor model."""

from ... import reasons
from ...board import TICKS_PER_S, Inputs
from ...journal import Journal, Suspicion
from ...sensing.voltage import Voltmeter
from ...settings import Settings
from ..flow_filter import STEP_S
from ..observer import GATE, Observer
from ..startup import SEEDING
from ..survey import Survey
from .generator import MagnetGenerator
from .rotors import ROTORS
from .shaft import Shaft

_STARVED = 1.08  # times the converter's least input voltage
_BEYOND_ANY_LOAD, _IMPOSSIBLE_STEPS = 1.4, 8
_TORQUE_NOISE = 0.008  # of the rated torque
_MODEL_ERROR = 0.12  # of any torque that changes quickly: inertia and c_p are not known exactly
_LEAST_SHARE, _MOST_SHARE = 0.4, 1.25  # of the open-circuit voltage, at any load
_LOADED_SHARE = 0.85  # of it, at a usual load
_TORQUE_WEIGHT = 0.1  # in a step: a second


class RiverObserver(Observer):
    """The filter's gain error is the voltage sensor's, which the droop makes critical."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        sensors = settings["sensors"]
        self.rotor = ROTORS[settings["rotor"]["kind"]](settings["rotor"])
        super().__init__(settings, self.rotor, Survey(journal, False), journal)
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
        self._voltage_fault = Suspicion(journal, reasons.VOLTAGE_FAULT, 10, 50)
        # Set by 1 s of torque outside the gate; cleared by 5 s inside it.
        self.voltage_disagrees = Suspicion(journal, reasons.VOLTAGE_DISAGREES, 10, 50)
        self.mean_volts = self.mean_speed = self.mean_dump_w = 0.0  # of the last step
        self.loaded = False  # in that step the generator worked, and its voltage was possible
        self.droop_trusted = True
        self._voltage_possible = True
        self._ticks = self._impossible_steps = 0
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
        possible = _LEAST_SHARE * open_v < volts < _MOST_SHARE * open_v
        if speed > self._turning_rad_s and (unfit or not possible):
            self._voltage_possible = self.droop_trusted = False
        if self.droop_trusted:
            self.starved = volts < self._starved_v
            self._torque_nm = self.generator.torque_nm(speed, volts)
        else:
            self.starved = _LOADED_SHARE * open_v < self._starved_v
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

    def note_recalibrated(self, torque_nm: float, shift_w: float) -> None:
        """The generator's torque is now taken to be this, and the load that much greater."""
        self._slow_torque = torque_nm
        self.shift_load(shift_w)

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
        self.mean_speed, self.mean_volts, self.mean_dump_w = speed, volts, dump_w
        self.loaded = usable and loaded
        if self.startup.now == SEEDING:
            self._slow_torque = torque_nm + spinning_up_nm
            scale = self.survey.voltage_scale
            self.filter.expect_gain(scale - 1.0 if scale else 0.0)
            self._seed(speed, self._slow_torque, self.loaded)
            if scale and self._seeds_refused:
                self.filter.hold_gain()
            return

        self.filter.predict(speed)
        driving_nm = self.rotor.torque_nm(self.filter.water, speed)
        if self.loaded:
            usable = self._correct_by_torque(speed, volts, torque_nm, spinning_up_nm, driving_nm)
        if self._is_impossible(
            driving_nm - spinning_up_nm, speed, dump_w, self.loaded and not usable
        ):
            self.voltage_disagrees.reset()
            self.begin_without_gauge()
            return
        self.droop_trusted = usable
        self.slow_to_see = not usable
        if not usable:
            torque_nm = driving_nm - spinning_up_nm
        self._note_load(self.generator.output_w(speed, torque_nm) - dump_w if loaded else 0.0)
        faulty = faulty or self.voltage_disagrees.active
        if self._judge(usable and loaded, faulty, self.shaft.measured):
            self.voltage_disagrees.reset()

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
        self._slow_torque += _TORQUE_WEIGHT * (driving_nm - self._slow_torque)
        sudden_nm = min(abs(sudden_nm), abs(driving_nm - self._slow_torque)) + abs(spinning_up_nm)
        sudden_nm *= _MODEL_ERROR
        by_gain = self.generator.torque_per_gain_error(speed, volts)
        noise_nm = self._jitter_nm_s * speed + self._droop_noise * by_gain
        variance = self._torque_variance + sudden_nm * sudden_nm + noise_nm * noise_nm
        by_water = self.rotor.torque_slope(self.filter.water, speed)
        variance += self.filter.spread(0.0, by_water, by_gain)
        outside = surprise * surprise > GATE * variance
        if self.voltage_disagrees.check(outside, self.gauge.is_settled()) or outside:
            return False
        self.filter.correct(surprise, variance)
        return True
