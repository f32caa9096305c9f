"""Gives power to whatever has been off for long, whatever the estimates say."""

from .. import reasons
from ..journal import FIRST_FEEDER, FIRST_MOTOR
from .bus import Bus
from .clock import Clock
from .relays import Relays

_TRIAL_S = 10
_FEEDER_S, _FEEDER_UNPLANNED_S = 480, 60
_APPLIANCE_S, _APPLIANCE_UNPLANNED_S = 7200, 1800


class Trials:
    """One at a time. A trial has failed if its relay is open again before it is over."""

    def __init__(self, relays: Relays, clock: Clock, bus: Bus) -> None:
        self.subject = -1  # on trial
        self._relays, self._clock, self._bus = relays, clock, bus
        self._failed = bytearray(FIRST_MOTOR)  # at its last trial
        self._next_s = self._appliance_failed_s = 0

    def put_off(self, seconds: int) -> None:
        self._next_s = max(self._next_s, self._clock.seconds + seconds)

    def each_second(self, unplanned_s: int) -> None:
        """`unplanned_s` is how long the planner has been of no use."""
        relays, now_s = self._relays, self._clock.seconds
        if now_s < self._next_s:
            return
        if self.subject >= 0:
            self._failed[self.subject] = failed = not relays.closed[self.subject]
            if failed and self.subject < FIRST_FEEDER:
                self._appliance_failed_s = now_s
            self.subject = -1
        if self._bus.short:
            return
        subject = self._due_feeder(unplanned_s > 0)
        if subject < 0:
            subject = self._due_appliance(unplanned_s)
        if subject >= 0 and relays.close(subject, reasons.TRIAL):
            self.subject = subject
            self.put_off(_TRIAL_S)

    def _due_feeder(self, unplanned: bool) -> int:
        """The most important one, or -1."""
        relays, found = self._relays, -1
        for subject in relays.circuits:
            if subject < FIRST_MOTOR and not relays.closed[subject]:
                soon = unplanned and not self._failed[subject]
                due = relays.age_s(subject) >= (_FEEDER_UNPLANNED_S if soon else _FEEDER_S)
                if due and (found < 0 or relays.priorities[subject] < relays.priorities[found]):
                    found = subject
        return found

    def _due_appliance(self, unplanned_s: int) -> int:
        """The one that has been off longest, or -1. After one has failed, all wait again."""
        relays, found, longest_s = self._relays, -1, _APPLIANCE_S
        since_failure_s = self._clock.seconds - self._appliance_failed_s
        if min(unplanned_s, since_failure_s) >= _APPLIANCE_UNPLANNED_S:
            longest_s = 0
        elif since_failure_s < _APPLIANCE_S or relays.has_shed():
            return -1
        for index in relays.appliances:
            if relays.may_close(index) and relays.age_s(index) > longest_s:
                found, longest_s = index, relays.age_s(index)
        return found
