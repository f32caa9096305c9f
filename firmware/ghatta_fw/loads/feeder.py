"""What the planner keeps of one feeder."""

from .. import reasons
from ..core.relays import Relays
from ..journal import FIRST_FEEDER
from ..settings import Settings
from .appliance import DEFERRABLE, Appliance

_FIRST_HOLD_S = 10
_LONGEST_HOLD_S = 450  # by then the gate tries it anyway
_FORGIVEN_S = 1800  # after this long on, its next hold is the first again
_FOR_CABINET_HOLD_S = 300  # other cabinets will soon be as warm
_TURN_S, _TRIED_S = 900, 120
_BACK_OFF = 4


class Feeder:
    """Connected at boot. Shed again soon after its return, it stays off longer each time."""

    def __init__(
        self, index: int, settings: Settings, relays: Relays, appliances: list[Appliance]
    ) -> None:
        own = settings["feeders"][index]
        self.share: float = own["share"]
        self.priority = relays.priorities[FIRST_FEEDER + index]
        self.sheddable: bool = own["sheddable"]
        self.closed = relays.closed[FIRST_FEEDER + index] > 0
        self._until_start = False  # it was shed only for a compressor's inrush
        self.tried = False  # the gate has closed it within the last minutes
        self.index = index
        self.has_compressors = relays.has_compressors(FIRST_FEEDER + index)  # with no switch
        self._cabinet_priority: int = own.get("cabinet_priority", DEFERRABLE)
        self._carries: list[int] = own.get("carries", [])
        self._appliances = appliances
        self._relays = relays
        self._age_s = _FORGIVEN_S
        self._hold_s = _FIRST_HOLD_S

    def visit(self, started: bool) -> None:
        """Call once a second. `started` says that a compressor has just come up to speed."""
        if started and self._until_start:
            self._hold_s = _FIRST_HOLD_S
        self._age_s = min(self._age_s + 1, _FORGIVEN_S)
        self.tried = self.tried and self._age_s < _TRIED_S

    def importance(self) -> int:
        """That of the most important thing that goes dark with it."""
        found = min(self.priority, self._cabinet_priority)
        for subject in self._carries:
            if subject < FIRST_FEEDER:
                found = min(found, self._appliances[subject].importance())
        return found

    def has_only_houses(self) -> bool:
        for subject in self._carries:
            if self._relays.closed[subject] or (
                subject < FIRST_FEEDER and self._appliances[subject].switch.is_plug
            ):
                return False
        return not self.has_compressors

    def must_rest(self) -> bool:
        return self.has_compressors and not self._relays.may_close(FIRST_FEEDER + self.index)

    def has_run_enough(self) -> bool:
        return True

    def rested(self) -> bool:
        return self._age_s >= self._hold_s

    def is_due_its_turn(self) -> bool:
        return not self.closed and self._age_s >= _TURN_S

    def note_trial(self) -> None:
        """The gate has moved it."""
        self.tried = self.closed

    def note_shed_for_start(self) -> None:
        self._until_start = True

    def shorten_hold(self) -> None:
        self._hold_s = _FIRST_HOLD_S

    def open(self, reason: str) -> None:
        self._relays.open(FIRST_FEEDER + self.index, reason)
        if self.follow_relay() and reason == reasons.FOR_CABINET:
            self._hold_s = max(self._hold_s, _FOR_CABINET_HOLD_S)

    def close(self, reason: str) -> None:
        self._relays.close(FIRST_FEEDER + self.index, reason)
        self.follow_relay()

    def follow_relay(self) -> bool:
        """Returns whether it had moved."""
        if self._relays.closed[FIRST_FEEDER + self.index] == self.closed:
            return False
        if self.closed:
            again = self._age_s < _FORGIVEN_S
            self._hold_s = (
                min(_BACK_OFF * self._hold_s, _LONGEST_HOLD_S) if again else _FIRST_HOLD_S
            )
        self.closed, self._until_start, self._age_s = not self.closed, False, 0
        return True
