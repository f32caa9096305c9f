"""The days of a flow record on which the river cannot carry the whole village."""

from datetime import timedelta
from typing import Any

import numpy as np

from ghatta_edge.settings.board import lull
from ghatta_edge.site import Site
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.records import Floats, Record

from ...run.inputs import RunInputs

_DAY_S = 86400
_PEAK_PERCENTILE = 99


def daily_means(record: Record) -> tuple[Floats, Floats]:
    """The days that have values, counted from the first midnight, and their means."""
    valid, origin = ~np.isnan(record.values), record.origin
    since_midnight_s = 3600 * origin.hour + 60 * origin.minute + origin.second if origin else 0
    of_row = (record.times_s[valid] + since_midnight_s) // _DAY_S
    days, places, counts = np.unique(of_row, return_inverse=True, return_counts=True)
    return days, np.bincount(places, record.values[valid]) / counts


def low_river(site: Site, inputs: RunInputs) -> dict[str, Any]:
    """`least_flow` is that of `ghatta check`, and None if no river would do."""
    load, record = inputs.load_record(), inputs.flow_record(site)
    peak_w = site.village.peak_load_w * inputs.load.scale
    if load:
        peak_w = float(np.nanpercentile(load.values, _PEAK_PERCENTILE))
    least = SiteCheck(site, site.controller.margin, lull(site)).least_flow(peak_w)
    found: dict[str, Any] = {
        "least_flow": least,
        "flow_unit": site.flow_unit,
        "peak_load_w": peak_w,
    }
    if record is None:
        return found | {"days": 0, "low_days": 0, "low_days_per_year": None, "spells": []}
    days, means = daily_means(record)
    low = days[means < (least or 0)]

    def named(day: float) -> str:
        return f"{record.origin.date() + timedelta(day)}" if record.origin else f"day {day + 1:.0f}"

    spells = np.split(low, np.flatnonzero(np.diff(low) > 1) + 1) if len(low) else []
    return found | {
        "days": len(days),
        "low_days": len(low),
        "low_days_per_year": 365.25 * len(low) / len(days),
        "spells": [{"first": named(s[0]), "last": named(s[-1]), "days": len(s)} for s in spells],
    }
