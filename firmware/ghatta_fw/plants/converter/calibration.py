"""Fits a river turbine's model to its soundings, and keeps the usual gain of its voltage."""

from ..parts import Calibration
from .observer import RiverObserver

_SUSPECT_GAIN = -0.06  # more than magnets and a sensor are likely to be off
_NEAR, _FAR = 0.005, 0.02  # of the voltage's gain from its usual one; 0.01 is 8 % of the flow
_NEAR_WEIGHT, _FAR_WEIGHT = 1 / 600, 1 / 200_000  # in a step: a minute, and hours
_LEAST_WEIGHT = 0.08  # of a sounding, so that the model follows the copper as it warms
_MOST_STRETCH, _MOST_STEP = 0.3, 0.2  # of the best speed: in all, and by one sounding
_TRIAL_STRETCH, _TRIAL_SPEED = 1.05, 0.03  # for finding slopes
_NEWTON_STEPS = 3


class RiverCalibration(Calibration):
    def __init__(self, observer: RiverObserver) -> None:
        self._observer, self._survey = observer, observer.survey
        self._has_restarted = False

    def step(self) -> None:
        observer, survey = self._observer, self._survey
        if survey.take_recalled():
            self._scale_model(survey.meter, survey.inertia, survey.ratio)
        if observer.valid and observer.loaded:
            self._review_gain()

    def confirms_load(self) -> bool:
        """A gauge that reads high is mistaken for a voltage error, and inflates the load."""
        observer, survey = self._observer, self._survey
        if self._has_restarted or survey.soundings or observer.filter.gain_error > _SUSPECT_GAIN:
            return True
        self._has_restarted = True
        # More than the converter can give proves the gauge wrong, so the voltage counts as true.
        survey.set_voltage_scale(float(observer.load_w > observer.generator.max_power_w))
        observer.begin_without_gauge()
        return False

    def take_sounding(self, meter: float, inertia_kg_m2: float, slope: float) -> None:
        """`meter` is the droop over the expected one. `slope` is the power won by slowing."""
        survey, rotor = self._survey, self._observer.rotor
        survey.count_sounding()
        modelled = self._power_slope()
        rotor.stretch(_TRIAL_STRETCH)
        per_stretch = (self._power_slope() - modelled) / (_TRIAL_STRETCH - 1.0)
        rotor.stretch(1.0 / _TRIAL_STRETCH)
        # A little is left to the first guess, since a gust can spoil any one sounding.
        weight = max(1.0 / (survey.soundings + 1), _LEAST_WEIGHT)
        stretch = (slope - modelled) / per_stretch if per_stretch < 0.0 else 0.0
        stretch = rotor.slope_trust * weight * min(max(stretch, -_MOST_STEP), _MOST_STEP)
        inertia = min(max(inertia_kg_m2 / rotor.inertia_kg_m2, 0.5), 2.0) ** weight
        old_meter, old_inertia, old_ratio = survey.meter, survey.inertia, survey.ratio
        survey.scale(survey.weigh_sounding(meter, 2 * _LEAST_WEIGHT), inertia)
        ratio = old_ratio * (1.0 + stretch)
        survey.set_ratio(min(max(ratio, 1.0 - _MOST_STRETCH), 1.0 + _MOST_STRETCH))
        self._correct_model(
            survey.meter / old_meter, survey.inertia / old_inertia, survey.ratio / old_ratio
        )

    def _power_slope(self) -> float:
        """At the steady water of the present flow, which does not change within a half wave."""
        observer = self._observer
        rotor, speed = observer.rotor, observer.mean_speed
        water = rotor.steady_water(observer.filter.flow, speed)
        slower, faster = (1.0 - _TRIAL_SPEED) * speed, (1.0 + _TRIAL_SPEED) * speed
        gained_w = rotor.torque_nm(water, slower) * slower - rotor.torque_nm(water, faster) * faster
        return gained_w / (faster - slower)

    def _scale_model(self, meter: float, inertia: float, stretch: float) -> None:
        self._observer.generator.scale_droop(meter)
        self._observer.rotor.scale_inertia(inertia)
        self._observer.rotor.stretch(stretch)

    def _correct_model(self, meter: float, inertia: float, stretch: float) -> None:
        """The voltage's gain moves so that the torques on the shaft balance as they did."""
        observer = self._observer
        rotor, generator, estimate = observer.rotor, observer.generator, observer.filter
        speed, volts = observer.mean_speed, observer.mean_volts
        apart_nm = generator.torque_nm(speed, volts) - rotor.torque_nm(estimate.water, speed)
        before_w = generator.output_w(speed, generator.torque_nm(speed, volts))
        steady = rotor.steady_water(estimate.flow, speed)
        self._scale_model(meter, inertia, stretch)
        estimate.scale_water(rotor.steady_water(estimate.flow, speed) / steady)
        wanted_nm, moved = rotor.torque_nm(estimate.water, speed) + apart_nm, 1.0
        for _ in range(_NEWTON_STEPS):
            excess_nm = generator.torque_nm(speed, moved * volts) - wanted_nm
            moved += excess_nm / max(generator.torque_per_gain_error(speed, moved * volts), 1.0)
        estimate.set_gain((1.0 + estimate.gain_error) * moved - 1.0)
        self._survey.set_voltage_scale(self._survey.voltage_scale * moved)
        observer.note_recalibrated(wanted_nm, generator.output_w(speed, wanted_nm) - before_w)

    def _review_gain(self) -> None:
        """Each boot learns the gain anew, from sensors that may be wrong just then."""
        observer, survey = self._observer, self._survey
        scale, usual = 1.0 + observer.filter.gain_error, survey.voltage_scale
        away, gauge_refused = scale - usual, observer.gauge_disagrees.active
        if not usual:
            usual = 0.0 if observer.degraded else scale
        elif not (gauge_refused or observer.voltage_disagrees.active):
            # A gauge that reads high swells the load. A voltage that does would leave none.
            if away < -_FAR and self._load_at_w(usual / scale) > 0.0:
                observer.begin_without_gauge()
            usual += away * (_NEAR_WEIGHT if abs(away) < _NEAR else _FAR_WEIGHT)
        elif abs(away) < _NEAR:
            # The usual gain may itself be wrong, so it decays while the sensors disagree.
            usual += _FAR_WEIGHT * (1.0 - usual)
        elif gauge_refused:
            observer.begin_without_gauge()
        else:
            observer.filter.set_gain(usual - 1.0)
        survey.set_voltage_scale(usual)

    def _load_at_w(self, factor: float) -> float:
        """If the voltage were that many times what it is taken for."""
        observer = self._observer
        generator, speed = observer.generator, observer.mean_speed
        torque_nm = generator.torque_nm(speed, observer.mean_volts * factor)
        return generator.output_w(speed, torque_nm) - observer.mean_dump_w
