"""Which columns of a table hold its times, and what those are."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .dates import PACKED_DAY, PACKED_WITH_CLOCK, looks_like_date, offset_s, parse_dates, parse_zone
from .headings import TIME_WORD
from .series import Floats
from .table import CLOCK, DATE, NUMBER, Table
from .times import parse_clock_s
from .units import unit_in_heading

_DATE_WORD = re.compile(r"date|datum|fecha|^data$|tanggal|serial", re.IGNORECASE)
_NEPALI = re.compile(r"\bB\.? ?S\b|_bs$|[bv]ikram|sambat|nepali|मिति|वि\.? ?सं", re.IGNORECASE)
_NEPALI_YEAR = re.compile(r"(?<!\d)(?:206[2-9]|20[7-9]\d)(?!\d)")  # 2005 on, and far ahead for us
_ZONE_HEADING = re.compile(r"tz(_cd)?|(time ?_?)?zone", re.IGNORECASE)
_ZONE_IN_HEADING = re.compile(r"(?:UTC|GMT)(?: ?[+-][0-9:]+)?")
_PACKED = re.compile(rf"{PACKED_DAY}(?:(\d\d)(\d\d)?(\d\d)?)?", re.ASCII)
_CLOCK_WORD = re.compile(r"time|hhmm(ss)?|hour|(uhr)?zeit|hora|heure|jam", re.IGNORECASE)
_PARTS = (
    "year yr yyyy jahr año ano année annee tahun",
    "month mo mon mnth monat mes mês mois bulan",
    "day dy dd tag día dia jour tanggal",
    "hour hr hh stunde hora heure jam",
    "minute min minuto",
    "second sec sekunde",
)
_DAY_OF_YEAR = ("doy", "julian day", "day of year", "jday")
_SERIAL_FROM, _SERIAL_TO = 3000, 73000  # a spreadsheet's days, from 1908 to 2099
_UNIX_FROM_S, _UNIX_TO_S = 3e8, 4e9


class Timing(NamedTuple):
    """`origin` is the first row's date, if there are dates, and `times_s` then count from it."""

    columns: set[int]
    origin: datetime | None
    times_s: Floats


def find_timing(
    table: Table, date_order: str | None, zone_name: str | None, flag: str = "-"
) -> Timing | None:
    """None if nothing in the table is a time. Messages name `flag` with `-step` after it."""
    zone = parse_zone(zone_name) if zone_name else None
    columns, cells = _date_cells(table)
    if not columns:
        return _elapsed(table)
    headed = " ".join(table.headings[column] for column in columns)
    if _NEPALI.search(headed) or _NEPALI_YEAR.search(cells[0].split(":")[0]):
        raise table.fail(
            0,
            f"{cells[0]!r:.40} seems to be of Nepal's calendar, Bikram Sambat, which is not read; "
            f"if the rows are evenly spaced, give {flag}-step, such as 1d",
        )
    stated = _ZONE_IN_HEADING.search(headed)
    if zone is None and stated and offset_s(stated[0]) is not None:
        zone = parse_zone(stated[0])
    if CLOCK in table.kinds and ":" not in cells[0]:
        columns.add(clock := table.kinds.index(CLOCK))
        cells = _joined(cells, table.cells(clock))
    elif ":" not in cells[0] and (packed := _packed_clocks(table, max(columns) + 1, cells)):
        columns.add(max(columns) + 1)
        cells = _joined(cells, packed)
    for column, heading in enumerate(table.headings):
        if _ZONE_HEADING.fullmatch(heading) and ":" in cells[0]:
            columns.add(column)
            cells = _joined(cells, table.cells(column))
    return Timing(columns, *parse_dates(cells, date_order, zone, table.fail))


def _packed_clocks(table: Table, column: int, days: list[str]) -> list[str] | None:
    """Times of day such as 041200, 412 or 4, beside their dates."""
    if column >= len(table.kinds) - 1:
        return None
    heading, cells = table.headings[column], table.cells(column)
    widths = set(map(len, cells))
    unheaded = not heading and widths in ({4}, {6}) and len(set(days)) < len(days)
    if not (unheaded or _CLOCK_WORD.fullmatch(heading)):
        return None
    if not all(cell.isdecimal() for cell in cells) or max(widths) > 6:
        return None
    width = max(widths) + max(widths) % 2
    digits = (cell.zfill(width).ljust(6, "0") for cell in cells)
    return [f"{each[:2]}:{each[2:4]}:{each[4:]}" for each in digits]


def _unpacked(cells: list[str], pattern: re.Pattern[str]) -> list[str]:
    if not pattern.fullmatch(cells[0]):
        return cells
    pairs = zip(map(pattern.fullmatch, cells), cells, strict=True)
    return [_spelled(*match.groups()) if match else cell for match, cell in pairs]


def _joined(first: list[str], second: list[str]) -> list[str]:
    return [f"{one} {other}" for one, other in zip(first, second, strict=True)]


def _date_cells(table: Table) -> tuple[set[int], list[str]]:
    """From one column, from one for each part, or from digits such as 202403011200."""
    if DATE in table.kinds:
        dated = [column for column, kind in enumerate(table.kinds) if kind == DATE]
        column = next((n for n in dated if not _NEPALI.search(table.headings[n])), dated[0])
        return {column}, _unpacked(table.cells(column), PACKED_WITH_CLOCK)
    if columns := _named_parts(table) or _headless_parts(table):
        rows = zip(*(_whole(table, column) for column in columns), strict=True)
        return set(columns), [_spelled(*parts) for parts in rows]
    names = [heading.lower() for heading in table.headings]
    if "year" in names and (ordinal := next((n for n in _DAY_OF_YEAR if n in names), None)):
        columns = [names.index("year"), names.index(ordinal)]
        return set(columns), list(map(_of_day_number, *(_whole(table, n) for n in columns)))
    for column, heading in enumerate(table.headings):
        named = TIME_WORD.search(heading) and not unit_in_heading(heading)
        if named or not (heading or column):
            cells = _unpacked(table.cells(column), _PACKED)
            # Seconds since 1970 may begin as a date does.
            if looks_like_date(cells[0]) and (named or all(map(looks_like_date, set(cells)))):
                return {column}, cells
    return set(), []


def _whole(table: Table, column: int) -> list[str]:
    """A program that knows only floats writes a year as 1999.0."""
    cells = table.cells(column)
    return [re.sub(r"[.,]0*$", "", cell) for cell in cells] if not cells[0].isdecimal() else cells


def _named_parts(table: Table) -> list[int]:
    names, columns = [heading.lower() for heading in table.headings], []
    for part in _PARTS:
        found = [column for column, name in enumerate(names) if name in part.split()]
        if not found:
            break
        columns.append(found[0])
    return columns if len(columns) >= 3 else []


def _headless_parts(table: Table) -> list[int]:
    """Year, month and day side by side, and as much of a time as it takes to tell rows apart."""

    def within(column: int, low: int, high: int) -> bool:
        cells = set(_whole(table, column))
        return all(c.isdecimal() and len(c) <= 4 and low <= int(c) <= high for c in cells)

    for first in range(0 if any(table.headings) else len(table.kinds) - 3):
        if within(first, 1800, 2100) and within(first + 1, 1, 12) and within(first + 2, 1, 32):
            end = first + 3
            for highest in (24, 59, 59):
                repeats = len({tuple(row[first:end]) for row in table.rows}) < len(table.rows)
                zeros = end < len(table.kinds) - 1 and within(end, 0, 0)
                if not (
                    (repeats or zeros) and end < len(table.kinds) - 1 and within(end, 0, highest)
                ):
                    break
                end += 1
            return list(range(first, end))
    return []


def _of_day_number(year: str, day: str) -> str:
    try:
        return f"{datetime.strptime(f'{year} {day}', '%Y %j'):%Y-%m-%d}"
    except ValueError:
        return f"{year} {day}"


def _spelled(year: str, month: str, day: str, *clock: str | None) -> str:
    hour, minute, second = ((part or "0").zfill(2) for part in [*clock, "", "", ""][:3])
    return f"{year}-{month}-{day}" + f" {hour}:{minute}:{second}" * any(clock)


def _elapsed(table: Table) -> Timing | None:
    if table.kinds[0] == CLOCK:
        return _checked(table, 0, np.array([parse_clock_s(cell) for cell in table.cells(0)], float))
    numeric = [column for column, kind in enumerate(table.kinds) if kind == NUMBER]
    for column in numeric:
        unit = unit_in_heading(table.headings[column])
        if unit and unit.quantity == "time":
            return _checked(table, column, table.numbers(column) * unit.to_si)
    for column in numeric:
        if _DATE_WORD.search(table.headings[column]):
            days = table.numbers(column)
            if ((days > _SERIAL_FROM) & (days < _SERIAL_TO)).all():
                return _serial(table, column, days)
        if TIME_WORD.search(table.headings[column]):
            values = table.numbers(column)
            for times_s in (values, values / 1000):
                if _UNIX_FROM_S < times_s[0] < _UNIX_TO_S:
                    return _checked(table, column, times_s)
    return None


def _serial(table: Table, column: int, days: Floats) -> Timing:
    """A spreadsheet's dates, as it shows them without a format."""
    columns, seconds = {column}, days * 86400
    if CLOCK in table.kinds:
        columns.add(clock := table.kinds.index(CLOCK))
        clocks_s = np.array([parse_clock_s(cell) for cell in table.cells(clock)], float)
        seconds = seconds + _checked(table, clock, clocks_s).times_s
    # Five decimals of a day are not quite a second.
    seconds = seconds.round(0 if np.abs(np.diff(seconds)).min(initial=9) > 2 else 3)
    origin = datetime(1899, 12, 30) + timedelta(seconds=seconds[0])
    return Timing(columns, origin, seconds - seconds[0])


def stepped(table: Table, step_s: float, date_order: str | None, zone_name: str | None) -> Timing:
    """One row every `step_s`, from the first row's date if that can be read."""
    try:
        own = find_timing(table, date_order, zone_name)
    except InputError:
        own = Timing(_date_cells(table)[0], None, np.zeros(0))
    columns = {n for n, heading in enumerate(table.headings) if TIME_WORD.search(heading)}
    times_s: Floats = np.arange(len(table.rows), dtype=np.float64) * step_s
    if own is None or not len(own.times_s):
        return Timing(columns | (own.columns if own else set()), None, times_s)
    return own._replace(times_s=-times_s if own.times_s[-1] < own.times_s[0] else times_s)


def _checked(table: Table, column: int, times_s: Floats) -> Timing:
    """Seconds since 1970 are dates."""
    unusable = ~(np.abs(times_s) < 1e11)
    if unusable.any():
        row = int(unusable.argmax())
        raise table.fail(row, f"{table.cells(column)[row]!r:.40} is not a time")
    if not _UNIX_FROM_S < times_s.min() <= times_s.max() < _UNIX_TO_S:
        return Timing({column}, None, times_s)
    origin = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=times_s[0])
    return Timing({column}, origin, times_s - times_s[0])
