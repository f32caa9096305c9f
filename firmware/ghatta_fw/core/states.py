"""Alarms that name the state of the grid. They accuse no part."""

from .. import reasons
from ..board import Outputs
from ..journal import Alarm, Journal
from .bus import Bus

_SET_S, _CLEAR_S = 50, 10  # so that a bad minute has its alarm, and a black start has none
_CARRIED_S = 60  # longer than a feeder stays on in a trial that fails
_OUTSIDE_S = 30  # a bus at a limit may cross it now and then


class StateAlarms:
    """Call `check` once a second."""

    def __init__(self, bus: Bus, outputs: Outputs, journal: Journal) -> None:
        self._bus, self._feeders = bus, outputs.feeders
        self._dark = Alarm(journal, reasons.VILLAGE_DARK, _SET_S, _CLEAR_S)
        self._overloaded = Alarm(journal, reasons.OVERLOADED, _SET_S, _CARRIED_S)
        self._outside = Alarm(journal, reasons.OUTSIDE_LIMITS, _OUTSIDE_S, _CLEAR_S)
        self._runs_away = Alarm(journal, reasons.RUNS_AWAY, 2, _CLEAR_S)

    def check(self, unbraked_runaway: bool) -> None:
        bus, feeders = self._bus, len(self._feeders)
        shed = feeders - sum(self._feeders)
        dark = bus.lost or 0 < shed == feeders
        self._dark.check(dark)
        self._overloaded.check(bus.is_overloaded() or (shed > 0 and not dark))
        self._outside.check(bus.is_outside_limits())
        self._runs_away.check(unbraked_runaway)
