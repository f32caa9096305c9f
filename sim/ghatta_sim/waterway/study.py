"""A whole transient: its time series, the heads along the way, its figures and its warnings."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..physics.constants import RAD_S_PER_RPM
from ..records import Floats
from .case import AirValve, Outflow, Pipe, SurgeTank, Tunnel, Turbine, Valve
from .conduits import bore_of
from .findings import cavities_of, findings_of
from .profiles import Profile as Profile
from .profiles import profiles_of
from .solver import Waterway
from .state import FINE
from .stepping import run_steps

MAX_UPDATES = 1e12
MAX_STEPS = 1e9
MAX_RECORDED = 5_000_000  # numbers
USUAL_ROWS = 10_000
FRAME_POINTS = 200  # along each conduit


@dataclass
class Study:
    """`series` are by heading, the first being time. A frame is a time and each profile's heads."""

    summary: dict[str, Any]
    series: dict[str, Floats]
    profiles: list[Profile]
    frames: list[tuple[float, list[Floats]]] = field(default_factory=list)


def _columns(way: Waterway) -> dict[str, tuple[int, float]]:
    """By heading: the place among the waterway's numbers, and a factor."""
    columns = {"time [s]": (way.place_of(way.arrays[0]["time_s"]), 1.0)}
    for index, name in enumerate(way.link_names):
        link, element = way.links[index : index + 1], way.elements[name]
        fields = {"flow [m3/s]": (link.flow_m3_s, 1.0)}
        for label, end in (("head above [m]", link.up[0]), ("head below [m]", link.down[0])):
            if isinstance(element, Valve | Turbine) or ("below" in label):
                label = "head [m]" if isinstance(element, SurgeTank | Outflow | AirValve) else label
                fields[label] = (way.junctions[end : end + 1].head_m, 1.0)
        if isinstance(element, Valve | Turbine):
            fields["opening [-]"] = (link.opening, 1.0)
        if isinstance(element, AirValve):
            del fields["flow [m3/s]"]
            fields["air [m3]"] = (way.junctions[link.up[0] : link.up[0] + 1].cavity_m3, 1.0)
        if isinstance(element, Pipe) and way.has_gas:
            fields["cavities within [m3]"] = (link.cavity_m3, 1.0)
            for label, end in (
                ("cavity above [m3]", link.up[0]),
                ("cavity below [m3]", link.down[0]),
            ):
                fields[label] = (way.junctions[end : end + 1].cavity_m3, 1.0)
        if isinstance(element, Turbine):
            fields |= {
                "speed [rpm]": (link.speed_rad_s, 1 / RAD_S_PER_RPM),
                "torque [N m]": (link.torque_nm, 1.0),
            }
        if isinstance(element, SurgeTank):
            fields["level [m]"] = (link.level_m, 1.0)
            for number in range(len(element.chambers)):
                fields[f"chamber {number + 1} level [m]"] = (
                    link.chambers["level_m"][:, number],
                    1.0,
                )
        columns |= {
            f"{name} {label}": (way.place_of(view), k) for label, (view, k) in fields.items()
        }
    return columns


def _plan(way: Waterway, columns: int) -> tuple[int, int]:
    """Steps, and steps between recorded rows."""
    case, step_s = way.case, float(way.run.step_s)
    steps = max(math.ceil(case.duration_s / step_s - 1e-9), 1)
    if steps > MAX_STEPS or steps * (way.nodes + 100 * len(way.links)) > MAX_UPDATES:
        raise InputError(
            f"duration_s: {steps:.3g} steps of {way.nodes} nodes pass the limit of {MAX_STEPS:g} "
            "steps or "
            f"{MAX_UPDATES:g} updates; shorten it, or take a longer time_step_s"
        )
    every = math.ceil(steps / min(USUAL_ROWS, MAX_RECORDED // columns - 1))
    if case.record_interval_s:
        every = max(round(case.record_interval_s / step_s), 1)
    if (steps // every + 1) * columns > MAX_RECORDED:
        raise InputError(
            f"record_interval_s: gives more than {MAX_RECORDED} numbers; take a longer one"
        )
    return steps, every


def run_study(
    way: Waterway, frames: int = 0, on_progress: Callable[[float], None] | None = None
) -> Study:
    """`way` must not have been stepped yet. Only if it needs gas is it solved again with that."""
    wasted_s = 0.0
    while True:
        study = _solve(way, frames, on_progress or (lambda share: None))
        if not way.has_reached_vapour():
            if not study.series:
                return _until_the_head_is_lost(way, frames, on_progress)
            study.summary["solve_s"] += wasted_s
            return study
        wasted_s = study.summary["solve_s"]
        way.start_again()


def _until_the_head_is_lost(
    way: Waterway, frames: int, on_progress: Callable[[float], None] | None
) -> Study:
    """The step that failed has spoilt the extremes, so all before it is solved again."""
    study = run_study(way.until_the_last_step(), frames, on_progress)
    study.summary["ended_at_s"] = float(study.series["time [s]"][-1])
    study.summary["warnings"].append(f"{way.lost_head()}; the figures hold only until then")
    return study


def _solve(way: Waterway, frames: int, on_progress: Callable[[float], None]) -> Study:
    """At vapour pressure without gas, or with the head lost, it gives nothing but its time."""
    columns = _columns(way)
    steps, every = _plan(way, len(columns))
    places, factors = (np.array(each) for each in zip(*columns.values(), strict=True))
    record = np.zeros((steps // every + 1, len(columns)))
    conduits = [name for name, each in way.elements.items() if isinstance(each, Pipe | Tunnel)]
    steady_m = {name: way.heads_m(name) for name in conduits}
    run_steps(way.arrays, 0, every, way.numbers, places, record)  # compiles, and takes a row
    # Pauses let Ctrl-C through, and the progress bar move.
    pauses = max(frames, math.ceil(steps * (way.nodes + 1000) / 2e8))
    stops = np.unique(np.linspace(0, steps, pauses + 1).round().astype(int))
    taken, solve_s = [], 0.0
    for number, until in enumerate(stops):
        began_s = time.perf_counter()
        run_steps(way.arrays, int(until), every, way.numbers, places, record)
        solve_s += time.perf_counter() - began_s
        lost = way.run["step"] > 2 and way.lost_head()
        if way.run["status"] != FINE and (way.has_reached_vapour() or lost):
            return Study({"solve_s": solve_s}, {}, [])
        way.raise_on_failure()
        if frames and number % (pauses // frames) == 0:
            taken.append((float(way.run.time_s), [thinned(way.heads_m(name)) for name in conduits]))
        on_progress(until / steps)
    profiles = profiles_of(way, steady_m)
    summary = _figures(way) | {"steps": steps, "node_updates": steps * way.nodes}
    summary |= {"solve_s": solve_s, "cavities": list(filter(None, map(cavities_of, profiles)))}
    summary |= findings_of(way, profiles)
    record *= factors
    return Study(summary, dict(zip(columns, record.T, strict=True)), profiles, taken)


def thinned(values: Floats, most: int = FRAME_POINTS) -> Floats:
    places = np.linspace(0, len(values) - 1, min(len(values), most)).round().astype(int)
    return np.asarray(values[places])


def _figures(way: Waterway) -> dict[str, Any]:
    elements: dict[str, dict[str, float]] = {}
    for name, link in zip(way.link_names, way.links, strict=True):
        element, (highest_m, lowest_m) = way.elements[name], way.extreme_heads_m(name)
        own = slice(None) if isinstance(element, Pipe | Tunnel) else slice(1)
        figures = {
            "head_max_m": highest_m[own].max(),
            "head_min_m": lowest_m[own].min(),
            "last_flow_m3_s": link.flow_m3_s,
        }
        if isinstance(element, Pipe):
            figures["wave_speed_m_s"] = bore_of(element).length_m / (
                (link.nodes - 1) * way.run.step_s
            )
        elif isinstance(element, AirValve):
            figures["air_max_m3"] = way.junctions[link.up].largest_m3
        elif isinstance(element, Turbine):
            figures["speed_max_rpm"] = link.top_speed_rad_s / RAD_S_PER_RPM
        elif isinstance(element, SurgeTank):
            figures |= {
                "level_max_m": link.highest_level_m,
                "level_min_m": link.lowest_level_m,
                "spilled_m3": link.spilled_m3,
            }
            if element.chambers:
                figures["shaft_over_chamber_max_m"] = link.chambers["most_drop_m"].max()
        elements[name] = {key: float(value) for key, value in figures.items()}
    outlets = next(
        names
        for kinds in (Turbine, Valve, Outflow, object)
        if (names := [name for name in way.link_names if isinstance(way.elements[name], kinds)])
    )
    if not isinstance(way.elements[outlets[0]], Turbine):
        outlets = outlets[-1:]
    return {
        "outlet": ", ".join(outlets),
        "outlet_head_max_m": max(elements[name]["head_max_m"] for name in outlets),
        "outlet_head_min_m": min(elements[name]["head_min_m"] for name in outlets),
        "elements": elements,
        "time_step_s": float(way.run.step_s),
        "suggested_time_step_s": way.suggested_step_s,
        "nodes": way.nodes,
    }
