"""The planner: estimates, learns, and asks the gate for relays. It may be wrong, and may fail."""

from . import reasons
from .board import TICKS_PER_S, Inputs, Outputs
from .checks.breaker import BreakerWatch
from .checks.plain_facts import PlainFacts
from .core import mailbox as box
from .core.gate import Gate
from .dispatch.closed_relays import ClosedRelays
from .dispatch.collapse import CollapseGuard
from .dispatch.fallback import Fallback
from .dispatch.outlook import Outlook
from .dispatch.sequencer import Sequencer
from .dispatch.shedder import Shedder
from .dispatch.starter import Starter
from .dispatch.stray import StrayStarts
from .journal import Journal
from .loads.order import Loads
from .plants.parts import Parts
from .settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_TIMER_GAP_S = 10
_CONTESTED_AFTER_S = 120
_BOOT_TICKS = 25  # until the sensors have given their first values
# Slow work takes turns, to keep each tick short. Appliances have slots 0 to 31.
_QUEUE_SLOT, _PLAN_SLOT, _FIRM_SLOT, _RESTORE_SLOT = 34, 39, 44, 49
_OUTLOOK_SLOTS = (9, 29, 43)
_RESERVE_SLOT = 48
_TURNS = 5  # ticks in a round of the work that comes ten times a second
_SHAFT, _GAUGE, _STARTS, _SAMPLES, _SECONDS = 0, 1, 2, 3, 4
_SERIAL_MASK = 0x3FFF


def _plant_parts(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    # Imported here, so that a board's heap holds only its own kind of plant.
    if settings["plant"] != "wheel":
        from .plants.converter import build as build_river

        return build_river(settings, outputs, journal)
    if settings["wheel"]["kind"] == "penstock":
        from .plants.direct.penstock import build as build_penstock

        return build_penstock(settings, outputs, journal)
    from .plants.direct import build as build_wheel

    return build_wheel(settings, outputs, journal)


class Planner:
    """It takes the relays as it finds them, so a new one can follow another at any time."""

    def __init__(
        self,
        settings: Settings,
        gate: Gate,
        loads: Loads,
        orders: "array[int]",
        report: "array[int]",
        outputs: Outputs,
        journal: Journal,
    ) -> None:
        parts = _plant_parts(settings, outputs, journal)
        self.observer = observer = parts.observer
        self.supply = supply = parts.supply
        self.reserve = reserve = parts.reserve
        self.governor = parts.governor
        self.calibration, self._advisor = parts.calibration, parts.advisor
        self.loads = loads
        self.facts = PlainFacts(settings, gate, parts)
        self._breaker = BreakerWatch(settings, gate.bus, loads, observer, journal)
        self._stray = StrayStarts(loads, journal)
        self._starter = starter = Starter(settings, observer, loads, self._stray)
        self._outlook = outlook = Outlook(reserve)
        self._closed_relays = closed_relays = ClosedRelays(settings, loads, starter, outlook)
        self._shedder = shedder = Shedder(settings, parts, loads, starter)
        self._sequencer = Sequencer(
            settings, parts, loads, starter, closed_relays, shedder, outlook
        )
        self._fallback = Fallback(loads, starter, observer, supply, journal)
        self._collapse = CollapseGuard(loads, starter, observer, supply)
        self._gate, self._orders, self._report, self._outputs = gate, orders, report, outputs
        self._by_reserve = settings["policy"] == "reserve"
        self._by_timer = settings["policy"] == "timer"
        self._switched = 0 if settings["policy"] == "none" else len(loads.appliances)
        self._current_limit = None
        if settings["plant"] != "wheel":
            from .checks.current_limit import CurrentLimitWatch

            self._current_limit = CurrentLimitWatch(loads, starter, observer)
        self._motors = None
        if settings.get("motors"):
            from .dispatch.motors import Motors

            self._motors = Motors(settings, parts, loads, starter, shedder, gate.relays)
        self._boot_ticks = _BOOT_TICKS
        self._slot = self._probe_turn = 0
        self._moves = -1
        self._probed = Inputs(self._switched)

    def tick(self, inputs: Inputs) -> None:
        observer, governor, starter = self.observer, self.governor, self._starter
        gate, dump_w = self._gate, governor.dump_w
        if gate.relays.moves != self._moves:
            self._follow_gate()
        observer.sense(inputs, dump_w)
        if self._switched or self._motors or starter.busy or self._by_reserve:
            starter.tick(dump_w)
            if self._motors:
                self._motors.tick(dump_w)
        if self._boot_ticks:
            self._boot_ticks -= 1
        elif self._by_reserve and not gate.is_dark():
            motor_starts = self._motors and self.loads.has_motor_starting()
            if self._fallback.bears_dip() or motor_starts or starter.bears_dip():
                gate.bear_dip()
            else:
                self._collapse.tick()
        orders = self._orders
        governor.tick(starter.inrush_w, starter.expected_w(), orders, self._report)
        orders[box.SERIAL] = (orders[box.SERIAL] + 1) & _SERIAL_MASK
        self._note_probe(inputs)
        if gate.clock.behind:
            # Timers live in the slots. An extra one in each tick catches up, without the filter.
            slot = self._next_slot()
            if slot % _TURNS == _SECONDS and slot >= _QUEUE_SLOT:
                self._each_second(slot)
        self._take_turn(self._next_slot(), inputs)
        self._moves = gate.relays.moves

    def is_quiet(self) -> bool:
        """Whether no start is under way or due."""
        motor_waits = self._motors and self._motors.waiting
        return not (self._starter.busy or self._closed_relays.start_due or motor_waits)

    def _follow_gate(self) -> None:
        """It has moved a relay by itself."""
        loads, starter = self.loads, self._starter
        for appliance in loads.appliances:
            if appliance.follow_relay():
                starter.meter.disturb()
                if appliance.closed:
                    starter.await_start(appliance)
        for feeder in loads.feeders:
            if feeder.follow_relay():
                feeder.note_trial()
                if starter.upset and loads.has_unswitched():
                    feeder.shorten_hold()  # the start was no fault of its own
                starter.settle()
                self._shedder.pause()

    def _take_turn(self, slot: int, inputs: Inputs) -> None:
        observer, governor, turn = self.observer, self.governor, slot % _TURNS
        if turn == _SHAFT:
            observer.use_shaft(self._outputs.brake)
            self.calibration.step()
        elif turn == _GAUGE:
            observer.use_gauge(inputs)
            self.supply.update()
            if self._may_dispatch() and not self._starter.hides_load():
                self._shedder.relieve()
        elif turn == _STARTS:
            motors = self._motors
            if motors:
                motors.serve(self._may_dispatch(), self._closed_relays.start_due)
            if self.loads.queue and not (self._starter.busy or (motors and motors.waiting)):
                self._start_next()
        elif turn == _SAMPLES:
            self._starter.sample(governor.blur_w())
            self._breaker.sample()
            governor.hold(self._starter.is_measuring() or self._closed_relays.start_due)
        elif slot >= _QUEUE_SLOT:
            self._each_second(slot)
        if slot == _RESERVE_SLOT:
            self.reserve.update()
        elif slot in _OUTLOOK_SLOTS and self._may_dispatch() and not self._starter.upset:
            self._outlook.update()

    def _note_probe(self, inputs: Inputs) -> None:
        """One in each tick, as a log of ticks has them, wherever the slots have got to."""
        turn, probed = self._probe_turn, self._probed
        self._probe_turn = turn + 1 if turn < TICKS_PER_S - 1 else 0
        if turn < self._switched:
            probed.probes[turn], probed.probe_count = inputs.probes[turn], inputs.probe_count

    def _next_slot(self) -> int:
        slot = self._slot
        self._slot = slot + 1 if slot < TICKS_PER_S - 1 else 0
        if slot < self._switched:
            self._visit(slot)
        return slot

    def _may_dispatch(self) -> bool:
        stuck = self._gate.is_dark() or self._fallback.active
        return self._by_reserve and self.observer.valid and not stuck

    def _visit(self, index: int) -> None:
        appliance, queue = self.loads.appliances[index], self.loads.queue
        contested = (
            len(queue) > 0
            and queue[0].waited_s > _CONTESTED_AFTER_S
            and queue[0].rank > appliance.rank
        )
        appliance.visit(self._probed, not contested)
        planned = not self._by_reserve or (self.observer.valid and not self._fallback.active)
        self._closed_relays.review(appliance, not planned)
        if appliance.ready:
            self._sequencer.assess(appliance)

    def _start_next(self) -> None:
        starter, first = self._starter, self.loads.queue[0]
        if self._may_dispatch():
            self._sequencer.admit()
        elif self._fallback.active:
            self._fallback.admit()
        elif self._by_timer and starter.since_inrush_s > _TIMER_GAP_S and first.ready:
            starter.begin(first, reasons.TIMER_DUE, 0, self._closed_relays.watch_s(first))

    def _each_second(self, slot: int) -> None:
        if slot == _QUEUE_SLOT:
            self.loads.sort_queue()
            self._starter.each_second(self._closed_relays.ample)
            self._stray.step(self._closed_relays.ample)
            if self._advisor:
                self._advisor.each_second(self._gate.relays)
        elif slot == _FIRM_SLOT:
            self.supply.update_firm()
            self.facts.each_second()
            if self._by_reserve and self._breaker.each_second():
                self._starter.settle()
            if self._current_limit and self._may_dispatch() and self._current_limit.each_second():
                self._starter.settle()
            if self.observer.valid:
                self._gate.vouch()
            if self._by_reserve:
                self._fallback.each_second(self._gate.is_dark())
        elif slot == _PLAN_SLOT:
            if self._by_reserve:
                self._closed_relays.plan()
            if self._by_reserve and not self._fallback.active:
                self._sequencer.plan()
        elif self._may_dispatch() and self._shedder.restore(not self.is_quiet()):
            self._starter.settle()
