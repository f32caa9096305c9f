"""Finds a turbine's point where Newton's method cannot: at a fold or a sharp corner of its chart.

With the turbine pinned to a place, the rest has one solution, which leaves the shaft too fast or
too slow for that place. So it walks along the path that way, to the first place that fits. Where
its own branch has ended, that is a jump to the next one, as a real machine makes.
"""

import math

from ..compiled import Record, Records, lean
from ..records import Floats
from .junctions import solve_junctions
from .pockets import set_head
from .state import NONE, TURBINE

_NEWTON_ITERATIONS = 30
_ROUNDS = 500  # turbines on one pipe move each other's points
_NARROWINGS = 80
_FITS_RAD_S = 1e-9
_LEAST_STRIDE = 1e-3


@lean
def solve_with_turbines(
    run: Record, junctions: Records, links: Records, tables: Floats, system: Floats
) -> int:
    """As `solve_junctions`."""
    turbines = 0
    for index in range(len(links)):
        turbines += links[index].kind == TURBINE
    if not turbines:
        return solve_junctions(run, junctions, links, tables, system)
    culprit = NONE
    for _ in range(_ROUNDS):
        _remember(junctions, links)
        misfit = solve_junctions(run, junctions, links, tables, system, _NEWTON_ITERATIONS)
        if misfit == NONE and not _any_has_left(links):
            return NONE
        _go_back(junctions, links)
        culprit, lost = _search(run, junctions, links, tables, system)
        for index in range(len(links)):
            links[index].pinned = 0
        if lost or culprit == NONE:
            break
    return culprit


@lean
def _remember(junctions: Records, links: Records) -> None:
    for index in range(len(links)):
        link = links[index]
        link.first_place, link.first_root = link.place, link.root_head
        link.first_flow_m3_s = link.flow_m3_s
    for index in range(len(junctions)):
        junction = junctions[index]
        junction.first_m = junction.free_m if junction.gas_m2 else junction.head_m


@lean
def _go_back(junctions: Records, links: Records) -> None:
    """And pins the turbines there."""
    for index in range(len(junctions)):
        if junctions[index].unknown != NONE:
            set_head(junctions[index], junctions[index].first_m)
    for index in range(len(links)):
        link = links[index]
        link.place, link.root_head = link.first_place, link.first_root
        link.flow_m3_s, link.pinned = link.first_flow_m3_s, link.kind == TURBINE


@lean
def _any_has_left(links: Records) -> bool:
    """Beyond its ends a chart's last pieces go on, and may cross where nothing was measured."""
    for index in range(len(links)):
        link = links[index]
        was_on = link.kind == TURBINE and 0 <= link.first_place <= link.places - 1
        if was_on and not 0 <= link.place <= link.places - 1:
            return True
    return False


@lean
def _search(
    run: Record, junctions: Records, links: Records, tables: Floats, system: Floats
) -> tuple[int, bool]:
    """Each turbine in turn. Returns a link that does not fit yet, and whether it never will."""
    culprit = solve_junctions(run, junctions, links, tables, system)
    if culprit != NONE:
        return culprit, True
    for index in range(len(links)):
        own = links[index]
        if _is_off(own) and not _walk(run, junctions, links, tables, system, own):
            return index, True
    for index in range(len(links)):
        culprit = index if _is_off(links[index]) else culprit
    return culprit, False


@lean
def _is_off(link: Record) -> bool:
    return bool(link.kind == TURBINE and abs(link.shaft_misfit) > 10 * _FITS_RAD_S)


@lean
def _walk(
    run: Record, junctions: Records, links: Records, tables: Floats, system: Floats, own: Record
) -> bool:
    """From corner to corner, in strides that grow; then false position within the last stride."""
    near, near_misfit, stride = own.place, own.shaft_misfit, _LEAST_STRIDE
    way = 1.0 if near_misfit < 0 else -1.0
    far, far_misfit = near, near_misfit
    while far_misfit * way < 0:
        near, near_misfit = far, far_misfit
        if 0 <= near <= own.places - 1:
            stride = min(stride, math.floor(way * near) + 1 - way * near)
        elif stride > 1e9:
            return False
        own.place = far = near + way * stride
        stride = max(4 * stride, _LEAST_STRIDE)
        if solve_junctions(run, junctions, links, tables, system) != NONE:
            return False
        far_misfit = own.shaft_misfit
    for _ in range(_NARROWINGS):
        if abs(own.shaft_misfit) <= _FITS_RAD_S:
            break
        own.place = far - far_misfit * (far - near) / (far_misfit - near_misfit)
        if solve_junctions(run, junctions, links, tables, system) != NONE:
            return False
        if own.shaft_misfit * far_misfit < 0:
            near, near_misfit = far, far_misfit
        else:
            near_misfit /= 2  # or that end would never move
        far, far_misfit = own.place, own.shaft_misfit
    return True
