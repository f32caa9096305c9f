"""The files of a campaign: its summary, a row for each run, and its report."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ghatta_edge.storage.staging import staged
from ghatta_sim.records import Record
from ghatta_sim.records.times import format_duration

from ...report.drawing import BLUE, GREY, ORANGE, RED, Plot, render, templates
from ..sheets import write_csv
from .campaign import Campaign
from .job import BLAMED_WITHIN_S
from .low_river import daily_means
from .words import (
    campaign_troubles,
    campaign_verdict,
    is_too_short,
    plug_table,
    policy_table,
    river_verdict,
)

# Hollow, and each of its own size, so that equal figures do not hide each other.
_STYLES = {"reserve": (BLUE, "o", 4), "timer": (ORANGE, "s", 8), "none": (GREY, "x", 11)}
_STYLES |= {"guards": (RED, "+", 13)}
_MOST_SPELLS = 200


def write_campaign(out: Path, campaign: Campaign, summary: dict[str, Any]) -> None:
    rows, troubles = campaign.rows, campaign_troubles(summary)
    grave = summary["policies"][summary["policy"]]["grave_troubles"]
    record, unit = campaign.inputs.flow_record(campaign.site), campaign.site.flow_unit
    least, unit = summary["low_river"]["least_flow"], unit.replace("3", "³")
    page = (
        templates()
        .get_template("campaign.html.jinja")
        .render(
            name=summary["site"],
            summary=summary,
            verdict=campaign_verdict(summary),
            tone="bad"
            if summary["brownouts"] or grave
            else "mixed"
            if troubles or is_too_short(summary)
            else "good",
            troubles=troubles,
            hidden=" ".join(campaign.truth.flags()),
            score_from=campaign.score_from_s and format_duration(campaign.score_from_s),
            duration=format_duration(campaign.duration_s),
            table=policy_table(summary),
            plugs=plug_table(summary),
            blamed_s=BLAMED_WITHIN_S,
            river=river_verdict(summary),
            river_plot=record and _river_plot(record, least, unit),
            spells=summary["low_river"]["spells"][:_MOST_SPELLS],
            run_plots=[
                _run_plot(rows, key, label, unit)
                for key, label in (
                    ("brownouts", "brownouts"),
                    ("cabinet_in_band", "food in band"),
                    ("house_supply", "good power"),
                    ("base_load_served", "load served"),
                )
            ],
        )
    )
    with staged(out) as folder:
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
        cells = (row | {"standing_alarms": "; ".join(row["standing_alarms"])} for row in rows)
        write_csv(folder / "runs.csv", [list(rows[0]), *(list(row.values()) for row in cells)])
        (folder / "report.html").write_text(page, "utf-8")


def _river_plot(record: Record, least: float | None, unit: str) -> Plot:
    days, means = daily_means(record)
    gaps = np.flatnonzero(np.diff(days) > 1) + 1
    days, means = np.insert(days, gaps, days[gaps] - 1), np.insert(means, gaps, np.nan)
    origin, label = record.origin, "days from the record's start"
    if origin and days[-1] > 730:
        days, label = origin.year + (origin.timetuple().tm_yday - 1 + days) / 365.25, "year"

    def draw(axes: Axes) -> None:
        axes.plot(days, means, color=BLUE, marker="." if len(days) < 60 else "", label="daily mean")
        if least:
            axes.axhline(least, color=RED, linestyle="--", label="too low below this")
        axes.set_ylim(0, min(axes.get_ylim()[1], 5 * max(least or 0, np.nanmedian(means), 1e-9)))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    return render(draw, (days[0], max(days[-1], days[0] + 1)), label, unit, 1.8)


def _run_plot(rows: list[dict[str, Any]], key: str, label: str, unit: str) -> Plot:
    """Against the river or, where that is always the same, the seed."""
    varies = len({row["flow"] for row in rows}) > 1
    along, name = ("flow", f"the run's mean flow, {unit}") if varies else ("seed", "seed")
    low, high = min(row[along] for row in rows), max(row[along] for row in rows)

    def draw(axes: Axes) -> None:
        for policy, (color, marker, size) in reversed(_STYLES.items()):
            if own := [(row[along], row[key]) for row in rows if row["policy"] == policy]:
                look: Any = {"color": color, "ms": size, "mfc": "none", "label": policy}
                axes.plot(*zip(*own, strict=True), marker, **look)
        axes.margins(y=0.15)
        axes.xaxis.set_major_locator(MaxNLocator(integer=not varies))

    margin = 0.03 * (high - low) or 1
    return render(draw, (low - margin, high + margin), name, label, 1.2)
