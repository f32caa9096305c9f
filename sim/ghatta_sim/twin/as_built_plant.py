"""A plant as it was built: each figure drawn evenly about what the site file says."""

from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from ..description import Belt, DirectPlant, InductionGenerator, RatedChannel, SiteDescription
from ..description.checks import Section
from ..description.edits import replaced

_Part = TypeVar("_Part", bound=Section)
_Site = TypeVar("_Site", bound=SiteDescription)
ROUGH, FAIR, CLOSE, FINE = 0.4, 0.15, 0.1, 0.03
WARMING = 0.25  # of the copper's resistance, at full load
_LEAST_POWER_FACTOR = 0.85
_SPREADS = {
    "plant.rotor": {"inertia_kg_m2": ROUGH, "friction_torque_nm": ROUGH, "blade_drag": ROUGH}
    | {"best_tip_speed_ratio": FAIR},
    "plant.turbine": {"best_speed_rpm": FAIR},
    "plant.wheel": {"best_speed_rpm": FAIR},
    "plant.generator": dict.fromkeys(
        (
            *("resistive_droop", "reactive_droop"),
            *("stator_resistance_ohm", "rotor_resistance_ohm", "leakage_h"),
            *("resistance", "transient_reactance", "direct_reactance", "quadrature_reactance"),
        ),
        ROUGH,
    )
    | {"capacitance_uf": FAIR, "open_circuit_voltage_v": CLOSE, "regulated_voltage": CLOSE},
    "plant.overspeed": {"dump_load_w": CLOSE},
    "plant.dump": {"pwm_w": CLOSE},
    "sensors.level": {"coefficient": CLOSE},
}


def draw_plant(site: _Site, random: np.random.Generator, kept: Collection[str] = ()) -> _Site:
    """All that has a key in the site file. The dotted keys in `kept` stay as they are stated."""

    def varied(part: _Part, place: str, spreads: dict[str, float]) -> _Part:
        factors = {key: 1 + spread * random.uniform(-1, 1) for key, spread in spreads.items()}
        free = [key for key in factors if hasattr(part, key) and f"{place}.{key}" not in kept]
        return part.model_copy(update={key: getattr(part, key) * factors[key] for key in free})

    site = _with_circuit(site)
    for place, spreads in _SPREADS.items():
        if part := _part_at(site, place):
            site = replaced(site, place, varied(part, place, spreads))
    if isinstance(gauge := site.sensors.level, RatedChannel):
        gain = 1 + CLOSE * random.uniform(-1, 1)
        site = replaced(site, "sensors.level.rating", [[m, gain * q] for m, q in gauge.rating])
    if isinstance(site.plant, DirectPlant):
        stages, steps = dict(site.plant.drive.stages), site.plant.dump.steps
        for name in [name for name, stage in stages.items() if isinstance(stage, Belt)]:
            place = f"plant.drive.stages.{name}"
            stages[name] = varied(stages[name], place, {"driven_pulley_m": FINE})
        steps = {
            n: varied(s, f"plant.dump.steps.{n}", {"power_w": CLOSE}) for n, s in steps.items()
        }
        site = replaced(replaced(site, "plant.drive.stages", stages), "plant.dump.steps", steps)
    stated = site.village.power_factor
    drawn = random.uniform(min(_LEAST_POWER_FACTOR, stated), stated)
    return site if "village.power_factor" in kept else replaced(site, "village.power_factor", drawn)


def _with_circuit(site: _Site) -> _Site:
    """An induction generator's figures are spelt out, so that they can be varied."""
    if not isinstance(generator := site.plant.generator, InductionGenerator):
        return site
    circuit = generator.circuit()
    figures = {
        "stator_resistance_ohm": circuit.stator_ohm,
        "rotor_resistance_ohm": circuit.rotor_ohm,
    }
    figures["leakage_h"] = circuit.leakage_h
    return replaced(site, "plant.generator", generator.model_copy(update=figures))


def _part_at(site: SiteDescription, place: str) -> Any:
    found: Any = site
    for name in place.split("."):
        found = getattr(found, name, None)
    return found
