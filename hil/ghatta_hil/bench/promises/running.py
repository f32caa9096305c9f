"""Promise 1: nothing raises, and a planner that fails leaves the village regulated and lit."""

from collections.abc import Iterator

from ghatta_fw import reasons

from ...run.chronicle import Event
from ..scenario import Scenario
from .alarms import PLANNER_FAILED
from .finding import Finding
from .watch import Second, Watch

# A new planner may be put off, a restart may come between, and an alarm takes a moment.
_ALARM_WITHIN_S = 30
_SOUND_BEFORE_S = 30
_AFTERMATH_S = 10
_LONGEST_DIP_S = 5  # as of a compressor's start


def _planned_failures(scenario: Scenario, events: list[Event]) -> list[tuple[float, float]]:
    """From when to when. One that waits for an inrush begins later than its `at`."""
    began_s = [e.time_s for e in events if (e.event, e.reason) == ("do", "planner-fails")]
    asked = sorted((e for e in scenario.event if e.do == "planner-fails"), key=lambda e: e.at)
    return [(time_s, each.until or time_s) for time_s, each in zip(began_s, asked, strict=False)]


def first_crash(scenario: Scenario, events: list[Event]) -> Event | None:
    """The first restart by an exception, or failure of the planner, that nobody asked for."""
    planned = _planned_failures(scenario, events)
    for event in events:
        if event.event == "boot" and reasons.CRASHED in event.reason:
            return event
        failed = event.event == "alarm" and event.reason.startswith(PLANNER_FAILED)
        if failed and not any(a <= event.time_s <= b + _ALARM_WITHIN_S for a, b in planned):
            return event
    return None


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    if crash := first_crash(watch.scenario, events):
        yield Finding(1, crash.time_s, crash.reason)
    for from_s, to_s in _planned_failures(watch.scenario, events):
        yield from _check_failure(watch, int(from_s), int(to_s) + _AFTERMATH_S)


def _check_failure(watch: Watch, from_s: int, to_s: int) -> Iterator[Finding]:
    """For as long as it is the only trouble. The other promises hold through all the rest."""
    seconds, first = watch.seconds, max(from_s - _SOUND_BEFORE_S, 0)
    if not all(_is_sound(each) for each in seconds[first:from_s]):
        return
    for other in watch.scenario.event:
        troubling = other.do not in ("planner-fails", "call-for-cooling", "press-button")
        if troubling and (other.until or other.at + other.over) >= first:
            to_s = min(to_s, int(other.at))
    bad_s = 0
    for time_s, second in enumerate(seconds[from_s:to_s], from_s + 1):
        bad_s = 0 if _is_sound(second) else bad_s + 1
        if bad_s > _LONGEST_DIP_S:
            what = "lit" if not second.lit else "within the limits"
            what = f"the planner failed, and the village did not stay {what}"
            yield Finding(1, time_s, what, second.cannot_light)
            return


def _is_sound(second: Second) -> bool:
    return second.lit and second.within_limits and not second.faults
