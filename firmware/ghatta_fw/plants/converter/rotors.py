"""The controller's rotor models. `flow` is the river's velocity, `water` that at the blades."""

from math import sqrt

from ...settings import Settings
from ..prime_mover import PrimeMover


class Rotor(PrimeMover):
    def __init__(self, settings: Settings) -> None:
        self.inertia_kg_m2 = settings["inertia_kg_m2"]
        # Speeds in rad/s for each m/s: of the best steady point, by the flow; and by the water,
        # of the greatest power and of the lowest speed from which the rotor recovers well.
        self.best_speed_ratio: float = settings["best_speed_ratio"]
        self.peak_speed_ratio: float = settings["peak_speed_ratio"]
        self.low_speed_ratio: float = settings["low_speed_ratio"]
        self._friction_nm: float = settings["friction_nm"]
        self.slope_trust = 1.0  # in what one sounding shows of its curve

    def stretch(self, factor: float) -> None:
        """It gives the same powers at this many times the speeds."""
        self.best_speed_ratio *= factor
        self.peak_speed_ratio *= factor
        self.low_speed_ratio *= factor

    def least_flow(self, speed: float) -> float:
        return 0.4 * speed / self.best_speed_ratio


class DuctedRotor(Rotor):
    """A rotor in a duct, whose water column stores energy."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._gain: float = settings["torque_gain_kg"]
        self._pitch_m: float = settings["pitch_m"]
        self._drag: float = settings["drag_nm_s2"]
        self._length_m: float = settings["length_m"]

    def stretch(self, factor: float) -> None:
        super().stretch(factor)
        self._gain /= factor
        self._pitch_m /= factor
        self._drag /= factor * factor * factor

    def torque_nm(self, water: float, speed: float) -> float:
        lift = self._gain * water * (water + water - self._pitch_m * speed)
        return lift - self._drag * speed * speed - self._friction_nm

    def torque_slope(self, water: float, speed: float) -> float:
        return self._gain * (4.0 * water - self._pitch_m * speed)

    def steady_water(self, flow: float, speed: float) -> float:
        blade = self._pitch_m * speed
        rest = flow - blade
        return 0.5 * (rest + sqrt(rest * rest + 2.0 * blade * blade))

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        blade = self._pitch_m * speed
        twice = water + water
        push = twice * (flow - water) - blade * (twice - blade)
        decay = max(2.0 * (twice + blade - flow), 0.0)
        gain = step_s / (self._length_m + step_s * decay)  # implicit, so a short duct is stable
        self.by_flow = gain * twice
        self.by_water = 1.0 - gain * decay
        return water + gain * push


class OpenRotor(Rotor):
    """A rotor known by a measured curve. It meets the river directly and stores no water."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.slope_trust = 0.1  # no water column keeps the gusts out of a sounding
        # Torque over water², in straight pieces against speed over water.
        self._ends: list[float] = settings["piece_ends"]
        self._offsets: list[float] = settings["piece_offsets"]
        self._slopes: list[float] = settings["piece_slopes"]

    def stretch(self, factor: float) -> None:
        super().stretch(factor)
        self._ends = [end * factor for end in self._ends]
        self._offsets = [offset / factor for offset in self._offsets]
        self._slopes = [slope / (factor * factor) for slope in self._slopes]

    def _piece(self, water: float, speed: float) -> int:
        ratio = speed / max(water, 0.001)
        low, high = 0, len(self._ends)
        while low < high:
            middle = (low + high) >> 1
            if self._ends[middle] < ratio:
                low = middle + 1
            else:
                high = middle
        return low

    def torque_nm(self, water: float, speed: float) -> float:
        piece = self._piece(water, speed)
        lift = water * (self._offsets[piece] * water + self._slopes[piece] * speed)
        return lift - self._friction_nm

    def torque_slope(self, water: float, speed: float) -> float:
        piece = self._piece(water, speed)
        return 2.0 * self._offsets[piece] * water + self._slopes[piece] * speed


ROTORS = {"ducted": DuctedRotor, "open": OpenRotor}
