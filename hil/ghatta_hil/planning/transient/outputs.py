"""The files that `ghatta transient --out` writes."""

import json
from pathlib import Path

import numpy as np

from ghatta_edge.storage.staging import staged
from ghatta_sim.records import Floats
from ghatta_sim.waterway.case import Case
from ghatta_sim.waterway.study import Study, thinned
from ghatta_sim.workbooks import Rows

from ..sheets import write_csv, write_workbook
from .page import render_transient
from .wave import animate

FORMAT_VERSION = 1
_MOST_CELLS = 300_000  # of a sheet; a longer series is thinned there, and whole in the CSV
_MOST_PLACES = 2001  # along one pipe
_ENVELOPE = ["element", "distance [m]", "elevation [m]"]
_ENVELOPE += ["steady head [m]", "highest head [m]", "lowest head [m]"]
_ENVELOPE += ["largest cavity [m3]", "cavity first opens [s]"]
_SWEEP = ("value", "safe", "outlet_head_max_m", "outlet_head_min_m", "speed_max_rpm")


def write_outputs(out: Path, name: str, case: Case, study: Study) -> None:
    digits = [12 if heading.endswith("[m3]") else 7 for heading in study.series]
    tables = {"series": [list(study.series), *_rounded(list(study.series.values()), digits)]}
    tables["envelope"] = [_ENVELOPE]
    for each in study.profiles:
        columns = [each.distance_m, each.elevation_m, each.steady_m, each.highest_m, each.lowest_m]
        rows = _rounded([thinned(column, _MOST_PLACES) for column in columns])
        cavities = (
            thinned(c, _MOST_PLACES).tolist() for c in (each.largest_cavity_m3, each.opened_s)
        )
        for row, size_m3, opened_s in zip(rows, *cavities, strict=True):
            tables["envelope"].append(
                [each.name, *row, float(f"{size_m3:.6g}"), round(opened_s, 7) or None]
            )
    if swept := study.summary.get("sweep"):
        tables["sweep"] = [list(_SWEEP), *([*map(each.get, _SWEEP)] for each in swept["points"])]
    figures: Rows = [["element", "figure", "value"]]
    for element, own in study.summary["elements"].items():
        figures += [[element, *pair] for pair in own.items()]
    figures += [[None, "warning", warning] for warning in study.summary["warnings"]]
    with staged(out) as folder:
        for title, rows in tables.items():
            write_csv(folder / f"{title}.csv", rows)
        sheets = {
            title: rows[:1] + rows[1 :: 1 + len(rows) * len(rows[0]) // _MOST_CELLS]
            for title, rows in tables.items()
        }
        write_workbook(folder / "results.xlsx", {"summary": figures, **sheets})
        animation = animate(study) if study.profiles else None
        if animation:
            (folder / "wave.gif").write_bytes(animation)
        (folder / "report.html").write_text(render_transient(name, case, study, animation), "utf-8")
        (folder / "summary.json").write_text(json.dumps(study.summary, indent=2) + "\n", "utf-8")


def _rounded(columns: list[Floats], digits: list[int] | None = None) -> Rows:
    pairs = zip(columns, digits or [7] * len(columns), strict=True)
    return list((np.column_stack([column.round(n) for column, n in pairs]) + 0.0).tolist())
