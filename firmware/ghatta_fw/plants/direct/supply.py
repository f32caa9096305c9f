"""What a wheel gives at the grid's frequency."""

from ...settings import Settings
from ..parts import Supply
from .load_controller import LoadController
from .observer import DirectObserver

# Shares by which the frequency may lag its aim before a load beyond the wheel is cut.
_TIGHT_LAG = 0.008
_CRITICAL_LAG = 0.09  # a slow bus serves the village better than a dark feeder
_LOWEST_AIM = 0.994  # so that a lowered aim and a lag together stay within 2 %
_SURPLUS = 0.1  # of the plant's power; a test wave dumps less
_SUSTAINABLE = 0.97
_FALLEN_FREQUENCY = 0.88
_USUAL_VOLTAGE_SQUARED = 1.04
# Shares of the power that each share of lag takes from the limits: a small overload has longer.
_SLOPE, _CRITICAL_SLOPE = 10.0, 3.3


class DirectSupply(Supply):
    """The flywheel rides out a small overload, and the frequency shows how far it has gone."""

    def __init__(
        self, settings: Settings, observer: DirectObserver, governor: LoadController
    ) -> None:
        super().__init__(settings, observer)
        self.present_w = 0.0  # if the flow stayed as it is
        self._observer = observer
        self._governor = governor
        self._nominal_rad_s: float = settings["nominal_rad_s"]
        self._pull_per_nm: float = settings["synchronous_rad_s"] * settings["drive_efficiency"]

    def update(self) -> None:
        observer = self._observer
        self.present_w = self.steady_w(observer.filter.flow)
        lag = max(self._governor.aim, _LOWEST_AIM) - observer.frequency
        if self._governor.dump_w > _SURPLUS * self.present_w:
            lag = min(lag, 0.0)  # the reflex slows it to hold a high voltage down
        # The flywheel must first win back what the last start took.
        self.admit_w = self.present_w * min(1.0 - _SLOPE * lag, 1.0)
        self.tight_w = self.present_w * max(1.0 + _SLOPE * (_TIGHT_LAG - lag), _SUSTAINABLE)
        bearable = 0.0 if observer.strained else 1.0 + _CRITICAL_SLOPE * (_CRITICAL_LAG - lag)
        self.critical_w = self.present_w * max(bearable, _SUSTAINABLE)

    def update_firm(self) -> None:
        super().update_firm()
        self._governor.tune()

    def steady_w(self, flow: float) -> float:
        observer = self._observer
        mover, generator = observer.mover, observer.generator
        # Behind a slipping drive the wheel runs fast, and only its torque there gets through.
        speed = self._nominal_rad_s
        if generator.faulty and generator.excited:
            speed = max(observer.speed_rad_s / max(observer.frequency, 0.5), speed)
        torque_nm = mover.torque_nm(mover.steady_water(flow, speed), speed)
        air_gap_w = torque_nm * (1.0 + observer.filter.gain_error) * self._pull_per_nm
        return max(observer.bus_w(air_gap_w, _USUAL_VOLTAGE_SQUARED), 0.0)

    def falling(self) -> bool:
        observer = self._observer
        return observer.generator.frequency < min(_FALLEN_FREQUENCY, observer.frequency)
