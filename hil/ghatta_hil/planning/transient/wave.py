"""The heads along a waterway: their extremes, and the pressure wave as an animated GIF."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ghatta_sim.records import Floats
from ghatta_sim.waterway.separation import vapour_heads_m
from ghatta_sim.waterway.study import Study, thinned

from ...report.drawing import BLUE, GREY, ORANGE, RED, STYLE, Plot, draw_figure, render

FRAMES = 200
_FRAME_MS = 80
_HEIGHT_IN = 2.8
_ALONG, _HEAD = "metres along the waterway", "m"


def _joined(parts: list[Floats]) -> Floats:
    """With a gap between the conduits, which may be branches."""
    return np.concatenate([np.append(thinned(part), np.nan) for part in parts])


def _along(study: Study, field: str) -> Floats:
    return _joined([getattr(profile, field) for profile in study.profiles])


def _span(study: Study) -> tuple[float, float]:
    distances_m = _along(study, "distance_m")
    return np.nanmin(distances_m), np.nanmax(distances_m)


def _draw_extremes(study: Study, axes: Axes) -> None:
    distances_m = _along(study, "distance_m")
    axes.plot(distances_m, _along(study, "highest_m"), color=RED, label="highest head")
    axes.plot(distances_m, _along(study, "lowest_m"), color=ORANGE, label="lowest head")


def envelope_plot(study: Study) -> Plot:
    def draw(axes: Axes) -> None:
        distances_m = _along(study, "distance_m")
        _draw_extremes(study, axes)
        axes.plot(distances_m, _along(study, "steady_m"), "--", color=BLUE, label="at the start")
        if study.summary["cavities"]:
            vapour_m = vapour_heads_m(_along(study, "elevation_m"))
            axes.plot(distances_m, vapour_m, ":", color=GREY, label="vapour pressure")
        if any(profile.elevation_known for profile in study.profiles):
            axes.plot(
                distances_m, _along(study, "elevation_m"), color=GREY, lw=2.5, label="conduit"
            )

    return render(draw, _span(study), _ALONG, _HEAD, _HEIGHT_IN)


def cavity_plot(study: Study) -> Plot:
    def draw(axes: Axes) -> None:
        opened_s = _along(study, "opened_s")
        opened_s[opened_s == 0] = np.nan
        axes.plot(
            _along(study, "distance_m"), opened_s, ".", color=RED, label="a cavity first opens"
        )
        axes.set_ylim(0, 1.1 * study.series["time [s]"][-1])

    return render(draw, _span(study), _ALONG, "seconds", _HEIGHT_IN / 2)


def animate(study: Study) -> bytes:
    def draw(axes: Axes) -> None:
        _draw_extremes(study, axes)
        axes.plot([], [], color=BLUE, lw=2, label="head")

    with matplotlib.rc_context(STYLE):
        figure = draw_figure(draw, _span(study), _ALONG, _HEAD, _HEIGHT_IN)
        canvas: Any = FigureCanvasAgg(figure)
        axes = figure.axes[0]
        wave, clock = axes.lines[-1], axes.text(0, 1.03, "", transform=axes.transAxes, size=11)
        canvas.draw()
    # Only the wave and the clock are drawn again.
    background = canvas.copy_from_bbox(figure.bbox)
    images: list[Image.Image] = []
    for time_s, heads_m in study.frames:
        canvas.restore_region(background)
        wave.set_data(_along(study, "distance_m"), _joined(heads_m))
        clock.set_text(f"{time_s:.2f} s")
        axes.draw_artist(wave)
        axes.draw_artist(clock)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        images.append(
            image.quantize(64, palette=images[0] if images else None, dither=Image.Dither.NONE)
        )
    gif = io.BytesIO()
    images[0].save(
        gif,
        "GIF",
        save_all=True,
        append_images=images[1:],
        duration=_FRAME_MS,
        loop=0,
        optimize=False,
    )
    return gif.getvalue()
