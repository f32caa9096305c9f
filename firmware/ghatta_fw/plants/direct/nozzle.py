"""A turbine behind a hand valve or a fixed nozzle. Its flow is known only by its power."""

from .mover import DirectMover


class Nozzle(DirectMover):
    """The gate stands for a jet deflector."""

    def torque_nm(self, water: float, speed: float) -> float:
        figures = self.figures
        closing = figures["still_nm"] - figures["damping_nm_s"] * speed
        return float(water * self._unit / figures["rated_m3_s"] * closing - figures["friction_nm"])

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        self.by_flow = self.gate
        return flow * self.gate
