"""The tick: reflex, gate and planner, in that order. It does no I/O and reads no clock."""

from . import reasons
from .board import Inputs, Outputs
from .core import mailbox as box
from .core.gate import Gate
from .core.inline_reflex import InlineReflex
from .journal import PLANT, Journal
from .loads.order import Loads
from .planner import Planner
from .settings import Settings, check_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .monitor import Monitor

_FORGIVEN_S = 300  # a planner that has run for this long is taken to be sound
_BACK_OFF, _LONGEST_REST_S = 4, 256


class Controller:
    """Call `tick` every 20 ms with the frozen inputs, then apply `outputs`.

    A board that runs the reflex by itself gives that one's `orders` and `report`.
    """

    def __init__(
        self,
        settings: Settings,
        journal: "Journal | None" = None,
        orders: "array[int] | None" = None,
        report: "array[int] | None" = None,
    ) -> None:
        check_settings(settings)
        self.outputs = Outputs(len(settings["appliances"]), len(settings["feeders"]))
        self.journal = journal or Journal()
        self.appliance_ids: list[int] = settings["appliance_ids"]
        # What it has learnt holds for these figures alone.
        self.plant_id: int = settings.get("plant_id", 0)
        self.has_panel: bool = settings.get("has_panel", False)
        self.failure = ""  # the alarm that stands for a planner that has raised
        self._untraced: Exception | None = None
        self.seconds = 0  # by the clock of the inputs, whether or not ticks are lost
        self._orders = box.new_orders() if orders is None else orders
        self.report = box.new_report() if report is None else report
        self.reflex = InlineReflex(settings, self._orders, self.report) if report is None else None
        self.gate = Gate(settings, self.report, self.outputs, self.journal)
        self._settings = settings
        self._rest_s = self._begins_s = 0
        self._new_planner(None)
        self.monitor: Monitor | None = None
        if settings.get("monitors"):
            from .monitor import Monitor as NewMonitor  # other boards' heaps need not hold it

            self.monitor = NewMonitor(settings, self.gate, self.report)

    def tick(self, inputs: Inputs) -> None:
        self.beat(inputs)
        self.gate.tick(inputs)
        self.seconds = seconds = self.gate.clock.seconds
        if self.monitor:
            self.monitor.tick(inputs)
            return
        if seconds < self._begins_s:
            return
        try:
            self.planner.tick(inputs)
        except Exception as error:
            self._note_failure(error)
        if self.planner.facts.contradicted:
            self.journal.add("learn", PLANT, reasons.ESTIMATE_DROPPED)
            self._new_planner(self.loads)
        elif self._rest_s and seconds >= self._begins_s + _FORGIVEN_S:
            self.journal.add("clear", PLANT, self.failure)
            self.failure, self._rest_s = "", 0

    def beat(self, inputs: Inputs) -> None:
        """The reflex alone, as it runs while a board boots."""
        if self.reflex:
            self.reflex.beat(inputs)
        self.gate.pass_on_report()

    def is_quiet(self) -> bool:
        """Whether no start is under way or due, so that a few ticks could be missed."""
        return self.planner.is_quiet()

    def take_error(self) -> "Exception | None":
        """What raised the alarm for the planner, once: a board traces it between ticks."""
        error, self._untraced = self._untraced, None
        return error

    def _note_failure(self, error: Exception) -> None:
        if not self.failure:
            self.failure = f"{reasons.PLANNER_FAILED}: {error!r}"[:160]
            self.journal.add("alarm", PLANT, self.failure)
            self._untraced = error
        self._rest_s = min(_BACK_OFF * self._rest_s, _LONGEST_REST_S) or 1
        self._begins_s = self.seconds + self._rest_s
        if self._rest_s == _LONGEST_REST_S:  # the cause may lie in what it has learnt
            self.loads.discard()
            self._new_planner(None)
            return
        survey = self.survey
        self._new_planner(self.loads)
        if survey and self.survey:
            try:
                self.survey.recall(tuple(survey.row()))
            except (ValueError, OverflowError):
                self.journal.add("learn", PLANT, reasons.MEMORY_LOST)

    def _new_planner(self, loads: "Loads | None") -> None:
        """It knows nothing of the plant. Of the appliances it knows what `loads` does."""
        self._drop_planner()
        self.loads = loads or Loads(self._settings, self.gate.relays, self.journal, self.gate.plugs)
        self.planner = planner = Planner(
            self._settings,
            self.gate,
            self.loads,
            self._orders,
            self.report,
            self.outputs,
            self.journal,
        )
        self.observer, self.supply, self.reserve = planner.observer, planner.supply, planner.reserve
        self.governor, self.survey = planner.governor, planner.observer.survey

    def _drop_planner(self) -> None:
        """A board's heap cannot hold two."""
        gone: Any = None
        self.planner = self.observer = self.supply = self.reserve = gone
        self.governor = self.survey = gone
