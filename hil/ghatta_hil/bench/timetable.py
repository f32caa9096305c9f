"""When a scenario's happenings are due, and what they do to the twin."""

from collections.abc import Iterator

from ghatta_edge.site import Site
from ghatta_fw.board import TICK_S, TICKS_PER_S
from ghatta_sim.twin import Twin

from ..run.chronicle import Event
from .planner_fault import PlannerFault
from .scenario import RESTARTS, Happening, Scenario

_INTO_THE_START_TICKS = 5
_OVER_AT_ONCE = ("de-excitation", "failed-transfer", "locked-bus", "reset-expander")


class Timetable:
    """Each happening is added to `events` as it comes."""

    def __init__(self, scenario: Scenario, site: Site, twin: Twin, events: list[Event]) -> None:
        self.due: dict[int, list[tuple[Happening, bool]]] = {}  # and whether it begins or ends
        self.armed: list[Happening] = []  # waiting for an inrush
        self.faults: frozenset[tuple[str, str]] = frozenset()  # present, each with its appliance
        self.restart_s = -1.0  # the time of the last one, if any
        self.planner_fault = PlannerFault()
        self._twin, self._events = twin, events
        self._appliances = [name for name, _ in site.each_appliance()]
        self._motors = [name for name, _ in site.each_motor()]
        self._inrush_tick = 0
        for happening in scenario.event:
            if happening.flow is None and happening.base_load_w is None:
                self._plan(round(happening.at * TICKS_PER_S), happening, True)
            if happening.until is not None:
                self._plan(round(happening.until * TICKS_PER_S), happening, False)

    def _plan(self, tick: int, happening: Happening, begins: bool) -> None:
        self.due.setdefault(tick, []).append((happening, begins))

    def act(self, tick: int) -> Iterator[tuple[Happening, bool]]:
        """Carries out what is due. Yields what concerns the board, and whether it begins."""
        if self.armed and self._last_inrush_tick() > self._inrush_tick:
            for happening in self.armed:
                self._plan(
                    tick + _INTO_THE_START_TICKS, happening.model_copy(update={"on": None}), True
                )
            self.armed.clear()
        for happening, begins in self.due.pop(tick, ()):
            if happening.on and begins:
                self.armed.append(happening)
                self._inrush_tick = self._last_inrush_tick()
                continue
            self._note(round(tick * TICK_S, 2), happening, begins)
            if not self._carry_out(happening, begins):
                yield happening, begins

    def _last_inrush_tick(self) -> int:
        return int(self._twin.score["inrush_tick"])

    def _note(self, time_s: float, happening: Happening, begins: bool) -> None:
        what, appliance = happening.fault or happening.do or "warm food", happening.appliance or ""
        event = "mend" if not begins else "fault" if happening.fault else "do"
        self._events.append(Event(time_s, appliance, event, what, "bench"))
        if happening.fault and happening.fault not in _OVER_AT_ONCE:
            fault = {(happening.fault, appliance)}
            self.faults = self.faults | fault if begins else self.faults - fault
        if happening.do in RESTARTS:
            self.restart_s = time_s

    def _carry_out(self, happening: Happening, begins: bool) -> bool:
        twin, fault, named = self._twin, happening.fault or "", happening.appliance
        if happening.do == "press-button":
            twin.press_button(self._motors.index(named) if named else 0)
            return True
        index = self._appliances.index(named) if named else 0
        if fault in twin.faults() and begins:
            twin.inject(fault, index, happening.gain)
        elif fault in twin.faults():
            twin.mend(fault, index)
        elif happening.warm_food_kg:
            twin.add_warm_food(index, happening.warm_food_kg)
        elif happening.do == "call-for-cooling":
            twin.call_for_cooling([index] if named else range(len(self._appliances)))
        elif happening.do == "planner-fails" and begins:
            self.planner_fault.begin(lasting=happening.until is not None)
        elif happening.do == "planner-fails":
            self.planner_fault.end()
        else:
            return False
        return True
