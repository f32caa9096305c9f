"""Estimates the flow and the load of a plant that feeds the bus directly.

An induction generator's slip is a torque meter. Without it the load is what is left of the
mover's power, after the dump load and the rotor have had theirs; or a current transformer tells.
"""

from ... import reasons
from ...board import TICK_S, Inputs, Outputs
from ...journal import Journal, Suspicion
from ...settings import Settings
from ..flow_filter import STEP_S
from ..observer import GATE, Observer
from ..startup import SEEDING
from ..survey import Survey
from .generator import EXCITED, Generator
from .mover import DirectMover

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .meters import Ballast, CurrentMeter

WINDOW_STEPS = 5  # a flywheel's change of speed needs half a second to stand out of the noise
CLOGGED = 0.22  # a mover that is this much weaker than usual is short of water
# Shares of nominal: no motor runs up; a brownout begins, with a margin; and one is near.
_LOST_VOLTAGE, _STARVED_VOLTAGE, _STRAINED_VOLTAGE = 0.6, 0.82, 0.87
_FAILED_VOLTAGE, _FAILED_FREQUENCY = 0.8, 0.86  # a brownout begins within this tick
_SLOWED = 0.97  # above this frequency, shedding cannot help a regulated voltage
_SUDDEN_SAG, _RECOVERY = 0.02, 0.002  # of the voltage from its mean; beyond its noise
_SPILLING = 1.9  # of the filter's flow, which is 2 at a full intake; there a wheel overflows
_SATURATED = 1.12  # above this voltage, the iron loses more than its model does
_TORQUE_NOISE = 0.015  # of the torque at full flow; it includes the cells' ripple
_MODEL_ERROR = 0.2  # of the torque that goes into the inertia
_BUS_WEIGHT, _LAG_WEIGHT = 0.25, 0.35  # in a tick: means over about 0.1 and 0.05 s
_PER_LAG_S = _LAG_WEIGHT / (1.0 - _LAG_WEIGHT) / TICK_S
_LAG_TICKS = 8  # of two such lags, and the speeds' own
_MOST_GAINED = 0.1  # of the square of the speed, in a tick; more is a sensor's jump
_INRUSH_SHARE = 0.1  # of the plant's power; a greater rise of the load may be a start


def _new_generator(settings: Settings, journal: Journal) -> Generator:
    # Imported here, so that a board's heap holds only its own.
    if settings["generator"].get("kind") == "synchronous":
        from .synchronous import SynchronousGenerator

        return SynchronousGenerator(settings, journal)
    from .induction import InductionGenerator

    return InductionGenerator(settings, journal)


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


class DirectObserver(Observer):
    """The filter's gain error is the share by which the mover is stronger than its model."""

    def __init__(
        self, settings: Settings, mover: DirectMover, outputs: Outputs, journal: Journal
    ) -> None:
        self.generator = _new_generator(settings, journal)
        self.ballast = _new_ballast(settings, journal)
        self.current = _new_current_meter(settings, journal)
        self.by_slip = not (self.generator.regulated or self.current)
        super().__init__(
            settings, mover, Survey(journal, not (self.by_slip or self.current)), journal
        )
        figures = settings["generator"]
        self.mover = mover
        self.lag_ticks = _LAG_TICKS
        self.voltage = self.frequency = 0.0  # shares of nominal, over about 0.1 s
        self.flow_is_guessed = self._first_flow > 0.0
        self.fitted = not self.by_slip  # the slip is known well enough to correct the filter
        self.kinetic_j: float = settings["kinetic_j"]
        self.slip_per_w: float = figures["slip_per_w"]
        self.creep_per_w: float = figures["creep_per_w"]  # of a belt
        self.idle_w: float = figures["idle_w"]
        self.pull_per_nm: float = settings["synchronous_rad_s"] * settings["drive_efficiency"]
        self.driving_nm = 0.0  # the mover's torque, by its model and the gain
        self.driving_w = self.spare_w = 0.0  # on the bus: all of it, and what dump and rotor take
        # Of the window that ended in this step, if one did: the slip's torque less the mover's,
        # and what went into the inertia.
        self.window_ended = False
        self.surprise_nm = self.gaining_nm = 0.0
        torque_variance = (_TORQUE_NOISE * settings["full_torque_nm"]) ** 2
        self.torque_variance: float = torque_variance + settings["sensors"]["jitter_nm"] ** 2
        self._outputs = outputs
        self._flux_share: float = figures["flux_share"]
        self._copper_per_w: float = figures["copper_per_w"]
        self._synchronous_rad_s: float = settings["synchronous_rad_s"]
        self._nominal_v: float = settings["voltage_v"]
        self._nominal_hz: float = settings["frequency_hz"]
        self._gate_step: float = STEP_S / settings["gate_time_s"]
        # Set by eight gauge readings above what the mover gets; cleared by twenty that fit.
        self._blocked = Suspicion(journal, reasons.INTAKE_BLOCKED, 8, 20)
        # Set by a minute of a mover far stronger than the gauge allows; cleared by one without.
        self._underread = Suspicion(journal, reasons.GAUGE_LOW, 120, 120)
        self._rough_w = self._instant_w = self._squared_speed = self._dumped_w = 0.0
        self._quick_speed = self._slow_speed = self._window_speed = 0.0
        self._pull_sum = self._load_sum = self._spare_sum = self._surprise_sum = 0.0
        self._ticks = self._steps = 0
        self._slip_valid = True

    def sense(self, inputs: Inputs, dump_w: float) -> None:
        generator = self.generator
        generator.update(inputs, self._outputs.brake)
        voltage, frequency = generator.voltage, generator.frequency
        self.speed_rad_s = generator.speed * self._synchronous_rad_s
        self.strained = self.starved = self.dimmed = False
        if voltage < _STRAINED_VOLTAGE and (frequency < _SLOWED or not generator.regulated):
            self.strained, self.starved = True, voltage < _STARVED_VOLTAGE
            self.dimmed = self.starved and voltage > _LOST_VOLTAGE
        rise = voltage - self.voltage
        self.recovering = rise > _RECOVERY and generator.excited
        self.sagging = rise < -_SUDDEN_SAG
        self.voltage += _BUS_WEIGHT * rise
        self.frequency += _BUS_WEIGHT * (frequency - self.frequency)
        if self.ballast:
            dump_w = self.ballast.read_w(inputs.ballast_reading, voltage, frequency)
        if self.by_slip:
            load_w = self._load_by_slip(dump_w)
        else:
            load_w = self._load_by_balance(dump_w, inputs.current_reading)
        # Both are small differences of jittery speeds. Two lags tame that; one does not.
        self._rough_w += _LAG_WEIGHT * (load_w - self._rough_w)
        self._instant_w += _LAG_WEIGHT * (self._rough_w - self._instant_w)
        self._ticks += 1
        self._load_sum += load_w

    def _load_by_slip(self, dump_w: float) -> float:
        generator = self.generator
        frequency, squared = generator.frequency, generator.voltage * generator.voltage
        shaft = frequency if generator.faulty else generator.speed
        self._quick_speed += _LAG_WEIGHT * (shaft - self._quick_speed)
        self._slow_speed += _LAG_WEIGHT * (self._quick_speed - self._slow_speed)
        if generator.slip_valid:
            # Torque times synchronous speed, from the slip of the generator and of any belt.
            flux_squared = squared * self._flux_share / (frequency * frequency)
            pull_w = generator.slip / (self.slip_per_w / flux_squared + self.creep_per_w)
        else:
            self._slip_valid = False
            gaining = (self._quick_speed - self._slow_speed) * _PER_LAG_S
            pull_w = self.driving_nm * self.pull_per_nm - 2.0 * self.kinetic_j * gaining
        self._pull_sum += pull_w
        generated_w = self.bus_w(pull_w * frequency, squared) if generator.excited else 0.0
        return generated_w - dump_w * squared

    def _load_by_balance(self, dump_w: float, current_reading: int) -> float:
        generator, current = self.generator, self.current
        squared_speed, dumped_w = generator.speed * generator.speed, dump_w * generator.voltage**2
        gained = min(max(squared_speed - self._squared_speed, -_MOST_GAINED), _MOST_GAINED)
        # The speeds are those at the middles of two ticks.
        spare_w = 0.5 * (dumped_w + self._dumped_w) + self.kinetic_j * gained / TICK_S
        self._squared_speed, self._dumped_w = squared_speed, dumped_w
        self._spare_sum += spare_w
        if current:
            load_w = current.load_w(current_reading, generator.voltage)
            if not current.is_silent():
                return load_w
        # Until the water is known, neither is the load.
        known = generator.excited and self.startup.now != SEEDING
        return self.driving_w - spare_w if known else 0.0

    def bus_w(self, air_gap_w: float, voltage_squared: float) -> float:
        """Less the losses of the capacitors' current, the iron and the load's current."""
        copper_w = self._copper_per_w * air_gap_w * air_gap_w / voltage_squared
        return air_gap_w - self.idle_w * voltage_squared - copper_w

    def instant_load_w(self, dump_w: float) -> float:
        return self._instant_w

    def terminals(self) -> tuple[float, float]:
        frequency = self.frequency if self.generator.excited else 0.0
        return self.voltage * self._nominal_v, frequency * self._nominal_hz

    def fails(self) -> bool:
        generator = self.generator
        return generator.voltage < _FAILED_VOLTAGE or generator.frequency < _FAILED_FREQUENCY

    def slip_per_bus_w(self) -> float:
        """By the generator's model. A belt's creep lies behind the flywheel, and does not count."""
        per_flux = self.frequency / max(self.voltage, EXCITED)
        return self.slip_per_w * per_flux * per_flux / self._flux_share

    def weakness(self) -> float:
        """The share by which the mover gives less than it usually does for this water."""
        return 1.0 - (1.0 + self.filter.gain_error) / (1.0 + self.survey.usual_gain)

    def disputes_gauge(self) -> bool:
        return self._blocked.active or self.gauge_disagrees.active or self._underread.active

    def take_figures(self, slip_per_w: float, kinetic_j: float) -> None:
        self.mover.scale_inertia(kinetic_j / self.kinetic_j)
        self.slip_per_w, self.kinetic_j = slip_per_w, kinetic_j

    def change_ratio(self, factor: float) -> None:
        self.generator.change_ratio(factor)
        self._window_speed *= factor

    def note_fitted(self) -> None:
        self.fitted = True
        self.generator.trust_ratio()

    def use_shaft(self, braking: bool) -> None:
        mover, generator, speed, ticks = self.mover, self.generator, self.speed_rad_s, self._ticks
        torque_nm, slip_valid = self._pull_sum / (ticks * self.pull_per_nm), self._slip_valid
        self.slow_to_see = not slip_valid
        # Without the voltage the slip still shows an inrush, but its scale is a guess.
        usable = slip_valid and (generator.voltage_measured or not self.uses_gauge())
        self._note_load(self._load_sum / ticks)
        self.spare_w += _BUS_WEIGHT * (self._spare_sum / ticks - self.spare_w)
        self._ticks, self._slip_valid = 0, True
        self._pull_sum = self._load_sum = self._spare_sum = 0.0
        mover.move_gate(-self._gate_step if braking else self._gate_step)
        if self.startup.now == SEEDING:
            self._seed(speed, torque_nm, usable and self.by_slip)
        else:
            self._judge_voltage()
            self.filter.predict(speed)
        modelled_nm = mover.torque_nm(self.filter.water, speed)
        self.driving_nm = modelled_nm * (1.0 + self.filter.gain_error)
        running = self.startup.now != SEEDING
        if self.by_slip:
            self._follow_window(running and (usable if self.fitted else slip_valid), torque_nm)
        else:
            self._follow_balance()
        if self.window_ended and self.fitted:
            self._correct_by_torque(speed, modelled_nm)
        known = generator.speed_known and not (self.ballast and self.ballast.fault.active)
        faulty = generator.faulty or not generator.voltage_measured
        if running and self._judge(usable, faulty, known):
            self._blocked.reset()

    def _judge_voltage(self) -> None:
        """By the mover's model, since the slip's scale rests on the voltage."""
        power_w = self.driving_nm * self.pull_per_nm
        load_w = min(max(self.load_w, 0.0), 2.0 * power_w) if self.fitted else 0.5 * power_w
        inrush = self.fitted and load_w > self.mean_load_w + _INRUSH_SHARE * power_w
        self.generator.judge_voltage(power_w, load_w, inrush)

    def _follow_window(self, counts: bool, torque_nm: float) -> None:
        self._steps += 1
        self._surprise_sum += torque_nm - self.driving_nm
        self.window_ended = counts and self._steps == WINDOW_STEPS
        if self.window_ended:
            gained = (self.speed_rad_s - self._window_speed) / (WINDOW_STEPS * STEP_S)
            self.surprise_nm = self._surprise_sum / WINDOW_STEPS
            self.gaining_nm = self.mover.inertia_kg_m2 * gained
        if self.window_ended or not counts:
            self._steps, self._surprise_sum, self._window_speed = 0, 0.0, self.speed_rad_s

    def _follow_balance(self) -> None:
        self.filter.hold_gain()
        if self._first_flow:
            self.filter.hold_flow()
        air_gap_w = self.driving_nm * self.pull_per_nm * self.generator.speed
        self.driving_w = self.bus_w(air_gap_w, max(self.voltage, EXCITED) ** 2)

    def _correct_by_torque(self, speed: float, modelled_nm: float) -> None:
        estimate, surprise = self.filter, self.surprise_nm + self.gaining_nm
        noise = self.torque_variance + (_MODEL_ERROR * self.gaining_nm) ** 2
        by_water = self.mover.torque_slope(estimate.water, speed)
        variance = noise + estimate.spread(0.0, by_water, modelled_nm)
        if surprise * surprise > GATE * variance:
            # The slip is plausible, so the flow has changed in a way that the gauge missed.
            estimate.doubt(min(abs(surprise) / max(by_water, 1.0), 1.0))
            variance = noise + estimate.spread(0.0, by_water, modelled_nm)
        estimate.correct(surprise, variance)

    def may_judge_gauge(self) -> bool:
        """The torque is a witness only with the river settled, and where the model holds."""
        modelled = EXCITED < self.voltage < _SATURATED and self.gauge.flow < _SPILLING
        return modelled and self.gauge.is_settled()

    def fits_site_file(self) -> bool:
        """Whether the gauge and the torque fit the site file better than what was learnt."""
        mover, speed = self.mover, self.speed_rad_s
        gauged_nm = mover.torque_nm(mover.steady_water(self.gauge.flow, speed), speed)
        return abs(self.driving_nm - gauged_nm) < abs(self.survey.usual_gain) * gauged_nm

    def _may_accuse_gauge(self) -> bool:
        return self.disputes_gauge() and self.may_judge_gauge() and not self.fits_site_file()

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        short, proven = outside and surprise > 0.0, self._may_accuse_gauge()
        self._blocked.check(short or self.weakness() > CLOGGED, proven)
        disagrees = self.gauge_disagrees.check(outside and not short, proven)
        self._underread.check(self.weakness() < -CLOGGED, proven)
        return disagrees or not self.uses_gauge()

    def uses_gauge(self) -> bool:
        refused = self._blocked.active and self.weakness() <= CLOGGED
        return super().uses_gauge() and not refused
