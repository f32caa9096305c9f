"""Which mismatch, season and hour each seed gets. More runs leave the first as they are."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ghatta_edge.site import Site
from ghatta_sim.errors import InputError
from ghatta_sim.records import Record
from ghatta_sim.records.times import format_duration
from ghatta_sim.twin import Conditions
from ghatta_sim.twin.surroundings import EVENING_S

from ...run.inputs import RunInputs
from ...run.truth import Truth
from .job import Job

YEAR_S = 365.25 * 86400
# Multiples of these fill 0 to 1 evenly, however many are taken, and not in step with each other.
_SEASON, _YEAR, _HOUR = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1, math.sqrt(3) - 1
_TRIES = 50
_TRY_STRIDE = 1009


@dataclass(frozen=True)
class Draw:
    """`inputs` has the starts that give these `conditions`."""

    seed: int
    mismatch: float
    inputs: RunInputs
    conditions: Conditions
    flow: float  # its mean
    truth: Truth = field(default_factory=Truth)
    score_from_s: int = 0

    def job(self, site: Site, policy: str, duration_s: int, trial: bool = False) -> Job:
        run = (policy, self.seed, self.mismatch, duration_s, trial)
        return Job(site, self.conditions, *run, self.truth, self.score_from_s)


def draw_runs(
    site: Site, inputs: RunInputs, duration_s: int, seeds: range, mismatches: list[float]
) -> tuple[list[Draw], list[str]]:
    """And notes. A start that the user gave holds for every run."""
    flow, load = inputs.flow_record(site), inputs.load_record()
    draws, moved, bridged = [], 0, 0
    for number, seed in enumerate(seeds):
        for attempt in range(_TRIES):
            place, own = seed + attempt * _TRY_STRIDE, inputs
            if flow and inputs.flow.start is None:
                own = replace(own, flow=replace(own.flow, start=_season(flow, duration_s, place)))
            if inputs.load.start is None:
                own = replace(own, load=replace(own.load, start=_hour(load, duration_s, place)))
            try:
                conditions, notes = own.conditions(site, duration_s)
                break
            except InputError:
                if attempt == _TRIES - 1 or own == inputs:
                    raise
        moved, bridged = moved + (attempt > 0), bridged + any("gap" in note for note in notes)
        mean = site.flow * conditions.flow_scale
        if conditions.flow:
            mean = float(conditions.flow.at(np.linspace(0, duration_s, 100)).mean())
        draws.append(Draw(seed, mismatches[number % len(mismatches)], own, conditions, mean))
    notes = [note for record in (flow, load) if record for note in record.notes]
    notes += [f"{moved} runs were moved, since they fell on a long gap in a record"] * bool(moved)
    notes += [f"in {bridged} runs a short gap was bridged by a straight line"] * bool(bridged)
    return draws, notes


def _room_s(record: Record, duration_s: int) -> tuple[float, float]:
    """The first time at which a run can start, and how much later the last."""
    first_s, last_s = record.times_s[~np.isnan(record.values)][[0, -1]]
    if last_s - first_s < duration_s:
        covers = format_duration(int(last_s - first_s))
        raise record.fail(-1, f"the record covers only {covers}; shorten --duration")
    return first_s, last_s - first_s - duration_s


def _start(record: Record, first_s: float, later_s: float) -> str:
    time_s = first_s + 60 * (later_s // 60)
    return str(record.stamp(time_s)) if record.origin else f"{time_s:.3f}s"


def _season(record: Record, duration_s: int, place: int) -> str:
    first_s, room_s = _room_s(record, duration_s)
    within_s = (0.5 + place * _SEASON) % 1 * min(room_s, YEAR_S)
    years = int((room_s - within_s) // YEAR_S) + 1
    return _start(record, first_s, within_s + int(place * _YEAR % 1 * years) * YEAR_S)


def _hour(record: Record | None, duration_s: int, place: int) -> str:
    if record is None:
        minutes = int(EVENING_S / 60 + place * _HOUR % 1 * 1440) % 1440
        return f"{minutes // 60:02}:{minutes % 60:02}"
    first_s, room_s = _room_s(record, duration_s)
    within_s = place * _HOUR % 1 * min(room_s, 86400)
    days = int((room_s - within_s) // 86400) + 1
    return _start(record, first_s, within_s + int(place * _YEAR % 1 * days) * 86400)
