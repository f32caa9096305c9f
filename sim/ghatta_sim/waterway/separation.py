"""Where a waterway's column can part, and the gas that lets it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..physics.constants import GRAVITY_M_S2
from ..records import Floats
from .case import AirValve, Case, Pipe, Reservoir, SurgeTank, Tunnel
from .conduits import bore_of
from .pockets import VAPOUR_M, VOID_FRACTION, set_head
from .state import CAVITY, LARGEST_CAVITY, NONE, VAPOUR

if TYPE_CHECKING:
    from .solver import Waterway

_SEA_LEVEL_AIR_M, _AIR_SCALE_M = 10.33, 8400.0
_USUAL_OUTLET = 0.1  # of an air valve's inlet; a wide one lets the columns slam together


def elevations_m(case: Case, conduit: Pipe | Tunnel, places: int) -> Floats:
    """One without elevations is taken to lie at the lowest level that is given."""
    corners_m = conduit.elevation_m
    if corners_m is None:
        levels_m = [each.area_m2[0][0] for each in case.element if isinstance(each, SurgeTank)]
        for each in case.element:
            levels_m += [row[1] for row in each.level_m] if isinstance(each, Reservoir) else []
        corners_m = [min(levels_m)] * 2
    shares = np.linspace(0, 1, places)
    return np.asarray(np.interp(shares, np.linspace(0, 1, len(corners_m)), corners_m))


def air_m(elevation_m: Floats) -> Floats:
    return _SEA_LEVEL_AIR_M * np.exp(-elevation_m / _AIR_SCALE_M)


def vapour_heads_m(elevation_m: Floats) -> Floats:
    return elevation_m - air_m(elevation_m) + VAPOUR_M


def mark_vapour(way: "Waterway") -> bool:
    """Returns whether the steady state is above vapour pressure, as a cavity model needs."""
    way.junctions.vapour_m, above = -np.inf, True
    for name, element in way.elements.items():
        if isinstance(element, Pipe):
            pipe = way.link(name)
            elevation_m = elevations_m(way.case, element, pipe.nodes)
            heads_m = vapour_heads_m(elevation_m)
            way.arrays[6][VAPOUR, way.nodes_of(pipe)] = 2 * heads_m
            above &= bool((way.heads_m(name) > heads_m).all())
            for junction, end in ((way.junctions[pipe.up], 0), (way.junctions[pipe.down], -1)):
                if heads_m[end] > junction.vapour_m:
                    junction.vapour_m, junction.air_m = heads_m[end], air_m(elevation_m)[end]
    return above


def add_gas(way: "Waterway") -> None:
    """Call in the steady state. Each end of a pipe has half a reach's gas."""
    nodes, junctions = way.arrays[6], way.junctions
    for name, element in way.elements.items():
        if isinstance(element, Pipe):
            pipe, own = way.link(name), way.nodes_of(way.link(name))
            speed_m_s = bore_of(element).length_m / ((pipe.nodes - 1) * way.run.step_s)
            above_m = way.heads_m(name) - nodes[VAPOUR, own] / 2
            pipe.gas_m2 = VOID_FRACTION * _SEA_LEVEL_AIR_M * speed_m_s**2 / (2 * GRAVITY_M_S2)
            nodes[CAVITY, own] = nodes[LARGEST_CAVITY, own] = pipe.gas_m2 / above_m
            for junction in (junctions[pipe.up], junctions[pipe.down]):
                share = 1 / (pipe.impedance_s_m2 * junction.conductance_m2_s)
                junction.gas_m2 += share * pipe.gas_m2 * (junction.level_table == NONE)
    junctions.least_gas_m2 = junctions.gas_m2
    for name, element in way.elements.items():
        if isinstance(element, AirValve):
            _fit_air_valve(way, name, element)
    for junction in junctions:
        if junction.gas_m2:
            junction.room_before_m = junction.gas_m2 / (junction.head_m - junction.vapour_m)
            set_head(junction, junction.head_m - junction.room_before_m)


def _fit_air_valve(way: "Waterway", name: str, valve: AirValve) -> None:
    place = way.ends[name][0]
    junction = way.junctions[place]
    pipes = [e for n, e in way.elements.items() if isinstance(e, Pipe) and place in way.ends[n]]
    if not junction.gas_m2 or not any(pipe.elevation_m for pipe in pipes):
        raise InputError(f"{name}: must stand at a pipe that has elevation_m, and at no reservoir")
    if junction.head_m - junction.vapour_m + VAPOUR_M < junction.air_m:
        raise InputError(f"{name}: stands above the steady head, so it would always draw air")
    outlet_m = valve.outlet_diameter_m
    outlet_m = _USUAL_OUTLET * valve.inlet_diameter_m if outlet_m is None else outlet_m
    per_m2 = valve.discharge_coefficient * math.pi / 4
    junction.inlet_m2 += per_m2 * valve.inlet_diameter_m**2
    junction.outlet_m2 += per_m2 * outlet_m**2
