"""What a wheel gives at the grid's frequency."""

from ..parts import Supply
from ...settings import Settings
from .load_controller import LoadController
from .observer import WheelObserver

# Shares by which the frequency may lag its aim before a load beyond the wheel is cut.
_TIGHT_LAG = 0.008
_CRITICAL_LAG = 0.09  # a slow bus serves the village better than a dark feeder
_LOWEST_AIM = 0.994  # so that a lowered aim and a lag together stay within 2 %
_SUSTAINABLE = 0.97
_FALLEN_FREQUENCY = 0.88
_USUAL_VOLTAGE_SQUARED = 1.04


class WheelSupply(Supply):
    """The flywheel rides out a small overload, and the frequency shows how far it has gone."""

    def __init__(
        self, settings: Settings, observer: WheelObserver, governor: LoadController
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
        # The flywheel must first win back what the last start took.
        self.admit_w = self.present_w * min(1.0 - 10.0 * lag, 1.0)
        self.tight_w = self.present_w * max(1.0 + 10.0 * (_TIGHT_LAG - lag), _SUSTAINABLE)
        bearable = _SUSTAINABLE if observer.strained else 1.0 + 3.3 * (_CRITICAL_LAG - lag)
        self.critical_w = self.present_w * max(bearable, _SUSTAINABLE)

    def update_firm(self) -> None:
        super().update_firm()
        self._governor.tune()

    def steady_w(self, flow: float) -> float:
        observer = self._observer
        wheel, machine = observer.wheel, observer.machine
        # Behind a slipping drive the wheel runs fast, and only its torque there gets through.
        speed = self._nominal_rad_s
        if machine.faulty and machine.excited:
            speed = max(observer.speed_rad_s / max(observer.frequency, 0.5), speed)
        torque_nm = wheel.torque_nm(wheel.steady_water(flow, speed), speed)
        air_gap_w = torque_nm * (1.0 + observer.filter.gain_error) * self._pull_per_nm
        return max(observer.bus_w(air_gap_w, _USUAL_VOLTAGE_SQUARED), 0.0)

    def falling(self) -> bool:
        observer = self._observer
        return observer.machine.frequency < min(_FALLEN_FREQUENCY, observer.frequency)
