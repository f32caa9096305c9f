"""Elastic pipes by the method of characteristics.

A node's state is kept as the two waves H + BQ and H − BQ. Each moves one node in a step, so
instead of the numbers the windows onto them move, and only friction has to be computed.
"""

import numpy as np

from ..compiled import Record, lean, vectorised
from ..records import Floats
from .friction import LAMINAR_BELOW, improve_root
from .pockets import OPEN_WITHIN_M, spread_gas
from .state import CAVITY, HIGHEST, LARGEST_CAVITY, LOWEST, OPENED_S, VAPOUR


def room_for(nodes: int) -> int:
    """For one wave, and as much again to slide over."""
    return 2 * nodes


def windows(pipe: Record, waves: Floats) -> tuple[Floats, Floats]:
    """The waves that run downstream and upstream, node by node."""
    nodes, first = pipe.nodes, pipe.first_wave
    down, up = first + nodes - pipe.shift, first + 2 * nodes + pipe.shift
    return waves[down : down + nodes], waves[up : up + nodes]


_windows = lean(windows)  # lean code cannot hand an array back to Python


@vectorised
def _rub(down: Floats, up: Floats, highest: Floats, lowest: Floats, factor: float) -> bool:
    """Returns whether a head has passed its extreme. Few steps see one, and stores are slow."""
    passed = False
    for node in range(len(down)):
        going, coming = down[node], up[node]
        twice_head, difference = going + coming, going - coming
        passed |= (twice_head > highest[node]) | (twice_head < lowest[node])
        loss = factor * difference * abs(difference)
        down[node], up[node] = going - loss, coming + loss
    return passed


@vectorised
def _note_extremes(down: Floats, up: Floats, highest: Floats, lowest: Floats) -> None:
    for node in range(len(down)):
        twice_head, high, low = down[node] + up[node], highest[node], lowest[node]
        highest[node] = high if high > twice_head else twice_head
        lowest[node] = low if low < twice_head else twice_head


@vectorised
def _follow_colebrook(
    down: Floats, up: Floats, roots: Floats, per_difference: float, roughness: float
) -> None:
    """The flow changes little in a step, so one of Newton's steps from the last root will do."""
    scale, term, least = (
        np.float32(per_difference),
        np.float32(roughness / 3.71),
        np.float32(LAMINAR_BELOW),
    )
    for node in range(len(down)):
        reynolds = max(abs(np.float32(down[node] - up[node])) * scale, least)
        roots[node] = improve_root(roots[node], reynolds, term)


@vectorised
def _rub_by_roots(
    down: Floats,
    up: Floats,
    highest: Floats,
    lowest: Floats,
    roots: Floats,
    factor: float,
    per_difference: float,
) -> bool:
    laminar, turbulent_from, passed = 64 / per_difference, LAMINAR_BELOW / per_difference, False
    for node in range(len(down)):
        going, coming = down[node], up[node]
        twice_head, difference = going + coming, going - coming
        passed |= (twice_head > highest[node]) | (twice_head < lowest[node])
        turbulent = abs(difference) * (np.float32(1) / (roots[node] * roots[node]))
        loss = factor * difference * (turbulent if abs(difference) >= turbulent_from else laminar)
        down[node], up[node] = going - loss, coming + loss
    return passed


@lean
def _friction_factor(pipe: Record) -> float:
    return float(pipe.resistance_s2_m5 / (pipe.nodes - 1) / (2 * pipe.impedance_s_m2) ** 2)


@lean
def advance_pipe(
    pipe: Record, waves: Floats, extremes: Floats, roots: Floats
) -> tuple[float, float]:
    """Notes the present heads, moves the waves, and returns those that reach its two ends."""
    nodes, first = pipe.nodes, pipe.first_node
    down, up = _windows(pipe, waves)
    highest, lowest = extremes[0, first : first + nodes], extremes[1, first : first + nodes]
    factor, passed = _friction_factor(pipe), False
    if pipe.colebrook:
        own, per_difference = (
            roots[first : first + nodes],
            pipe.reynolds_per_flow / (2 * pipe.impedance_s_m2),
        )
        _follow_colebrook(down, up, own, per_difference, pipe.relative_roughness)
        passed = _rub_by_roots(down, up, highest, lowest, own, factor, per_difference)
    elif pipe.rubbed_within:
        for node in range(0, nodes, nodes - 1):
            loss = factor * (down[node] - up[node]) * abs(down[node] - up[node])
            down[node], up[node] = down[node] - loss, up[node] + loss
    else:
        passed = _rub(down, up, highest, lowest, factor)
    if passed and not pipe.gas_m2:  # friction has left the heads as they were
        _note_extremes(down, up, highest, lowest)
    if pipe.shift == nodes:  # back to the other end of their room
        pipe.shift = 0
        new_down, new_up = _windows(pipe, waves)
        for node in range(nodes):
            new_down[node], new_up[node] = down[node], up[node]
    pipe.shift += 1
    down, up = _windows(pipe, waves)
    return up[0], down[nodes - 1]


@lean
def has_reached_vapour(extremes: Floats) -> bool:
    reached = False
    for node in range(extremes.shape[1]):
        reached |= extremes[LOWEST, node] < extremes[VAPOUR, node]
    return reached


@lean
def part_pipe(pipe: Record, waves: Floats, extremes: Floats, step_s: float, time_s: float) -> None:
    """Lets the gas at its inner nodes grow and shrink. That at its ends is the junctions'."""
    down, up = _windows(pipe, waves)
    first, end, last = pipe.first_node + 1, pipe.first_node + pipe.nodes - 1, pipe.nodes - 1
    rooms, vapour = extremes[CAVITY, first:end], extremes[VAPOUR, first:end]
    highest, largest = extremes[HIGHEST, first:end], extremes[LARGEST_CAVITY, first:end]
    pipe.rubbed_within = not pipe.colebrook
    friction = _friction_factor(pipe) * pipe.rubbed_within
    rooms_m, opened = spread_gas(
        down[1:last], up[1:last], vapour, rooms, highest, largest, pipe.gas_m2, friction
    )
    pipe.cavity_m3 = 2 * rooms_m * step_s / pipe.impedance_s_m2
    pipe.largest_m3 = max(pipe.largest_m3, pipe.cavity_m3)
    open_room = pipe.gas_m2 / OPEN_WITHIN_M
    if opened:
        for node in range(first, end):
            if extremes[CAVITY, node] > open_room and not extremes[OPENED_S, node]:
                extremes[OPENED_S, node] = time_s


@lean
def close_pipe(pipe: Record, waves: Floats, up_head_m: float, down_head_m: float) -> None:
    """The waves that its ends send back, now that their heads are known."""
    down, up = _windows(pipe, waves)
    last = pipe.nodes - 1
    down[0], up[last] = 2 * up_head_m - up[0], 2 * down_head_m - down[last]
    pipe.flow_m3_s = (down[last] - down_head_m) / pipe.impedance_s_m2
