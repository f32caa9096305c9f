"""A turbine's chart from a table in CSV or Excel, or in SIMSEN's layout."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from ..records.reading import with_decimal
from ..records.sources import text_of
from ..records.table import table_in
from .charts import MAX_CURVES, MAX_POINTS, Chart, chart_from_rows

HEADINGS = ("opening [-]", "n11 [rpm]", "q11 [m3/s]", "m11 [N m]")
_OPENINGS_OF_SIMSEN = ("a0", "y")  # in any unit, such as degrees
_SIMSEN_REMARK = re.compile(r"^[ \t]*(?:;(?![-\d;])|</?list>).*", re.IGNORECASE | re.MULTILINE)
_NAMES = (("opening", "a", *_OPENINGS_OF_SIMSEN), ("n11",), ("q11",), ("m11", "t11"))
_FACTORS: tuple[dict[str, float], ...] = (
    {"-": 1, "%": 0.01},
    {"rpm": 1, "1/min": 1, "min-1": 1},
    {"m3/s": 1, "l/s": 0.001},
    {"nm": 1, "knm": 1000},
)
_LARGEST = (1, 1e4, 100, 1e6)


def read_chart(path: Path, decimal: str | None = None) -> Chart:
    text, layout = text_of(path)
    if "<list>" in text.lower():
        text = _SIMSEN_REMARK.sub("", text)
    table = with_decimal(table_in(path, text, layout), decimal)
    if len(table.rows) > MAX_CURVES * MAX_POINTS:
        raise table.fail(MAX_CURVES * MAX_POINTS, f"the limit is {MAX_CURVES * MAX_POINTS} rows")
    plain = [
        re.sub(r"[\s_*·]", "", unicodedata.normalize("NFKC", heading).lower())
        for heading in table.headings
    ]
    parts = [[*re.split(r"[\[(\])]", heading), ""] for heading in plain]
    columns = []
    for heading, names, factors, largest in zip(HEADINGS, _NAMES, _FACTORS, _LARGEST, strict=True):
        found = [column for column, (name, *_) in enumerate(parts) if name in names]
        if len(found) != 1:
            raise table.fail_heading(f"expected one column each of {', '.join(HEADINGS)}")
        name, unit = parts[found[0]][:2]
        own_scale = name in _OPENINGS_OF_SIMSEN and unit not in factors
        if unit and unit not in factors and not own_scale:
            raise table.fail_heading(f"{table.label(found[0])} must be in {' or '.join(factors)}")
        values = table.numbers(found[0]) * factors.get(unit, 1)
        if own_scale and not np.isnan(values).any():
            values /= max(values.max(), 1)
        wrong = ~(np.abs(values) <= largest)
        if wrong.any():
            hint = "; for per cent, head it `opening [%]`" * (heading == HEADINGS[0])
            raise table.fail(
                int(wrong.argmax()), f"{names[0]} is missing or above {largest:g}{hint}"
            )
        columns.append(values)
    return chart_from_rows(f"{path}: line {table.lines[0]}", np.column_stack(columns))
