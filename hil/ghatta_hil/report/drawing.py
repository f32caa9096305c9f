"""The look that all reports share: their plots, and their templates."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, RED, GREY, GREEN = "#1f6fb2", "#d9820b", "#c62828", "#667085", "#2e7d32"
STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ghatta",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8eaee",
    "axes.axisbelow": True,
    "lines.linewidth": 1.1,
}
_WIDTH_IN = 10.0


def templates() -> Environment:
    return Environment(
        loader=PackageLoader("ghatta_hil.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def draw_figure(
    draw: Callable[[Axes], None],
    span: tuple[float, float],
    x_label: str,
    y_label: str,
    height_in: float,
    legend: bool = True,
) -> Figure:
    """Within `STYLE`. All figures have the same margins, so they line up."""
    above_in, below_in = 0.28 if legend else 0.05, 0.45 if x_label else 0.24
    total_in = height_in + above_in + below_in
    figure = Figure(figsize=(_WIDTH_IN, total_in))
    axes = figure.add_axes((0.065, below_in / total_in, 0.92, height_in / total_in))
    axes.set(xlim=span, xlabel=x_label, ylabel=y_label)
    axes.ticklabel_format(axis="y", scilimits=(-3, 6))  # longer numbers would push the label out
    draw(axes)
    if legend:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=6, frameon=False)
    return figure


def render(
    draw: Callable[[Axes], None],
    span: tuple[float, float],
    x_label: str,
    y_label: str,
    height_in: float = 1.5,
    legend: bool = True,
) -> str:
    """As the data URL of an SVG."""
    svg = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        figure = draw_figure(draw, span, x_label, y_label, height_in, legend)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return data_url("image/svg+xml", svg.getvalue())


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
