"""Sounds a river turbine through the reflex, which holds the rotor to its governed speed."""

from ..core import mailbox as box
from ..core.figures import river_loop_orders
from ..core.mailbox import ONE
from ..estimation.parts import Governor, Reserve
from ..settings import Settings
from .observer import RiverObserver
from .sounding import RiverSounding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class SpeedGovernor(Governor):
    """Below the governed speed nothing is dumped, so the reserve is always greatest."""

    def __init__(self, settings: Settings, observer: RiverObserver, reserve: Reserve) -> None:
        overspeed = settings["overspeed"]
        self._observer = observer
        self._reserve = reserve
        self._rating_w: float = overspeed["dump_load_w"]
        self._loop = river_loop_orders(settings)  # which the reflex has yet to get
        rated_w = settings["generator"]["rated_torque_nm"] * 0.4 * overspeed["governed_rad_s"]
        self._sounding = RiverSounding(observer, settings["generator"].get("rated_w", rated_w))

    def blur_w(self) -> float:
        return self._sounding.blur_w(self._observer.survey.soundings)

    def tick(
        self, inrush_w: float, expected_w: int, orders: "array[int]", report: "array[int]"
    ) -> None:
        if self._loop:
            orders[box.GAIN], orders[box.RESET], orders[box.INERTIA] = self._loop
            orders[box.TACHOMETER_SCALE] = orders[box.AIM] = ONE
            self._loop = []
        observer, sounding, extra_w = self._observer, self._sounding, 0.0
        orders[box.SOURCE] = box.TACHOMETER if observer.shaft.by_tachometer else box.CROSSINGS
        orders[box.VOLTAGE_FALSE] = not observer.droop_trusted
        if sounding.wait_ticks:
            sounding.wait_ticks -= 1
        else:
            sounding.spare_w = self._reserve.spare_w
            steady = not (inrush_w or report[box.USUAL] or self.held)
            extra_w = sounding.extra_w(steady, self.dump_w)
        orders[box.EXTRA] = int(1000.0 * extra_w / self._rating_w)
        self.dump_w = report[box.DUMP_PERMILLE] * 0.001 * self._rating_w
