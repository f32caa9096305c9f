"""What a run on the bench gives, and whether it is what the scenario expects."""

import math
from dataclasses import dataclass, field
from typing import Any

from ghatta_edge.site import Site
from ghatta_sim.twin import scoring
from ghatta_sim.twin.twin import Reading

from ..run.chronicle import Event
from .plant import trip_rpm
from .promises.finding import Finding
from .promises.running import first_crash
from .scenario import Bounds, ExpectedEvent, ExpectedState, Scenario

MOTOR_FIGURES = ("motor_requests", "motor_starts", "motor_stalls", "motor_wait_s")
FIGURES = (
    *("brownouts", "brownout_s", "starts", "failed_starts", "aborted_starts", "running_stalls"),
    *("min_off_violations", "cabinet_in_band", "base_load_served", "frequency_in_band"),
    *("top_speed_rpm", "top_speed_share", "link_retries", "link_reopenings", "deadline_misses"),
    *("top_head_share", "start_brownouts", "cut_starts", "relay_closings_per_day", "alarms"),
    *("protector_trips", "vaccines_in_band", "base_load_shed", "pond_share", *MOTOR_FIGURES),
    *("top_voltage_share", "overvoltage_s", "house_brownouts", "house_supply"),
    *("ringing_s", "top_peak_share"),
)
EVENTS = (
    *dict.fromkeys(event for event, _ in scoring.EVENTS),
    *("close", "running", "open", "wait", "shed", "restore", "alarm", "clear", "trip", "release"),
    *("blackout", "black_start", "boot", "traceback", "learn", "heating", "refuse", "advice"),
)
BOARD_STATES = ("speed_rpm", "generator_v", "flow", "gauge_flow", "load_w", "reserve_j", "meter_v")
STATES = (*Reading._fields, "flow", "feeders_on", *(f"board_{name}" for name in BOARD_STATES))
# Unless the scenario says otherwise.
_ALWAYS_EXPECTED = {
    "brownouts": Bounds(min=0, max=0),
    "failed_starts": Bounds(min=0, max=0),
    "min_off_violations": Bounds(min=0, max=0),
    "top_speed_share": Bounds(max=1),
    "top_head_share": Bounds(max=1),
}


@dataclass
class Outcome:
    """`states` has a row for the end of each second. `decisions` sums up outputs and journal."""

    name: str
    figures: dict[str, Any] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    states: list[dict[str, float | None]] = field(default_factory=list)
    decisions: str = ""
    timing: dict[str, float] = field(default_factory=dict)
    profile: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # where the scenario checks the promises
    skipped: str = ""  # why the target cannot play it
    wall_s: float = 0.0

    @property
    def passed(self) -> bool:
        return not (self.failures or self.skipped)


def all_figures(
    scenario: Scenario, site: Site, results: dict[str, Any], events: list[Event]
) -> dict[str, Any]:
    """The twin's `results`, and each of `FIGURES` that they lack. Those of the link are zero."""
    alarms = sum(e.event == "alarm" and e.time_s >= scenario.score_from for e in events)
    return (
        {"top_head_share": 0.0, "vaccines_in_band": 1.0, "pond_share": 0.0}
        | dict.fromkeys(MOTOR_FIGURES, 0)
        | {"top_peak_share": results["top_voltage_share"]}  # the twin's is a clean sine
        | results
        | {"alarms": alarms, "top_speed_share": results["top_speed_rpm"] / trip_rpm(site)}
        | dict.fromkeys(("link_retries", "link_reopenings", "deadline_misses"), 0)
    )


def failures(scenario: Scenario, outcome: Outcome) -> list[str]:
    # Only the emulator's clock owes nothing to the machine that runs it.
    timed = {"deadline_misses": Bounds(max=0)} if "late_ticks" in outcome.timing else {}
    usual = {} if scenario.promises else _ALWAYS_EXPECTED
    found = [
        f"{key} is {outcome.figures[key]:.5g}; expected {bounds}"
        for key, bounds in (usual | timed | scenario.expect).items()
        if not bounds.holds(outcome.figures[key])
    ]
    if scenario.promises:
        found += [str(finding) for finding in outcome.findings if not finding.excuse]
    elif crash := first_crash(scenario, outcome.events):
        found.append(f"before {crash.time_s:g} s {crash.reason}")
    found += [_event_failure(expected, outcome.events) for expected in scenario.expect_event]
    found += [_state_failure(expected, outcome.states) for expected in scenario.expect_state]
    return [failure for failure in found if failure]


def _event_failure(expected: ExpectedEvent, events: list[Event]) -> str:
    before_s = math.inf if expected.before is None else expected.before
    times_s = [
        event.time_s
        for event in events
        if event.event == expected.event
        and expected.reason in event.reason
        and expected.appliance in (None, event.appliance)
        and expected.after <= event.time_s <= before_s
    ]
    if expected.count.holds(len(times_s)):
        return ""
    parts = (
        f"{expected.event} came {len(times_s)} times",
        expected.appliance and f"for {expected.appliance}",
        expected.reason and f"with {expected.reason!r}",
        expected.after and f"after {expected.after:g} s",
        expected.before and f"before {expected.before:g} s",
        times_s and f"(first at {times_s[0]:g} s)",
    )
    return f"{' '.join(str(part) for part in parts if part)}; expected {expected.count}"


def _state_failure(expected: ExpectedState, states: list[dict[str, float | None]]) -> str:
    bounds = None if expected.expired else Bounds(min=expected.min, max=expected.max)
    first = max(math.ceil(expected.at), 1)
    for second in range(first, max(math.floor(expected.until or 0), first) + 1):
        row = states[second - 1]
        if expected.value not in row:
            return f"{expected.value} is not known at {second} s, when the board could not be asked"
        value = row[expected.value]
        if value is not None if bounds is None else value is None or not bounds.holds(value):
            shown = "expired" if value is None else f"{value:.5g}"
            return f"{expected.value} is {shown} at {second} s; expected {bounds or 'expired'}"
    return ""
