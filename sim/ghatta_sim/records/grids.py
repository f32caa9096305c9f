"""Yearbooks' grids, unfolded into one row for each date."""

import csv
import re
from calendar import monthrange
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .dates import month_named
from .numbers import is_missing, looks_like_number
from .sources import text_of
from .statements import read_statements
from .table import DATE, NUMBER, Table, table_in
from .units import parse_unit

_SEARCHED_LINES, _MOST_NOTES = 200, 10
_YEAR = r"(?<![\d.])(1[89]\d\d|20\d\d)(?![\d.]\d|\d)"
_YEAR_WORD = r"year|yr|jahr|a[nñ]o|ann[ée]e|tahun"
_ESTIMATED = re.compile(r"[a-zA-Z*]?([-\d.,]+) ?[a-zA-Z*]?")
_NUMBERED = re.compile(r"(\D*?)[ _]?([0-3]?\d)")
_HOUR = re.compile(
    r"(?:h|hr|he|hour|hora|heure|stunde|jam)?[ _]?(\d\d?)(?::(\d\d))?(?::00)?\D*", re.I
)
_CONSISTENCY = re.compile("consisten", re.IGNORECASE)
_BRAZILIAN_UNITS = {"vazao": "m3/s", "cota": "cm"}  # Hidroweb's files state none
_Date = tuple[int, int, int]


class _Cell(NamedTuple):
    line: int
    text: str
    rank: float = 0


def read_series_table(path: Path) -> Table:
    """As `read_table`, but a grid comes unfolded."""
    text, layout = text_of(path)
    top = text.split("\n", _SEARCHED_LINES)[:_SEARCHED_LINES]
    if any(map(_month_heading, top)):
        return _by_months(path, text.split("\n"), layout)
    table = table_in(path, text, layout)
    return _by_days(table) or _by_hours(table) or table


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line[:10_000]], delimiter=delimiter), [])]


class _Heading(NamedTuple):
    delimiter: str
    names: list[str]
    months: dict[int, int]  # by column
    ends: list[int]  # where in the line each name ends


def _month_heading(line: str) -> _Heading | None:
    delimiter = next((each for each in "\t;|," if line.count(each) > 1), " ")
    names = _split(line, delimiter)
    months = {n: month for n, name in enumerate(names) if (month := month_named(name))}
    order = list(months.values())
    in_turn = all(after == before % 12 + 1 for before, after in pairwise(order))
    if not (len(months) >= 2 and in_turn and 2 * len(months) > len(names) and min(months) <= 2):
        return None
    return _Heading(delimiter, names, months, [word.end() for word in re.finditer(r"\S+", line)])


def _by_months(path: Path, lines: list[str], layout: str) -> Table:
    """A column for each month. A row is a day, in a block for each year; or else a year."""
    cells: dict[_Date, _Cell] = {}
    heading, remarks, title, first_line = None, list[str](), list[str](), 0
    years = list[int]()
    for number, line in enumerate(lines, start=1):

        def fail(cause: str, number: int = number) -> InputError:
            return InputError(f"{path}: line {number}: {cause}; no flag can settle that")

        if found := _month_heading(line):
            heading, years, first_line = found, _years(title, found), first_line or number
            title = []
            continue
        row = _split(line, heading.delimiter) if heading else []
        labels = min(heading.months) or 1 if heading else 0
        if not (heading and len(row) > labels and all(cell.isdigit() for cell in row[:labels])):
            remarks.append(line)
            title.append(line)
            continue
        title, keys = [], [int(cell[:9]) for cell in row[:labels]]
        day = next((key for key in keys if key <= 31), 1)
        own = [key for key in keys if 1000 < key < 9999] * len(heading.months)
        if not (own or years):
            raise fail("the grid has no line above it that gives its year, such as `Year: 2001`")
        dates = [(y, m, day) for y, m in zip(own or years, heading.months.values(), strict=False)]
        texts = _placed(line, row, heading, dates)
        if texts is None:
            raise fail("has too few values to tell which months they belong to")
        for date, text in zip(dates, texts, strict=True):
            if _exists(date) and cells.setdefault(date, _Cell(number, text)).text != text:
                raise fail(f"gives {date[0]}-{date[1]}-{date[2]} again, with another value")
    if not (heading and cells):
        raise InputError(f"{path}: line {first_line}: no rows of days follow these months")
    table = Table(
        path, heading.delimiter, first_line, [], [], [], [], "", "row" if layout else "line"
    )
    table = replace(table, stated=read_statements(remarks[:1000]))
    return _unfolded(table, "value", cells, "a grid with a column for each month")


def _years(title: list[str], heading: _Heading) -> list[int]:
    """Of each month's column. A water year begins in the year before the one that names it."""
    named = [line for line in title if re.search(rf"(?i)(?:{_YEAR_WORD}).*{_YEAR}", line)]
    lines = named[-1:] or [line for line in title if re.fullmatch(rf"\W*{_YEAR}\W*", line)][-1:]
    text = " ".join(lines or title)
    if named:
        text = re.split(rf"(?i){_YEAR_WORD}", text)[-1]
    found = sorted(set(map(int, re.findall(_YEAR, text))))
    months = list(heading.months.values())
    wraps = months[-1] < months[0]
    if not found or found[-1] - found[0] > wraps:
        return []
    first = found[0] - (wraps and len(found) == 1 and not re.search(rf"{_YEAR}[-/]\d", text))
    return [first + (month < months[0]) for month in months]


def _exists(date: _Date) -> bool:
    return 1 <= date[2] <= monthrange(date[0], date[1])[1]


def _placed(line: str, row: list[str], heading: _Heading, dates: list[_Date]) -> list[str] | None:
    """Between spaces an empty cell leaves no trace, but for the calendar and the alignment."""
    columns = [column + (0 in heading.months) for column in heading.months]
    if heading.delimiter != " " or len(row) > columns[-1]:
        return [row[column] if column < len(row) else "" for column in columns]
    values = row[columns[0] :]
    if len(values) == sum(map(_exists, dates)):
        left = iter(values)
        return [next(left) if _exists(date) else "" for date in dates]
    ends = [heading.ends[column] for column in heading.months]
    texts = [""] * len(ends)
    for word in list(re.finditer(r"\S+", line))[columns[0] :]:
        apart, place = min((abs(end - word.end()), n) for n, end in enumerate(ends))
        if apart > 1 or texts[place]:
            return None
        texts[place] = word[0]
    return texts


def _by_days(table: Table) -> Table | None:
    """A row for each month, with a column for each day."""
    numbered: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for column, heading in enumerate(table.headings):
        if match := _NUMBERED.fullmatch(heading):
            numbered[match[1]][int(match[2])] = column
    level = next((n for n, each in enumerate(table.headings) if _CONSISTENCY.search(each)), None)
    least = 28 if level is None else 2
    whole = (each for each, days in numbered.items() if list(days) == list(range(1, len(days) + 1)))
    name = next((each for each in whole if least <= len(numbered[each]) <= 31), None)
    months = None if name is None else _months_of_rows(table)
    if name is None or months is None:
        return None
    ranks = [0.0] * len(months) if level is None else table.numbers(level).tolist()
    cells: dict[_Date, _Cell] = {}
    repeats: dict[int, str] = {}
    for day, column in numbered[name].items():
        for row, (month, text) in enumerate(zip(months, table.cells(column), strict=True)):
            cell = _Cell(table.lines[row], text, ranks[row])
            if (
                _exists(date := (*month, day))
                and (old := cells.setdefault(date, cell)).text != text
            ):
                if cell.rank == old.rank and text and old.text:
                    cause = f"gives {month[0]}-{month[1]:02} again, and is taken for {table.word}"
                    repeats[row] = f"{table.fail(row, cause)} {old.line}'s correction"
                cells[date] = max(cell, old, key=lambda each: (each.rank, bool(each.text)))
    table = replace(table, notes=(*table.notes, *list(repeats.values())[:_MOST_NOTES]))
    if level is not None:
        unit = table.stated.unit or parse_unit(_BRAZILIAN_UNITS.get(name.lower(), ""))
        note = f"{table.path}: of a month that comes twice, the higher consistency level is taken"
        table = replace(table, stated=table.stated._replace(unit=unit), notes=(*table.notes, note))
    return _unfolded(table, name or "value", cells, "a grid with a column for each day")


def _by_hours(table: Table) -> Table | None:
    """A row for each day, with a column for each hour or each part of one."""
    matches = {
        n: found for n, each in enumerate(table.headings) if (found := _HOUR.fullmatch(each))
    }
    minutes = {n: 60 * int(found[1]) + int(found[2] or 0) for n, found in matches.items()}
    if len(minutes) < 24 or DATE not in table.kinds:
        return None
    step, days = 1440 // len(minutes), table.cells(table.kinds.index(DATE))
    whole_days = (list(range(first, first + 1440, step)) for first in (0, step))
    if list(minutes.values()) not in whole_days or ":" in days[0]:
        return None
    clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes.values()]
    rows = zip(days, table.lines, zip(*map(table.cells, minutes), strict=True), strict=True)
    flat = [
        (line, [f"{day} {clock}", _bare(text)])
        for day, line, texts in rows
        for clock, text in zip(clocks, texts, strict=True)
    ]
    return replace(
        table,
        headings=["date", "value"],
        kinds=[DATE, NUMBER],
        lines=[line for line, _ in flat],
        rows=[row for _, row in flat],
        layout="a grid with a column for each time of day",
    )


def _months_of_rows(table: Table) -> list[tuple[int, int]] | None:
    names = [heading.lower() for heading in table.headings]
    if DATE in table.kinds:
        dates = [re.findall(r"\d+", cell)[:3] for cell in table.cells(table.kinds.index(DATE))]
    elif {"year", "month"} <= set(names):
        parts = (table.cells(names.index(part)) for part in ("year", "month"))
        dates = [[year, month, "1"] for year, month in zip(*parts, strict=True)]
    else:
        return None
    months = []
    for date in dates:
        numbers = sorted(int(part) for part in date if part.isdecimal() and len(part) <= 4)
        if len(numbers) != 3 or numbers[0] != 1 or numbers[1] > 12 or numbers[2] < 1000:
            return None
        months.append((numbers[2], numbers[1]))  # whichever way the first of a month is written
    return months


def _unfolded(table: Table, name: str, cells: dict[_Date, _Cell], layout: str) -> Table:
    dated = sorted(cells.items())
    return replace(
        table,
        headings=["date", name],
        kinds=[DATE, NUMBER],
        lines=[cell.line for _, cell in dated],
        rows=[["{}-{:02}-{:02}".format(*date), _bare(cell.text)] for date, cell in dated],
        layout=layout,
    )


def _bare(text: str) -> str:
    """Without the letter that marks an estimate."""
    match = None if is_missing(text) or looks_like_number(text) else _ESTIMATED.fullmatch(text)
    return match[1] if match else text
