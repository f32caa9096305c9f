"""Gives the appliances their power at a plant that seems too weak for any of them."""

from .. import reasons
from ..journal import Alarm, Journal
from ..learning.profile import SWITCHED_W
from ..loads.appliance import Appliance
from ..loads.order import Loads
from ..plants.observer import Observer
from ..plants.parts import Supply
from .starter import Starter

_PATIENCE_S = 1800
_RETRY_S = 6 * 3600
_APART_S = 10
_DIMMED_TICKS = 25  # a start that has no chance pulls the bus right down sooner


class Fallback:
    """An appliance may be lighter than stated, so after half an hour one is tried blind."""

    def __init__(
        self, loads: Loads, starter: Starter, observer: Observer, supply: Supply, journal: Journal
    ) -> None:
        self.active = False
        self._loads = loads
        self._starter = starter
        self._observer = observer
        self._supply = supply
        self._stuck_s = self._since_s = self._retry_s = self._dimmed_ticks = 0
        self._tried: Appliance | None = None
        self._aside = Alarm(journal, reasons.TOO_WEAK, 1, 1)

    def each_second(self, blackout: bool) -> None:
        stuck = self._observer.valid and not (blackout or self._carries_any())
        self._stuck_s = min(self._stuck_s + 1, _PATIENCE_S) if stuck else 0
        self._since_s = min(self._since_s + 1, _APART_S)
        self.active = self._stuck_s >= _PATIENCE_S
        self._retry_s = max(self._retry_s - 1, 0)
        if self._tried and not (self._tried.closed and self.active):
            self._tried, self._retry_s = None, _RETRY_S
            self._aside.reset()
        elif self._aside.active:
            self._aside.check(True)

    def bears_dip(self) -> bool:
        """Call every tick. Whether a low bus is tolerated for the start that is being tried."""
        observer = self._observer
        if not (self._tried and observer.starved):
            self._dimmed_ticks = 0
        elif self._aside.active:
            self._starter.settle()  # leave a stall to its protector, as with no controller
        elif observer.dimmed:
            self._dimmed_ticks += 1
            self._aside.check(self._dimmed_ticks >= _DIMMED_TICKS)
            return True
        return self._aside.active

    def _carries_any(self) -> bool:
        for appliance in self._loads.appliances:
            if appliance.make.running_w < self._supply.firm_w:
                return True
        return not self._loads.appliances

    def admit(self) -> None:
        """Call while it is `active` and the starter is idle."""
        if self._since_s < _APART_S:
            return
        for appliance in self._loads.queue:
            if appliance.ready and self._has_a_chance(appliance):
                self._starter.begin(appliance, reasons.BLIND)
                self._since_s, self._tried = 0, appliance
                return

    def _has_a_chance(self, appliance: Appliance) -> bool:
        """A weak plant is not tried with a start that is known to be heavy, nor soon again."""
        profile = appliance.profile
        return not self._retry_s and (not profile.starts or profile.start_w <= SWITCHED_W)
