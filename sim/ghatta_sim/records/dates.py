"""Dates as agencies, loggers and spreadsheets spell them, with their time zones."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ..errors import InputError
from .numbers import Fail
from .series import Floats
from .times import CLOCK, since_midnight_s

ANY_ORDER = "any"  # for a caller that needs no date, only the times within one day
_DAY_S = 86400
_MONTH_NAMES = (
    "jan ene jän", "feb fév fev", "mar mär mrz", "apr abr avr", "may mai mei", "jun juin",
    "jul juil", "aug ago aoû agu", "sep set", "oct okt out", "nov", "dec dez dic déc des",
)  # fmt: skip
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
# Hours east of UTC. Letters that several zones share, such as CST, are read as the USGS means them.
_ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
    "NPT": 5.75, "NZST": 12, "NZDT": 13, "AEST": 10, "AEDT": 11,
}  # fmt: skip
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([0-9]{1,2})(?::?([0-9]{2}))?", re.IGNORECASE)
_PART = r"[0-9]{1,4}|[^\W\d_]{3,10}"
_DAY = (
    r"(?:[^\W\d_]{2,10}, )?"
    rf"(?P<a>{_PART})(?P<mark>[-/. ]) ?(?P<b>{_PART})\.?(?:(?P=mark)|,| ) ?(?P<c>[0-9]{{1,4}})"
)
_DAY_ALONE = re.compile(_DAY)
_DATE = re.compile(rf"{_DAY}(?:(?:T|,?\s+){CLOCK.pattern})?", re.IGNORECASE)
PACKED_DAY = r"((?:18|19|20)\d\d)([01]\d)([0-3]\d)"
PACKED_WITH_CLOCK = re.compile(rf"{PACKED_DAY}[/_T -]([0-2]\d):?([0-5]\d):?([0-6]\d)?Z?", re.ASCII)


class Dates(NamedTuple):
    """`origin` has the first row's zone, if there is one."""

    origin: datetime
    times_s: Floats


def looks_like_date(cell: str) -> bool:
    match = _DATE.fullmatch(cell)
    if match is None or not all(part.isdigit() or _month(part) for part in match.group("a", "b")):
        return False
    return len(match["c"]) != 3 and not re.fullmatch(r"\d{3}", match["b"])  # as in 1.234.567


def _month(name: str) -> int | None:
    return _MONTHS.get(name[:4].lower()) or _MONTHS.get(name[:3].lower())


def month_named(cell: str) -> int | None:
    """Of a cell that holds a month's name, and nothing else."""
    name = cell.rstrip(".")
    return _month(name) if name.isalpha() and len(name) <= 10 else None


def offset_s(zone: str) -> float | None:
    """From `EDT`, `+05:45` or `GMT-4`."""
    if match := _OFFSET.fullmatch(zone):
        seconds = 3600 * int(match[2]) + 60 * int(match[3] or 0)
        return float(-seconds if match[1] == "-" else seconds) if seconds < _DAY_S else None
    return 3600 * _ZONES[zone.upper()] if zone.upper() in _ZONES else None


def parse_zone(text: str) -> tzinfo:
    """As `--timezone` gives it."""
    if "/" not in text and (seconds := offset_s(text)) is not None:
        return timezone(timedelta(seconds=seconds))
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"--timezone {text}: expected a name such as Europe/Berlin, or an offset such as +05:45"
        ) from None


def parse_dates(cells: list[str], order: str | None, zone: tzinfo | None, fail: Fail) -> Dates:
    """`zone` is for rows that name none. Each distinct day and time of day is parsed once."""
    cuts = [cell.find(":") - 2 if ":" in cell else len(cell) for cell in cells]
    days = [cell[:cut] for cell, cut in zip(cells, cuts, strict=True)]
    clocks = [cell[cut:] for cell, cut in zip(cells, cuts, strict=True)]

    def refuse(parts: list[str], part: str, cause: str) -> InputError:
        return fail(row := parts.index(part), f"{cells[row]!r:.40} {cause}")

    unlike = "is not a date such as 2011-06-11 or 2011-06-11 18:30"
    matches = {}
    for day in dict.fromkeys(days):
        if not (match := _DAY_ALONE.fullmatch(day.rstrip("Tt, \t"))):
            raise refuse(days, day, unlike)
        matches[day] = match
    ordinals, seconds, offsets = {}, {"": 0.0}, {"": np.nan}
    if order is None or order == ANY_ORDER:
        harmless = order == ANY_ORDER and len(matches) == 1
        order = _order(matches, harmless, lambda day, cause: refuse(days, day, cause))
    for day, match in matches.items():
        try:
            ordinals[day] = _to_date(match, order).toordinal()
        except ValueError:
            raise refuse(days, day, "is not a date that exists") from None
    if all(max(len(match["a"]), len(match["c"])) != 4 for match in matches.values()):
        ordinals = _within_a_century(ordinals)
    for clock in filter(None, dict.fromkeys(clocks)):
        match = CLOCK.fullmatch(clock.lstrip("Tt "))
        if match is None or (time_s := since_midnight_s(match)) is None:
            raise refuse(clocks, clock, "is not a date that exists" if match else unlike)
        offset = offset_s(match["zone"]) if match["zone"] else np.nan
        if offset is None:
            raise refuse(clocks, clock, "has an unknown time zone; write it as, say, +05:30")
        seconds[clock], offsets[clock] = time_s, offset

    midnight = datetime.fromordinal(ordinals[days[0]])
    local_s = _DAY_S * (np.array([ordinals[day] for day in days]) - ordinals[days[0]])
    local_s = local_s + np.array([seconds[clock] for clock in clocks], float)
    east_s = np.array([offsets[clock] for clock in clocks], float)
    origin, unzoned = midnight + timedelta(seconds=local_s[0]), np.isnan(east_s)
    if unzoned.all() and zone is None:
        return Dates(origin, local_s - local_s[0])
    if zone is not None:
        east_s = np.where(unzoned, _local_offsets_s(midnight, local_s, zone, fail), east_s)
    elif unzoned.any():
        row = int(np.argmax(unzoned != unzoned[0]))
        raise fail(row, f"{cells[row]!r}: some times have no time zone; give theirs as --timezone")
    origin = origin.replace(tzinfo=timezone(timedelta(seconds=east_s[0])))
    return Dates(origin, local_s - east_s - (local_s[0] - east_s[0]))


def _local_offsets_s(midnight: datetime, local_s: Floats, zone: tzinfo, fail: Fail) -> Floats:
    """Within the hour that comes twice, the second begins where the times stop rising."""

    def offset(time_s: float, fold: int = 0) -> float:
        moment = (midnight + timedelta(seconds=time_s)).replace(fold=fold)
        return (zone.utcoffset(moment) or timedelta()).total_seconds()

    days, day_of_row = np.unique(local_s // _DAY_S * _DAY_S, return_inverse=True)
    ends = np.array([(offset(max(day - 1, days[0])), offset(day + _DAY_S - 1, 1)) for day in days])
    east_s = ends[day_of_row, 0]
    rows = np.flatnonzero((ends[:, 0] != ends[:, 1])[day_of_row]).tolist()
    before_s = -np.inf
    for row in rows if local_s[-1] >= local_s[0] else rows[::-1]:
        first, second = offset(local_s[row]), offset(local_s[row], 1)
        if first < second:
            raise fail(row, f"the clocks of {zone} skip this time; is --timezone a fixed offset?")
        east_s[row] = first if local_s[row] - first > before_s else second
        before_s = local_s[row] - east_s[row]
    return np.asarray(east_s)


def _to_date(match: re.Match[str], order: str) -> date:
    first, second, third = match.group("a", "b", "c")
    if first.isdigit() and (len(first) == 4 or (order == "ymd" and len(third) < 3)):
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    century = 0 if len(year) > 2 else 2000 if 2000 + int(year) <= date.today().year + 1 else 1900
    if not 1 < century + int(year) < 9999:
        raise ValueError("no such year")
    return date(century + int(year), _month(month) or int(month), int(day))


def _within_a_century(ordinals: dict[str, int]) -> dict[str, int]:
    """Where two-digit years leap from this century to the last, they were all of the last."""
    steps = np.diff(list(ordinals.values()))
    if not (np.abs(steps) > 90 * 365).any():
        return ordinals
    days = {day: date.fromordinal(ordinal) for day, ordinal in ordinals.items()}
    return {
        day: (each.replace(year=each.year - 100) if each.year > 2000 else each).toordinal()
        for day, each in days.items()
    }


def _order(
    matches: dict[str, re.Match[str]], harmless: bool, refuse: Callable[[str, str], InputError]
) -> str:
    """The dates themselves must show it."""
    short = [(day, m) for day, m in matches.items() if len(m["a"]) <= 2 and m["b"].isdigit()]
    years = [match["c"] for _, match in short if len(match["c"]) <= 2]
    if len(years) > 1 and len(set(years)) > len({match["a"] for _, match in short}) + 1:
        raise refuse(short[0][0], "may begin with its year; give --date-order ymd, dmy or mdy")
    for _, match in short:
        if int(match["a"]) > 12 or match["mark"] == ".":
            return "dmy"
        if int(match["b"]) > 12:
            return "mdy"
    for day, match in short:
        if int(match["a"]) != int(match["b"]) and not harmless:
            raise refuse(day, "may begin with its day or its month; give --date-order dmy or mdy")
    return "dmy"


def parse_start(text: str, flag: str) -> datetime:
    """A date on the command line."""
    error = InputError(
        f"{flag} {text}: expected a date such as 2011-06-11 or 2011-06-11T18:30, "
        "a time of day such as 18:30, or an offset such as 6h"
    )
    return parse_dates([text.strip()], None, None, lambda *_: error).origin


def seconds_between(origin: datetime, moment: datetime) -> float:
    """A time with no zone is read on the clock of `origin`; a record with no zone is in UTC."""
    zone = origin.tzinfo or UTC
    return (
        moment.replace(tzinfo=moment.tzinfo or zone) - origin.replace(tzinfo=zone)
    ).total_seconds()
