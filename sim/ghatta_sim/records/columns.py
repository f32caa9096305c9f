"""Which column of a table holds the record, and in what unit. A doubt is never settled by luck."""

import re

from .headings import TIME_WORD, is_beside_the_main, is_bystander, named_quantity
from .numbers import is_missing
from .statements import UNIT_LABEL, read_statements
from .table import NUMBER, Table
from .units import Unit, unit_in_heading


def measures(unit: Unit) -> str:
    """Energy against time tells a power."""
    return "power" if unit.quantity == "energy" else unit.quantity


def unit_of(table: Table, column: int) -> Unit | None:
    """Its heading's, or else the one that the file states for all its values."""
    heading = table.headings[column]
    if (own := unit_in_heading(heading)) or re.search(r"[\[(]\S*[\])]", heading):
        return own
    stated = table.stated.unit or _unit_in_the_table(table)
    return stated if stated and named_quantity(heading) in (None, measures(stated)) else None


def _unit_in_the_table(table: Table) -> Unit | None:
    """From a column of units, or from a title among the headings."""
    remarks = []
    for column, heading in enumerate(table.headings):
        if re.fullmatch(UNIT_LABEL, heading, re.IGNORECASE):
            remarks += [
                f"unit: {cell}" for cell in set(table.cells(column)) if not is_missing(cell)
            ]
        elif not table.has_numbers(column) and any(table.cells(column)):
            remarks.append(heading)
    return read_statements(remarks[:100]).unit


def choose_column(
    table: Table, columns: list[int], quantities: tuple[str, ...], flag: str, wanted: str | None
) -> int:
    """`quantities` are in order of preference."""
    headings = table.headings
    offered = [n for n in columns if table.has_numbers(n) and not is_bystander(headings[n])]
    if wanted is not None:
        wanted = wanted.strip().casefold()
        fitting = [n for n in columns if wanted == headings[n].casefold()]
        fitting = fitting or [n for n in columns if wanted == str(n + 1)]
        fitting = fitting or [n for n in columns if wanted in headings[n].casefold()]
        # A parameter's code also stands in the heading of its quality flags.
        fitting = [n for n in fitting if unit_in_heading(headings[n])] or fitting
    else:
        offered = [n for n in offered if not _is_a_time(headings[n])]
        if len(offered) > 1 and _counts_the_rows(table, offered[0]):
            offered = offered[1:]
        fitting = _likeliest(table, offered, quantities)
        fitting = [n for n in fitting if not is_beside_the_main(headings[n])] or fitting
    if len(fitting) == 1:
        return fitting[0]
    shown = fitting or offered or columns
    listed = ", ".join(table.label(n).removeprefix("column ") for n in shown)
    if not (fitting or offered or wanted):
        raise table.fail_heading(
            f"no column fits: weather, batteries and quality codes are no {quantities[0]}; "
            f"if its heading misleads, choose with {flag}-column from: {listed:.400}"
        )
    problem = "more than one column fits" if fitting else "no column fits"
    raise table.fail_heading(f"{problem}; choose with {flag}-column from: {listed:.400}")


def _is_a_time(heading: str) -> bool:
    named = named_quantity(heading) or unit_in_heading(heading)
    return bool(TIME_WORD.match(heading)) and not named


def _counts_the_rows(table: Table, column: int) -> bool:
    heading, cells = table.headings[column], table.cells(column)
    if unit_in_heading(heading) or named_quantity(heading) or not cells[0].isdecimal():
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0][:18])))


def _likeliest(table: Table, offered: list[int], quantities: tuple[str, ...]) -> list[int]:
    """One that is named as the better quantity comes first, even if its unit must be asked for."""
    units = {n: unit_in_heading(table.headings[n]) for n in offered}
    unitless = [n for n in offered if units[n] is None and table.kinds[n] == NUMBER]
    for quantity in quantities:
        found = [n for n, unit in units.items() if unit and unit.quantity == quantity]
        found = found or [n for n, unit in units.items() if unit and measures(unit) == quantity]
        found = found or [n for n in unitless if named_quantity(table.headings[n]) == quantity]
        if found:
            return found
    return unitless or [n for n in offered if table.kinds[n] == NUMBER]
