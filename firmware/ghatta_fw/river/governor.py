"""Holds the rotor at or below its governed speed with the dump load."""

from ..board import TICK_S, Outputs
from ..estimation.parts import Governor, Reserve
from ..settings import Settings
from .observer import RiverObserver
from .sounding import RiverSounding

_BANDWIDTH_RAD_S = 10.0  # low enough for a delay of two ticks
_NARROWEST_BAND = 0.05  # of the speed, from no dump to full: or a heavy rotor's would chase noise


class SpeedGovernor(Governor):
    """A PI loop. Below the governed speed it dumps nothing, so the reserve is always greatest."""

    def __init__(
        self,
        settings: Settings,
        outputs: Outputs,
        observer: RiverObserver,
        reserve: "Reserve | None" = None,
    ) -> None:
        """Without a `reserve`, the plant is never sounded."""
        overspeed = settings["overspeed"]
        self._observer = observer
        self._outputs = outputs
        self._governed_rad_s: float = overspeed["governed_rad_s"]
        self._rating_w: float = overspeed["dump_load_w"]
        momentum: float = settings["rotor"]["inertia_kg_m2"] * self._governed_rad_s
        self._gain = min(  # duty for each rad/s
            momentum * _BANDWIDTH_RAD_S / self._rating_w,
            1.0 / (_NARROWEST_BAND * self._governed_rad_s),
        )
        # Critically damped.
        self._integral_share = 0.25 * TICK_S * self._gain * self._rating_w / momentum
        self._integral = 0.0
        self._reserve = reserve
        rated_w = settings["generator"]["rated_torque_nm"] * 0.4 * self._governed_rad_s
        self._sounding = RiverSounding(observer, settings["generator"].get("rated_w", rated_w))

    def blur_w(self) -> float:
        return self._sounding.blur_w(self._observer.survey.soundings)

    def tick(self, inrush_w: float) -> None:
        speed_rad_s, sounding, extra_w = self._observer.speed_rad_s, self._sounding, 0.0
        if sounding.wait_ticks:
            sounding.wait_ticks -= 1
        elif self._reserve:
            sounding.spare_w = self._reserve.spare_w
            extra_w = sounding.extra_w(not (inrush_w or self._integral or self.held), self.dump_w)
        if speed_rad_s <= self._governed_rad_s and not (self._integral or self.dump_w or extra_w):
            return
        push = self._gain * (speed_rad_s - self._governed_rad_s)
        self._integral = min(max(self._integral + push * self._integral_share, 0.0), 1.0)
        permille = int(
            1000.0 * min(max(push + self._integral, 0.0) + extra_w / self._rating_w, 1.0)
        )
        self._outputs.dump_permille = permille
        self.dump_w = permille * 0.001 * self._rating_w
