"""Sheds load when the river falls, and brings the feeders back in order."""

from .. import reasons
from ..loads.appliance import DEFERRABLE, Appliance
from ..loads.feeder import Feeder
from ..loads.order import Loads
from ..loads.phases import RUN
from ..plants.parts import Parts
from ..settings import Settings
from .starter import Starter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..loads.motor import Motor

_PAUSE_STEPS = 3  # for the load estimate to show the last cut
_RESTORE_PAUSE_S = 6
_START_LASTS_S = 2  # with its measurement
_KNOWN_SHARE = 0.4  # with less of the village connected, its whole load cannot be inferred
_NO_ROOM = 0.1  # of the load; with less to spare, the plant is as good as overloaded
_SPARING_A_START = 1.1
_CROWDED = 1.1  # times the firm power
_CROWDED_S = 90
_COLD_CHAIN_MEMORY_S = 1800
# A feeder's step tells the size of the whole village, if it is this far from what was thought.
_SURPRISE, _BELIEVED_SHARE, _SETTLED_S, _STALE_S = 0.12, 0.5, 3, 15
_CATCH_UP = 1.15  # a warm cabinet needs more than its mean to get cold again
_TELLING_SHARE = 0.1  # of the village; a smaller feeder's step is lost in the noise
_VILLAGE_WEIGHT = 0.1  # in a second


class Shedder:
    """`relieve` runs ten times a second and `restore` once."""

    def __init__(self, settings: Settings, parts: Parts, loads: Loads, starter: Starter) -> None:
        self.village_w: float = settings["peak_village_w"]  # with every feeder connected
        self.held_w = 0.0  # kept free for a feeder that is due back
        self.held_priority = DEFERRABLE
        self.wants_gap = False  # between starts, for that feeder
        self._loads = loads
        self._starter = starter
        self._observer, self._calibration = parts.observer, parts.calibration
        self._supply, self._reserve = parts.supply, parts.reserve
        self._pause_steps = 0
        self._pause_s = 0
        self._cold_chain_s = 0
        self._crowded_s = 0
        self._share = self._before_share = 1.0  # of the village that is connected
        self._before_w = 0.0
        self._since_step_s = self._steady_s = self._seconds = 0
        self._lows_w = [0.0, 0.0]  # the least load in this half of a stall's time, and in the last
        self._low_s: int = max(settings.get("stall_s", 0) // 2, 1)

    def pause(self) -> None:
        """A feeder has moved, and the load estimate has yet to show it."""
        self._pause_steps = _PAUSE_STEPS

    def relieve(self) -> None:
        if self._pause_steps:
            self._pause_steps -= 1
            return
        load_w, supply = self._observer.load_w, self._supply
        if load_w <= supply.tight_w:
            return
        load = self._loads.weakest()
        if isinstance(load, Feeder) and load.has_compressors:
            load_w = min(self._lows_w)  # a stall ends by itself, and is no cause to shed this one
        if not (load and load_w > self._bearable_w(load)):
            return
        if isinstance(load, Appliance) or self._calibration.confirms_load():
            self._open(load, reasons.OVERLOAD)
        if not load.closed:  # the gate sheds no feeder while the bus shows no strain
            self._pause_steps = _PAUSE_STEPS
            self._pause_s = _RESTORE_PAUSE_S

    def _bearable_w(self, load: "Appliance | Feeder | Motor") -> float:
        """The load above which this one gives way."""
        critical_w = self._supply.critical_w
        if not isinstance(load, Appliance):
            return critical_w
        if not self._starter.spares_starts(load):
            return _SPARING_A_START * critical_w  # the load is still high from its start
        # Pause a cold cabinet first, but only one that is known to draw power.
        return 0.0 if load.importance() == DEFERRABLE and load.phase >= RUN else critical_w

    def make_room(self, priority: int, reason: str, until_start: bool = False) -> bool:
        """Open the weakest load if it is less important, honouring its minimum run time."""
        load = self._loads.weakest()
        if load is None or load.importance() <= priority or not load.has_run_enough():
            return False
        if isinstance(load, Appliance) and load.may_start() and not self._starter.may_end(load):
            return False
        self._open(load, reason)
        if until_start and isinstance(load, Feeder):
            load.note_shed_for_start()
        return True

    def _open(self, load: "Appliance | Feeder | Motor", reason: str) -> None:
        if isinstance(load, Appliance):
            self._starter.end(load, reason)
        else:
            before_w = self._village_now_w()
            load.open(reason)
            if not load.closed:
                self._note_before(before_w)
                self._starter.meter.disturb()

    def restore(self, starting: bool) -> bool:
        """Returns whether a feeder came back. None does while a compressor is `starting`."""
        loads, load_w = self._loads, self._observer.mean_load_w
        connected_w = max(load_w - loads.compressors_w(), 0.0)
        self._learn(connected_w)
        self._note_low(load_w)
        loads.note_supply(load_w > self._supply.admit_w - _NO_ROOM * load_w, self._supply.firm_w)
        self._guard_cold_chain(connected_w)
        self.held_w, self.wants_gap = 0.0, False
        feeder = loads.first_shed_feeder()
        if self._pause_s:
            self._pause_s -= 1
        if feeder is None or self._cabinet_waits(feeder.importance()):
            return False
        feeder_w = feeder.share * self.village_w
        if feeder.is_due_its_turn() and not self._pause_s:
            self._give_turn(feeder, self._supply.firm_w - load_w - feeder_w)
        firm_w = self._supply.firm_w
        if connected_w + feeder_w + self._cold_chain_w(feeder.importance()) > firm_w:
            return False
        if not feeder.rested():
            return False
        self.held_w, self.held_priority = feeder_w, feeder.importance()
        if self._pause_s or starting:
            self.wants_gap = self._pause_s <= _START_LASTS_S
            return False
        load_w = min(load_w, self._observer.load_w)  # the mean still holds the last inrush
        if load_w + feeder_w > firm_w:
            self.make_room(feeder.importance(), reasons.FOR_FEEDER)
            self._pause_s = 2
        elif feeder_w < min(self._reserve.spare_w, self._supply.admit_w - load_w):
            self._note_before(self._village_now_w())
            feeder.close(reasons.ROOM_AGAIN)
            self.held_w = 0.0
            self._pause_s = _RESTORE_PAUSE_S
        return feeder.closed

    def _give_turn(self, feeder: Feeder, spare_w: float) -> None:
        """The one of its priority that has been on longest makes way, if that is enough."""
        feeders = self._loads.feeders
        for index, other in enumerate(feeders):
            if other.closed and other.sheddable and other.priority == feeder.priority:
                if spare_w < 0.0 < spare_w + other.share * self.village_w:
                    self._open(other, reasons.TAKES_TURN)
                    feeder.shorten_hold()
                    self._pause_s = _SETTLED_S
                    feeders.pop(index)
                    place = 0
                    while place < len(feeders) and feeders[place].priority <= other.priority:
                        place += 1
                    feeders.insert(place, other)
                return

    def _village_now_w(self) -> float:
        return self._observer.load_w - self._loads.compressors_w()

    def _note_before(self, village_w: float) -> None:
        if not self._since_step_s:
            self._before_share, self._before_w = self._share, village_w
            self._since_step_s = 1
        self._steady_s = 0

    def _weigh_step(self) -> None:
        """Corrects the load estimate by a feeder's step, where only the surplus is measured."""
        self._since_step_s, self._steady_s = self._since_step_s + 1, self._steady_s + 1
        if self._steady_s < _SETTLED_S:
            return
        moved, after_w = self._share - self._before_share, self._village_now_w()
        if abs(moved) > _TELLING_SHARE and self._since_step_s < _STALE_S and not self._starter.busy:
            whole_w = (after_w - self._before_w) / moved
            error_w = whole_w * self._share - after_w
            surprising = whole_w > 0.0 and abs(error_w) > _SURPRISE * self._supply.firm_w
            if surprising and self._calibration.correct_load(_BELIEVED_SHARE * error_w):
                self.village_w += _BELIEVED_SHARE * (whole_w - self.village_w)
                self._starter.settle()
        self._since_step_s = 0

    def _learn(self, connected_w: float) -> None:
        self._share = share = 1.0 - self._loads.shed_share()
        for feeder in self._loads.feeders:
            feeder.visit(self._starter.since_inrush_s == _SETTLED_S)
        if self._since_step_s:
            self._weigh_step()
        if share >= _KNOWN_SHARE and not self._pause_s:
            self.village_w += _VILLAGE_WEIGHT * (connected_w / share - self.village_w)
        if self._cold_chain_s:
            self._cold_chain_s -= 1
        for appliance in self._loads.appliances:
            if appliance.urgent and not appliance.passed_over_s:
                self._cold_chain_s = _COLD_CHAIN_MEMORY_S

    def _note_low(self, load_w: float) -> None:
        self._seconds = (self._seconds + 1) % self._low_s
        now_w, last_w = self._lows_w
        self._lows_w = [min(now_w, load_w), last_w] if self._seconds else [load_w, now_w]

    def _guard_cold_chain(self, connected_w: float) -> None:
        """While cooling is short, shed a feeder that leaves the cabinets too little."""
        feeder = self._loads.weakest_feeder()
        cooling_w = self._cold_chain_w(feeder.importance()) if feeder else 0.0
        crowded = cooling_w and connected_w + cooling_w > _CROWDED * self._supply.firm_w
        self._crowded_s = self._crowded_s + 1 if crowded else 0
        # One that the gate has tried was known to crowd them, so it needs no long proof.
        if feeder and self._crowded_s >= (_SETTLED_S if feeder.tried else _CROWDED_S):
            self._open(feeder, reasons.FOR_CABINET)
            if not feeder.closed:
                self._crowded_s, self._pause_s = 0, _RESTORE_PAUSE_S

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
