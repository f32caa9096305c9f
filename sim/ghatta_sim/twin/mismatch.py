"""How the real plant differs from its site file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..compiled import Record
from ..description import Appliance, Grid, RiverPlant, SiteDescription, WheelPlant
from ..physics.wheel_plant import new_wheel_plant
from .as_built import draw_appliance

DEFAULT_MISMATCH = 0.1
MAX_MISMATCH = 0.5


@dataclass(frozen=True)
class AsBuilt:
    """Draw the appliances from the field's ranges, but for the keys `kept` of each make."""

    kept: Mapping[str, frozenset[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class TruePlant:
    """The figures that the twin runs on, which the controller is never told."""

    plant: RiverPlant | WheelPlant
    power_factor: float
    gauge_gain: float
    voltage_gain: float
    appliances: list[Appliance]
    # A wheel plant's inertia and friction are spread over its parts, so they are kept as factors.
    inertia_factor: float = 1.0
    friction_factor: float = 1.0

    def new_wheel_plant(self, grid: Grid) -> Record:
        assert isinstance(self.plant, WheelPlant)
        plant = new_wheel_plant(self.plant, grid)
        plant.wheel.power_factor = self.power_factor
        plant.wheel.friction_factor = self.friction_factor
        plant.wheel.inertia_kg_m2 *= self.inertia_factor
        plant.drive.generator_kg_m2 *= self.inertia_factor
        loss = self.friction_factor * (1 - plant.drive.efficiency)
        plant.drive.efficiency = max(1 - loss, plant.drive.efficiency / 2)
        return plant


def draw_true_plant(
    site: SiteDescription,
    mismatch: float,
    random: np.random.Generator,
    as_built: AsBuilt | None = None,
) -> TruePlant:
    """Each figure is off by a share drawn evenly from its range."""

    def factor(spread: float = mismatch) -> float:
        return 1 + spread * random.uniform(-1, 1)

    def varied(section: object, *keys: str) -> dict[str, float]:
        return {key: getattr(section, key) * factor() for key in keys}

    plant, inertia_factor, friction_factor = site.plant, 1.0, 1.0
    if isinstance(plant, RiverPlant):
        changes = varied(plant.rotor, "inertia_kg_m2", "friction_torque_nm", "blade_drag")
        plant = plant.model_copy(update={"rotor": plant.rotor.model_copy(update=changes)})
    else:
        inertia_factor, friction_factor = factor(), factor()
    truth = TruePlant(
        plant=plant,
        inertia_factor=inertia_factor,
        friction_factor=friction_factor,
        power_factor=factor(mismatch / 2),
        gauge_gain=factor(mismatch / 5),
        voltage_gain=factor(mismatch / 5),
        appliances=[
            make.model_copy(update=varied(make, "start_power_w", "start_time_s", "heat_leak_w_k"))
            for _, make in site.each_appliance()
        ],
    )
    if as_built is None:
        return truth
    names = [name for name, make in site.appliances.items() for _ in range(make.count)]
    drawn = [
        draw_appliance(site.appliances[name], site.ambient_c, own, as_built.kept.get(name, ()))
        for name, own in zip(names, random.spawn(len(names)), strict=True)
    ]
    return replace(truth, appliances=drawn)
