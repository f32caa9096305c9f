"""Trial starts on a river turbine, whose bus must not sag at all."""

from typing import Self

import numpy as np

from ..compiled import Record, compiled
from ..description import RiverPlant
from ..description.site import MAX_VELOCITY_M_S
from ..physics.constants import RAD_S_PER_RPM, TICK_S
from ..physics.river_plant import advance_plant, new_river_plant
from ..physics.river_steady import best_point, settle, steady_power_w
from .bench import RECOVERY_S, Bench, Starting, boundary

_HOLDS_VOLTAGE = 0.999


@compiled
def _holds(plant: Record, river_m_s: float, load_w: float, extra_w: float, pulse_s: float) -> bool:
    pulse_ticks = pulse_s / TICK_S
    for tick in range(int(pulse_ticks + RECOVERY_S / TICK_S)):
        share = min(max(pulse_ticks - tick, 0.0), 1.0)
        advance_plant(plant, river_m_s, load_w + share * extra_w, 0.0, False)
        if plant.least_voltage < _HOLDS_VOLTAGE:
            return False
    return True


def survives(
    plant: Record, river_m_s: float, load_w: float, extra_w: float, pulse_s: float
) -> bool:
    """Whether the bus holds through a pulse from the plant's present state, and for 10 s after."""
    trial = np.array([plant])[0]
    return _holds(trial, float(river_m_s), float(load_w), float(extra_w), float(pulse_s))


class RiverBench(Bench):
    most_flow = MAX_VELOCITY_M_S
    inertia_key = "plant.rotor.inertia_kg_m2"
    flood_remedy = "a higher trip speed if the rotor allows it"
    last_remedy = "a larger generator and converter: no river would do with these"

    def __init__(self, figures: RiverPlant, power_factor: float = 1.0) -> None:
        self._figures = figures
        self._plant = new_river_plant(figures, power_factor)
        self._governed_rad_s = figures.overspeed.governed_speed_rpm * RAD_S_PER_RPM
        self.dump_w = figures.overspeed.dump_load_w
        self._converter_w = figures.converter.max_power_w
        self.inertia_kg_m2 = self.smallest_inertia_kg_m2 = figures.rotor.inertia_kg_m2
        self.most_inertia_kg_m2 = 100 * self.inertia_kg_m2

    def with_inertia(self, inertia_kg_m2: float) -> Self:
        rotor = self._figures.rotor.model_copy(update={"inertia_kg_m2": inertia_kg_m2})
        return type(self)(self._figures.model_copy(update={"rotor": rotor}))

    def steady_maximum_w(self, flow: float) -> float:
        return min(best_point(self._plant, flow, self._governed_rad_s)[1], self._converter_w)

    def can_start(self, flow: float, load_w: float, make: Starting, with_margin: float) -> bool:
        settle(self._plant, flow, load_w, self._governed_rad_s)
        start_w, start_s = with_margin * make.start_power_w, with_margin * make.start_time_s
        return survives(self._plant, flow, load_w, start_w, start_s)

    def why_not(self, flow: float, load_w: float, make: Starting, with_margin: float) -> str:
        if load_w + with_margin * make.start_power_w > self._converter_w:
            return f"the converter passes only {self._converter_w:.0f} W in all"
        return "rotor and water cannot give that on top of the load"

    def usable_reserve_j(self, flow: float, load_w: float, pulse_s: float = 0.5) -> float:
        if load_w >= self.steady_maximum_w(flow):
            return 0.0
        settle(self._plant, flow, load_w, self._governed_rad_s)
        return pulse_s * boundary(
            lambda extra_w: survives(self._plant, flow, load_w, extra_w, pulse_s),
            0.0,
            self._converter_w,
        )

    def surplus_w(self, flow: float) -> float:
        trip_rad_s = self._figures.overspeed.trip_speed_rpm * RAD_S_PER_RPM
        return float(steady_power_w(self._plant, flow, trip_rad_s))
