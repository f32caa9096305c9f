"""A case over a range of one figure, and the parts of that range in which it is safe."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ghatta_sim.errors import InputError
from ghatta_sim.waterway.solver import Waterway
from ghatta_sim.waterway.study import Study, run_study

from .case_file import CaseFile

USUAL_POINTS, MAX_POINTS = 11, 200
_HALVINGS = 10


@dataclass(frozen=True)
class Limits:
    """Besides the case's own warnings."""

    head_m: float | None = None
    speed_rpm: float | None = None


def top_speed_rpm(summary: dict[str, Any]) -> float | None:
    speeds = (each.get("speed_max_rpm") for each in summary["elements"].values())
    return max(filter(None, speeds), default=None)


def run_case(
    file: CaseFile,
    limits: Limits,
    frames: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> Study:
    case = file.case()
    charts = file.charts(case)
    try:
        study = run_study(Waterway(case, charts), frames, on_progress)
    except InputError as error:
        raise InputError(f"{file.source}: {error}") from None
    summary = study.summary
    for name, element in zip(case.names(), case.element, strict=True):
        if getattr(element, "opening", [[0]])[-1][0] > case.duration_s:
            summary["notes"].append(f"{name}: its stroke outlasts duration_s, so its end is unseen")
    for what, value, limit, unit in (
        (f"{summary['outlet']}: the head", summary["outlet_head_max_m"], limits.head_m, "m"),
        ("A turbine's speed", top_speed_rpm(summary), limits.speed_rpm, "rpm"),
    ):
        if value is not None and limit is not None and value > limit:
            summary["warnings"].append(f"{what} reaches {value:.1f} {unit}; the limit is {limit:g}")
    return study


def parse_sweep(text: str) -> tuple[str, list[float]]:
    key, _, span = text.rpartition("=")
    try:
        low, high, count = [*map(float, span.split(":")), USUAL_POINTS][:3]
    except ValueError:
        low = high = count = 0
    fits = key and span.count(":") < 3 and -1e15 < low < high < 1e15 and 2 <= count <= MAX_POINTS
    if not fits:
        raise InputError(
            f"--sweep {text}: expected KEY=LOW:HIGH, such as valve.opening.span=1:20, "
            f"and after it, if wanted, :POINTS from 2 to {MAX_POINTS}"
        )
    return key, [float(f"{value:.12g}") for value in np.linspace(low, high, int(count))]


def sweep(
    file: CaseFile,
    key: str,
    values: list[float],
    limits: Limits,
    on_progress: Callable[[float], None],
) -> dict[str, Any]:
    """Each edge between safe and unsafe is narrowed to a thousandth of the points' spacing."""

    def trial(value: float) -> dict[str, Any]:
        changed = file.changed("--sweep", key, value)
        changed.case()
        try:
            summary = run_case(changed, limits).summary
        except InputError as error:
            return {"value": value, "safe": False, "warnings": [str(error)]}
        heads = {name: summary[name] for name in ("outlet_head_max_m", "outlet_head_min_m")}
        verdict = {"safe": not summary["warnings"], "warnings": summary["warnings"]}
        return {"value": value, **verdict, **heads, "speed_max_rpm": top_speed_rpm(summary)}

    points = []
    for value in values:
        points.append(trial(value))
        on_progress(len(points) / (len(values) + _HALVINGS))
    if not any("outlet_head_max_m" in point for point in points):
        raise InputError(points[0]["warnings"][0])
    for first, second in list(pairwise(points)):
        if first["safe"] != second["safe"]:
            ends = {first["safe"]: first, second["safe"]: second}
            for _ in range(_HALVINGS):
                middle = trial(float(f"{(ends[True]['value'] + ends[False]['value']) / 2:.6g}"))
                ends[middle["safe"]] = middle
            points += [end for end in ends.values() if end not in points]
    points.sort(key=lambda point: point["value"])
    runs = [list(run) for safe, run in groupby(points, lambda point: point["safe"]) if safe]
    ranges = [[run[0]["value"], run[-1]["value"]] for run in runs]
    return {"key": key, "safe_ranges": ranges, "points": points}


def tightest_value(swept: dict[str, Any]) -> float:
    """The first safe one beside an unsafe one. Failing that, the lowest that was solved."""
    edges = [
        (first if first["safe"] else second)["value"]
        for first, second in pairwise(swept["points"])
        if first["safe"] != second["safe"]
    ]
    solved = [point["value"] for point in swept["points"] if "outlet_head_max_m" in point]
    return float([*edges, *solved][0])


def sweep_verdict(swept: dict[str, Any]) -> str:
    ranges = " and ".join(f"from {low:g} to {high:g}" for low, high in swept["safe_ranges"])
    first, last = (swept["points"][end]["value"] for end in (0, -1))
    return f"Of {swept['key']} from {first:g} to {last:g}, " + (
        f"values {ranges} are safe." if ranges else "no value is safe."
    )
