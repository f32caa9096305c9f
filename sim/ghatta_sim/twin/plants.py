"""What the twin must do differently for each kind of plant."""

import math
from typing import Any

from ..compiled import Record, new_records
from ..description import PenstockTurbine, RiverPlant, SiteDescription, WheelPlant
from ..physics import generators, river_plant, river_steady, wheel_plant, wheel_steady
from ..physics.constants import RAD_S_PER_RPM
from ..physics.penstock_turbine import steady_opening
from ..physics.weirs import set_up_weir
from ..waterway import penstock
from . import kernel
from .mismatch import TruePlant
from .sensors import new_sensors

# A load beyond the plant has no steady state: the run begins as if it had just come on.
_FIRST_RIVER_LOAD = 0.7
_FIRST_WHEEL_LOAD = 0.95
_HEADRACE_SMOOTHING_S = 1.0
_SLACK_GRIP = 0.9
_BLOCKED_SHARE = 0.4
Change = tuple[Record, str, Any]  # a part of the twin, one of its fields, and a new value


class _Side:
    """What only a plant with a waterway has."""

    def step_arguments(self) -> tuple[Any, ...]:
        return ()

    def take_waterway_reading(self) -> tuple[float, float]:
        """The highest head at the turbine since the last reading, and the vanes' opening."""
        return 0.0, 0.0

    def waterway_results(self) -> dict[str, float]:
        return {}

    def check_waterway(self) -> None:
        pass


class RiverSide(_Side):
    """A river turbine in the twin. `sites` holds the one record that `step` works on."""

    faults = ("lost-dump",)
    step: Any = staticmethod(kernel.river_step)
    most_flow = math.inf

    def __init__(self, site: SiteDescription, figures: RiverPlant, truth: TruePlant) -> None:
        self._figures = figures
        self.sites = new_records(kernel.site_layout(river_plant.RIVER_PLANT), 1)
        self.sites[0].plant = river_plant.new_river_plant(figures, truth.power_factor)
        self.plant: Record = self.sites[0].plant
        self.sites[0].sensors = new_sensors(site.sensors, self.plant.generator.cycles_per_rad)

    def smoothing_s(self, mean_flow: float) -> float:
        """Eddies smaller than the rotor's radius cancel over its disc."""
        return self._figures.rotor.diameter_m / 2 / max(mean_flow, 0.1)

    def start_at_rest(self, flow: float) -> None:
        self.plant.water_m_s = flow
        self.plant.brake_share = 1.0

    def settle(self, flow: float, load_w: float) -> None:
        governed_rad_s = self._figures.overspeed.governed_speed_rpm * RAD_S_PER_RPM
        _, most_w = river_steady.best_point(self.plant, flow, governed_rad_s)
        river_steady.settle(
            self.plant, flow, min(load_w, _FIRST_RIVER_LOAD * most_w), governed_rad_s
        )

    def changes(self, fault: str) -> list[Change]:
        return [(self.plant.converter, "dump_rating_w", 0.0)]

    def reaching_share(self) -> float:
        return 1.0

    def dump_w(self) -> float:
        return float(self.plant["converter"]["dump_w"])

    def stored_energy_j(self) -> float:
        return river_plant.stored_energy_j(self.plant)

    def losses_j(self) -> dict[str, float]:
        return {
            "drag_and_friction": self.plant.friction_j,
            "copper": self.plant.copper_j,
            "converter": self.plant.converter_j,
        }


class WheelSide(_Side):
    """A wheel plant in the twin, with the same members."""

    faults = ("lost-dump", "slipping-drive", "broken-drive", "blocked-intake", "de-excitation")
    step: Any = staticmethod(kernel.wheel_step)

    def __init__(self, site: SiteDescription, figures: WheelPlant, truth: TruePlant) -> None:
        assert site.sensors.level is not None
        self.most_flow = figures.intake.max_flow_m3_s
        self.sites = new_records(kernel.site_layout(wheel_plant.WHEEL_PLANT), 1)
        record = self.sites[0]
        record.plant = truth.new_wheel_plant(site.grid)
        self.plant: Record = record.plant
        set_up_weir(record.weir, site.sensors.level)
        record.sensors = new_sensors(site.sensors, 1 / math.tau)

    def smoothing_s(self, mean_flow: float) -> float:
        return _HEADRACE_SMOOTHING_S

    def start_at_rest(self, flow: float) -> None:
        self.plant.gate_open = 0.0

    def settle(self, flow: float, load_w: float) -> None:
        most_w = wheel_steady.settle(self.plant, flow, 0.0)
        load_w = min(load_w, _FIRST_WHEEL_LOAD * most_w)
        wheel_steady.settle(self.plant, flow, load_w, load_w * self.sites[0].village_var_per_w)

    def changes(self, fault: str) -> list[Change]:
        plant = self.plant
        if fault == "lost-dump":
            return [(plant, "pwm_w", 0.0)]
        if fault == "blocked-intake":
            return [(plant, "intake_open", 1 - _BLOCKED_SHARE)]
        if fault == "de-excitation":
            model, generator = generators.model_of(plant.generator)
            return list(model.collapse(generator))
        grip_nm = _SLACK_GRIP * abs(plant.wheel.water_nm) if fault == "slipping-drive" else 0.0
        return [(plant.drive, "grip_nm", grip_nm), (plant.drive, "tooth_rad", 0.0)]

    def reaching_share(self) -> float:
        """Of the headrace's flow, past the trash rack."""
        return float(self.plant["intake_open"])

    def dump_w(self) -> float:
        return float(self.plant["dump_w"])

    def stored_energy_j(self) -> float:
        return wheel_plant.stored_energy_j(self.plant)

    def losses_j(self) -> dict[str, float]:
        return {
            "friction": self.plant.friction_j,
            "drive": self.plant.drive.loss_j,
            "generator": generators.model_of(self.plant.generator)[1].loss_j,
        }


class PenstockSide(WheelSide):
    """It settles as a wheel does, and then the waterway takes over from that steady state."""

    step: Any = staticmethod(kernel.penstock_step)

    def __init__(self, site: SiteDescription, figures: WheelPlant, truth: TruePlant) -> None:
        assert isinstance(figures.wheel, PenstockTurbine)
        super().__init__(site, figures, truth)
        self._turbine = figures.wheel

    def start_at_rest(self, flow: float) -> None:
        self._couple(0.0)

    def settle(self, flow: float, load_w: float) -> None:
        super().settle(flow, load_w)
        self._couple(steady_opening(self.plant.wheel.penstock, flow))

    def _couple(self, opening: float) -> None:
        self._way = penstock.penstock_waterway(self._turbine, opening, self.plant.drive.wheel_rad_s)
        self._vanes = self._way.links[penstock.TURBINE]
        self._inlet = self._way.junctions[self._vanes.up]
        self.plant.wheel.penstock.coupled = 1

    def step_arguments(self) -> tuple[Any, ...]:
        return (self._way.arrays,)

    def take_waterway_reading(self) -> tuple[float, float]:
        highest_m, self._inlet["highest_m"] = self._inlet["highest_m"], self._inlet["head_m"]
        return float(highest_m), float(self._vanes["opening"])

    def waterway_results(self) -> dict[str, float]:
        pressure_m = penstock.top_pressure_m(self._way, self._turbine)
        return {"top_head_m": pressure_m, "top_head_share": pressure_m / self._turbine.rating_m}

    def check_waterway(self) -> None:
        self._way.raise_on_failure()


def plant_side(site: SiteDescription, truth: TruePlant) -> RiverSide | WheelSide:
    if isinstance(truth.plant, RiverPlant):
        return RiverSide(site, truth.plant, truth)
    on_pipe = isinstance(truth.plant.wheel, PenstockTurbine)
    return (PenstockSide if on_pipe else WheelSide)(site, truth.plant, truth)
