"""Promise 3: while the dump load works there is no overvoltage, and no restart causes a trip."""

from collections.abc import Iterator

from ghatta_sim.description import DirectPlant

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
_NO_DUMP = "the site has no dump load"
_ALL_ON = "the whole dump load was on, as when a generator excites on a rotor that has raced"
_UNSEEN = "the speed is right, and the voltage's sensor is wrong"
_OVERLOADED = "a reset closes every feeder, and the plant cannot carry them"
_ANSWERS_WITHIN_S = 0.06  # to measure, and to switch the steps
_RIGHT_SPEED = 1.04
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
    plant = watch.site.plant
    if isinstance(plant, DirectPlant) and not (plant.dump.pwm_w or plant.dump.steps):
        return _NO_DUMP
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
        if facts.unheld_s <= _ANSWERS_WITHIN_S:
            excuse = excuse or _ALL_ON
        near = seconds[max(time_s - 2, 0) : time_s]
        if facts.frequency <= _RIGHT_SPEED and any(each.misreads("voltage") for each in near):
            excuse = excuse or _UNSEEN
        if time_s <= _SETTLES_WITHIN_S and watch.began_high:
            excuse = excuse or _BEGAN_HIGH
        yield Finding(3, time_s, f"the bus was above 115 % for {facts.overvoltage_s:g} s", excuse)
    for restart_s in (int(event.time_s) for event in events if is_restart(event)):
        if any(each.braked for each in seconds[max(restart_s - _TRIP_WITHIN_S, 0) : restart_s]):
            continue
        for time_s, second in enumerate(seconds[restart_s:][:_TRIP_WITHIN_S], restart_s + 1):
            if second.braked:
                before = seconds[max(restart_s - _SLOWS_WITHIN_S, 0) : restart_s]
                overloaded = any(each.feeders_off and each.cannot_light for each in before)
                excuse = _excuse(watch, time_s) or (_OVERLOADED if overloaded else "")
                yield Finding(3, time_s, "a restart caused a trip", excuse)
                break
