"""All junctions and all that lies between them but the pipes, solved together by Newton's method.

Inertia is differenced backwards to second order. The trapezoidal rule would ring for ever where
two columns of water meet, as a tank's does a tunnel's. In the steady state a pipe is a tunnel.
"""

import math

from ..compiled import Record, Records, lean
from ..records import Floats
from .friction import friction_times_flow
from .pockets import set_head
from .state import NEARLY_SHUT, NONE, TANK, TURBINE, VALVE
from .tanks import foot_head_m
from .turbines import turbine_terms

_MOST_ITERATIONS = 200
_DAMPED_AFTER = 30  # a corner of a chart or a table can make the steps go round in a circle
_HEAD_TOLERANCE_M = 1e-8
_SPEED_TOLERANCE_RAD_S = 1e-9
_LEAST_SHUT_HEAD_M = 1.0  # a shut turbine has no use for the head, but its chart needs one
_LEAK_M2_S = 1e-12  # keeps the head of water that is shut in on all sides where it is


@lean
def _drop_m(run: Record, link: Record, tables: Floats) -> tuple[float, float]:
    """The head that a tunnel, tank or valve takes at its flow, and the slope of that."""
    flow = link.flow_m3_s
    if link.kind == VALVE:
        passing = link.coefficient * link.opening
        return flow * abs(flow) / passing**2, 2 * max(abs(flow), 1e-6 * passing) / passing**2
    if link.kind == TANK:
        drop_m, slope = foot_head_m(link, tables, flow, run.step_s)
    else:
        times_flow = abs(flow)
        if link.colebrook:
            times_flow = friction_times_flow(flow, link.reynolds_per_flow, link.relative_roughness)
        drop_m = link.resistance_s2_m5 * times_flow * flow
        slope = 2 * link.resistance_s2_m5 * times_flow + 1e-9
    if run.steady:
        return drop_m, slope
    rate = link.inertia_s2_m2 / run.step_s
    change = 1.5 * flow - 2 * link.flow_before_m3_s + 0.5 * link.flow_earlier_m3_s
    return drop_m + rate * change, slope + 1.5 * rate


@lean
def _fill(run: Record, junctions: Records, links: Records, tables: Floats, system: Floats) -> int:
    """The Jacobian, with the residuals in its last column. Returns the link that fits worst, or
    NONE if all fit.
    """
    last, worst, most = run.unknowns, NONE, 1.0
    for row in range(last):
        for column in range(last + 1):
            system[row, column] = 0.0
    for index in range(len(junctions)):
        junction = junctions[index]
        if junction.unknown != NONE:
            system[junction.unknown, junction.unknown] = junction.conductance_m2_s + _LEAK_M2_S
            free_m = junction.free_m + junction.room_before_m
            system[junction.unknown, last] = (
                junction.conductance_m2_s * free_m - junction.inflow_m3_s
            )
    for index in range(len(links)):
        link = links[index]
        row = link.unknown
        if row == NONE:
            continue
        up, down = junctions[link.up], junctions[link.down]
        across_m = up.head_m - (0.0 if link.kind == TANK else down.head_m)
        by_first, by_second, by_head, misfit = 1.0, 0.0, 1.0, 0.0
        if link.kind == TURBINE:
            if link.opening <= NEARLY_SHUT and across_m < _LEAST_SHUT_HEAD_M:
                across_m, by_head = _LEAST_SHUT_HEAD_M, 0.0
            by_first, by_second, shaft, by_place, by_root = turbine_terms(link, tables, run.step_s)
            link.shaft_misfit = shaft
            if link.pinned:  # to its place, while a search moves that
                shaft, by_place, by_root = 0.0, 1.0, 0.0
            system[row + 1, row], system[row + 1, row + 1], system[row + 1, last] = (
                by_place,
                by_root,
                shaft,
            )
            system[row, row + 1], system[row, last] = (
                2 * link.root_head,
                link.root_head**2 - across_m,
            )
            misfit = abs(shaft) / _SPEED_TOLERANCE_RAD_S
        elif link.kind == VALVE and (link.opening <= 0 or link.coefficient == 0):
            by_head = 0.0
            system[row, row], system[row, last] = 1.0, link.flow_m3_s - link.pinned_m3_s
        else:
            drop_m, system[row, row] = _drop_m(run, link, tables)
            system[row, last] = drop_m - across_m
        misfit = max(
            misfit, abs(system[row, last]) / (_HEAD_TOLERANCE_M * (1 + 0.01 * abs(across_m)))
        )
        if not misfit <= most:
            worst, most = index, misfit
        for junction, sign in ((up, 1.0), (down, -1.0)):
            at = junction.unknown
            if at != NONE and not (link.kind == TANK and sign < 0):
                system[row, at] -= sign * by_head * junction.head_per_free
                system[at, row] += sign * by_first
                system[at, last] += sign * link.flow_m3_s
                if link.kind == TURBINE:
                    system[at, row + 1] += sign * by_second
    return worst


@lean
def _eliminate(system: Floats, size: int) -> None:
    """Gauss with pivoting. The solution ends in the last column."""
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        if pivot != column:
            for place in range(column, size + 1):
                system[column, place], system[pivot, place] = (
                    system[pivot, place],
                    system[column, place],
                )
        system[column, column] = 1 / system[column, column]
        for row in range(column + 1, size):
            if system[row, column] != 0:
                factor = system[row, column] * system[column, column]
                for place in range(column + 1, size + 1):
                    system[row, place] -= factor * system[column, place]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
        system[row, size] *= system[row, row]


@lean
def solve_junctions(
    run: Record,
    junctions: Records,
    links: Records,
    tables: Floats,
    system: Floats,
    most: int = _MOST_ITERATIONS,
) -> int:
    """Returns NONE, or the link that would not fit."""
    last, worst = run.unknowns, NONE
    for index in range(len(junctions)):
        if junctions[index].unknown != NONE and not junctions[index].gas_m2:
            set_head(junctions[index], junctions[index].head_m)
    for iteration in range(most if last else 0):
        worst = _fill(run, junctions, links, tables, system)
        if worst == NONE and iteration:  # after a whole step the flows balance too
            break
        _eliminate(system, last)
        share = 1.0 if iteration < _DAMPED_AFTER else 0.4
        for index in range(len(links)):
            link = links[index]
            if link.kind == TURBINE:
                longest = max(link.places / 10, 1.0)
                share = min(
                    share,
                    longest / abs(system[link.unknown, last]),
                    0.5 * link.root_head / max(system[link.unknown + 1, last], 1e-300),
                )
        for index in range(len(junctions)):
            junction = junctions[index]
            if junction.unknown != NONE:
                set_head(junction, junction.free_m - share * system[junction.unknown, last])
        for index in range(len(links)):
            link = links[index]
            if link.kind == TURBINE:
                link.place -= share * system[link.unknown, last]
                link.root_head -= share * system[link.unknown + 1, last]
            elif link.unknown != NONE:
                link.flow_m3_s -= share * system[link.unknown, last]
    return worst


@lean
def solve_if_all_shut(junctions: Records, links: Records) -> bool:
    """Behind shut valves each junction is on its own, as for most of a water hammer."""
    for index in range(len(links)):
        link = links[index]
        if link.unknown != NONE and not (link.kind == VALVE and link.opening <= 0):
            return False
    for index in range(len(junctions)):
        junction = junctions[index]
        if junction.unknown != NONE and junction.conductance_m2_s:
            free_m = junction.inflow_m3_s / junction.conductance_m2_s
            set_head(junction, free_m - junction.room_before_m)
        elif junction.unknown != NONE and junction.inflow_m3_s:
            return False
    return True


@lean
def first_guess(link: Record, across_m: float) -> None:
    """For a valve that has been shut, whose slope at rest is no guide."""
    link.flow_m3_s = math.copysign(
        link.coefficient * link.opening * math.sqrt(abs(across_m)), across_m
    )
