"""The tick: sense, estimate, protect, govern and dispatch. It does no I/O and reads no clock."""

from . import reasons
from .board import TICK_US, TICKS_PER_S, WRAP, Inputs, Outputs, elapsed
from .dispatch.fallback import Fallback
from .dispatch.keeper import Keeper
from .dispatch.loads import Loads
from .dispatch.outlook import Outlook
from .dispatch.sequencer import Sequencer
from .dispatch.shedder import Shedder
from .dispatch.starter import Starter
from .estimation.parts import Parts
from .journal import FIRST_MOTOR, Journal
from .protection.collapse import CollapseGuard
from .protection.overspeed import OverspeedTrip
from .protection.stray import StrayStarts
from .settings import Settings, check_settings

_BOOT_TICKS = 25  # until the sensors have given their first values
_TIMER_GAP_S = 10
_CONTESTED_AFTER_S = 120
# Slow work takes turns, to keep each tick's allocations low. Appliances have slots 0 to 31.
_QUEUE_SLOT, _PLAN_SLOT, _FIRM_SLOT, _RESTORE_SLOT = 34, 39, 44, 49
_OUTLOOK_SLOTS = (9, 29, 43)
_RESERVE_SLOT = 48
_LONGEST_GAP_US = 2_000_000  # a watchdog ends any longer one


def _plant_parts(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    # Imported here, so that a board's heap holds only its own kind of plant.
    if settings["plant"] != "wheel":
        from .river import build
    elif settings["wheel"]["kind"] == "penstock":
        from .wheel.penstock import build
    else:
        from .wheel import build
    return build(settings, outputs, journal)


class Controller:
    """Call `tick` every 20 ms with the frozen inputs, then apply `outputs`."""

    def __init__(self, settings: Settings, journal: "Journal | None" = None) -> None:
        check_settings(settings)
        self.outputs = outputs = Outputs(len(settings["appliances"]), len(settings["feeders"]))
        self.journal = journal = journal or Journal()
        self.appliance_ids: list[int] = settings["appliance_ids"]
        parts = _plant_parts(settings, outputs, journal)
        self.observer = observer = parts.observer
        self.supply = supply = parts.supply
        self.reserve = reserve = parts.reserve
        self.loads = loads = Loads(settings, outputs, journal)
        self._stray = StrayStarts(loads, journal)
        self._starter = starter = Starter(
            settings["start_watch_ticks"], observer, loads, self._stray
        )
        self._outlook = outlook = Outlook(reserve)
        self._keeper = keeper = Keeper(settings, loads, starter, outlook)
        self._shedder = shedder = Shedder(settings, loads, starter, observer, supply, reserve)
        self._sequencer = Sequencer(
            settings, loads, starter, keeper, shedder, observer, supply, reserve, outlook
        )
        self._fallback = Fallback(loads, starter, observer, supply, journal)
        self.governor = parts.governor
        self._overspeed = OverspeedTrip(
            observer, supply, outputs, journal, settings.get("can_trip", True)
        )
        self.collapse = CollapseGuard(loads, starter, observer, supply, journal)
        self._by_reserve = settings["policy"] == "reserve"
        self._by_timer = settings["policy"] == "timer"
        self._switched = len(loads.appliances)
        if settings["policy"] == "none":
            self._switched = 0
            for index in range(len(outputs.appliances)):
                outputs.appliances[index] = 1
        self.survey, self._advisor = parts.survey, parts.advisor
        # What it has learnt holds for these figures alone.
        self.plant_id: int = settings.get("plant_id", 0)
        self.has_panel: bool = settings.get("has_panel", False)
        starter.heaviest_switch_w = max(starter.heaviest_switch_w, settings.get("switched_w", 0))
        self._motors = None
        if settings.get("motors"):
            from .dispatch.motors import Motors

            self._motors = Motors(settings, parts, loads, starter, shedder, outputs, journal)
        self._boot_ticks = _BOOT_TICKS
        self.seconds = self._slot = 0  # by the clock of the inputs, whether or not ticks are lost
        self._clock_us = self._owed_us = 0
        self._clock_sound = False
        self._probed, self._probe_turn = Inputs(self._switched), 0

    def tick(self, inputs: Inputs) -> None:
        observer, governor = self.observer, self.governor
        dump_w = governor.dump_w
        observer.sense(inputs, dump_w)
        if self._switched or self._motors or self._starter.busy:
            self._starter.tick(dump_w)
            if self._motors:
                self._motors.tick(inputs, dump_w)
        governor.tick(self._starter.inrush_w)
        self._overspeed.tick()
        if self._boot_ticks:
            self._boot_ticks -= 1
        elif self._by_reserve:
            braking, fallback = self.outputs.brake, self._fallback
            if braking or not (fallback.active and fallback.stands_aside()):
                self.collapse.tick(braking)
        for index in inputs.lost_relays:
            # When the module is back, its compressors must not all start at once.
            if index < FIRST_MOTOR:
                self.loads.appliances[index].open(reasons.RELAY_LOST)
            else:  # nor may a mill start again by itself
                self.loads.motors[index - FIRST_MOTOR].open(reasons.RELAY_LOST)

        self._note_probe(inputs)
        if self._is_behind(inputs.time_us):
            # Timers live in the slots. An extra one in each tick catches up, without the filter.
            slot = self._next_slot()
            if slot % 5 == 4 and slot >= _QUEUE_SLOT:
                self._each_second(slot)
        slot = self._next_slot()
        turn = slot % 5
        if turn == 0:
            observer.use_shaft(self.outputs.brake)
        elif turn == 1:
            observer.use_gauge(inputs)
            self.supply.update()
            if self._may_dispatch() and not self._starter.hides_load():
                self._shedder.relieve()
        elif turn == 2:
            motors = self._motors
            if motors:
                motors.serve(self._may_dispatch(), self._keeper.start_due)
            if self.loads.queue and not (self._starter.busy or (motors and motors.waiting)):
                self._start_next()
        elif turn == 3:
            self._starter.sample(governor.blur_w())
            governor.held = self._starter.is_measuring() or self._keeper.start_due
        elif slot >= _QUEUE_SLOT:
            self._each_second(slot)
        if slot == _RESERVE_SLOT:
            self.reserve.update()
        elif slot in _OUTLOOK_SLOTS and self._may_dispatch() and not self._starter.upset:
            self._outlook.update()

    def _is_behind(self, now_us: int) -> bool:
        """Counts this tick, and one more if a lost one is to be made up."""
        step_us, self._clock_us = elapsed(now_us, self._clock_us), now_us
        # A clock that jumps must not shorten an off time, neither there nor on its way back.
        was_sound, self._clock_sound = self._clock_sound, 0 < step_us < _LONGEST_GAP_US
        owed_us = self._owed_us + step_us - TICK_US if was_sound and self._clock_sound else 0
        behind = owed_us >= TICK_US
        self._owed_us = min(max(owed_us - TICK_US * behind, -TICK_US), _LONGEST_GAP_US)
        return behind

    def _note_probe(self, inputs: Inputs) -> None:
        """One in each tick, as a log of ticks has them, wherever the slots have got to."""
        turn, probed = self._probe_turn, self._probed
        self._probe_turn = turn + 1 if turn < TICKS_PER_S - 1 else 0
        if turn < self._switched:
            probed.probes[turn], probed.probe_count = inputs.probes[turn], inputs.probe_count

    def _next_slot(self) -> int:
        slot = self._slot
        self._slot = slot + 1 if slot < TICKS_PER_S - 1 else 0
        if not self._slot:
            self.seconds = (self.seconds + 1) & WRAP
        if slot < self._switched:
            self._visit(slot)
        return slot

    def is_quiet(self) -> bool:
        """Whether no start is under way or due, so that a few ticks could be missed."""
        motor_waits = self._motors and self._motors.waiting
        return not (self._starter.busy or self._keeper.start_due or motor_waits)

    def _may_dispatch(self) -> bool:
        stuck = self.collapse.blackout or self._fallback.active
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
        self._keeper.review(appliance, not planned)
        if appliance.ready:
            self._sequencer.assess(appliance)

    def _start_next(self) -> None:
        starter, first = self._starter, self.loads.queue[0]
        if self._may_dispatch():
            self._sequencer.admit()
        elif self._fallback.active:
            self._fallback.admit()
        elif self._by_timer and starter.since_inrush_s > _TIMER_GAP_S and first.ready:
            starter.begin(first, reasons.TIMER_DUE, 0, self._keeper.watch_s(first))

    def _each_second(self, slot: int) -> None:
        if slot == _QUEUE_SLOT:
            self.loads.sort_queue()
            self._starter.each_second()
            self._stray.step(self._keeper.ample)
            if self._advisor:
                self._advisor.each_second()
        elif slot == _FIRM_SLOT:
            self.supply.update_firm()
            self._overspeed.each_second()
            if self._by_reserve:
                self._fallback.each_second(self.collapse.blackout)
        elif slot == _PLAN_SLOT:
            if self._by_reserve:
                self._keeper.plan()
            if self._by_reserve and not self._fallback.active:
                self._sequencer.plan()
        elif self._may_dispatch() and self._shedder.restore(not self.is_quiet()):
            self._starter.settle()
