"""A column of numbers, whichever decimal mark and grouping it uses."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from ..errors import InputError
from .series import Floats

SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_MISSING_WORDS = {
    "", "-", "--", "---", "***", "*", "?", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none",
    "missing", "nd", "n/d", "s/d", "lücke", "luecke", "unknown", "unavailable", "undefined",
    "no data", "nodata", "offline", "error", "err",
    "ice", "eqp", "ssn", "dis", "rat", "mnt", "bkw", "fld", "dry", "pr", "tst",  # the USGS's
    *map(str.lower, SPREADSHEET_ERRORS), "#nv", "#wert!", "#¡div/0!", "#n/d",
}  # fmt: skip
_MISSING_NUMBERS = {
    -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0, -6999.0, -7999.0,
}  # fmt: skip
_PLAIN = re.compile(r"-?[0-9]{1,15}([.,][0-9]{1,30})?")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_GROUPING_GAP = re.compile(r"(?<=[0-9])[ '\u2019\u00a0\u202f](?=[0-9]{3}(?![0-9]))")
Fail = Callable[[int, str], InputError]  # from a row's index and the cause


def _tidy(cell: str) -> str:
    return _GROUPING_GAP.sub("", cell).replace("−", "-")


def looks_like_number(cell: str) -> bool:
    return _NUMBER_LIKE.fullmatch(_tidy(cell)) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING_WORDS


def parse_numbers(
    cells: list[str], delimiter: str, fail: Fail, decimal: str | None = None
) -> Floats:
    """The column's values, with NaN where one is marked as missing.

    `decimal` is the mark for a column that does not show its own.
    """
    marks = set("".join(cells)) - set("0123456789-")
    if marks in (set(), {"."}, {","}) and _decimal_mark(cells, delimiter, fail, decimal) in (
        marks or "."
    ):
        with suppress(ValueError):  # nearly every column is as plain as this
            plain = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
            if not np.isinf(plain).any():
                return np.where(np.isin(plain, list(_MISSING_NUMBERS)), np.nan, plain)
    distinct = list(dict.fromkeys(cells))  # a gauge repeats its few values many times
    values = _parse(
        distinct, delimiter, lambda n, cause: fail(cells.index(distinct[n]), cause), decimal
    )
    return np.array(list(map(dict(zip(distinct, values, strict=True)).get, cells)), float)


def _parse(cells: list[str], delimiter: str, fail: Fail, decimal: str | None) -> list[float]:
    tidy = [cell if _PLAIN.fullmatch(cell) else _tidy(cell) for cell in cells]
    grouping = "." if _decimal_mark(tidy, delimiter, fail, decimal) == "," else ","
    values = [math.nan] * len(cells)
    for row, cell in enumerate(tidy):
        if grouping in cell:
            if not _GROUPED[grouping].fullmatch(cell):
                raise fail(row, f"{cells[row]!r:.40} is not a number like the others in its column")
            cell = cell.replace(grouping, "")
        cell = cell.replace(",", ".")
        if _NUMBER.fullmatch(cell) and math.isfinite(value := float(cell)):
            values[row] = math.nan if value in _MISSING_NUMBERS else value
        elif not is_missing(cell):
            raise fail(row, f"{cells[row]!r:.40} is not a number")
    return values


def shown_decimal_mark(cells: Iterable[str]) -> str | None:
    """That of the first number which leaves no doubt."""
    for cell in cells:
        last = max(cell.rfind(","), cell.rfind("."))
        if last >= 0 and _NUMBER_LIKE.fullmatch(cell):
            mark = cell[last]
            if cell.count(mark) > 1:
                return "," if mark == "." else "."
            if not _GROUPED[mark].fullmatch(cell):
                return mark
    return None


def _decimal_mark(cells: list[str], delimiter: str, fail: Fail, decimal: str | None) -> str:
    if shown := shown_decimal_mark(cells):
        return shown
    marked = (row for row, cell in enumerate(cells) if "," in cell or "." in cell)
    row = next((row for row in marked if _NUMBER_LIKE.fullmatch(cells[row])), None)
    if row is None:
        return "."
    if decimal:
        return decimal
    # Only cells such as 1,234 are left. Semicolons go with decimal commas, all else with points.
    mark = "," if "," in cells[row] else "."
    if mark != ("," if delimiter == ";" else "."):
        raise fail(
            row,
            f"in {cells[row]!r} the {mark!r} may be a decimal mark or may group thousands; "
            "give --decimal point or comma",
        )
    return mark
