"""The relays of a site with loads on its feeders, or with plugs. Other boards do not load this."""

from .. import reasons
from ..board import Outputs
from ..journal import FIRST_FEEDER, Journal
from ..settings import Settings
from .bus import Bus
from .clock import Clock
from .mode import Mode
from .relays import Relays

_IN_A_COLLAPSE = (reasons.ROTOR_FALLING, reasons.TRIAL_FAILED)


class VillageRelays(Relays):
    def __init__(
        self,
        settings: Settings,
        clock: Clock,
        mode: Mode,
        bus: Bus,
        outputs: Outputs,
        journal: Journal,
    ) -> None:
        super().__init__(settings, clock, mode, bus, outputs, journal)
        self._stall_s: int = settings.get("stall_s", 0)
        self._feeder_of: dict[int, int] = {}
        self._rest_s: dict[int, int] = {}  # of the feeders whose compressors come back with them
        for index, feeder in enumerate(settings["feeders"]):
            if "min_off_s" in feeder:
                self._rest_s[FIRST_FEEDER + index] = feeder["min_off_s"]
            for subject in feeder.get("carries", ()):
                self._feeder_of[subject] = FIRST_FEEDER + index

    def has_compressors(self, subject: int) -> bool:
        return subject in self._rest_s

    def may_be_stall(self) -> bool:
        for subject in self.circuits:
            if self.closed[subject] and subject in self._rest_s:
                return self._bus.troubled_s < self._stall_s
        return False

    def is_fed(self, subject: int) -> bool:
        return subject not in self._feeder_of or self.closed[self._feeder_of[subject]] > 0

    def note_heard(self, index: int, heard: bool) -> None:
        self.heard[index] = heard

    def note_powered(self, index: int) -> None:
        """It should be open, but its plug may be on. Its off time counts from now."""
        self._moved_s[index], self.never_closed = self._clock.seconds, False

    def may_close(self, subject: int) -> bool:
        if subject < FIRST_FEEDER and not self.heard[subject]:
            return False
        rested = self.age_s(subject) > self._rest_s.get(subject, -1)
        return rested and self.is_fed(subject) and super().may_close(subject)

    def may_open(self, subject: int, reason: str) -> bool:
        # Shed in a stall, its compressors would all start at once when it returns.
        hasty = reason in _IN_A_COLLAPSE and subject in self._rest_s and self.may_be_stall()
        return not hasty and super().may_open(subject, reason)

    def open(self, subject: int, reason: str) -> bool:
        """What hangs on a feeder opens with it, or it would start when the feeder returns."""
        if self.may_open(subject, reason):
            for load in self.appliances + self.circuits:
                if self._feeder_of.get(load) == subject:
                    self.open(load, reasons.FEEDER_SHED)
        return super().open(subject, reason)
