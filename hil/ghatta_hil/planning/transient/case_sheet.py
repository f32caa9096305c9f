"""A case on a workbook's sheet: a key in column A, and its value in B, or its pairs in B and C."""

from collections.abc import Callable, Iterator
from typing import Any

from ghatta_edge.site.overrides import parse_value
from ghatta_sim.errors import InputError
from ghatta_sim.workbooks import Rows

from . import keys

SHEET = "case"
HEADINGS = ("key", "value", "second value", "note")
_TEXTS = ("about", "name", "after", "into", "chart")


def table_from_sheets(
    source: str, sheets: dict[str, Rows]
) -> tuple[keys.Table, Callable[[str], str]]:
    """The case as TOML would give it, and a function that names the row of a key."""
    found = [rows for name, rows in sheets.items() if name.casefold() == SHEET or len(sheets) == 1]
    if not found:
        raise InputError(f"{source}: has no sheet named {SHEET}; --template FILE.xlsx writes one")
    table: keys.Table = {}
    rows_of: dict[str, int] = {}
    owner: keys.Steps = []
    for row, key, cells in _entries(source, found[0]):
        if key == "kind":
            owner = ["element", owner[1] + 1 if owner else 0]  # type: ignore[operator]
            rows_of[keys.spelled(owner)] = row
        try:
            steps = [*owner, *keys.steps_of(key)]
            if rows_of.setdefault(keys.spelled(steps), row) != row:
                raise ValueError(f"is also in row {rows_of[keys.spelled(steps)]}")
            if any(len(each) != len(cells[0]) for each in cells):
                raise ValueError("has rows with one value and rows with two")
            if cells:
                keys.put(table, steps, _value(key, cells))
        except ValueError as error:
            raise InputError(f"{source}: row {row}: {key!r:.60} {error}") from None

    def place_of(key: str) -> str:
        holding = [each for each in rows_of if key.startswith(each)]
        return f": row {rows_of[max(holding, key=len)]}" if holding else ""

    return table, place_of


def _trimmed(cell: Any) -> Any:
    return cell.strip() if isinstance(cell, str) else cell


def _find_headings(rows: Rows) -> tuple[int, list[int]]:
    """The row below them, and the columns of key and values. Without any, it all begins at A1."""
    for number, row in enumerate(rows):
        names = [str(cell).strip().lower() for cell in row]
        if all(heading in names for heading in HEADINGS[:2]):
            return number + 1, [names.index(h) if h in names else len(row) for h in HEADINGS[:3]]
    return 0, [0, 1, 2]


def _entries(source: str, rows: Rows) -> Iterator[tuple[int, str, Rows]]:
    """A row without a key carries on the table above it."""
    entry: tuple[int, str, Rows] | None = None
    first, columns = _find_headings(rows)
    for number, row in enumerate(rows[first:], start=first + 1):
        key, *cells = (_trimmed(row[column]) if column < len(row) else "" for column in columns)
        if str(key).startswith("# "):
            continue
        if key != "":
            if entry:
                yield entry
            entry = (number, str(key).lower(), [])
        if cells != ["", ""]:
            if entry is None or cells[0] == "":
                raise InputError(f"{source}: row {number}: has no key, or no first value")
            entry[2].append([cell for cell in cells if cell != ""])
    if entry:
        yield entry


def _value(key: str, cells: Rows) -> Any:
    if key not in _TEXTS:  # a number that was typed into a cell for text
        cells = [[parse_value(n) if type(n) is str else n for n in row] for row in cells]
    if len(cells[0]) > 1:
        return cells[0] if key == "elevation_m" and len(cells) == 1 else cells
    # A workbook knows no whole numbers.
    values = [int(n) if type(n) is float and abs(n) < 1e15 and n % 1 == 0 else n for (n,) in cells]
    return values if len(values) > 1 else str(values[0]) if key in _TEXTS else values[0]


def sheet_rows(table: keys.Table) -> Rows:
    """The other way."""
    rows: Rows = [list(HEADINGS)]
    rows += _rows([], {key: value for key, value in table.items() if key != "element"})
    for element in table["element"]:
        rows += [[], *_rows([], {"kind": element["kind"]} | element)]
    return rows


def _rows(steps: keys.Steps, value: Any) -> Rows:
    if isinstance(value, list) and not any(isinstance(each, dict) for each in value):
        cells = [each if isinstance(each, list) else [each] for each in value]
        return [[None if n else keys.spelled(steps), *each] for n, each in enumerate(cells)]
    if isinstance(value, dict | list):
        inner: Any = value.items() if isinstance(value, dict) else enumerate(value)
        return [row for step, each in inner for row in _rows([*steps, step], each)]
    return [[keys.spelled(steps), value]]
