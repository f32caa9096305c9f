"""Makes a controller's planner raise, as a flaw in its code would."""

from typing import Any

from ghatta_fw.controller import Controller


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
        planner: Any = getattr(controller, "planner", controller)
        if not self.is_present or planner is None or "tick" in vars(planner):
            return

        def tick(*arguments: Any) -> Any:
            if not self.is_present:
                return type(planner).tick(planner, *arguments)
            self._once = False
            raise PlannedFailure("as the scenario asks")

        planner.tick = tick
