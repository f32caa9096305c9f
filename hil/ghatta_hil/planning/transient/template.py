"""Write a case out, as commented TOML or as a workbook, for a user to fill in."""

from pathlib import Path

import tomlkit

from ghatta_sim.errors import InputError
from ghatta_sim.waterway.chart_file import HEADINGS
from ghatta_sim.waterway.charts import assumed_chart
from ghatta_sim.workbooks import Rows

from ..sheets import write_workbook
from .case_file import CaseFile, case_text
from .case_sheet import SHEET, sheet_rows

_NOTES = {
    "duration_s": "Each `kind` below begins an element. A row without a key carries on a table.",
    "time_step_s": "Leave it out to have one suggested.",
    "kind": "reservoir, outflow, tunnel, pipe, valve, turbine, surge-tank or air-valve",
    "after": "The element that it follows, if not the one above.",
    "into": "The element that it leads to, if not the one below.",
    "level_m": "A level, or rows of time [s] and level.",
    "roughness_m": "Or a fixed friction_factor.",
    "elevation_m": "Evenly spaced, from its upstream end.",
    "wave_speed_m_s": "Or wall.kind and its figures.",
    "wall.kind": "rigid, thin, thick, rock or lined",
    "rating_m": "The highest pressure that it may take.",
    "area_m2": "Rows of level [m] and area.",
    "throttle.inflow_loss": "ζ, or rows of level [m] and ζ.",
    "chambers[0].area_m2": "Rows of level [m] and area, from floor to roof.",
    "type": "francis, pelton or pump-turbine",
    "chart": "An assumed chart, a CSV file, or a sheet: fill in `chart` and name it here.",
    "trip_s": "When it leaves the grid.",
    "opening": "A share, or rows of time [s] and share.",
    "stroke_law.opening": "The fastest whole stroke: rows of time [s] and share.",
    "rated_flow_m3_s": "The steady flow when fully open.",
}


def write_template(file: CaseFile, path: Path) -> None:
    file.case()
    if path.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError(f"--template {path}: expected a name that ends in .toml or .xlsx")
    if path.exists():
        raise InputError(f"--template {path}: exists; give another path")
    try:
        if path.suffix.lower() == ".xlsx":
            write_workbook(
                path, {SHEET: _annotated(sheet_rows(file.table)), "chart": _chart_rows()}
            )
        else:
            as_read = not (file.sheets or file.overridden)
            path.write_text(
                case_text(file.source) if as_read else tomlkit.dumps(file.table), "utf-8"
            )
    except OSError as error:
        raise InputError(f"--template {path}: cannot be written: {error.strerror}") from None


def _annotated(rows: Rows) -> Rows:
    return [
        [*[*row, None][:3], _NOTES[row[0]]] if row and row[0] in _NOTES else row for row in rows
    ]


def _chart_rows() -> Rows:
    chart = assumed_chart("pump-turbine")
    rows: Rows = [list(HEADINGS)]
    for opening, curve in zip(chart.openings.tolist(), chart.points.round(4).tolist(), strict=True):
        rows += [[round(opening, 3), *point] for point in curve]
    return rows
