"""The controller's wheel models.

`flow` is the discharge in the filter's unit. In a wheel that carries its water, `water` is the
flow that would keep it as full as it is at the nominal speed.
"""

from math import cos, sin, sqrt

from ...settings import Settings
from .mover import DirectMover

_WATER_KG_M3 = 1000.0


class UndershotWheel(DirectMover):
    """The race meets the blades at once."""

    def torque_nm(self, water: float, speed: float) -> float:
        closing = water * self._unit / self.figures["area_m2"] - speed * self._radius_m
        return float(
            self.figures["blade_nm"] * closing * abs(closing) - self.figures["friction_nm"]
        )

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        self.by_flow = self.gate
        return flow * self.gate

    def least_flow(self, speed: float) -> float:
        return float(1.5 * speed * self._radius_m * self.figures["area_m2"] / self._unit)


class CarryingWheel(DirectMover):
    """Its water stays aboard for `passage_rad` of the shaft, up to what it can hold."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._passage_rad: float = self.figures["passage_rad"]
        self._full: float = self.figures["full_m3_per_rad"] * self._nominal_rad_s / self._unit

    def _entering(self, flow: float) -> float:
        return flow

    def steady_water(self, flow: float, speed: float) -> float:
        return min(self._entering(flow) * self._nominal_rad_s / max(speed, 0.001), self._full)

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        share = step_s / self._passage_rad
        self.by_water = kept = 1.0 / (1.0 + share * speed)
        gain = kept * share * self._nominal_rad_s
        self.by_flow = gain * self.gate
        water = kept * water + gain * self._entering(flow * self.gate)
        if water > self._full:
            self.by_flow = self.by_water = 0.0
            return self._full
        return water

    def _carried_m3_s(self, water: float, speed: float) -> float:
        return water * self._unit * speed / self._nominal_rad_s


class CellWheel(CarryingWheel):
    """An overshot wheel with its cells smeared into a ring that empties evenly on the way down."""

    def torque_nm(self, water: float, speed: float) -> float:
        figures, fill = self.figures, min(water / self._full, 1.0)
        emptying, last = figures["emptying_rad"], figures["last_rad"]
        spills = min(figures["pitch_rad"] + emptying * (1.0 - fill), last)
        left = min(fill, figures["last_fill"])
        moment = fill - left * cos(last) + (sin(spills) - sin(last)) / emptying
        arm_m = sqrt(figures["inner_m2"] + figures["ring_m2"] * fill)
        flow_m3_s = self._carried_m3_s(water, speed)
        chute = figures["chute_per_root"] * sqrt(flow_m3_s) + 0.001
        closing = chute - speed * self._radius_m
        jet = figures["jet_arm_m"] * _WATER_KG_M3 * closing * abs(closing) / chute
        jet -= figures["splash"] * speed * speed
        return float(
            figures["weight_n"] * arm_m * moment + flow_m3_s * jet - figures["friction_nm"]
        )


class MassWheel(CarryingWheel):
    """An overshot wheel behind a sluice, with its water as one mass."""

    def _entering(self, flow: float) -> float:
        return float(min(flow, self.figures["sluice_m3_s"] / self._unit))

    def torque_nm(self, water: float, speed: float) -> float:
        figures = self.figures
        closing = figures["jet_m_s"] - speed * self._radius_m
        jet_nm = _WATER_KG_M3 * self._carried_m3_s(water, speed) * closing * self._radius_m
        return float(figures["full_nm"] * water / self._full + jet_nm - figures["friction_nm"])


class SteffTurbine(CarryingWheel):
    """Paddles in a channel, with a leak past them."""

    def _entering(self, flow: float) -> float:
        return float(max(flow - self.figures["leak_m3_s"] / self._unit, 0.0))

    def torque_nm(self, water: float, speed: float) -> float:
        figures = self.figures
        drag = figures["impact"] * self._carried_m3_s(water, speed) + figures["damping_nm_s"]
        drag += figures["drag_nm_s2"] * speed
        return float(
            figures["full_nm"] * water / self._full - drag * speed - figures["friction_nm"]
        )


WHEELS = {
    "overshot": CellWheel,
    "overshot-mass": MassWheel,
    "undershot": UndershotWheel,
    "steff": SteffTurbine,
}
