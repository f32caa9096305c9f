"""The report's plots, as embedded SVG. Users' text never enters them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ghatta_edge.site import Site
from ghatta_sim.description import Appliance, RiverPlant
from ghatta_sim.twin.scoring import BROWNOUT_VOLTAGE, FREQUENCY_BAND, IN_BAND_K

from ..report.drawing import BLUE, GREEN, GREY, ORANGE, RED, Plot, render
from .digest import Digest


class Plots:
    """The plots share their margins, so they line up."""

    def __init__(self, site: Site, digest: Digest) -> None:
        self._site = site
        self._digest = digest
        self.has_lines = any(feeder.line_m for feeder in site.village.feeders.values())
        self._flow_unit = site.flow_unit.replace("3", "³")
        units = (("days", 86400), ("hours", 3600), ("minutes", 60))
        self._unit, self._unit_s = next(
            (unit for unit in units if digest.duration_s >= 3 * unit[1]), ("seconds", 1)
        )
        self._times = digest.times_s() / self._unit_s

    def voltage(self) -> Plot:
        def draw(axes: Axes) -> None:
            nominal_v = self._site.grid.voltage_v
            lowest_v = self._digest.band("voltage_min_v")[0]
            _, mean_v, highest_v = self._digest.band("voltage_v")
            axes.plot(self._times, lowest_v, color=BLUE, label="lowest voltage")
            if not isinstance(self._site.plant, RiverPlant):
                axes.plot(self._times, mean_v, color=ORANGE, label="mean")
            if self.has_lines:
                far_v = self._digest.band("house_voltage_min_v")[0]
                axes.plot(self._times, far_v, color=GREY, zorder=1, label="lowest at the houses")
                lowest_v = np.minimum(lowest_v, far_v)
            top_v = max(1.12 * nominal_v, 1.06 * highest_v.max())
            self._limit(axes, BROWNOUT_VOLTAGE * nominal_v, "brownout limit", RED)
            self._marks(axes, "", "brownout", 0.96 * top_v, marker="v", color=RED, label="brownout")
            axes.set_ylim(min(0.7 * nominal_v, lowest_v.min() - 5), top_v)

        return self._render(draw, "V")

    def frequency(self) -> Plot:
        def draw(axes: Axes) -> None:
            nominal_hz = self._site.grid.frequency_hz
            self._band(axes, "frequency_hz", BLUE, "frequency")
            self._limit(axes, (1 - FREQUENCY_BAND) * nominal_hz, "2 % either side", GREY)
            self._limit(axes, (1 + FREQUENCY_BAND) * nominal_hz, "", GREY)

        return self._render(draw, "Hz")

    def speed(self) -> Plot:
        def draw(axes: Axes) -> None:
            plant = self._site.plant
            self._band(axes, "speed_rpm", BLUE, "shaft")
            if isinstance(plant, RiverPlant):
                self._limit(axes, plant.overspeed.governed_speed_rpm, "governed", GREY)
                self._limit(axes, plant.overspeed.trip_speed_rpm, "trip", RED)
            axes.set_ylim(bottom=0)

        return self._render(draw, "rpm")

    def head(self) -> Plot:
        def draw(axes: Axes) -> None:
            highest_m = self._digest.band("head_max_m")[2]
            axes.plot(self._times, highest_m, color=BLUE, label="highest head")
            turbine: Any = getattr(self._site.plant, "wheel", None)
            self._limit(axes, turbine.rating_m, "the pipe's rating", RED)

        return self._render(draw, "m")

    def vanes(self) -> Plot:
        def draw(axes: Axes) -> None:
            self._band(axes, "vanes", BLUE, "opening", 100)
            axes.set_ylim(-3, 103)

        return self._render(draw, "%", height_in=1.0)

    def reserve(self, needed_j: float) -> Plot:
        def draw(axes: Axes) -> None:
            self._band(axes, "reserve_j", BLUE, "reserve", 0.001)
            if needed_j:
                self._limit(axes, needed_j / 1000, "the largest start, with its margin", RED)
            axes.set_ylim(bottom=0)

        return self._render(draw, "kJ")

    def flow(self) -> Plot:
        def draw(axes: Axes) -> None:
            self._band(axes, "flow", BLUE, "true")
            estimate = self._digest.band("flow_estimate")[1]
            axes.plot(self._times, estimate, color=ORANGE, linewidth=0.8, label="estimated")

        return self._render(draw, self._flow_unit)

    def flow_close_up(self) -> Plot:
        def draw(axes: Axes) -> None:
            samples = self._digest.last_samples
            times_s = [sample.time_s - self._digest.duration_s for sample in samples]
            axes.plot(times_s, [sample.flow for sample in samples], color=BLUE)
            axes.plot(times_s, [sample.flow_estimate for sample in samples], color=ORANGE)
            axes.set_xlim(-len(samples), 0)
            axes.set_xlabel("close-up: seconds before the end")

        return self._render(draw, self._flow_unit, height_in=1.1, legend=False)

    def power(self) -> Plot:
        def draw(axes: Axes) -> None:
            for column, color, label in (
                ("dump_w", GREY, "dump load"),
                ("load_w", BLUE, "whole load"),
                ("base_demand_w", RED, "village demand"),
                ("base_load_w", GREEN, "of it served"),
            ):
                axes.plot(
                    self._times, self._digest.band(column)[1] / 1000, color=color, label=label
                )
            axes.set_ylim(bottom=0)

        return self._render(draw, "kW")

    def appliance(self, index: int, name: str, make: Appliance, last: bool) -> Plot:
        def draw(axes: Axes) -> None:
            food_c = self._digest.band(index)[2]
            limit_c = make.set_point_c + IN_BAND_K
            top, bottom = (
                max(limit_c, food_c.max()) + 0.7,
                min(make.set_point_c, food_c.min()) - 0.5,
            )
            row = bottom - 0.15 * (top - bottom)
            axes.plot(self._times, food_c, color=BLUE)
            self._limit(axes, limit_c, "", RED)
            self._marks(axes, name, "start", row, marker="|", color=GREEN)
            for event in ("stall", "run_stall"):
                self._marks(axes, name, event, row, marker="x", color=RED)
            self._marks(axes, name, "warm_food", row, marker="^", color=ORANGE)
            axes.set_ylim(row - 0.15 * (top - bottom), top)
            axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))

        return self._render(draw, "°C", height_in=0.7, legend=False, time_label=last)

    def _band(self, axes: Axes, column: str, color: str, label: str, scale: float = 1.0) -> None:
        low, mean, high = (scale * values for values in self._digest.band(column))
        axes.fill_between(self._times, low, high, color=color, alpha=0.22, linewidth=0)
        axes.plot(self._times, mean, color=color, label=label)

    def _limit(self, axes: Axes, level: float, label: str, color: str) -> None:
        axes.axhline(level, color=color, linestyle="--", linewidth=0.9, label=label)

    def _marks(self, axes: Axes, subject: str, event: str, level: float, **style: Any) -> None:
        times = self._digest.marks_s(subject, event) / self._unit_s
        if len(times):
            axes.plot(times, np.full(len(times), level), linestyle="none", markersize=6, **style)

    def _render(
        self,
        draw: Callable[[Axes], None],
        unit: str,
        height_in: float = 1.5,
        legend: bool = True,
        time_label: bool = True,
    ) -> Plot:
        label = f"{self._unit} from the start" if time_label else ""
        span = (0, self._digest.duration_s / self._unit_s)
        return render(draw, span, label, unit, height_in, legend)
