"""Fits the model of a plant that feeds the bus directly: its drive, slip, inertia and strength."""

from math import sqrt

from ...board import Outputs
from ...settings import Settings
from ..parts import Calibration
from ..startup import SEEDING
from ..survey import FIRST_SOUNDINGS
from .generator import MODELLED_WITHIN
from .observer import DirectObserver

_STEPS_PER_S = 10
_FIRST_FIT_WINDOW, _LAST_FIT_WINDOW = 6, 60  # of 0.5 s; between them it waits for a steady speed
_STEADY = 0.1  # of the full torque; the inertia is not known well enough to allow for more
_FITS_WITHIN = 0.25  # a mover is built no further from its model
_LEAST_SLIP, _MOST_SLIP = (
    -0.6,
    1.6,
)  # by which a generator's may differ; beyond that it is the drive
_LEAST_GUESSED, _MOST_GUESSED = -1.0, 3.0  # the same, where the flow is a guess too
_MOST_GAIN = 0.7  # within the filter's own limit
_LIGHT_TORQUE = 0.2  # of the full one; a smaller torque is mostly friction, and tells little
_CLEAR_STEP = 0.2  # of the full torque; such a change of speed shows the inertia...
_OVER_NOISE, _PLAUSIBLE = 4.0, 4.0  # ...if it is this far out of the noise, and fits by this factor
_HEAVY_S = 0.8  # of its power in its rotor; a lighter induction plant shows no ramp in a sounding
_TIMING_DOUBT_S, _MODEL_DOUBT = 0.004, 0.15  # of a sounding's edge, and of the mover's power
_METER_WEIGHT, _INERTIA_WEIGHT = 0.25, 0.1  # the least; copper warms, but inertia stays
_COLDEST_METER = 0.85  # cold copper lowers the slip by no more
_FOLLOWS_METER, _FOLLOWS_AT_FIRST = 0.02, 0.2  # in a step
_BELOW_ZERO, _RISE_PER_S = -0.05, 0.005  # of the full power: a load that cannot be, and its cure


class DirectCalibration(Calibration):
    """The drive is fitted once, and recalled after a restart: a boot may come amid any fault."""

    def __init__(self, settings: Settings, observer: DirectObserver, outputs: Outputs) -> None:
        self._observer, self._survey, self._feeders = observer, observer.survey, outputs.feeders
        self._stated_slip_per_w, self._stated_j = observer.slip_per_w, observer.kinetic_j
        self._has_belt = observer.creep_per_w > 0.0
        self._full_nm: float = settings["full_torque_nm"]
        self._full_w = self._full_nm * observer.pull_per_nm
        self._windows = self._steps = 0

    def step(self) -> None:
        observer = self._observer
        if self._survey.take_recalled():
            self._take_up_survey()
        if observer.startup.now == SEEDING:
            return
        if not observer.by_slip:
            self._follow_balance()
        elif observer.window_ended and observer.fitted:
            self._learn_inertia(-observer.surprise_nm, observer.gaining_nm)
        elif observer.window_ended:
            self._await_fit()
        self._steps = (self._steps + 1) % _STEPS_PER_S
        if not self._steps:
            self._each_second()

    def may_be_sounded(self) -> bool:
        observer, generator = self._observer, self._observer.generator
        heavy = observer.kinetic_j > _HEAVY_S * self._full_w
        sound = (generator.slip_valid and heavy) or (generator.regulated and not generator.faulty)
        settled = observer.gauge.is_settled() and observer.fitted and observer.driving_nm > 0.0
        return sound and generator.voltage_measured and settled

    def take_sounding(self, meter: float, kinetic_j: float) -> None:
        """`meter` is the slip that was found over the one that was expected."""
        observer, survey = self._observer, self._survey
        survey.count_sounding()
        self._scale(1.0, survey.weigh_sounding(kinetic_j / observer.kinetic_j, _INERTIA_WEIGHT))
        if observer.by_slip and observer.driving_nm > _LIGHT_TORQUE * self._full_nm:
            self._take_meter(meter)

    def correct_load(self, error_w: float) -> bool:
        observer = self._observer
        known = self._survey.soundings or not observer.flow_is_guessed
        if observer.current or (observer.by_slip and known and not self._has_belt):
            return False
        if not observer.gauge.is_settled():  # a changing river would be learnt as strength
            return False
        if observer.by_slip and self._has_belt:
            self._move_ratio(error_w)
        elif observer.by_slip:
            self._scale(1.0 / max(1.0 + error_w / self._power_w(), 0.5), 1.0)
        self._move_supply(error_w, observer.by_slip)
        observer.shift_load(error_w)
        return True

    def _take_up_survey(self) -> None:
        observer, survey = self._observer, self._survey
        self._scale(1.0, 1.0)
        if observer.by_slip and survey.is_begun():
            observer.change_ratio(survey.ratio)
            observer.note_fitted()
        if not observer.flow_is_guessed:
            observer.filter.expect_gain(survey.usual_gain)
            observer.filter.set_gain(survey.usual_gain)

    def _each_second(self) -> None:
        observer, survey = self._observer, self._survey
        estimate, current, generator = observer.filter, observer.current, observer.generator
        if current and generator.excited:
            fed = all(self._feeders)  # what is left on in a drought may draw too little to show
            current.each_second(observer.load_w, observer.spare_w, observer.driving_w, fed)
        measures = observer.by_slip and observer.valid and generator.slip_valid
        if measures and observer.mean_load_w < _BELOW_ZERO * self._full_w:
            self.correct_load(_RISE_PER_S * self._full_w)
        disputed = observer.disputes_gauge() and observer.may_judge_gauge()
        self.refuted = disputed and observer.fits_site_file()
        if observer.degraded or observer.starved or not (observer.valid and observer.fitted):
            return
        strength = 1.0 + estimate.gain_error
        if not (observer.by_slip or current):
            strength = observer.spare_w / self._full_w  # the surplus, which peaks at night
        elif observer.flow_is_guessed:
            strength *= estimate.flow
        if not observer.flow_is_guessed:
            estimate.expect_gain(survey.usual_gain)
        survey.set_ratio(generator.ratio)
        survey.watch(estimate.gain_error, strength, generator.voltage_strength())

    def _follow_balance(self) -> None:
        """The supply follows the current transformer. Without one, nothing shows it."""
        observer, current = self._observer, self._observer.current
        if not observer.generator.excited or observer.mover.gate < 1.0:
            return
        if current and not current.is_silent():
            weight = _FOLLOWS_METER if observer.valid else _FOLLOWS_AT_FIRST
            self._move_supply(weight * (observer.load_w + observer.spare_w - observer.driving_w))
        elif observer.mean_load_w < 0.0:
            self._move_supply(-_FOLLOWS_METER * observer.mean_load_w)

    def _await_fit(self) -> None:
        observer = self._observer
        self._windows += 1
        steady = abs(observer.gaining_nm) < _STEADY * self._full_nm
        steady = steady and abs(observer.frequency - 1.0) < MODELLED_WITHIN
        if self._windows >= (_FIRST_FIT_WINDOW if steady else _LAST_FIT_WINDOW):
            self._fit_slip((observer.surprise_nm + observer.gaining_nm) * observer.pull_per_nm)
            observer.note_fitted()

    def _fit_slip(self, surprise_w: float) -> None:
        """An error of 2 % in the drive's ratio would double the slip's torque, or reverse it."""
        observer, share = self._observer, surprise_w / self._power_w()
        guessed = observer.flow_is_guessed  # such a flow takes up the difference by itself
        plausible = _LEAST_GUESSED < share < _MOST_GUESSED if guessed else False
        plausible = plausible or _LEAST_SLIP < share < _MOST_SLIP
        if abs(share) < _FITS_WITHIN:
            self._set_gain(observer.filter.gain_error + (share if observer.uses_gauge() else 0.0))
        elif self._has_belt or not plausible:
            self._move_ratio(-surprise_w)
        elif not guessed:  # blame the slip's scale, until a sounding measures it
            self._scale(1.0 + share, 1.0)

    def _take_meter(self, meter: float) -> None:
        observer, survey = self._observer, self._survey
        before = observer.slip_per_w + observer.creep_per_w
        gain, early = observer.filter.gain_error, survey.soundings <= FIRST_SOUNDINGS
        if early:
            # A small slip is hard to tell from a steep ramp. The mover's model knows it too.
            doubt = _TIMING_DOUBT_S / (2.0 * observer.kinetic_j * observer.slip_per_w)
            trust = _MODEL_DOUBT**2 / (_MODEL_DOUBT**2 + doubt * doubt)
            unknown = self._has_belt or observer.flow_is_guessed
            by_model = 1.0 / survey.meter if unknown else 1.0 + gain
            likeliest = meter**trust * by_model ** (1.0 - trust)
            self._scale(survey.weigh_sounding(likeliest, 0.0), 1.0)
            survey.note_first_meter(survey.weigh_sounding(meter / likeliest / survey.bias, 0.0))
        else:
            factor = survey.weigh_sounding(meter / survey.bias, _METER_WEIGHT)
            self._scale(max(factor, _COLDEST_METER * survey.first_meter / survey.meter), 1.0)
        power_w = self._power_w()
        change_w = power_w * (before / (observer.slip_per_w + observer.creep_per_w) - 1.0)
        if self._has_belt and early:  # the power is known better than the pulleys
            excess_w = power_w * gain / (1.0 + gain)
            self._move_ratio(-change_w - excess_w)
            change_w = -excess_w
            observer.filter.set_gain(0.0)
            survey.move_gain(survey.usual_gain, 0.0)
        else:
            self._move_supply(change_w, True)
        observer.shift_load(change_w)

    def _learn_inertia(self, expected_nm: float, gaining_nm: float) -> None:
        observer, survey = self._observer, self._survey
        if survey.soundings or not observer.valid:
            return
        least_nm = max(_CLEAR_STEP * self._full_nm, _OVER_NOISE * sqrt(observer.torque_variance))
        if abs(expected_nm) > least_nm and 1.0 / _PLAUSIBLE < gaining_nm / expected_nm < _PLAUSIBLE:
            self._scale(1.0, survey.weigh_step(expected_nm / gaining_nm))

    def _power_w(self) -> float:
        observer = self._observer
        return max(observer.driving_nm, _LIGHT_TORQUE * self._full_nm) * observer.pull_per_nm

    def _scale(self, meter: float, inertia: float) -> None:
        survey = self._survey
        survey.scale(meter, inertia)
        slip_per_w = self._stated_slip_per_w * survey.meter
        self._observer.take_figures(slip_per_w, self._stated_j * survey.inertia)

    def _set_gain(self, gain: float) -> None:
        estimate, gain = self._observer.filter, min(max(gain, -_MOST_GAIN), _MOST_GAIN)
        self._survey.move_gain(estimate.gain_error, gain)
        estimate.set_gain(gain)

    def _move_ratio(self, watts: float) -> None:
        observer = self._observer
        observer.change_ratio(1.0 + watts * (observer.slip_per_bus_w() + observer.creep_per_w))

    def _move_supply(self, watts: float, usual: bool = False) -> None:
        """If it is `usual`, the mover has always been so strong, and has not changed."""
        observer, estimate = self._observer, self._observer.filter
        factor = 1.0 + watts / self._power_w()
        gain = (1.0 + estimate.gain_error) * factor - 1.0
        if observer.flow_is_guessed:
            estimate.set_flow(estimate.flow * factor)
            estimate.scale_water(factor)
        elif usual or not (observer.valid or self._survey.is_begun()):
            self._set_gain(gain)
        else:
            estimate.set_gain(min(max(gain, -_MOST_GAIN), _MOST_GAIN))
