"""How a file is read, as `ghatta inspect` tells it."""

from pathlib import Path
from typing import Any

import numpy as np

from .grids import read_series_table
from .headings import is_bystander
from .rating import rating_input, read_rating
from .reading import read_record, with_decimal
from .record import Record
from .series import Floats
from .table import DATE, Table
from .timing import find_timing
from .tow_tank import is_tow_tank, read_tow_runs
from .units import SI_UNITS, unit_in_heading


def inspect_file(path: Path, **options: str | None) -> dict[str, Any]:
    """`options` are those of `read_record`."""
    table = with_decimal(read_series_table(path), options.get("decimal"))
    if is_tow_tank(table):
        runs = read_tow_runs(table)
        shown = _curve("power coefficient", "-", "tip-speed ratio", runs.ratio, runs.coefficient)
        shown["missing"] = runs.left_out
    elif (takes := rating_input(table)) and not (
        options.get("step") or DATE in table.kinds or find_timing(table, None, None)
    ):
        rating = read_rating(path, takes, options.get("decimal"))
        against = f"{takes} [{SI_UNITS[takes]}]"
        shown = _curve(rating.gives, SI_UNITS[rating.gives], against, rating.inputs, rating.outputs)
    else:
        shown = _timed(table, read_record(table, tuple(SI_UNITS), "-", **options), options)
    return {"file": str(path), "layout": table.layout, **shown}


def _spread(values: Floats) -> dict[str, float]:
    return {"min": float(values.min()), "mean": float(values.mean()), "max": float(values.max())}


def _curve(quantity: str, unit: str, against: str, x: Floats, y: Floats) -> dict[str, Any]:
    named = {"quantity": quantity, "unit": unit, "against": against, "rows": len(y), "missing": 0}
    return named | {"first": float(x.min()), "last": float(x.max()), **_spread(y), "notes": []}


def _timed(table: Table, record: Record, options: dict[str, str | None]) -> dict[str, Any]:
    valid = np.flatnonzero(~np.isnan(record.values))
    steps_s, notes = np.diff(record.times_s[valid]), list(record.notes)
    gaps = record.gaps(valid)
    others = [
        f"{heading!r:.60}"
        for column, heading in enumerate(table.headings)
        if table.label(column) != record.column
        and (unit := unit_in_heading(heading))
        and unit.quantity in (*SI_UNITS, "energy")
        and not is_bystander(heading)
        and table.has_numbers(column)
    ]
    if others and not options.get("column"):
        notes.append(f"--column may choose another: {', '.join(others):.400}")
    return {
        "column": record.column.removeprefix("column ").strip("'"),
        "unit_in_file": record.unit,
        "quantity": record.quantity,
        "unit": SI_UNITS[record.quantity],
        "against": "time",
        "rows": len(valid),
        "missing": len(record.values) - len(valid),
        "first": record.stamp(record.times_s[valid[0]]),
        "last": record.stamp(record.times_s[valid[-1]]),
        "step_s": round(float(np.median(steps_s)), 6),
        "gaps": int(gaps.sum()),
        "longest_gap_s": float((steps_s * gaps).max()),
        **_spread(record.values[valid]),
        "notes": notes,
    }
