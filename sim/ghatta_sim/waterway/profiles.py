"""What was seen along each pipe and tunnel."""

from dataclasses import dataclass, field

import numpy as np

from ..records import Floats
from .case import Pipe, Tunnel
from .conduits import bore_of
from .separation import elevations_m
from .solver import Waterway
from .state import LARGEST_CAVITY, OPENED_S


@dataclass(frozen=True)
class Profile:
    """Along one pipe or tunnel. `distance_m` counts from the waterway's beginning.

    `opened_s` is when a cavity first opened at each place, and zero where none did.
    """

    name: str
    distance_m: Floats
    elevation_m: Floats
    elevation_known: bool
    steady_m: Floats
    highest_m: Floats
    lowest_m: Floats
    largest_cavity_m3: Floats = field(default_factory=lambda: np.zeros(0))
    opened_s: Floats = field(default_factory=lambda: np.zeros(0))


def profiles_of(way: Waterway, steady_m: dict[str, Floats]) -> list[Profile]:
    """`steady_m` has the first heads of each conduit."""
    starts_m: dict[int, float] = {}
    lengths_m = {}
    for name, element in way.elements.items():
        up, down = way.ends[name]
        lengths_m[name] = bore_of(element).length_m if isinstance(element, Pipe | Tunnel) else 0.0
        starts_m.setdefault(up, starts_m.get(down, lengths_m[name]) - lengths_m[name])
        starts_m.setdefault(down, starts_m[up] + lengths_m[name])
    profiles = []
    for name, heads_m in steady_m.items():
        conduit = way.elements[name]
        assert isinstance(conduit, Pipe | Tunnel)
        distance_m = starts_m[way.ends[name][0]] + lengths_m[name] * np.linspace(0, 1, len(heads_m))
        lie = elevations_m(way.case, conduit, len(heads_m)), bool(conduit.elevation_m)
        seen = *way.extreme_heads_m(name), *_cavities(way, name, len(heads_m))
        profiles.append(Profile(name, distance_m, *lie, heads_m, *seen))
    return profiles


def _cavities(way: Waterway, name: str, places: int) -> tuple[Floats, Floats]:
    link = way.link(name)
    if not link.gas_m2:
        return np.zeros(places), np.zeros(places)
    rooms_m, opened_s = way.arrays[6][[LARGEST_CAVITY, OPENED_S], way.nodes_of(link)]
    largest_m3 = 2 * rooms_m * way.run.step_s / link.impedance_s_m2
    ends = way.junctions[[link.up, link.down]]
    largest_m3[[0, -1]], opened_s[[0, -1]] = ends.largest_m3, ends.opened_s
    return largest_m3 * (opened_s > 0), opened_s
