"""The greatest start that leaves the generator both its speed and its voltage."""

from math import sqrt

from ...settings import Settings
from ..parts import Reserve
from .observer import DirectObserver
from .supply import DirectSupply

_LEAST_FREQUENCY = 0.91
_LEAST_REGULATED = 0.89  # its roll-off lightens the load on the way down
_HALVINGS = 7
_DEVIATIONS = 2.0
_DEGRADED_DOUBT = 0.08  # share of the wheel's power that is given up while a sensor is out


class DirectReserve(Reserve):
    def __init__(self, settings: Settings, observer: DirectObserver, supply: DirectSupply) -> None:
        super().__init__(settings)
        self.worth_trying = 0.7  # its limits of voltage and frequency are short of a brownout's
        self._observer = observer
        self._supply = supply
        self._figures: Settings = settings["generator"]
        least = _LEAST_REGULATED if observer.generator.regulated else _LEAST_FREQUENCY
        self._least_squared = least * least
        self._unproven: float = settings.get("unproven_inertia", 1.0)  # share that is counted on
        self._surplus_w = self._power_w = self._squared = self._slowing_per_w = 0.0
        self._power_exponent: float = settings["wheel"]["power_exponent"]

    def spare_for(self, duration_s: float) -> float:
        if not self._plan(duration_s):
            return 0.0
        spare_w = 0.0
        self.most_w = step_w = self._observer.generator.most_start_w()
        for _ in range(_HALVINGS):
            step_w *= 0.5
            if self._bears(spare_w + step_w, spare_w + step_w):
                spare_w += step_w
        return spare_w

    def carries(self, watts: float, like_w: float, duration_s: float, freed_w: float) -> bool:
        return self._plan(duration_s) and self._bears(watts - freed_w, like_w)

    def _plan(self, duration_s: float) -> bool:
        observer, generator = self._observer, self._observer.generator
        if not observer.valid:
            return False
        estimate = observer.filter
        doubt = _DEVIATIONS * self._power_exponent * sqrt(estimate.ff) / estimate.flow
        doubt += _DEGRADED_DOUBT if observer.degraded else 0.0
        present_w = self._supply.present_w
        self._surplus_w = present_w * (1.0 - doubt) - observer.load_w
        self._power_w = present_w + self._figures["idle_w"]
        self._squared = observer.frequency * observer.frequency
        kinetic_j = observer.kinetic_j * (self._unproven if observer.survey.inertia == 1.0 else 1.0)
        self._slowing_per_w = duration_s / kinetic_j + 2.0 * observer.slip_per_w
        voltage = generator.sure_voltage(observer.voltage)
        return voltage > 0.5 and generator.plan_from(voltage, observer.frequency, self._power_w)

    def _bears(self, extra_w: float, inrush_w: float) -> bool:
        deficit_w = max(extra_w - self._surplus_w, 0.0)
        slowed = self._squared - deficit_w * self._slowing_per_w
        return slowed >= self._least_squared and self._observer.generator.holds(
            slowed, self._power_w + deficit_w, inrush_w
        )
