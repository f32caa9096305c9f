"""One measured quantity against time, and the part of it that a run needs."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .dates import parse_start, seconds_between
from .series import Floats, Series
from .times import format_duration, parse_clock_s, parse_duration_s

LONGEST_GAP_S = 6 * 3600
_DAY_S = 86400
_UNEVEN_GAP = 20  # usual steps, in a record that is not evenly spaced
_REGULAR_FROM_ROWS = 20  # a shorter record is a hand-made outline, whose long steps are meant


@dataclass(frozen=True)
class Record:
    """Values in SI units, NaN where missing. `flag` is the option that named the file."""

    path: Path
    flag: str
    quantity: str
    origin: datetime | None  # the first row's date, if the record has dates
    times_s: Floats
    values: Floats
    lines: NDArray[np.int64]
    notes: tuple[str, ...] = ()
    word: str = "line"  # for what `lines` count
    column: str = ""
    unit: str = ""  # in the file

    def fail(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}: {self.word} {self.lines[row]}: {cause}")

    def provenance(self) -> str:
        return f"{self.path}: {self.column} is read as {self.quantity}, in {self.unit}"

    def series(self) -> Series:
        return Series(self.times_s, self.values)

    def require_within(self, low: float, high: float, unit: str, advice: str) -> None:
        outside = np.flatnonzero((self.values < low) | (self.values > high))
        if len(outside):
            row = int(outside[0])
            raise self.fail(
                row,
                f"{self.quantity} is {self.values[row]:.6g} {unit}; "
                f"expected {low:.10g} to {high:.10g} ({advice})",
            )

    def whole(self) -> Self:
        """All of it, without its missing values."""
        valid = self.times_s[~np.isnan(self.values)]
        return self._cut(valid[0], valid[-1] - valid[0])

    def window(self, start: str | None, duration_s: float) -> Self:
        """The rows that cover a run, without missing values, and timed from the run's start."""
        valid = np.flatnonzero(~np.isnan(self.values))
        first, last = int(valid[0]), int(valid[-1])
        start_s = self._start_s(start, self.times_s[first])
        if start_s < self.times_s[first]:
            raise self.fail(
                first,
                f"the record begins at {self._when(self.times_s[first])}, "
                f"after {self.flag}-start {start}",
            )
        left_s = self.times_s[last] - start_s
        if left_s < duration_s - 1e-6:
            advice = f"it covers {format_duration(int(left_s))} from there; shorten --duration"
            raise self.fail(
                last,
                f"the record ends at {self._when(self.times_s[last])}, and does not cover a run of "
                f"{format_duration(duration_s)} from {start or self._when(start_s)}; "
                + (advice if left_s >= 1 else f"choose an earlier {self.flag}-start"),
            )
        window = self._cut(start_s, duration_s)
        if start is None and first:
            note = self.fail(first, "the run begins here; the rows before it have no value")
            window = replace(window, notes=(*window.notes, str(note)))
        return window

    def _start_s(self, start: str | None, first_s: float) -> float:
        if start is None:
            return first_s
        offset_s = parse_duration_s(start + "s" if start.replace(".", "", 1).isdigit() else start)
        if offset_s is not None:
            return offset_s
        clock_s = parse_clock_s(start)
        if clock_s is not None:
            origin = self.origin or datetime.min
            midnight = origin.replace(hour=0, minute=0, second=0, microsecond=0)
            return first_s + (clock_s - (origin - midnight).total_seconds() - first_s) % _DAY_S
        date = parse_start(start, f"{self.flag}-start")
        if self.origin is None:
            raise self.fail(0, f"the record has no dates; give {self.flag}-start as, say, 6h")
        return seconds_between(self.origin, date)

    def stamp(self, time_s: float) -> str | float:
        """ISO 8601 on the clock of the first row or, without dates, seconds."""
        if self.origin is None:
            return float(time_s)
        return (self.origin + timedelta(seconds=time_s)).isoformat()

    def _when(self, time_s: float) -> str:
        if self.origin is None:
            return f"{time_s:.10g} s"
        return (self.origin + timedelta(seconds=time_s)).isoformat(" ", "seconds")

    def _cut(self, start_s: float, duration_s: float) -> Self:
        valid = np.flatnonzero(~np.isnan(self.values))
        times_s = self.times_s[valid]
        first = np.searchsorted(times_s, start_s, "right") - 1
        rows = valid[first : np.searchsorted(times_s, start_s + duration_s - 1e-6) + 1]
        return replace(
            self,
            times_s=self.times_s[rows] - start_s,
            values=self.values[rows],
            lines=self.lines[rows],
            notes=self.notes + self._check_gaps(rows),
        )

    def gaps(self, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
        """For each step between these rows: whether values are marked as missing, or absent."""
        all_steps_s = np.diff(self.times_s)
        usual_s = float(np.median(all_steps_s))
        steps_s = np.diff(self.times_s[rows])
        gaps = np.diff(rows) > 1
        even = np.mean(np.isclose(all_steps_s, usual_s, rtol=0.1)) > 0.9
        if len(self.times_s) >= _REGULAR_FROM_ROWS:
            gaps |= steps_s > (1.5 if even else _UNEVEN_GAP) * usual_s
        return gaps

    def _check_gaps(self, rows: NDArray[np.intp]) -> tuple[str, ...]:
        gaps, steps_s = self.gaps(rows), np.diff(self.times_s[rows])
        usual_s = float(np.median(np.diff(self.times_s)))
        if not gaps.any():
            return ()
        worst = int(np.argmax(steps_s * gaps))
        row, longest = int(rows[worst]) + 1, format_duration(round(steps_s[worst], 3))
        if steps_s[worst] > max(LONGEST_GAP_S, 3 * usual_s):
            raise self.fail(
                row,
                f"there is no value for {longest} after {self._when(self.times_s[row - 1])}, "
                f"so the record does not cover the run; choose another {self.flag}-start",
            )
        return (
            f"{self.path}: {self.word} {self.lines[row]}: a gap of {longest} was bridged by a "
            f"straight line ({gaps.sum()} in all, this the longest)",
        )
