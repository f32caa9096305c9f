"""A column's numbers as the values that they stand for."""

import re
from typing import NamedTuple

import numpy as np

from .series import Floats
from .table import Table

_FAR = 10  # times the nearest of the rest
_CODE = re.compile(r"9{2,}(\.9+)?|(7{3,}|8{3,})(\.[78]+)?|3276[78]|6553[45]|6999|7999|.*e\+[23]\d")
_CUMULATIVE = re.compile(r"cumul|acumul|reading|register|index|counter|z[äa]hler", re.IGNORECASE)
_SURE_FROM_ROWS = 20
PER_STEP, TOTAL = "per step", "total"


class Values(NamedTuple):
    values: Floats
    notes: tuple[str, ...]


def column_values(table: Table, column: int) -> Values:
    """In the file's unit. What it declares as missing is so, and a usual code that lies far out."""
    values, notes = table.numbers(column), []

    def note(found: np.ndarray, text: str) -> None:
        if found.any():
            row = int(found.argmax())
            notes.append(str(table.fail(row, f"{values[row]:g} {text} ({found.sum()} in all)")))

    declared = np.isin(values, table.stated.missing)
    note(declared, "is missing, as the file says")
    values = np.where(declared, np.nan, values)
    distinct = np.unique(values[~np.isnan(values)])
    codes = [each for each in (*distinct[:3], *distinct[-3:]) if _CODE.fullmatch(f"{abs(each):g}")]
    if len(rest := np.setdiff1d(distinct, codes)):
        reach = _FAR * np.abs(rest).max()
        far = [each for each in codes if abs(each) > max(reach, 100) or each < 0 <= rest[0]]
        coded = np.isin(values, far)
        note(coded, "lies far from the rest, and is taken for a missing value")
        values = np.where(coded, np.nan, values)
    note(_far_out(values), "lies far outside the rest, but is kept")
    if table.stated.factor != 1:
        notes.append(f"{table.path}: each value is taken {table.stated.factor:g} times, as it says")
    return Values(values * table.stated.factor, tuple(notes))


def _far_out(values: Floats) -> np.ndarray:
    """Beyond a wide gap above the middle, or below zero among few that are."""
    sizes = np.unique(np.abs(values[~np.isnan(values) & (values != 0)]))
    upper = sizes[(len(sizes) - 1) // 2 :]
    gaps = np.flatnonzero(upper[1:] / _FAR > upper[:-1])
    high = np.abs(values) > (upper[gaps[0]] if len(gaps) else np.inf)
    negative = values < 0
    few = 2 * negative.sum() < len(values) and len(np.unique(values[negative])) == 1
    return high | (negative & few)


def as_power(joules: Floats, times_s: Floats, heading: str, kind: str | None) -> tuple[Floats, str]:
    """From each interval's energy, or from a meter's total. Also returns which it was."""
    steps_s, known = np.diff(times_s), joules[~np.isnan(joules)]
    if kind is None:
        rises = np.diff(known)
        rising = np.mean(rises >= 0) > 0.98 and np.mean(rises > 0) > 0.3
        long = len(known) >= _SURE_FROM_ROWS or _CUMULATIVE.search(heading)
        barely = known[0] == 0 or known[-1] < 1.05 * known[0]
        kind = TOTAL if rising and (long or barely) else PER_STEP
    if kind == PER_STEP:
        return joules / np.median(steps_s[steps_s > 0]), kind
    with np.errstate(divide="ignore", invalid="ignore"):
        watts = np.diff(joules) / steps_s
    watts[~np.isfinite(watts) | (watts < 0)] = np.nan  # the meter was reset
    return np.append(watts, watts[-1]), kind
