"""Read a user's Excel workbook. Formulas give the values that they had when it was saved."""

import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from .errors import InputError

Rows = list[list[Any]]  # from row 1 and column A; an empty cell is ""
MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 10_000_000  # of all sheets, each in the rectangle that holds its values
_COLUMN = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{2,}|[G-Z])\d+"[^>/]*>')
_FAR_COLUMN = re.compile(rb'r="(?:[G-Z]|[A-Z][A-Z])')
_NEAR_COLUMNS = 6
_ROW = re.compile(rb'r="[A-Z]+(\d+)"')


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx#flow` names a sheet."""
    match = re.fullmatch(r"(.*\.xls[xm])#(.+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def is_workbook(path: Path) -> bool:
    """By its content, whatever it is called."""
    try:
        if path.suffix.lower() in (".xlsx", ".xlsm") and path.is_file():
            with path.open("rb") as file:
                return file.read(2) == b"PK"
        with zipfile.ZipFile(path if path.is_file() else "") as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def read_sheets(path: Path, limit_bytes: int) -> dict[str, Rows]:
    try:
        if path.stat().st_size > limit_bytes:
            raise InputError(f"{path}: is larger than the limit of {limit_bytes / 1e6:g} MB")
        _check_extent(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in book.sheet_names
            }
    except (
        *(OSError, EOFError, OverflowError, NotImplementedError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error, CalamineError),
    ) as error:
        raise InputError(f"{path}: is a damaged workbook: {error!s:.100}") from None


def _check_extent(path: Path) -> None:
    """A small file can unpack to any size, and one far cell makes a sheet as large."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB")
        cells = 0
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            sheet = archive.read(name)
            letters = set(_COLUMN.findall(sheet)) if _FAR_COLUMN.search(sheet) else set()
            last_value = max(sheet.rfind(b"v>"), sheet.rfind(b"is>"), 0)
            row = _ROW.match(sheet, max(sheet.rfind(b' r="', 0, last_value) + 1, 0))
            columns = max(map(_column_number, letters), default=_NEAR_COLUMNS)
            cells += int(row[1]) * columns if row else 0
            if row and cells > MAX_CELLS:
                raise InputError(
                    f"{path}: a sheet reaches to row {int(row[1])} and column {columns}; "
                    f"the limit is {MAX_CELLS} cells in all sheets together"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def as_text(rows: Rows) -> str:
    """With tabs between its cells, and a line for each row."""
    text = "\n".join(["\t".join(map(str, row)) for row in rows])
    breaks = text.count("\t") + text.count("\n")
    if breaks == sum(map(len, rows)) - 1 and not any(odd in text for odd in ('"', "\r", "None")):
        return text
    tidy = [
        [
            " ".join(cell.split()).replace('"', "'")
            if type(cell) is str
            else ""
            if cell is None
            else str(cell)
            for cell in row
        ]
        for row in rows
    ]
    return "\n".join(map("\t".join, tidy))
