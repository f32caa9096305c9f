"""Promise 2: once water and load allow it, the brake is off and every feeder is on."""

from collections.abc import Iterator
from typing import NamedTuple

from ...run.chronicle import Event
from ..scenario import RESTARTS
from .finding import Finding
from .watch import Second, Watch

MENDED_WITHIN_S, FAULTY_WITHIN_S = 600, 1800
_STAYS_S = 30  # a feeder that is only tried has not returned


class _Wait(NamedTuple):
    """A time without light, as it stood at `time_s`."""

    time_s: int
    second: Second
    allowed_s: int  # for how long nothing has kept the light from returning
    excuse: str  # the last thing that did

    @property
    def is_overdue(self) -> bool:
        faulty = self.second.faults or self.second.planner_failing
        return self.allowed_s > (FAULTY_WITHIN_S if faulty else MENDED_WITHIN_S)


def _waits(watch: Watch) -> Iterator[_Wait]:
    """Each second of a wait. A restart, a new fault and a mending each set the clock going anew."""
    restarts_s = {int(each.at) + 1 for each in watch.scenario.event if each.do in RESTARTS}
    lit_s, allowed_s, excuse, before = _STAYS_S, 0, "", None
    for time_s, second in enumerate(watch.seconds, 1):
        lit_s = lit_s + 1 if second.lit else 0
        troubles = second.faults, second.planner_failing
        anew = second.cannot_light or troubles != before or time_s in restarts_s
        allowed_s, before = 0 if anew or lit_s >= _STAYS_S else allowed_s + 1, troubles
        excuse = second.cannot_light or (excuse if lit_s < _STAYS_S else "")
        if not second.lit:
            yield _Wait(time_s, second, allowed_s, excuse)


def is_decided(watch: Watch) -> bool:
    """Whether playing on would tell no more: the light is back, overdue, or out of reach."""
    waits = list(_waits(watch))
    if not waits or waits[-1].time_s <= len(watch.seconds) - _STAYS_S:
        return True
    return bool(waits[-1].second.cannot_light) or any(wait.is_overdue for wait in waits)


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    wait = None
    for wait in _waits(watch):
        if wait.is_overdue:
            minutes = wait.allowed_s // 60
            what = (
                f"{_lack(wait.second)}, though water and load have allowed light for {minutes} min"
            )
            yield Finding(2, wait.time_s, what)
            return
    if wait and wait.excuse and wait.time_s > len(watch.seconds) - _STAYS_S:
        yield Finding(2, wait.time_s, _lack(wait.second), wait.excuse)


def _lack(second: Second) -> str:
    if second.braked:
        return "the brake is on"
    if second.feeders_off:
        return (
            "a feeder is off"
            if second.feeders_off == 1
            else f"{second.feeders_off} feeders are off"
        )
    return "the village is dark"
