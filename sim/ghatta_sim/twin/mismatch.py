"""How the real plant differs from its site file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..compiled import Record
from ..description import Appliance, DirectPlant, Grid, RiverPlant, SiteDescription
from ..description.site import Plant
from ..physics.wheel_plant import new_wheel_plant
from .as_built import draw_appliance
from .as_built_plant import CLOSE, FAIR, FINE, ROUGH, WARMING, draw_plant

DEFAULT_MISMATCH = 0.1
MAX_MISMATCH = 0.5


@dataclass(frozen=True)
class AsBuilt:
    """What is drawn from the field's ranges, but for the keys that are kept.

    `kept` has those of each make, and `kept_keys` the dotted ones of the plant.
    """

    kept: Mapping[str, frozenset[str]] = field(default_factory=dict)
    appliances: bool = True
    plant: bool = False
    kept_keys: frozenset[str] = frozenset()


@dataclass(frozen=True)
class TruePlant:
    """The figures that the twin runs on, which the controller is never told."""

    plant: Plant
    power_factor: float
    gauge_gain: float
    voltage_gain: float
    appliances: list[Appliance]
    # A wheel plant's inertia and friction are spread over its parts, so they are kept as factors.
    inertia_factor: float = 1.0
    friction_factor: float = 1.0
    warming: float = 0.0  # of the copper's resistance, at full load
    site: SiteDescription | None = None  # if it differs in more than `plant`

    def new_wheel_plant(self, grid: Grid) -> Record:
        assert isinstance(self.plant, DirectPlant)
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
    if as_built and as_built.appliances:
        makes = sorted(site.makes.items(), key=lambda each: each[1].switch == "none")
        names = [name for name, make in makes for _ in range(make.count)]
        drawn = [
            draw_appliance(site.makes[name], site.ambient_c, own, as_built.kept.get(name, ()))
            for name, own in zip(names, random.spawn(len(names)), strict=True)
        ]
        truth = replace(truth, appliances=drawn)
    if as_built and as_built.plant:
        built = draw_plant(site, random, as_built.kept_keys)
        inertia_kept = any("_kg_m2" in key for key in as_built.kept_keys)
        truth = replace(
            truth,
            site=built,
            plant=built.plant,
            inertia_factor=factor(0 if inertia_kept else ROUGH),
            friction_factor=factor(ROUGH),
            power_factor=factor(FAIR),
            voltage_gain=factor(FINE),
            # A level gauge's error is in its weir.
            gauge_gain=factor(CLOSE) if isinstance(plant, RiverPlant) else truth.gauge_gain,
            warming=WARMING,
        )
    return truth
