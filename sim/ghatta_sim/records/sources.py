"""Any kind of file that holds a record, as the text of a table."""

import re
from pathlib import Path

from ..errors import InputError
from ..text_files import read_text
from ..workbooks import Rows, as_text, is_workbook, read_sheets, split_sheet
from .json_tables import rows_of_json

MAX_RECORD_BYTES, MAX_ROWS = 50_000_000, 4_000_000
JSON = "JSON"
_SAMPLE_ROWS = 300


def text_of(path: Path) -> tuple[str, str]:
    """And what it was made from, unless that is text. A workbook gives its one sheet of numbers,
    or the one that `FILE#SHEET` names.
    """
    file, sheet = split_sheet(path)
    if not is_workbook(file):
        # A wrong code page can spoil only a heading's letters, and then its unit is not found.
        text = read_text(path, MAX_RECORD_BYTES, legacy_encoding="cp1252")
        if "mü/s" in text[:10_000]:  # which is m³/s under DOS
            text = read_text(path, MAX_RECORD_BYTES, legacy_encoding="cp850")
        is_json = re.match(r"\s*(\{|\[\s*([\[\]{]|\"[^\"]*\"\s*,))", text)
        rows = text.count("[") + text.count("{") if is_json else text.count("\n")
        if rows > MAX_ROWS:
            raise InputError(f"{path}: has {rows} rows; the limit is {MAX_ROWS}")
        return (as_text(rows_of_json(path, text)), JSON) if is_json else (text, "")
    sheets = read_sheets(file, MAX_RECORD_BYTES)
    fitting = [sheet] if sheet else [name for name, rows in sheets.items() if _has_numbers(rows)]
    fitting = fitting or list(sheets)
    if len(fitting) != 1 or fitting[0] not in sheets:
        names = ", ".join(map(repr, sheets if sheet else fitting))
        raise InputError(f"{path}: choose a sheet, as {file.name}#SHEET, from: {names:.400}")
    return as_text(sheets[fitting[0]]), f"a workbook's sheet, {fitting[0]!r}"


def _has_numbers(rows: Rows) -> bool:
    return sum(any(type(cell) in (int, float) for cell in row) for row in rows[:_SAMPLE_ROWS]) > 1
