"""Gives power to whatever has been off for long, whatever the estimates say."""

from .. import reasons
from ..journal import FIRST_FEEDER, FIRST_MOTOR
from .bus import Bus
from .clock import Clock
from .relays import Relays

_TRIAL_S, _APART_S = 10, 6
_FEEDER_S, _ROUND_S = 60, 450  # until a shed feeder begins a round, and between two rounds
_WITH_COMPRESSORS_S = 1200  # the trial of such a feeder may stall the compressors of others
_SPARED_S = 45  # after a trial, for the village to show what it draws
_APPLIANCE_S, _APPLIANCE_UNPLANNED_S = 7200, 1800


class Trials:
    """One at a time, and only while the plant has power to spare.

    A round tries each shed feeder once, the most important first. A plant that races needs its
    village back before it trips, so there they come sooner, and a second apart.
    """

    def __init__(self, relays: Relays, clock: Clock, bus: Bus) -> None:
        self.subject = -1  # on trial
        self._relays, self._clock, self._bus = relays, clock, bus
        self._round: list[int] = []  # the feeders that it has yet to try
        self._round_s = -_ROUND_S
        self._next_s = self._appliance_failed_s = 0

    def put_off(self, seconds: int) -> None:
        self._next_s = max(self._next_s, self._clock.seconds + seconds)

    def each_second(self, unplanned_s: int) -> None:
        """`unplanned_s` is how long the planner has been of no use."""
        relays, now_s = self._relays, self._clock.seconds
        racing = self._bus.is_racing() and relays.has_shed()
        if now_s < self._next_s and not racing:
            return
        if 0 <= self.subject < FIRST_FEEDER and not relays.closed[self.subject]:
            self._appliance_failed_s = now_s
        self.subject = -1
        if self._bus.short or (self._has_just_closed() and not racing):
            return
        feeder = self._due_feeder(racing)
        subject = feeder if feeder >= 0 else self._due_appliance(unplanned_s)
        if subject >= 0 and relays.close(subject, reasons.TRIAL):
            self.subject = subject
            self.put_off(_TRIAL_S)
            if feeder >= 0:
                self._round.remove(feeder)
                relays.spare_feeders(_SPARED_S)

    def _has_just_closed(self) -> bool:
        """A feeder or a motor, whose load the plant has yet to take up."""
        relays = self._relays
        return any(
            relays.closed[each] and relays.age_s(each) < _APART_S for each in relays.circuits
        )

    def _due_feeder(self, racing: bool) -> int:
        """The most important one, or -1."""
        relays, found = self._relays, -1
        shed = [each for each in relays.circuits if self._may_try(each, racing)]
        rested = self._clock.seconds - self._round_s >= (_FEEDER_S if racing else _ROUND_S)
        if rested and any(racing or relays.age_s(each) >= _FEEDER_S for each in shed):
            self._round, self._round_s = shed, self._clock.seconds
        self._round = [each for each in self._round if each in shed]
        for subject in self._round:
            if found < 0 or relays.priorities[subject] < relays.priorities[found]:
                found = subject
        return found

    def _may_try(self, subject: int, racing: bool) -> bool:
        relays = self._relays
        if not relays.has_compressors(subject):
            return subject < FIRST_MOTOR and not relays.closed[subject]
        return relays.may_close(subject) and (racing or relays.age_s(subject) > _WITH_COMPRESSORS_S)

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
