"""What every wheel or turbine that drives a generator on the bus has."""

from ...settings import Settings
from ..prime_mover import PrimeMover


class DirectMover(PrimeMover):
    def __init__(self, settings: Settings) -> None:
        self.figures: Settings = settings["wheel"]
        self.inertia_kg_m2 = self.figures["inertia_kg_m2"]
        self.gate = 1.0  # share of the flow that the gate lets through
        self._unit: float = settings["sensors"]["flow_unit"]
        self._nominal_rad_s: float = settings["nominal_rad_s"]
        self._radius_m: float = self.figures["radius_m"]

    def move_gate(self, step: float) -> None:
        self.gate = min(max(self.gate + step, 0.0), 1.0)
