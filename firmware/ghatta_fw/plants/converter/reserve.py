"""The energy that a start may draw from the present state, with recovery afterwards.

Drawing a shaft power P, the rotor takes E / (P − p) to slow through a band of speed that holds
kinetic energy E and in which the water gives p. The reserve is the P for which the bands from
the present speed down to the lowest safe one add up to the start's duration.
"""

from math import sqrt

from ...settings import Settings
from ..parts import Reserve
from .observer import RiverObserver

_BANDS = 4
_NEWTON_STEPS = 3
_DEVIATIONS = 2.0
_DEGRADED_DOUBT = 0.03  # share of the flow that is given up while a sensor is out
_SOUNDED_DOUBT = 0.015  # a sounding's noise passes into the model
_DRAIN_SHARE = 0.7  # the water is taken as it will be this far into the start


class RiverReserve(Reserve):
    def __init__(self, settings: Settings, observer: RiverObserver) -> None:
        super().__init__(settings)
        self.spare_per_load = 2.0  # the rotor speeds up, and the water with it
        self._observer = observer
        self._energies_j = [0.0] * _BANDS
        self._powers_w = [0.0] * _BANDS

    def spare_for(self, duration_s: float) -> float:
        observer = self._observer
        if not observer.valid:
            return 0.0
        rotor, generator, speed = observer.rotor, observer.generator, observer.shaft.speed_rad_s
        water = self._doubted_water(duration_s)
        peak_speed = rotor.peak_speed_ratio * water
        most_w = rotor.torque_nm(water, peak_speed) * peak_speed
        most_w += 0.5 * rotor.inertia_kg_m2 * speed * speed / duration_s
        floor = generator.lowest_speed(min(most_w, 1.1 * generator.max_power_w))
        floor = min(max(floor, rotor.low_speed_ratio * water), speed)
        if floor <= 0.0:
            return 0.0
        shaft_w = self._shaft_power_w(water, speed, floor, duration_s)
        # Copper loss is worst at the lowest speed, so take the whole start there.
        bus_w = min(generator.output_w(floor, shaft_w / floor), generator.max_power_w)
        if observer.survey.soundings:
            bus_w -= _SOUNDED_DOUBT * bus_w
        return max(bus_w - observer.load_w, 0.0)

    def _doubted_water(self, duration_s: float) -> float:
        """The water late in a start, less a margin that grows with the filter's uncertainty."""
        observer = self._observer
        rotor, estimate = observer.rotor, observer.filter
        water = estimate.water - _DEVIATIONS * sqrt(estimate.ww)
        flow = estimate.flow - _DEVIATIONS * sqrt(estimate.ff)
        drained = rotor.advance_water(
            flow, water, rotor.peak_speed_ratio * water, _DRAIN_SHARE * duration_s
        )
        if observer.degraded:
            drained -= _DEGRADED_DOUBT * estimate.flow
        return max(drained, 0.0)

    def _shaft_power_w(self, water: float, speed: float, floor: float, duration_s: float) -> float:
        rotor, energies, powers = self._observer.rotor, self._energies_j, self._powers_w
        width = (speed - floor) / _BANDS
        if width <= 0.001 * speed:
            return rotor.torque_nm(water, speed) * speed
        momentum = rotor.inertia_kg_m2 * width
        middle = floor + 0.5 * width
        best = 0
        for band in range(_BANDS):
            energies[band] = momentum * middle
            powers[band] = rotor.torque_nm(water, middle) * middle
            if powers[band] > powers[best]:
                best = band
            middle += width
        # The best band alone fills the time at this power. Newton's steps on 1/time rise
        # towards the answer from there without passing it, so stopping early is safe.
        power_w = powers[best] + energies[best] / duration_s
        for _ in range(_NEWTON_STEPS):
            time_s = slope = 0.0
            for band in range(_BANDS):
                shortfall_w = max(power_w - powers[band], 0.001)
                band_s = energies[band] / shortfall_w
                time_s += band_s
                slope += band_s / shortfall_w
            power_w += (time_s / duration_s - 1.0) * time_s / slope
        return power_w
