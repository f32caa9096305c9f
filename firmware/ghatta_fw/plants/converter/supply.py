"""How much power a river turbine gives: for an instant, at its present flow, and for long."""

from ...settings import Settings
from ..parts import Supply
from .observer import RiverObserver

_USABLE_SPEED = 1.3  # times the speed at which the unloaded generator wakes the converter
# Shares of the water's instant peak at which a load that the river cannot sustain is cut.
# Below them the water column rides the lull out.
_TIGHT = 0.8
_CRITICAL = 0.9
_SUSTAINABLE, _ADMISSIBLE = 0.92, 0.85  # of the steady power at the present flow
_LOOK_AHEAD_S = 0.15
_PAST_PEAK = 0.85  # of the speed of greatest power; below it a slowing rotor only gets weaker


class RiverSupply(Supply):
    def __init__(self, settings: Settings, observer: RiverObserver) -> None:
        super().__init__(settings, observer)
        self._observer = observer
        self._slowest_rad_s = _USABLE_SPEED * observer.generator.lowest_speed(0.0)
        self._fastest_rad_s: float = settings["overspeed"]["governed_rad_s"]
        self._peak_rad_s = 0.0

    def update(self) -> None:
        rotor, estimate = self._observer.rotor, self._observer.filter
        self._peak_rad_s = self._reachable(rotor.peak_speed_ratio * estimate.water)
        peak_w = self._bus_w(estimate.water, self._peak_rad_s)
        present_w = self.steady_w(estimate.flow)
        self.admit_w = max(_TIGHT * peak_w, _ADMISSIBLE * present_w)
        self.tight_w = max(_TIGHT * peak_w, _SUSTAINABLE * present_w)
        self.critical_w = _CRITICAL * peak_w

    def steady_w(self, flow: float) -> float:
        rotor = self._observer.rotor
        speed = self._reachable(rotor.best_speed_ratio * flow)
        return self._bus_w(rotor.steady_water(flow, speed), speed)

    def falling(self) -> bool:
        shaft = self._observer.shaft
        return (
            shaft.acceleration_rad_s2 < 0.0
            and shaft.speed_rad_s + _LOOK_AHEAD_S * shaft.acceleration_rad_s2
            < _PAST_PEAK * self._peak_rad_s
        )

    def _reachable(self, speed: float) -> float:
        return min(max(speed, self._slowest_rad_s), self._fastest_rad_s)

    def _bus_w(self, water: float, speed: float) -> float:
        generator = self._observer.generator
        watts = generator.output_w(speed, self._observer.rotor.torque_nm(water, speed))
        return min(watts, generator.max_power_w)
