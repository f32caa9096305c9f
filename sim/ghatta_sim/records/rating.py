"""A rating table: discharge to velocity, or stage to discharge."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .reading import with_decimal
from .record import Record
from .series import Floats
from .table import NUMBER, Table, read_table
from .units import SI_UNITS, unit_in_heading

_GIVES = {"discharge": "velocity", "stage": "discharge"}
_NAMES = {
    "velocity": ("v", "u", "velocity", "speed"),
    "discharge": ("q", "discharge"),
    "stage": ("h", "stage", "level", "depth"),
}


@dataclass(frozen=True)
class Rating:
    """Straight lines between the rows."""

    path: Path
    takes: str
    inputs: Floats
    outputs: Floats

    @property
    def gives(self) -> str:
        return _GIVES[self.takes]

    def apply(self, record: Record, extend: bool = False) -> Record:
        """`extend` errs low: below the table towards nothing at zero, and above it no higher."""
        slack = 1e-9 * float(np.abs(self.inputs).max())  # for the rounding of a unit's conversion
        low, high, unit = self.inputs[0] - slack, self.inputs[-1] + slack, SI_UNITS[self.takes]
        if not extend:
            advice = f"the range of {self.path}; extend that table, or give --extend-rating"
            record.require_within(low, high, unit, advice)
        values = np.interp(record.values, self.inputs, self.outputs)
        below, above = record.values < low, record.values > high
        values[below] *= np.clip(record.values[below] / low, 0, 1) if low > 0 else 0
        notes = record.notes + tuple(
            f"{self.path}: covers {self.inputs[0]:g} to {self.inputs[-1]:g} {unit}. For the "
            f"{outside.sum()} values {side} that, it is taken to {course}"
            for outside, side, course in (
                (below, "below", "fall in proportion"),
                (above, "above", "stay level"),
            )
            if outside.any()
        )
        return replace(record, quantity=self.gives, values=values, notes=notes)


def rating_input(table: Table) -> str | None:
    """What a table with the headings of a rating takes."""
    found = {_quantity(heading) for heading in table.headings}
    if len(table.headings) == 2 and "velocity" in found and table.headings[0].lower() == "d":
        return "discharge"
    return next((takes for takes, gives in _GIVES.items() if {takes, gives} <= found), None)


def read_rating(path: Path, takes: str, decimal: str | None = None) -> Rating:
    """`takes` is discharge or stage. Columns are in SI units unless their headings name others."""
    table = with_decimal(read_table(path), decimal)
    wanted = (takes, _GIVES[takes])
    columns = []
    for quantity, column in zip(wanted, _find_columns(table, wanted), strict=True):
        unit = unit_in_heading(table.headings[column])
        if unit is None and any(bracket in table.headings[column] for bracket in "[("):
            raise table.fail_heading(f"the unit of {table.label(column)} is not known")
        values = table.numbers(column) * (unit.to_si if unit else 1)
        bad = np.isnan(values) | ((values < 0) & (quantity != "stage"))
        if bad.any():
            raise table.fail(int(np.argmax(bad)), f"the {quantity} is missing or negative")
        columns.append(values)
    inputs, outputs = columns
    if len(inputs) < 2:
        raise table.fail(0, "a rating table needs at least two rows")
    direction = -1 if (np.diff(inputs) < 0).all() else 1
    out_of_order = direction * np.diff(inputs) <= 0
    if out_of_order.any():
        raise table.fail(int(np.argmax(out_of_order)) + 1, f"the {takes} must rise from row to row")
    return Rating(path, takes, inputs[::direction], outputs[::direction])


def _quantity(heading: str) -> str | None:
    unit = unit_in_heading(heading)
    word = re.split(r"[^a-z]", heading.lower())[0]
    named = (quantity for quantity, words in _NAMES.items() if word in words)
    return unit.quantity if unit else next(named, None)


def _find_columns(table: Table, wanted: tuple[str, str]) -> tuple[int, int]:
    """By what the headings say or, where they say nothing, by position."""
    found = [_quantity(heading) for heading in table.headings]
    if all(found.count(quantity) == 1 for quantity in wanted):
        return found.index(wanted[0]), found.index(wanted[1])
    numeric = [column for column, kind in enumerate(table.kinds) if kind == NUMBER]
    if len(numeric) != 2:
        raise table.fail_heading(
            f"has {len(numeric)} columns of numbers; expected two: {wanted[0]} and {wanted[1]}"
        )
    left, right = numeric
    if found[left] == wanted[1] or found[right] == wanted[0]:
        left, right = right, left
    for quantity, column in zip(wanted, (left, right), strict=True):
        if found[column] not in (None, quantity):
            raise table.fail_heading(
                f"{table.label(column)} holds a {found[column]}, but the flow record needs "
                f"a table from {wanted[0]} to {wanted[1]}"
            )
    return left, right
