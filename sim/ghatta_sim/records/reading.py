"""From a table to a record: its column, its unit and the order of its times."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from ..errors import InputError
from .columns import choose_column, measures, unit_of
from .grids import read_series_table
from .headings import TIME_WORD, contradicts, is_bystander, named_quantity
from .numbers import shown_decimal_mark
from .record import Record
from .series import Floats
from .table import NUMBER, Table
from .times import parse_duration_s
from .timing import Timing, find_timing, stepped
from .units import Unit, parse_unit, unit_in_heading, unit_names
from .values import PER_STEP, TOTAL, as_power, column_values

_FAST_S = 5.0  # a logger that is quicker than this may stamp two rows with one second
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_SAMPLE_ROWS = 300


def read_record(
    source: Path | Table,
    quantities: tuple[str, ...],
    flag: str,
    *,
    unit: str | None = None,
    column: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    step: str | None = None,
    decimal: str | None = None,
) -> Record:
    """Read the column that holds one of `quantities`, which are in order of preference.

    Messages name `flag` with `-unit`, `-column` or `-step` after it.
    """
    given, energy_kind = _given_unit(unit, quantities, flag)
    table = with_decimal(
        source if isinstance(source, Table) else read_series_table(source), decimal
    )
    timing = _timing(table, flag, step, date_order, timezone)
    others = [index for index in range(len(table.kinds)) if index not in timing.columns]
    chosen = choose_column(table, others, (measures(given),) if given else quantities, flag, column)
    label, heading = table.label(chosen), table.headings[chosen]
    used, notes = _unit(table, chosen, given, quantities, flag)
    with np.errstate(over="ignore"):
        values, remarks = column_values(table, chosen)
        values = values * used.to_si
    if np.count_nonzero(~np.isnan(values)) < 2:
        raise table.fail(-1, f"{label} has fewer than two values")
    if (np.abs(values) > 1e30).any():
        raise table.fail(int(np.argmax(np.abs(values) > 1e30)), "the value is far too large")
    origin, times_s = timing.origin, timing.times_s
    order = slice(None, None, -1 if np.median(np.sign(np.diff(times_s))) < 0 else 1)
    if (spread_s := _spread_within_stamps(times_s)) is not None:
        times_s = spread_s
        notes += (f"{table.path}: rows that share a time are spread evenly until the next",)
    notes += (
        table.notes + remarks + _check_order(table, order.step * np.diff(times_s), values, flag)
    )
    if origin is not None:
        origin += timedelta(seconds=times_s.min())
    if origin is not None or step:
        times_s = times_s - times_s.min()
    times_s, values, name = times_s[order], values[order], used.name
    if used.quantity == "energy":
        values, kind = as_power(values, times_s, heading, energy_kind)
        name, other = f"{name} {kind}", PER_STEP if kind == TOTAL else TOTAL
        hint = (
            f"{label} is read as {name}; if that is wrong, give {flag}-unit '{used.name} {other}'"
        )
        notes += (f"{table.path}: {hint}",) * (energy_kind is None)
        if np.count_nonzero(~np.isnan(values)) < 2:
            raise table.fail(-1, hint)
    columns = (times_s, values, np.array(table.lines)[order])
    return Record(
        table.path, flag, measures(used), origin, *columns, notes, table.word, label, name
    )


def with_decimal(table: Table, decimal: str | None) -> Table:
    """Without a word from the user or the file, one column shows the mark for the others."""
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise InputError(f"--decimal {decimal}: expected point or comma")
    numeric = [column for column, kind in enumerate(table.kinds) if kind == NUMBER]
    cells = (row[n].strip() for row in table.rows[:_SAMPLE_ROWS] for n in numeric if n < len(row))
    mark = _DECIMAL_MARKS.get(decimal or "") or table.stated.decimal or shown_decimal_mark(cells)
    return replace(table, stated=table.stated._replace(decimal=mark))


def _given_unit(
    text: str | None, quantities: tuple[str, ...], flag: str
) -> tuple[Unit | None, str | None]:
    """And whether an energy is per step or a total, if the flag says so."""
    if text is None:
        return None, None
    match = re.fullmatch(rf"(.*?) ?({PER_STEP}|{TOTAL})?", text, re.DOTALL)
    assert match
    unit = parse_unit(match[1]) or unit_in_heading(f"[{match[1]}]")
    if unit is None or measures(unit) not in quantities:
        raise InputError(f"{flag}-unit {text}: expected one of {_names(quantities)}")
    return unit, match[2]


def _names(quantities: tuple[str, ...]) -> str:
    return unit_names(quantities + ("energy",) * ("power" in quantities))


def _timing(
    table: Table, flag: str, step: str | None, date_order: str | None, timezone: str | None
) -> Timing:
    if step is not None:
        step_s = parse_duration_s(step)
        if not step_s or step_s * len(table.rows) > 1e10:
            raise InputError(f"{flag}-step {step}: expected a duration such as 0.5s, 15m, 1h or 1d")
        return stepped(table, step_s, date_order, timezone)
    timing = find_timing(table, date_order, timezone, flag)
    if timing is None:
        timed = len(table.kinds) > 1 and (
            TIME_WORD.search(table.headings[0]) or not table.headings[0]
        )
        cause = f"the times in {table.label(0)} have no unit" if timed else "has no times"
        raise table.fail_heading(
            f"{cause}; head them `time [s]` (or min, h, d), use dates, "
            f"or give {flag}-step, such as 1h, for rows that are evenly spaced"
        )
    return timing


def _unit(
    table: Table, column: int, given: Unit | None, quantities: tuple[str, ...], flag: str
) -> tuple[Unit, tuple[str, ...]]:
    label, found = table.label(column), unit_of(table, column)
    used = given or found
    if used is None:
        raise table.fail_heading(
            f"{label} has no unit; add one to its heading in [brackets] "
            f"or give {flag}-unit ({_names(quantities)})"
        )
    heading = table.headings[column]
    own = unit_in_heading(heading)
    at_odds = own is not None and contradicts(heading, measures(own))
    # A current meter's `flow` is a velocity, and a level may well be a pressure or a share.
    if at_odds and not given and used.quantity in ("stage", "discharge", "power", "energy"):
        raise table.fail_heading(
            f"{label} names a {named_quantity(heading)}, but {used.name} is a unit of "
            f"{measures(used)}; say which is meant with {flag}-unit"
        )
    held = measures(own if own and not at_odds else used)
    if held not in quantities or held != measures(used):
        expected = measures(used) if given else " or ".join(quantities)
        wanted = "flow" if "discharge" in quantities and not given else expected
        raise table.fail_heading(
            f"{label} holds a {held}, which is no {wanted}; expected {expected}, "
            "and no flag turns the one into the other"
        )
    notes = [f"is read in {used.name}, as {flag}-unit says"] * bool(found and found != used)
    if is_bystander(heading) or contradicts(heading, held):
        notes.append(f"is taken for a {held}, though its heading names something else")
    return used, tuple(f"{table.path}: {label} {note}" for note in notes)


def _spread_within_stamps(times_s: Floats) -> Floats | None:
    """For a logger that takes several samples in each tick of its clock."""
    steps_s = np.diff(times_s)
    if (steps_s < 0).any() or not 0.5 <= np.mean(steps_s == 0) < 1:
        return None
    tick_s = float(np.median(steps_s[steps_s > 0]))
    _, firsts, stamps, counts = np.unique(times_s, True, True, True)
    shares = (np.arange(len(times_s)) - firsts[stamps]) / counts[stamps]
    ticks_s = np.minimum(np.append(np.diff(times_s[firsts]), tick_s), tick_s)
    return times_s + ticks_s[stamps] * shares if tick_s <= _FAST_S else None


def _check_order(table: Table, steps_s: Floats, values: Floats, flag: str) -> tuple[str, ...]:
    repeats = steps_s == 0
    contradicting = repeats & (np.abs(np.diff(values)) > 0)
    wrong = (steps_s < 0) | (contradicting & (not 0 < np.median(steps_s) <= _FAST_S))
    if wrong.any() or repeats.mean() >= 0.5:
        row = int(np.argmax(wrong if wrong.any() else repeats)) + 1
        changed = "; no flag sorts rows, or parts two series in one file"
        if steps_s[row - 1] >= -3600:
            changed = f" (if the clocks were put back, give --timezone; if coarse, {flag}-step)"
        before = f"{table.word} {table.lines[row - 1]}"
        raise table.fail(row, f"the time does not go on from that on {before}{changed}")
    if not repeats.any():
        return ()
    cause = f"has the time of the row before, as {repeats.sum()} rows do in all; they are kept"
    return (str(table.fail(int(repeats.argmax()) + 1, cause)),)
