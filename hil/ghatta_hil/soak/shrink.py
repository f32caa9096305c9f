"""Makes a run that breaks a promise as small as it can be and still break it."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from ..bench.promises.finding import Finding
from .draw import PROBES, VACCINES, Run, Table
from .play import cut, play

_AFTERMATH_S = 5  # some checks look a little ahead
_COURSES = ("flow", "base_load_w")


def shrink(run: Run, finding: Finding) -> tuple[Run, Finding]:
    """One pass over all that could be left out. Each step is kept only if a replay bears it out."""

    def attempt(smaller: Run) -> None:
        nonlocal run, finding
        played, outcome = play(smaller)
        for each in outcome.findings:
            if each.promise == finding.promise and not each.excuse:
                run, finding = played, each
                return

    def shorten() -> None:
        enough_s = math.ceil(finding.time_s) + _AFTERMATH_S
        if enough_s < run.scenario().duration:
            attempt(cut(run, enough_s))

    shorten()
    for leave_out in _omissions(run):
        if (smaller := leave_out(run)) != run:
            attempt(smaller)
    shorten()
    return run, finding


def _omissions(first: Run) -> Iterator[Callable[[Run], Run]]:
    for key in _COURSES:  # a change and its return go together
        yield partial(_without_events, [each for each in first.table["event"] if key in each])
    for event in first.table["event"]:
        if not any(key in event for key in _COURSES):
            yield partial(_without_events, [event])
    for key in ("black_start", "as_built"):
        yield partial(_without_key, key)
    yield partial(_without_fitting, PROBES, "-probe")
    yield partial(_without_fitting, VACCINES, "vaccines")


def _without_events(events: list[Table], run: Run) -> Run:
    """By all but their ends, which a shorter run may have moved."""
    gone = [each | {"until": ""} for each in events]
    return run.changed(event=[e for e in run.table["event"] if e | {"until": ""} not in gone])


def _without_key(key: str, run: Run) -> Run:
    return Run(run.source, {name: value for name, value in run.table.items() if name != key})


def _without_fitting(fitting: str, word: str, run: Run) -> Run:
    if any(word in f"{each.fault} {each.appliance}" for each in run.scenario().event):
        return run
    return run.changed(set=[each for each in run.table["set"] if each != fitting])
