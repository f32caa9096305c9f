"""Sounds a river turbine through the reflex, which holds the rotor to its governed speed."""

from ...board import Outputs
from ...core import mailbox as box
from ...core.figures import river_loop_orders
from ...core.mailbox import ONE
from ...journal import Journal
from ...settings import Settings
from ..dump_proof import DumpProof
from ..parts import Governor, Reserve
from .calibration import RiverCalibration
from .observer import RiverObserver
from .sounding import RiverSounding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_HEAVY = 0.15  # of the dump load
_LEAST_ANSWER = 0.1  # of what the inertia gives; the water takes up much of a step


class SpeedGovernor(Governor):
    """Below the governed speed nothing is dumped, so the reserve is always greatest."""

    def __init__(
        self,
        settings: Settings,
        outputs: Outputs,
        observer: RiverObserver,
        calibration: RiverCalibration,
        reserve: Reserve,
        journal: Journal,
    ) -> None:
        overspeed = settings["overspeed"]
        self._observer = observer
        self._reserve = reserve
        self._rating_w: float = overspeed["dump_load_w"]
        self._feeders = outputs.feeders
        self._proof = DumpProof(self._rating_w, journal)
        self._proof.suspect_short(True)  # one that is lost ends in a trip
        self._loop = river_loop_orders(settings)  # which the reflex has yet to get
        rated_w = settings["generator"]["rated_torque_nm"] * 0.4 * overspeed["governed_rad_s"]
        rated_w = settings["generator"].get("rated_w", rated_w)  # version 1 lacks it
        self._sounding = RiverSounding(observer, calibration, rated_w)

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
        if sounding.is_due():
            steady = not (inrush_w or report[box.USUAL] or self._held or self._proof.is_active())
            extra_w = sounding.extra_w(steady, self.dump_w, self._reserve.spare_w)
        if self._proof.has_failed() or self._proof.is_active() or not any(self._feeders):
            extra_w += self._proof_w(inrush_w)
        orders[box.EXTRA] = int(1000.0 * extra_w / self._rating_w)
        self.dump_w = report[box.DUMP_PERMILLE] * 0.001 * self._rating_w

    def _proof_w(self, inrush_w: float) -> float:
        """With no feeder on, a heavy load may be a shorted switch; a sound one slows the rotor."""
        observer, proof = self._observer, self._proof
        suspect = proof.has_failed() or observer.mean_load_w > _HEAVY * self._rating_w
        allowed = suspect and not (inrush_w or self._sounding.active)
        momentum = observer.rotor.inertia_kg_m2 * observer.speed_rad_s
        answer_w = -momentum * observer.shaft.acceleration_rad_s2 / _LEAST_ANSWER
        return proof.dither_w(allowed, 0.0, self.dump_w, answer_w)
