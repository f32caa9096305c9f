"""The gas at a node or a junction: Wylie's discrete gas cavity model, and an air valve.

A pocket's volume times its pressure y above vapour pressure is constant. The volume is kept as
its `room`: the head that would drive as much water into the pipes in one step. With u for the
pressure that the water alone would have, less the room before, continuity gives

    y − room = u  and  y × room = gas

whose one root with y above zero is smooth in u. So u is the unknown, and nothing has to switch.
"""

import math

from ..compiled import Record, lean, vectorised
from ..records import Floats

VOID_FRACTION = 1e-7  # at one atmosphere; the usual figure for water without added air
VAPOUR_M = 0.13
OPEN_WITHIN_M = 0.5  # of vapour pressure, where a pocket counts as a cavity
_AIR_RT_M2_S2 = 287.0 * 288.0
_CHOKED, _LAMINAR = 0.528, 1e-4  # shares of the higher pressure
_HALVINGS, _NUDGE_M = 60, 1e-7


@vectorised
def spread_gas(
    down: Floats,
    up: Floats,
    vapour: Floats,
    rooms: Floats,
    highest: Floats,
    largest: Floats,
    gas_m2: float,
    friction: float,
) -> tuple[float, bool]:
    """Along a pipe, whose heads are doubled. Returns the rooms' sum, and if a cavity is new.

    The waves that leave a pocket no longer tell its head, so the extremes are noted here. The next
    step's friction is taken too, which costs nothing beside the root.
    """
    total, opened, open_room = 0.0, False, gas_m2 / OPEN_WITHIN_M
    for node in range(len(rooms)):
        # Loaded before any store, or the compiler would mask theirs, which is slow.
        high, most = highest[node], largest[node]
        before, going, coming = rooms[node], down[node], up[node]
        free = 0.5 * (going + coming - vapour[node]) - before
        room = 0.5 * (math.sqrt(free * free + 4 * gas_m2) - free)
        rise, loss = 2 * (room - before), friction * (going - coming) * abs(going - coming)
        down[node], up[node], rooms[node] = going + rise - loss, coming + rise + loss, room
        twice_head = going + coming + rise
        highest[node] = high if high > twice_head else twice_head
        largest[node] = most if most > room else room
        total += room
        opened |= (room > open_room) & (most <= open_room)
    return total, opened


@lean
def _air_m4_s(junction: Record, above_vapour_m: float) -> float:
    """Pressure times volume of the air that comes in, through an isentropic nozzle."""
    inside_m, outside_m = above_vapour_m + VAPOUR_M, junction.air_m
    higher_m = max(inside_m, outside_m)
    ratio = max(min(inside_m, outside_m) / higher_m, _CHOKED)
    squared = 7 * _AIR_RT_M2_S2 * (ratio ** (10 / 7) - ratio ** (12 / 7))
    speed = math.sqrt(max(squared * (1 - ratio) / (1 - ratio + _LAMINAR), 0.0))
    area_m2 = junction.inlet_m2 if inside_m < outside_m else -junction.outlet_m2
    return float(area_m2 * higher_m * speed)


@lean
def _gas_m2(junction: Record, above_vapour_m: float) -> float:
    came_m2 = _air_m4_s(junction, above_vapour_m) / junction.conductance_m2_s
    return float(max(junction.gas_m2 + came_m2, junction.least_gas_m2))


@lean
def _root_m(free_m: float, gas_m2: float) -> float:
    root = math.sqrt(free_m * free_m + 4 * gas_m2)
    return (free_m + root) / 2 if free_m > 0 else 2 * gas_m2 / (root - free_m)


@lean
def set_head(junction: Record, free_m: float) -> None:
    """From the head that it would have without gas, less the room before."""
    junction.free_m = junction.head_m = free_m
    junction.head_per_free = 1.0
    if not junction.gas_m2:
        return
    free_m -= junction.vapour_m
    above_m, gas_m2, gas_per_m = _root_m(free_m, junction.gas_m2), junction.gas_m2, 0.0
    if junction.inlet_m2:  # the air pulls the pressure towards that outside
        low, high = min(_root_m(free_m, junction.least_gas_m2), above_m), above_m + junction.air_m
        for _ in range(_HALVINGS):
            above_m = (low + high) / 2
            if above_m * (above_m - free_m) > _gas_m2(junction, above_m):
                high = above_m
            else:
                low = above_m
        gas_m2 = _gas_m2(junction, above_m)
        gas_per_m = (_gas_m2(junction, above_m + _NUDGE_M) - gas_m2) / _NUDGE_M
    junction.head_m, junction.room_m = junction.vapour_m + above_m, above_m - free_m
    junction.head_per_free = above_m / (2 * above_m - free_m - gas_per_m)
    junction.new_gas_m2 = gas_m2


@lean
def finish_pocket(junction: Record, step_s: float, time_s: float) -> None:
    junction.gas_m2, junction.room_before_m = junction.new_gas_m2, junction.room_m
    junction.cavity_m3 = junction.room_m * junction.conductance_m2_s * step_s
    junction.largest_m3 = max(junction.largest_m3, junction.cavity_m3)
    if not junction.opened_s and junction.head_m < junction.vapour_m + OPEN_WITHIN_M:
        junction.opened_s = time_s
