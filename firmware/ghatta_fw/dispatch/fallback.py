"""Gives the appliances their power when no start can be planned at all."""

from .. import reasons
from ..estimation.observer import Observer
from ..estimation.parts import Supply
from .appliance import Appliance
from .loads import Loads
from .starter import Starter

_PATIENCE_S = 1800
_RETRY_S = 6 * 3600
_APART_S = 10


class Fallback:
    """For sensors that tell nothing, and for a plant that seems too weak for any appliance.

    With no controller, one that is lighter than stated may work there, so it gets its try.
    """

    def __init__(self, loads: Loads, starter: Starter, observer: Observer, supply: Supply) -> None:
        self.active = False
        self._loads = loads
        self._starter = starter
        self._observer = observer
        self._supply = supply
        self._stuck_s = self._since_s = self._retry_s = 0
        self._tried: Appliance | None = None

    def each_second(self, blackout: bool) -> None:
        stuck = not (blackout or (self._observer.valid and self._carries_any()))
        self._stuck_s = min(self._stuck_s + 1, _PATIENCE_S) if stuck else 0
        self._since_s = min(self._since_s + 1, _APART_S)
        self.active = self._stuck_s >= _PATIENCE_S
        self._retry_s = max(self._retry_s - 1, 0)
        if self._tried and not self._tried.closed:
            self._tried, self._retry_s = None, _RETRY_S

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
            if appliance.ready and self._is_worth_trying(appliance):
                self._starter.begin(appliance, reasons.BLIND)
                self._tried, self._since_s = appliance, 0
                return

    def _is_worth_trying(self, appliance: Appliance) -> bool:
        """A plant that is known to be weak is not tried with a known start, nor soon again."""
        return not (self._observer.valid and (appliance.profile.starts or self._retry_s))
