"""The report of a transient."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ghatta_sim.records import Floats
from ghatta_sim.waterway.case import Case
from ghatta_sim.waterway.study import Study

from ...report.drawing import BLUE, GREEN, GREY, ORANGE, RED, Plot, data_url, render, templates
from ...run.verdict import Figure
from .sweep import sweep_verdict, top_speed_rpm
from .wave import cavity_plot, envelope_plot

_BINS = 1000
_MOST_PLOTTED = 12  # elements
_PLOTS = {
    "m": ("head above [m]", "head [m]", "level [m]", "chamber 1 level [m]", "chamber 2 level [m]"),
    "m³/s": ("flow [m3/s]",),
    "litres": ("air [m3]", "cavity above [m3]", "cavities within [m3]", "cavity below [m3]"),
    "rpm": ("speed [rpm]",),
    "share": ("opening [-]",),
}


def transient_verdict(summary: dict[str, Any]) -> str:
    heads = f"{summary['outlet_head_min_m']:.2f} and {summary['outlet_head_max_m']:.2f} m"
    if "ended_at_s" in summary:
        return (
            f"The run ends early, at {summary['ended_at_s']:.4g} s, as the net head is lost. "
            f"Until then the head at {summary['outlet']} stays between {heads}."
        )
    opening = "The waterway is not safe. " if summary["warnings"] else ""
    return f"{opening}The head at {summary['outlet']} stays between {heads}."


def render_transient(name: str, case: Case, study: Study, animation: bytes | None) -> str:
    summary, swept = study.summary, study.summary.get("sweep")
    tiles = {
        f"Highest head at {summary['outlet']}": f"{summary['outlet_head_max_m']:.2f} m",
        f"Lowest head at {summary['outlet']}": f"{summary['outlet_head_min_m']:.2f} m",
        "Top speed": (speed_rpm := top_speed_rpm(summary)) and f"{speed_rpm:.0f} rpm",
        "Time step": f"{summary['time_step_s']:g} s",
        "Nodes": summary["nodes"],
    }
    kinds = dict(zip(case.names(), (each.kind for each in case.element), strict=True))
    parted = {each["element"] for each in summary["cavities"]}
    plotted = [each for each in summary["elements"] if kinds[each] != "pipe" or each in parted]
    plotted = plotted or summary["elements"]
    return (
        templates()
        .get_template("transient.html.jinja")
        .render(
            name=name,
            about=case.about,
            summary=summary,
            verdict=transient_verdict(summary),
            figures=[
                Figure(label, str(value), "", True) for label, value in tiles.items() if value
            ],
            envelope=envelope_plot(study) if study.profiles else None,
            cavities=cavity_plot(study) if parted else None,
            animation=animation and data_url("image/gif", animation),
            plots={each: _plots_of(each, study.series) for each in list(plotted)[:_MOST_PLOTTED]},
            sweep=swept and {**swept, "verdict": sweep_verdict(swept), "plot": _sweep_plot(swept)},
        )
    )


def _plots_of(element: str, series: dict[str, Floats]) -> list[Plot]:
    times_s, plots = series["time [s]"], []
    for unit, labels in _PLOTS.items():
        lines = {
            label.partition(" [")[0]: series[f"{element} {label}"]
            * (1000 if unit == "litres" else 1)
            for label in labels
            if f"{element} {label}" in series
        }

        def draw(axes: Axes, lines: dict[str, Floats] = lines) -> None:
            for (label, values), color in zip(
                lines.items(), (BLUE, ORANGE, GREEN, GREY), strict=False
            ):
                rows = _extreme_rows(values)
                axes.plot(times_s[rows], values[rows].round(9), color=color, label=label)

        if lines:
            plots.append(
                render(draw, (0, times_s[-1] or 1), "seconds", unit, 1.5 if unit == "m" else 0.9)
            )
    return plots


def _extreme_rows(values: Floats) -> Any:
    """The lowest and highest of each bin, so that no peak is lost."""
    size = math.ceil(len(values) / _BINS)
    bins = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    firsts = size * np.arange(len(bins))
    return np.unique([firsts + bins.argmin(axis=1), firsts + bins.argmax(axis=1)])


def _sweep_plot(swept: dict[str, Any]) -> Plot:
    values = [point["value"] for point in swept["points"]]

    def draw(axes: Axes) -> None:
        for end, label, color in (("max", "highest head", RED), ("min", "lowest head", ORANGE)):
            heads_m = [point.get(f"outlet_head_{end}_m", np.nan) for point in swept["points"]]
            axes.plot(values, heads_m, ".-", color=color, label=label)
        for number, (low, high) in enumerate(swept["safe_ranges"]):
            axes.axvspan(low, high, color=GREEN, alpha=0.12, lw=0, label="" if number else "safe")

    return render(draw, (values[0], values[-1]), "the swept value", "m", 2.0)
