"""Makes a controller's planner raise, as a flaw in its code would."""

from typing import Any, cast

from ghatta_fw.board import Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.planner import Planner


class PlannedFailure(RuntimeError):
    """What `planner-fails` raises."""


class PlannerFault:
    """Call `apply` before each tick: a planner that has raised is replaced by a sound one."""

    def __init__(self) -> None:
        self._lasting = 0  # how many of the scenario's failures have begun and not ended
        self._once = False

    @property
    def is_present(self) -> bool:
        return self._once or self._lasting > 0

    def begin(self, lasting: bool) -> None:
        self._lasting += lasting
        self._once |= not lasting

    def end(self) -> None:
        self._lasting -= 1

    def apply(self, controller: Controller) -> None:
        if self.is_present and not isinstance(controller.planner, _FailingPlanner):
            controller.planner = cast(Planner, _FailingPlanner(controller.planner, self))

    def strike(self) -> None:
        if self.is_present:
            self._once = False
            raise PlannedFailure("as the scenario asks")


class _FailingPlanner:
    def __init__(self, planner: Planner, fault: PlannerFault) -> None:
        self._planner, self._fault = planner, fault

    def tick(self, inputs: Inputs) -> None:
        self._fault.strike()
        self._planner.tick(inputs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._planner, name)
