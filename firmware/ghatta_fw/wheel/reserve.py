"""The greatest start that leaves the generator both its speed and its voltage."""

from math import sqrt

from ..estimation.parts import Reserve
from ..settings import Settings
from .observer import WheelObserver
from .supply import WheelSupply

_LEAST_VOLTAGE = 0.85
_LEAST_FREQUENCY = 0.91
_HALVINGS = 7
_DEVIATIONS = 2.0
_DEGRADED_DOUBT = 0.08  # share of the wheel's power that is given up while a sensor is out


class WheelReserve(Reserve):
    def __init__(self, settings: Settings, observer: WheelObserver, supply: WheelSupply) -> None:
        super().__init__(settings)
        self.worth_trying = 0.7  # its limits of voltage and frequency are short of a brownout's
        self._observer = observer
        self._supply = supply
        self._figures: Settings = settings["generator"]
        self._kinetic_j: float = settings["kinetic_j"]
        self._power_exponent: float = settings["wheel"]["power_exponent"]

    def spare_for(self, duration_s: float) -> float:
        observer, figures = self._observer, self._figures
        machine = observer.machine
        voltage = machine.sure_voltage(observer.voltage)
        if not observer.valid or voltage < _LEAST_VOLTAGE:
            return 0.0
        estimate = observer.filter
        doubt = _DEVIATIONS * self._power_exponent * sqrt(estimate.ff) / estimate.flow
        doubt += _DEGRADED_DOUBT if observer.degraded else 0.0
        present_w = self._supply.present_w
        surplus_w = present_w * (1.0 - doubt) - observer.load_w
        power_w = present_w + figures["idle_w"]
        squared = observer.frequency * observer.frequency
        machine.plan_from(voltage, observer.frequency, power_w)
        slowing_per_w = duration_s / self._kinetic_j + 2.0 * figures["slip_per_w"]

        spare_w, step_w = 0.0, figures["rated_w"]
        for _ in range(_HALVINGS):
            step_w *= 0.5
            extra_w = spare_w + step_w
            deficit_w = max(extra_w - surplus_w, 0.0)
            slowed = squared - deficit_w * slowing_per_w
            if slowed < _LEAST_FREQUENCY * _LEAST_FREQUENCY:
                continue
            if machine.holds(_LEAST_VOLTAGE, slowed, power_w + deficit_w, extra_w):
                spare_w = extra_w
        return spare_w
