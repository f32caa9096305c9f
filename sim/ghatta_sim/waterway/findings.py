"""What a transient shows to be unsafe, and what was assumed."""

from typing import Any

import numpy as np

from .case import AirValve, Pipe, SurgeTank, Turbine
from .charts import ASSUMED
from .conduits import bore_of
from .pockets import VAPOUR_M
from .profiles import Profile
from .separation import vapour_heads_m
from .solver import Waterway

_NOTED_SHIFT = 0.02


def cavities_of(profile: Profile) -> dict[str, Any] | None:
    """Distances count from the pipe's own beginning."""
    opened = np.flatnonzero(profile.opened_s)
    if not len(opened):
        return None
    along_m = profile.distance_m - profile.distance_m[0]
    first, largest = opened[profile.opened_s[opened].argmin()], profile.largest_cavity_m3.argmax()
    figures = {
        "from_m": along_m[opened[0]],
        "to_m": along_m[opened[-1]],
        "first_s": profile.opened_s[first],
        "first_at_m": along_m[first],
        "largest_m3": profile.largest_cavity_m3[largest],
        "largest_at_m": along_m[largest],
    }
    return {"element": profile.name} | {key: float(value) for key, value in figures.items()}


def _at_vapour(profile: Profile, parts: bool) -> list[str]:
    head = f"{profile.name}: the pressure falls to vapour pressure"
    if found := cavities_of(profile):
        return [
            "{} from {from_m:.0f} to {to_m:.0f} m along it, and the column parts, first at "
            "{first_s:.3g} s and {first_at_m:.0f} m".format(head, **found)
        ]
    spare_m = profile.lowest_m - vapour_heads_m(profile.elevation_m)
    if parts or spare_m.min() >= 0:
        return []
    first_m, last_m = profile.distance_m[spare_m < 0][[0, -1]] - profile.distance_m[0]
    return [
        f"{head} from {first_m:.0f} to {last_m:.0f} m along it, by up to {-spare_m.min():.1f} m; "
        "neither a tunnel nor a steady flow can part here, so what follows is not valid"
    ]


def findings_of(way: Waterway, profiles: list[Profile]) -> dict[str, list[str]]:
    """`warnings` say that the waterway is not safe, and `notes` what was assumed."""
    warnings, notes = [], []
    for profile in profiles:
        element, name = way.elements[profile.name], profile.name
        pressure_m = profile.highest_m - profile.elevation_m
        warnings += _at_vapour(profile, parts=way.has_gas and isinstance(element, Pipe))
        if isinstance(element, Pipe):
            if element.rating_m and pressure_m.max() > element.rating_m:
                warnings.append(
                    f"{name}: the pressure reaches {pressure_m.max():.1f} m; its rating is "
                    f"{element.rating_m:g} m"
                )
            shift = bore_of(element).travel_s / ((way.link(name).nodes - 1) * way.run.step_s) - 1
            if abs(shift) > _NOTED_SHIFT:
                notes.append(
                    f"{name}: its wave speed is shifted by {shift:+.1%} to fit the time step"
                )
        if not profile.elevation_known:
            notes.append(
                f"{name}: without elevation_m, it is taken to lie at {profile.elevation_m[0]:g} m"
            )
    for name, element in way.elements.items():
        if isinstance(element, SurgeTank):
            tank = way.link(name)
            if tank.lowest_level_m < element.area_m2[0][0]:
                warnings.append(
                    f"{name}: it runs empty and draws air, and what follows is not valid"
                )
            if tank.spilled_m3 > 0:
                warnings.append(f"{name}: it overflows, by {tank.spilled_m3:.4g} m³")
        elif isinstance(element, AirValve):
            junction = way.junctions[way.link(name).up]
            if junction.lowest_m - junction.vapour_m + VAPOUR_M < junction.air_m:
                notes.append(f"{name}: it lets air in, up to {junction.largest_m3:.3g} m³")
        elif isinstance(element, Turbine) and element.chart in ASSUMED:
            notes.append(f"{name}: its chart is assumed, so this is an illustration")
    return {"warnings": warnings, "notes": notes}
