"""What the flow filter needs to know of a rotor or a wheel."""


class PrimeMover:
    """`flow` is what the river brings, and `water` what is at work in the machine.

    Both are scaled to be of the order of 1. For a river turbine they are velocities in m/s.
    """

    inertia_kg_m2 = 0.0
    # Sensitivities of the last `advance_water`.
    by_flow = 1.0
    by_water = 0.0

    def scale_inertia(self, factor: float) -> None:
        self.inertia_kg_m2 *= factor

    def torque_nm(self, water: float, speed: float) -> float:
        """Net of drag and friction."""
        raise NotImplementedError

    def torque_slope(self, water: float, speed: float) -> float:
        """Change of the torque with the water."""
        return 100.0 * (self.torque_nm(water + 0.01, speed) - self.torque_nm(water, speed))

    def steady_water(self, flow: float, speed: float) -> float:
        return flow

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        return flow

    def least_flow(self, speed: float) -> float:
        """A floor for the first guess of the flow at this speed."""
        return 0.3
