"""Turn the record flags of a run into the twin's conditions."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ghatta_sim.description import DirectPlant, RiverPlant, SiteDescription, UndershotWheel
from ghatta_sim.description.site import MAX_DISCHARGE_M3_S, MAX_VELOCITY_M_S
from ghatta_sim.errors import InputError
from ghatta_sim.records import Record, read_rating, read_record
from ghatta_sim.records.times import parse_clock_s, parse_duration_s
from ghatta_sim.twin import Conditions

_MAX_LOAD_W = 1e6
_SLOWEST_TURBULENCE_STEP_S = 5.0


@dataclass(frozen=True)
class RecordChoice:
    """A record file, and the flags that say how to read it."""

    path: Path | None = None
    start: str | None = None
    scale: float = 1.0
    unit: str | None = None
    column: str | None = None
    step: str | None = None


@dataclass(frozen=True)
class RunInputs:
    """Where a run's river and load come from. Without files they are the site's own."""

    flow: RecordChoice = RecordChoice()
    load: RecordChoice = RecordChoice()
    turbulence: RecordChoice = RecordChoice()
    rating: Path | None = None
    date_order: str | None = None
    timezone: str | None = None
    extend_rating: bool = False
    black_start: bool = False
    # Kept by copies.
    _read: dict[tuple[str, Path], Any] = field(default_factory=dict, compare=False)
    decimal: str | None = None

    def _record(self, name: str, quantities: tuple[str, ...]) -> Record | None:
        """All of it, scaled."""
        choice, flag = getattr(self, name), f"--{name}"
        if not 0 <= choice.scale < 1e9:
            raise InputError(f"{flag}-scale is {choice.scale:g}; expected a number of 0 or more")
        if choice.path is None:
            for option in ("unit", "column", "step"):
                if getattr(choice, option) is not None:
                    raise InputError(f"{flag}-{option} needs {flag} FILE")
            return None
        if (name, choice.path) not in self._read:
            options = {"unit": choice.unit, "column": choice.column, "step": choice.step}
            options |= {"date_order": self.date_order, "timezone": self.timezone}
            options["decimal"] = self.decimal
            self._read[name, choice.path] = read_record(choice.path, quantities, flag, **options)
        record: Record = self._read[name, choice.path]
        notes = (record.provenance(), *record.notes)
        return replace(record, values=record.values * choice.scale, notes=notes)

    def conditions(self, site: SiteDescription, duration_s: int) -> tuple[Conditions, list[str]]:
        """The conditions, and notes on how the records were read."""
        records = flow, turbulence, load = (
            self.flow_record(site, duration_s),
            self._turbulence(),
            self.load_record(duration_s),
        )
        conditions = Conditions(
            flow=flow.series() if flow else None,
            turbulence=turbulence.series() if turbulence else None,
            load=load.series() if load else None,
            black_start=self.black_start,
            flow_scale=1.0 if flow else self._flow_scale(site),
            load_scale=1.0 if load else self.load.scale,
        )
        if load is None and self.load.start is not None:
            conditions = replace(conditions, time_of_day_s=_time_of_day_s(self.load.start))
        return conditions, [note for record in records if record for note in record.notes]

    def flags(self) -> list[str]:
        """As `ghatta simulate` takes them."""
        given: dict[str, Any] = {}
        for name in ("flow", "turbulence", "load"):
            choice = getattr(self, name)
            given |= {
                name: choice.path,
                f"{name}-scale": None if choice.scale == 1 else choice.scale,
            }
            given |= {
                f"{name}-{key}": getattr(choice, key) for key in ("start", "unit", "column", "step")
            }
        given |= {"rating": self.rating, "date-order": self.date_order, "timezone": self.timezone}
        given["decimal"] = self.decimal
        words = [
            word
            for flag, value in given.items()
            if value is not None
            for word in (f"--{flag}", str(value))
        ]
        return words + ["--extend-rating"] * (self.extend_rating and self.rating is not None)

    def _flow_scale(self, site: SiteDescription) -> float:
        if isinstance(site.plant, RiverPlant) and site.flow * self.flow.scale > MAX_VELOCITY_M_S:
            raise InputError(
                f"--flow-scale {self.flow.scale:g} takes the river above {MAX_VELOCITY_M_S:g} m/s"
            )
        return self.flow.scale

    def flow_record(self, site: SiteDescription, duration_s: int | None = None) -> Record | None:
        """In the plant's own unit. Without a duration it is the whole record, gaps and all."""
        is_wheel = isinstance(site.plant, DirectPlant)
        quantities = (
            ("discharge", "stage", "velocity") if is_wheel else ("velocity", "discharge", "stage")
        )
        record = self._record("flow", quantities)
        if record is None:
            for flag, value in (("--rating", self.rating), ("--flow-start", self.flow.start)):
                if value is not None:
                    raise InputError(f"{flag} needs --flow FILE")
            return None
        if duration_s is not None:
            record = record.window(self.flow.start, duration_s)
        if self.rating is not None:
            if record.quantity in ("velocity", quantities[0]):
                raise InputError(
                    f"{record.path}: holds a {record.quantity} already; leave out --rating"
                )
            record = read_rating(self.rating, record.quantity, self.decimal).apply(
                record, self.extend_rating
            )
        if record.quantity == "stage":
            raise record.fail(
                0, "holds a stage; give --rating with a table from stage to discharge"
            )
        if isinstance(site.plant, DirectPlant):
            return _as_discharge(record, site.plant)
        return self._as_velocity(record, site.river.cross_section_m2)

    def _as_velocity(self, record: Record, cross_section_m2: float | None) -> Record:
        if record.quantity == "discharge":
            if cross_section_m2 is None:
                rating = "" if self.rating else "--rating with a table of the two, or "
                raise record.fail(
                    0,
                    "gives a discharge, but a river turbine needs a velocity; "
                    f"give {rating}--set river.cross_section_m2=AREA",
                )
            values = record.values / cross_section_m2
            record = replace(record, quantity="velocity", values=values)
        record.require_within(0, MAX_VELOCITY_M_S, "m/s", "are the unit and --flow-scale right?")
        return record

    def _turbulence(self) -> Record | None:
        record = self._record("turbulence", ("velocity",))
        if record is None:
            return None
        record = record.whole()
        record.require_within(-100, 100, "m/s", "is the unit right?")
        step_s = float(np.median(np.diff(record.times_s)))
        if step_s > _SLOWEST_TURBULENCE_STEP_S:
            raise record.fail(
                1,
                f"has a value every {step_s:g} s; turbulence needs one at least every "
                f"{_SLOWEST_TURBULENCE_STEP_S:g} s (did you mean --flow?)",
            )
        if abs(record.values.mean()) <= 2 * record.values.std():
            raise record.fail(
                0, "the velocity's mean is small beside its scatter; give the whole velocity"
            )
        return record

    def load_record(self, duration_s: int | None = None) -> Record | None:
        record = self._record("load", ("power",))
        if record:
            record = record if duration_s is None else record.window(self.load.start, duration_s)
            record.require_within(0, _MAX_LOAD_W, "W", "are the unit and --load-scale right?")
        return record


def _as_discharge(record: Record, plant: DirectPlant) -> Record:
    if record.quantity == "velocity":
        if not isinstance(plant.mover, UndershotWheel):
            raise record.fail(0, "holds a velocity, but this wheel needs a discharge or a stage")
        values = record.values * plant.mover.blade_area_m2
        record = replace(record, quantity="discharge", values=values)
    record.require_within(0, MAX_DISCHARGE_M3_S, "m3/s", "are the unit and --flow-scale right?")
    return record


def _time_of_day_s(text: str) -> float:
    for parse in (parse_clock_s, parse_duration_s):
        if (seconds := parse(text)) is not None:
            return seconds
    raise InputError(f"--load-start {text}: without --load, expected a time of day such as 18:30")
