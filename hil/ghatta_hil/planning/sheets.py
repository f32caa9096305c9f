"""Write tables as CSV and as a workbook."""

import csv
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ghatta_sim.workbooks import Rows

_LEAST_WIDTH, _MOST_WIDTH = 12, 34


def write_csv(path: Path, rows: Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_workbook(path: Path, sheets: dict[str, Rows]) -> None:
    """The first row of each sheet holds its headings."""
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for column in range(len(rows[0])):
                widest = max(len(str(row[column])) for row in rows[:200] if column < len(row))
                width = min(max(widest + 2, _LEAST_WIDTH), _MOST_WIDTH)
                sheet.column_dimensions[get_column_letter(column + 1)].width = width
            for number, row in enumerate(rows):
                bold = number == 0 or row[:1] == ["kind"]
                sheet.append([_text(sheet, c, bold) if isinstance(c, str) else c for c in row])
        book.save(file)


def _text(sheet: Any, text: str, bold: bool) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"  # even if it begins as a formula does
    cell.font, cell.alignment = Font(bold=bold), Alignment(indent=1)
    return cell
