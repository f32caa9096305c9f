"""Sheds load when the river falls, and brings the feeders back in order."""

from .. import reasons
from ..estimation.observer import Observer
from ..estimation.parts import Reserve, Supply
from ..settings import Settings
from .appliance import DEFERRABLE, RUN, Appliance
from .feeder import Feeder
from .loads import Loads
from .starter import Starter

_PAUSE_STEPS = 3  # for the load estimate to show the last cut
_RESTORE_PAUSE_S = 6
_KNOWN_SHARE = 0.4  # with less of the village connected, its whole load cannot be inferred
_FORGET_PER_S = 1 / 7200
_SPARING_A_START = 1.1
_CROWDED = 1.1  # times the firm power
_CROWDED_S = 90
_COLD_CHAIN_MEMORY_S = 1800
_CATCH_UP = 1.15  # a warm cabinet needs more than its mean to get cold again


class Shedder:
    """`relieve` runs ten times a second and `restore` once."""

    def __init__(
        self,
        settings: Settings,
        loads: Loads,
        starter: Starter,
        observer: Observer,
        supply: Supply,
        reserve: Reserve,
    ) -> None:
        self.village_w: float = settings["peak_village_w"]  # with every feeder connected
        self.held_w = 0.0  # kept free for a feeder that is due back
        self.held_priority = DEFERRABLE
        self.wants_gap = False  # between starts, for that feeder
        self._loads = loads
        self._starter = starter
        self._observer = observer
        self._supply = supply
        self._reserve = reserve
        self._pause_steps = 0
        self._pause_s = 0
        self._cold_chain_s = 0
        self._crowded_s = 0

    def relieve(self) -> None:
        if self._pause_steps:
            self._pause_steps -= 1
            return
        load_w, supply = self._observer.load_w, self._supply
        if load_w <= supply.tight_w:
            return
        load = self._loads.weakest()
        if not (load and load_w > self._bearable_w(load)):
            return
        if isinstance(load, Appliance) or self._observer.stands_by_its_load():
            self._open(load, reasons.OVERLOAD)
            self._pause_steps = _PAUSE_STEPS
            self._pause_s = _RESTORE_PAUSE_S

    def _bearable_w(self, load: "Appliance | Feeder") -> float:
        """The load above which this one gives way."""
        critical_w = self._supply.critical_w
        if not isinstance(load, Appliance):
            return critical_w
        if not self._starter.spares_starts(load):
            return _SPARING_A_START * critical_w  # the plant is still getting over it
        # A cold cabinet loses nothing by a pause. One that is only being tried gives nothing.
        return 0.0 if load.importance() == DEFERRABLE and load.phase >= RUN else critical_w

    def make_room(self, priority: int, reason: str) -> bool:
        """Open the weakest load if it is less important, honouring its minimum run time."""
        load = self._loads.weakest()
        if load is None or load.importance() <= priority or not load.has_run_enough():
            return False
        if isinstance(load, Appliance) and load.may_start() and not self._starter.may_end(load):
            return False
        self._open(load, reason)
        return True

    def _open(self, load: "Appliance | Feeder", reason: str) -> None:
        if isinstance(load, Appliance):
            self._starter.end(load, reason)
        else:
            load.open(reason)
            self._starter.meter.disturb()

    def restore(self, starting: bool) -> bool:
        """Returns whether a feeder came back. None does while a compressor is `starting`."""
        loads, load_w = self._loads, self._observer.mean_load_w
        connected_w = max(load_w - loads.compressors_w(), 0.0)
        self._learn(connected_w)
        self._guard_cold_chain(connected_w)
        self.held_w, self.wants_gap = 0.0, False
        feeder = loads.first_shed_feeder()
        if self._pause_s:
            self._pause_s -= 1
        if feeder is None or self._cabinet_waits(feeder.priority):
            return False
        feeder_w = feeder.share * self.village_w
        firm_w = self._supply.firm_w
        if connected_w + feeder_w + self._cold_chain_w(feeder.priority) > firm_w:
            return False
        if not feeder.rested():
            return False
        self.held_w, self.held_priority = feeder_w, feeder.priority
        if self._pause_s or starting:
            self.wants_gap = not self._pause_s
            return False
        load_w = min(load_w, self._observer.load_w)  # the mean still holds the last inrush
        if load_w + feeder_w > firm_w:
            self.make_room(feeder.priority, reasons.FOR_FEEDER)
            self._pause_s = 2
        elif feeder_w < min(self._reserve.spare_w, self._supply.admit_w - load_w):
            feeder.close(reasons.ROOM_AGAIN)
            self.held_w = 0.0
            self._pause_s = _RESTORE_PAUSE_S
        return feeder.closed

    def _learn(self, connected_w: float) -> None:
        share = 0.0
        for feeder in self._loads.feeders:
            feeder.visit(self._observer.filter.mean_flow)
            if feeder.closed:
                share += feeder.share
        if share < _KNOWN_SHARE:
            # Forgetting leads to a trial in the end, even if the guess was far too high.
            self.village_w -= _FORGET_PER_S * self.village_w
        elif not self._pause_s:
            self.village_w += 0.1 * (connected_w / share - self.village_w)
        if self._cold_chain_s:
            self._cold_chain_s -= 1
        for appliance in self._loads.appliances:
            if appliance.urgent and not appliance.passed_over_s:
                self._cold_chain_s = _COLD_CHAIN_MEMORY_S

    def _guard_cold_chain(self, connected_w: float) -> None:
        """While cooling is short, shed a feeder that leaves the cabinets too little."""
        feeder = self._loads.weakest_feeder()
        cooling_w = self._cold_chain_w(feeder.priority) if feeder else 0.0
        crowded = cooling_w and connected_w + cooling_w > _CROWDED * self._supply.firm_w
        self._crowded_s = self._crowded_s + 1 if crowded else 0
        if feeder and self._crowded_s >= _CROWDED_S:
            self._open(feeder, reasons.FOR_CABINET)
            self._crowded_s = 0
            self._pause_s = _RESTORE_PAUSE_S

    def _cabinet_waits(self, priority: int) -> bool:
        for appliance in self._loads.queue:
            if appliance.importance() < priority and not appliance.passed_over_s:
                return True
        return False

    def _cold_chain_w(self, priority: int) -> float:
        """Mean need of the more important cabinets, counted while cooling has been short."""
        total = 0.0
        if self._cold_chain_s:
            for appliance in self._loads.appliances:
                hopeless = appliance.urgent and appliance.passed_over_s
                if appliance.priority < priority and not hopeless:
                    total += _CATCH_UP * appliance.profile.mean_w()
        return total
