"""A rotor's power coefficient against its tip-speed ratio, as a tow tank measures it."""

import re
from typing import NamedTuple

import numpy as np

from .series import Floats
from .table import Table

# The first that a table has is taken.
_RATIO = ("meantsr", "tsr", "tipspeedratio", "lambda", "λ", "tsrnom")
_COEFFICIENT = ("meancp", "cp", "powercoefficient")
_SPEED = ("towspeednom", "meantowspeed", "towspeed", "velocity")
MAX_RUNS = 5000
SAME_SPEED = 0.03


class TowRuns(NamedTuple):
    """`speed` is all zero if the table does not give it."""

    ratio: Floats
    coefficient: Floats
    speed: Floats
    left_out: int


def _column(table: Table, names: tuple[str, ...]) -> int | None:
    plain = [re.sub(r"[\[(].*|[\W_]", "", heading.lower()) for heading in table.headings]
    return next((plain.index(name) for name in names if name in plain), None)


def is_tow_tank(table: Table) -> bool:
    return _column(table, _RATIO) is not None or _column(table, _COEFFICIENT) is not None


def read_tow_runs(table: Table) -> TowRuns:
    ratio_at, coefficient_at, speed_at = (_column(table, n) for n in (_RATIO, _COEFFICIENT, _SPEED))
    if ratio_at is None or coefficient_at is None:
        raise table.fail_heading("expected columns named TSR and CP")
    if len(table.rows) > MAX_RUNS:
        raise table.fail(MAX_RUNS, f"the limit is {MAX_RUNS} runs")
    ratio, coefficient = table.numbers(ratio_at), table.numbers(coefficient_at)
    speed = np.zeros(len(ratio)) if speed_at is None else table.numbers(speed_at)
    known = speed[~np.isnan(speed)]
    if not len(known) or np.ptp(known) <= SAME_SPEED * np.abs(known).max():  # so all had that speed
        speed = np.where(np.isnan(speed), np.median(known) if len(known) else 0.0, speed)
    wrong = (ratio < 0) | (ratio > 20) | (np.abs(coefficient) > 1)
    if wrong.any():
        cause = "expected a tip-speed ratio of 0 to 20 and a c_p of -1 to 1 (not per cent)"
        raise table.fail(int(wrong.argmax()), cause)
    whole = ~np.isnan(ratio + coefficient + speed)
    if not whole.any():
        raise table.fail(0, "no run has all its values")
    return TowRuns(ratio[whole], coefficient[whole], speed[whole], int((~whole).sum()))
