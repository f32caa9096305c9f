"""A wheel's curve as a CSV file and a plot."""

import csv
from pathlib import Path

from matplotlib.figure import Figure

from ghatta_edge.storage.staging import staged
from ghatta_sim.design.wheel_curves import WheelDesign

_HEADINGS = ("speed [rpm]", "torque [N m]", "power [W]", "efficiency")


def write_curve(design: WheelDesign, out: Path) -> None:
    speeds_rpm, *columns = zip(*design.curve, strict=True)
    figures = design.figures
    figure = Figure(figsize=(7, 7.5), layout="constrained")
    plots = figure.subplots(3, sharex=True)
    for axes, values, heading in zip(plots, columns, _HEADINGS[1:], strict=True):
        axes.plot(speeds_rpm, values, color="#1f6fb2")
        axes.axvline(
            figures["speed_at_max_power_rpm"], color="#2e7d32", ls="--", label="most power"
        )
        axes.axvline(figures["speed_as_geared_rpm"], color="#d9820b", ls=":", label="as geared")
        axes.set(ylabel=heading, xlim=(0, None), ylim=(0, None))
        axes.grid(color="#e8eaee")
    plots[0].legend()
    plots[0].set_title(
        f"At {figures['flow_m3_s']:g} m³/s: {figures['max_power_w']:.0f} W "
        f"at {figures['speed_at_max_power_rpm']:g} rpm"
    )
    plots[-1].set_xlabel(_HEADINGS[0])
    with staged(out) as folder:
        figure.savefig(folder / "curve.png", dpi=110)
        with (folder / "curve.csv").open("w", encoding="utf-8", newline="") as file:
            rows = ([f"{value:.6g}" for value in point] for point in design.curve)
            csv.writer(file, lineterminator="\n").writerows([_HEADINGS, *rows])
