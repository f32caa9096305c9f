"""One step of a whole waterway, and many of them with their recording."""

import math

from ..compiled import Record, Records, lean
from ..records import Floats
from .junctions import first_guess, solve_if_all_shut
from .pipes import advance_pipe, close_pipe, has_reached_vapour, part_pipe
from .pockets import finish_pocket, set_head
from .search import solve_with_turbines
from .state import (
    AT_VAPOUR,
    FINE,
    NEARLY_SHUT,
    NO_HEAD,
    NO_SOLUTION,
    NONE,
    OFF_CHART,
    OUTFLOW,
    PIPE,
    RUNAWAY_NUMBERS,
    TANK,
    TURBINE,
    VALVE,
    look_up,
    stroke,
)
from .tanks import finish_tank

# A waterway's state: run, junctions, links, tables, system, waves, extremes and roots.
Arrays = tuple[Records, Records, Records, Floats, Floats, Floats, Floats, Floats]
_WILDEST_M = 1e6
_OFF_BY = 1e-6
_LOOK_EVERY = 32  # steps


@lean
def outflow_m3_s(link: Record, tables: Floats, time_s: float) -> float:
    if link.course_table != NONE:
        return look_up(tables, link.course_table, time_s)
    if not link.period_s:
        return float(link.command)
    return float(
        link.amplitude_m3_s * math.sin(math.tau * time_s / link.period_s) * (time_s < link.until_s)
    )


@lean
def _move(link: Record, tables: Floats, time_s: float, step_s: float) -> None:
    """Without a course, whoever steps the waterway sets `command`."""
    command = (
        link.command if link.course_table == NONE else look_up(tables, link.course_table, time_s)
    )
    if link.opening_table == NONE:
        link.opening = command
    elif command > link.opening:
        link.opening = min(command, stroke(tables, link.opening_table, link.opening, step_s))
    elif command < link.opening:
        link.opening = max(command, stroke(tables, link.closing_table, link.opening, step_s))


@lean
def _load(turbine: Record, tables: Floats, time_s: float, step_s: float) -> None:
    tripped = time_s - step_s / 2 > turbine.trip_s
    turbine.free_speed, turbine.load_nm = tripped or turbine.load_table != NONE, 0.0
    if turbine.load_table != NONE and not tripped:
        load_w = look_up(tables, turbine.load_table, time_s - step_s / 2)
        turbine.load_nm = load_w / max(turbine.speed_before_rad_s, 1e-3)


@lean
def judge(run: Record, junctions: Records, links: Records, misfit: int) -> None:
    """Sets the run's status, and the link that is to blame."""
    for index in range(len(links)):
        link = links[index]
        if link.kind == TURBINE and link.opening > NEARLY_SHUT and run.status == FINE:
            if misfit != NONE and not junctions[link.up].head_m > junctions[link.down].head_m:
                run.status, run.culprit = NO_HEAD, index
            elif link.place < -_OFF_BY or link.place > link.places - 1 + _OFF_BY:
                run.status, run.culprit = OFF_CHART, index
    if misfit != NONE and run.status == FINE:
        run.status, run.culprit = NO_SOLUTION, misfit


@lean
def step(arrays: Arrays) -> None:
    runs, junctions, links, tables, system, waves, extremes, roots = arrays
    run = runs[0]
    run.step += 1
    step_s = run.step_s
    run.time_s = time_s = run.step * step_s
    for index in range(len(junctions)):
        junction = junctions[index]
        junction.inflow_m3_s = 0.0
        if junction.level_table != NONE:
            junction.head_m = look_up(tables, junction.level_table, time_s)
    for index in range(len(links)):
        link = links[index]
        link.flow_earlier_m3_s, link.flow_before_m3_s = link.flow_before_m3_s, link.flow_m3_s
        if link.kind == PIPE:
            at_top_m, at_end_m = advance_pipe(link, waves, extremes, roots)
            junctions[link.up].inflow_m3_s += at_top_m / link.impedance_s_m2
            junctions[link.down].inflow_m3_s += at_end_m / link.impedance_s_m2
        elif link.kind == OUTFLOW:
            link.flow_m3_s = outflow_m3_s(link, tables, time_s)
            junctions[link.up].inflow_m3_s -= link.flow_m3_s
        elif link.kind in (VALVE, TURBINE):
            was_shut = link.opening <= 0
            _move(link, tables, time_s, step_s)
            if link.kind == TURBINE:
                _load(link, tables, time_s, step_s)
            elif was_shut or link.opening <= 0:
                first_guess(link, junctions[link.up].head_m - junctions[link.down].head_m)
    for index in range(len(junctions)):
        junction = junctions[index]
        if junction.unknown == NONE and junction.level_table == NONE:
            head_m = junction.inflow_m3_s / junction.conductance_m2_s
            set_head(junction, head_m - junction.room_before_m)
    if not solve_if_all_shut(junctions, links):
        judge(run, junctions, links, solve_with_turbines(run, junctions, links, tables, system))

    for index in range(len(junctions)):
        junction = junctions[index]
        junction.highest_m = max(junction.highest_m, junction.head_m)
        junction.lowest_m = min(junction.lowest_m, junction.head_m)
        if junction.gas_m2:
            finish_pocket(junction, step_s, time_s)
    for index in range(len(links)):
        link = links[index]
        if link.kind == PIPE:
            if link.gas_m2:
                part_pipe(link, waves, extremes, step_s, time_s)
            close_pipe(link, waves, junctions[link.up].head_m, junctions[link.down].head_m)
        elif link.kind == TANK:
            finish_tank(link, tables, step_s)
        elif link.kind == TURBINE:
            link.torque_before_nm = link.torque_nm
            if link.free_speed:
                link.speed_before_rad_s = link.speed_rad_s
            link.top_speed_rad_s = max(link.top_speed_rad_s, abs(link.speed_rad_s))
        if (
            run.status == FINE
            and not abs(junctions[link.up].head_m) + abs(link.flow_m3_s) < _WILDEST_M
        ):
            run.status, run.culprit = RUNAWAY_NUMBERS, index


@lean
def run_steps(
    arrays: Arrays, until: int, every: int, sources: Floats, places: Floats, record: Floats
) -> None:
    """Up to step `until`, or a failure. Every so many steps, `places` of `sources` make a row."""
    run = arrays[0][0]
    while run.status == FINE:
        if run.step % every == 0:
            row = run.step // every
            for column in range(len(places)):
                record[row, column] = sources[places[column]]
        if run.step >= until:
            return
        step(arrays)
        if run.stops_at_vapour and run.step % _LOOK_EVERY == 0 and has_reached_vapour(arrays[6]):
            run.status = AT_VAPOUR
