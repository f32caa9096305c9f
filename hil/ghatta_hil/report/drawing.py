"""The look that all reports share: their plots, and their templates."""

import base64
import io
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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
_WIDTH_IN, _LEGEND_COLUMNS = 10.0, 6
_PHONE_WIDTH_IN, _PHONE_LEGEND_COLUMNS = 4.0, 2
_LEFT_IN, _RIGHT_IN = 0.65, 0.15


class Plot(NamedTuple):
    """Data URLs of two SVGs. The wide one's letters would be too small on a phone."""

    wide: str
    narrow: str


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
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=span, xlabel=x_label, ylabel=y_label)
    axes.ticklabel_format(axis="y", scilimits=(-3, 6))  # longer numbers would push the label out
    draw(axes)
    _lay_out(figure, _WIDTH_IN, height_in, _LEGEND_COLUMNS * legend)
    return figure


def _lay_out(figure: Figure, width_in: float, height_in: float, legend_columns: int) -> None:
    axes, above_in = figure.axes[0], 0.05
    if legend_columns:
        place: Any = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "frameon": False}
        entries = len(axes.legend(ncols=legend_columns, **place).get_texts())
        above_in = 0.09 + 0.19 * math.ceil(entries / legend_columns)
    below_in = 0.45 if axes.get_xlabel() else 0.24
    total_in = height_in + above_in + below_in
    figure.set_size_inches(width_in, total_in)
    left, width = _LEFT_IN / width_in, 1 - (_LEFT_IN + _RIGHT_IN) / width_in
    axes.set_position((left, below_in / total_in, width, height_in / total_in))


def render(
    draw: Callable[[Axes], None],
    span: tuple[float, float],
    x_label: str,
    y_label: str,
    height_in: float = 1.5,
    legend: bool = True,
) -> Plot:
    with matplotlib.rc_context(STYLE):
        figure = draw_figure(draw, span, x_label, y_label, height_in, legend)
        wide = _svg(figure)
        _lay_out(figure, _PHONE_WIDTH_IN, height_in, _PHONE_LEGEND_COLUMNS * legend)
        if isinstance(locator := figure.axes[0].xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=4)
        return Plot(wide, _svg(figure))


def _svg(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return data_url("image/svg+xml", svg.getvalue())


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
