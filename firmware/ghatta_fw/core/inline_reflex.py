"""The reflex of a board that gives it no interrupt of its own."""

from ..board import Inputs
from ..settings import Settings
from .figures import reflex_figures
from .reflex import Reflex

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class InlineReflex:
    """Call `beat` first in each tick."""

    def __init__(self, settings: Settings, orders: "array[int]", report: "array[int]") -> None:
        self._reflex = Reflex(reflex_figures(settings), orders, report)

    def beat(self, inputs: Inputs) -> None:
        self._reflex.beat(
            inputs.time_us,
            inputs.tachometer_count,
            inputs.tachometer_edge_us,
            inputs.crossing_count,
            inputs.crossing_edge_us,
            inputs.voltage_count,
            inputs.voltage_sum,
        )
