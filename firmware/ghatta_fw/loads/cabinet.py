"""What the controller believes about one cabinet. Temperatures are kelvin above the set point."""

from ..learning.profile import Profile
from ..make import Make

_AIR_WEIGHT = 0.15  # the air tells where the food is heading
_EVIDENCE_K = 0.25  # a fall of the probe that noise cannot give
_STOPPED_K = 0.5
_CALL_TOLERANCE_K = 0.3
_SURELY_CALLS_K = 1.5
_SURPRISE_K = 0.4  # added to the food each time that a run outlasts what was owed
_MOST_SURPRISE_K = 1.5
# Half bands that a run cools by. Less is assumed of a run that was interrupted and has not ended.
_SWING, _DOUBTED_SWING = 2.6, 2.0
# After a boot the set point counts for a minute of readings, so that an open door is not believed.
_FIRST_GUESS_S, _GUESSING_S = 60, 1200
_SETTLING = 0.003  # a second, towards the set point, while its relay stays closed
_COOLED_FOOD = 0.25  # of the half band; under a satisfied thermostat the food is no warmer


class Cabinet:
    """Air and food, stepped once a second, and corrected by a probe or by the thermostat."""

    def __init__(self, make: Make, profile: Profile) -> None:
        self._make = make
        self._profile = profile
        self.air_k: float = make.half_band_k  # nothing is known at boot: assume that it calls
        self.food_k = 0.0
        self.probed = False
        self.falling = False  # the probe has just proved that the compressor runs
        self._mark_k = self._lowest_k = 0.0
        self._guessed_s = _FIRST_GUESS_S

    def urgency_k(self) -> float:
        return self.food_k + _AIR_WEIGHT * self.air_k

    def step(self, probe_c: "float | None", cooling: bool, left_alone: bool, behind: bool) -> None:
        """The food of one that is `behind` with its run counts as no colder until it stops."""
        make, air = self._make, self.air_k
        above_food = air - self.food_k
        self.food_k += make.food_per_s * above_food
        self.falling = False
        if probe_c is not None:
            self.air_k = air = probe_c - make.set_point_c
            self._guess_food()
            if not self.probed:
                self._mark_k = self._lowest_k = air
            self.probed = True
            self.falling = air <= self._mark_k - _EVIDENCE_K
            if self.falling or air > self._mark_k:
                self._mark_k = air
            if air < self._lowest_k:
                self._lowest_k = air
            return
        self.probed = False
        if left_alone:
            self.air_k = air - _SETTLING * air
            return
        # The site file's cabinet, with its warming scaled to the rest time that was learnt.
        profile, half_band_k = self._profile, make.half_band_k
        warming = make.leak_per_s * (make.ambient_k - air) - make.air_per_s * above_food
        air += warming * make.rest_s / profile.rest_s
        if cooling:
            swing = _DOUBTED_SWING if behind else _SWING
            air -= swing * half_band_k * (1.0 / profile.run_s + 1.0 / profile.rest_s)
        if behind:
            air = max(air, min(self.food_k, self.air_k))
        self.air_k = max(air, -half_band_k)

    def _guess_food(self) -> None:
        """A boot forgets the food. Outside the thermostat's band, the mean of the air tells it."""
        if self._guessed_s < _GUESSING_S:
            self._guessed_s += 1
            band_k = self._make.half_band_k + _CALL_TOLERANCE_K
            if abs(self.air_k) > band_k or abs(self.food_k) > band_k:
                self.food_k += (self.air_k - self.food_k) / self._guessed_s

    def looks_warm(self) -> bool:
        return bool(self.air_k > self._make.half_band_k - _CALL_TOLERANCE_K)

    def must_be_calling(self) -> bool:
        return self.probed and self.air_k > self._make.half_band_k + _SURELY_CALLS_K

    def still_runs(self) -> bool:
        """The probe is falling, or has not been within the thermostat's band since the start."""
        return self.falling or (self.probed and self._lowest_k > self._make.half_band_k)

    def looks_stopped(self) -> bool:
        """A probe that is cold and rising. When it is warm, a rise is a door or warm food."""
        return self.probed and self._lowest_k + _STOPPED_K < self.air_k < 0.0

    def note_start(self) -> None:
        self._mark_k = self._lowest_k = self.air_k

    def note_long_run(self, share: float = 1.0) -> None:
        if not self.probed:
            self.air_k = max(self.air_k, 0.0)
            if self.food_k < _MOST_SURPRISE_K:
                self.food_k += share * _SURPRISE_K

    def note_stopped(self) -> None:
        if not self.probed:
            self.air_k = min(self.air_k, -0.5 * self._make.half_band_k)
            self.food_k = min(self.food_k, _COOLED_FOOD * self._make.half_band_k)

    def note_no_call(self) -> None:
        if not self.probed:
            self.air_k = min(self.air_k, self._make.half_band_k)
            self.food_k = min(self.food_k, _COOLED_FOOD * self._make.half_band_k)
