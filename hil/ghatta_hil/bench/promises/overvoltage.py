"""Promise 3: while the dump load works there is no overvoltage, and no restart causes a trip."""

from collections.abc import Iterator

from ...run.chronicle import Event
from .alarms import is_restart
from .finding import Finding
from .watch import (
    DRIVE_FAILED,
    DUMP_LOST,
    DUMP_SHORTED,
    HIGH_VOLTAGE,
    LONGEST_OVERVOLTAGE_S,
    NO_SPEED,
    Second,
    Watch,
)

_OTHER_PHASE = "it is on a phase that no sensor measures"
_NOT_OURS = "another load controller drives the dump load"
_BEGAN_HIGH = "the run begins above the limit"
_SLOWS_WITHIN_S = 15  # a rotor that has run away, once the cause has gone
_SETTLES_WITHIN_S = 30
_TRIP_WITHIN_S = 10


def _cause(second: Second) -> str:
    if second.has("lost-dump"):
        return DUMP_LOST
    if second.has("shorted-dump"):
        return DUMP_SHORTED
    if second.has("slipping-drive", "broken-drive"):
        return DRIVE_FAILED
    return second.cannot_hold if second.knows_speed else NO_SPEED


def _excuse(watch: Watch, time_s: int) -> str:
    near = watch.seconds[max(time_s - _SLOWS_WITHIN_S, 0) : time_s]
    cause = next(filter(None, map(_cause, reversed(near))), "")
    return cause or (_NOT_OURS if watch.site.reads_ballast else "")


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    seconds = watch.seconds
    for time_s, second in enumerate(seconds, 1):
        facts = second.facts
        if facts.overvoltage_s <= LONGEST_OVERVOLTAGE_S:
            continue
        excuse = _excuse(watch, time_s)
        if facts.sensed_voltage <= HIGH_VOLTAGE < facts.highest_voltage:
            excuse = excuse or _OTHER_PHASE
        if time_s <= _SETTLES_WITHIN_S and watch.began_high:
            excuse = excuse or _BEGAN_HIGH
        yield Finding(3, time_s, f"the bus was above 115 % for {facts.overvoltage_s:g} s", excuse)
    for restart_s in (int(event.time_s) for event in events if is_restart(event)):
        if any(each.braked for each in seconds[max(restart_s - _TRIP_WITHIN_S, 0) : restart_s]):
            continue
        for time_s, second in enumerate(seconds[restart_s:][:_TRIP_WITHIN_S], restart_s + 1):
            if second.braked:
                yield Finding(3, time_s, "a restart caused a trip", _excuse(watch, time_s))
                break
