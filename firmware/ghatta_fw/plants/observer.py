"""What all observers share: the flow filter, its gauge, and knowing when to trust them."""

from .. import reasons
from ..board import Inputs
from ..journal import Alarm, Journal, Suspicion
from ..sensing.gauge import Gauge
from ..settings import Settings
from .flow_filter import STEP_S, FlowFilter
from .prime_mover import PrimeMover
from .startup import DONE, LOST, SEEDING, TRACKING, Startup
from .survey import Survey

GATE = 16.0  # a measurement more than four standard deviations out is not used
_GAIN_KNOWN = 0.2  # of its first spread; from then on it settles...
_HASTE = 10  # ...this many times as fast
_BRIEF_STEPS, _BLIND_STEPS = 5, 30  # with no measurement: it is invalid, and then begins again
_SEED_READINGS = 3  # their median leaves a stray echo out
_SPARE_STEPS = 10  # beyond the gauge's patience, before it is seeded without
_MOST_SEED_STEP = 0.2  # of the flow, in each step of the search for it by the torque
_LOAD_WEIGHT, _MEAN_LOAD_WEIGHT = 0.4, 0.035  # in a step: means over 0.3 and 3 s
_STILL_FLOW_SQUARED = 0.1  # keeps the gauge's noise above zero in still water


class Observer:
    """Call `sense` every tick, and `use_shaft` and `use_gauge` once each in every five."""

    def __init__(
        self, settings: Settings, mover: PrimeMover, survey: Survey, journal: Journal
    ) -> None:
        sensors = settings["sensors"]
        self.survey = survey  # which only its `Calibration` changes
        self.filter = FlowFilter(mover, settings["filter"])
        self.gauge = Gauge(sensors, STEP_S, journal)
        self.flow_unit: float = sensors["flow_unit"]  # SI units for one of the filter's
        self.valid = False
        self.degraded = False  # running without one of its sensors
        self.slow_to_see = False  # an inrush shows only once the shaft slows
        self.starved = False  # the generator cannot hold the bus
        self.dimmed = False  # yet the bus is still high enough for a motor to run up
        self.recovering = False  # it is on its way back
        self.strained = False  # it is not far from starving
        self.sagging = False  # the bus has dipped within this very tick
        self.shifted_w = 0.0  # the sum of the load estimate's jumps that were not the load's
        self.lag_ticks = 3  # by which `instant_load_w` blunts an inrush
        self.speed_rad_s = 0.0
        self.voltage = 1.0  # of the bus, as a share of nominal, where that can be seen
        self.load_w = 0.0  # on the bus, without the dump load, over about 0.3 s
        self.mean_load_w = 0.0  # over about 3 s
        self._mover = mover
        # Where no gauge tells the flow that the machine gets, this is the first guess of it.
        self._first_flow: float = sensors.get("first_flow", 0.0)
        self._has_gauge: bool = sensors.get("has_gauge", True)
        self.gauge.stale.active = not self._has_gauge
        self._gauge_variance: float = sensors["gauge_noise"] ** 2
        self._known_variance: float = (_GAIN_KNOWN * settings["filter"]["gain_spread"]) ** 2
        # Set by eight readings in a row outside the gate; cleared by twenty inside it.
        self.gauge_disagrees = Suspicion(journal, reasons.GAUGE_DISAGREES, 8, 20)
        # Set after 45 s without a valid estimate, which is longer than a boot; cleared after 5 s.
        self._invalid = Alarm(journal, reasons.OBSERVER_INVALID, 450, 50)
        self._blind_steps = 0
        self.startup = Startup(self.gauge.patience_polls + _SPARE_STEPS)
        self._begin_again()

    def sense(self, inputs: Inputs, dump_w: float) -> None:
        raise NotImplementedError

    def use_shaft(self, braking: bool) -> None:
        """Step the filter, and correct it by the balance of torques on the shaft."""
        raise NotImplementedError

    def instant_load_w(self, dump_w: float) -> float:
        """Noisy, but quick enough to show an inrush."""
        raise NotImplementedError

    def terminals(self) -> tuple[float, float]:
        """The generator's voltage and frequency, in volts and hertz."""
        raise NotImplementedError

    def fails(self) -> bool:
        """Whether the bus is all but in a brownout, in this very tick."""
        return self.starved

    def shift_load(self, shift_w: float) -> None:
        """A calibration has moved the estimate by this much."""
        self.load_w += shift_w
        self.mean_load_w += shift_w
        self.shifted_w += shift_w

    def use_gauge(self, inputs: Inputs) -> None:
        if not (self._has_gauge and self.gauge.poll(inputs)) or self._first_flow:
            return
        reading, flow_filter = self.gauge.flow, self.filter
        if self.startup.now == SEEDING:
            if not self._seeds_refused:
                self._seeds.append(reading)
            return
        mean = flow_filter.mean_flow
        surprise = reading - flow_filter.flow
        variance = self._gauge_variance * (mean * mean + _STILL_FLOW_SQUARED)
        variance += flow_filter.spread(1.0, 0.0, 0.0)
        outside = surprise * surprise > GATE * variance
        if not (self._refuse_gauge(outside, surprise) or outside):
            flow_filter.correct(surprise, variance)

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        return self.gauge_disagrees.check(outside, self.gauge.is_settled())

    def uses_gauge(self) -> bool:
        gauge = self.gauge
        unsound = gauge.stale.active or gauge.unfit.active or self.gauge_disagrees.active
        return not (unsound or self._first_flow)

    def _begin_again(self) -> None:
        self.valid = self._seeds_refused = False
        self.startup.move(LOST)
        self._seeds: list[float] = [self._first_flow] * _SEED_READINGS if self._first_flow else []

    def begin_without_gauge(self) -> None:
        self.filter.restart(0.0, 0.0)
        self._begin_again()
        self._seeds_refused = True

    def _seed(self, speed: float, torque_nm: float, shaft_usable: bool) -> None:
        """Start from the median of three gauge readings or, if none come, from the torque."""
        mover, flow = self._mover, self.filter.flow
        if self._seeds:
            self._seeds.sort()
            flow = self._seeds[len(self._seeds) >> 1]
        elif shaft_usable:
            flow = max(flow, mover.least_flow(speed))
            water = mover.steady_water(flow, speed)
            slope = max(mover.torque_slope(water, speed), 1.0)
            step = (torque_nm - mover.torque_nm(water, speed)) / slope
            flow += max(min(step, _MOST_SEED_STEP * flow), -_MOST_SEED_STEP * flow)
        self.filter.restart(flow, speed)
        if len(self._seeds) >= _SEED_READINGS:
            self.startup.move(DONE)
        else:
            self.startup.count(1)
        self._invalid.check(True)

    def _note_load(self, load_w: float) -> None:
        self.load_w += _LOAD_WEIGHT * (load_w - self.load_w)
        self.mean_load_w += _MEAN_LOAD_WEIGHT * (load_w - self.mean_load_w)

    def _judge(self, shaft_used: bool, shaft_faulty: bool, speed_known: bool) -> bool:
        """Set `valid` and `degraded`. Returns whether the filter had to begin again."""
        gauge_used = self.uses_gauge()
        if not (gauge_used and self.gauge.is_settled()):  # the plant lags a changing river
            self.filter.hold_gain()
        self.degraded = shaft_faulty or not (gauge_used or self._first_flow)
        self._blind_steps = 0 if shaft_used or gauge_used else self._blind_steps + 1
        lost = self._blind_steps >= _BLIND_STEPS or not self.filter.healthy()
        if lost:
            # With every measurement refused, the filter is more likely wrong than the sensors.
            self._blind_steps = 0
            self.gauge_disagrees.reset()
            self.filter.restart(0.0, 0.0)
            self._begin_again()
        else:
            known = self.filter.gg < self._known_variance or self.degraded
            self.startup.count(_HASTE if known else 1)
        tracking = self.startup.now == TRACKING
        self.valid = tracking and self._blind_steps < _BRIEF_STEPS and speed_known
        self._invalid.check(not self.valid)
        return lost
