"""Which alarms stood when, and what each of them says."""

import math
from typing import NamedTuple

from ...run.chronicle import Event
from ..scenario import RESTARTS

OVERLOADED, OUTSIDE, DARK = "overloaded", "outside the limits", "village dark"
RESTARTING, PLANNER_FAILED = "restarting", "the planner failed"
# Beginnings of the reasons that name a state. Every other alarm accuses a part.
_STATES = (
    *(OVERLOADED, OUTSIDE, DARK, RESTARTING, PLANNER_FAILED),
    *("observer:", "overspeed:", "vaccines:", "the food is warming", "plant: too weak"),
    "appliance: its starts follow no rule",
)


class Standing(NamedTuple):
    appliance: str
    reason: str
    from_s: float
    to_s: float

    @property
    def accuses(self) -> bool:
        return not self.reason.startswith(_STATES)


def is_restart(event: Event) -> bool:
    return event.event == "do" and event.reason in RESTARTS


def standing_alarms(events: list[Event]) -> list[Standing]:
    """In the order of their coming. A restart ends them all."""
    found: list[Standing] = []
    raised: dict[tuple[str, str], float] = {}
    for event in events:
        alarm = event.appliance, event.reason
        if event.event == "alarm":
            raised.setdefault(alarm, event.time_s)
        elif event.event == "clear" and alarm in raised:
            found.append(Standing(*alarm, raised.pop(alarm), event.time_s))
        elif is_restart(event):
            found += [Standing(*each, from_s, event.time_s) for each, from_s in raised.items()]
            raised.clear()
    found += [Standing(*each, from_s, math.inf) for each, from_s in raised.items()]
    return sorted(found, key=lambda each: each.from_s)
