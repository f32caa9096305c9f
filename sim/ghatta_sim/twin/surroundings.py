"""What the world does to the plant: river, village load, doors and warm food.

It is drawn a minute at a time from the seed alone, so every policy meets the same day.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..compiled import Records, layout, new_records
from ..description import SiteDescription
from ..description.village import MAX_FEEDERS
from ..physics.constants import TICK_S
from ..records import Floats, Series
from .mealtimes import Mealtimes
from .turbulence import Turbulence

BLOCK_TICKS = 3000
NEVER = -1
EVENING_S = 19 * 3600.0
_DAY_S = 86400.0
_BLOCK_S = BLOCK_TICKS * TICK_S

MOMENT = layout(
    "flow point_flow", feeder_w=("f8", MAX_FEEDERS), heaters_w=("f8", MAX_FEEDERS), noise=("f8", 5)
)


@dataclass(frozen=True)
class Conditions:
    """Records that replace the site file's figures. Their times count from the run's start."""

    flow: Series | None = None  # a river turbine's velocity, or a wheel's discharge
    turbulence: Series | None = None
    load: Series | None = None
    flow_scale: float = 1.0  # of the site's own flow
    load_scale: float = 1.0  # of the site's own daily load
    time_of_day_s: float = EVENING_S  # where the site's own daily load begins
    black_start: bool = False  # begin with the bus dead, as the brake is let off


class Surroundings:
    """Fills `moments`, one for each tick of the coming minute."""

    def __init__(
        self,
        site: SiteDescription,
        conditions: Conditions,
        random: np.random.Generator,
        most_flow: float,
        smoothing_s: Callable[[float], float],
    ) -> None:
        self._most_flow = most_flow
        self._smoothing_s = smoothing_s
        self._site = site
        self._conditions = conditions
        river_random, self._village_random, self._use_random, self._noise_random = random.spawn(4)
        self._turbulence = Turbulence(site.river, conditions.turbulence, river_random)
        shares = np.array([feeder.share for feeder in site.village.feeders.values()])
        self._shares = shares / shares.sum()
        self._switched_w = np.zeros(len(shares))
        self._mealtimes = Mealtimes(site.village, self._shares, random.spawn(1)[0])
        makes = [make for _, make in site.each_appliance()]
        blocks_per_day = _DAY_S / _BLOCK_S
        self._door_chance = (
            np.array([make.door_openings_per_day for make in makes]) / blocks_per_day
        )
        # Doors open at random. Warm food is a habit: each household has its own hour.
        self._food_step = np.array([make.warm_food_per_day for make in makes]) / blocks_per_day
        self._food_phase = self._use_random.random(len(makes))
        self.moments = new_records(MOMENT, BLOCK_TICKS)

    def mean_flow(self, times_s: Floats) -> Floats:
        """What the river brings, up to what the intake takes."""
        if self._conditions.flow is not None:
            return np.minimum(self._conditions.flow.at(times_s), self._most_flow)
        flow = min(self._site.flow * self._conditions.flow_scale, self._most_flow)
        return np.full(len(times_s), flow)

    def mean_load_w(self, times_s: Floats) -> Floats:
        if self._conditions.load is not None:
            return self._conditions.load.at(times_s)
        hours, powers_w = np.array(self._site.village.daily_load).T
        clock_s = times_s + self._conditions.time_of_day_s
        powers_w = powers_w * self._conditions.load_scale
        return np.asarray(np.interp(clock_s, hours * 3600, powers_w, period=_DAY_S))

    def clock_s(self, tick: int) -> float:
        """Since the midnight before the run."""
        return self._conditions.time_of_day_s + tick * TICK_S

    def draw_block(self, first_tick: int, appliances: Records) -> None:
        """Draw the minute that begins at `first_tick`."""
        times_s: Floats = (first_tick + np.arange(BLOCK_TICKS, dtype=np.float64)) * TICK_S
        mean = self.mean_flow(times_s)
        point, over_rotor = self._turbulence.next_block(
            times_s, self._smoothing_s(float(mean.mean()))
        )
        moments = self.moments
        moments.point_flow = mean * (1 + point)
        moments.flow = mean * (1 + over_rotor)
        moments.feeder_w[:, : len(self._shares)] = self._feeder_loads_w(times_s)
        if self._site.village.heaters():
            heaters_w = self._mealtimes.loads_w(self.clock_s(first_tick), BLOCK_TICKS)
            moments.heaters_w[:, : len(self._shares)] = heaters_w * self._conditions.load_scale
        moments.noise = self._noise_random.standard_normal(moments.noise.shape)
        opened = self._use_random.random(len(appliances)) < self._door_chance
        loaded, self._food_phase = np.divmod(self._food_phase + self._food_step, 1)
        ticks = first_tick + self._use_random.integers(BLOCK_TICKS, size=len(appliances))
        appliances.door_tick = np.where(opened | (loaded > 0), ticks, NEVER)
        appliances.warm_food_tick = np.where(loaded > 0, ticks, NEVER)

    def scale_flow(self, ticks: slice, share: float) -> None:
        for key in ("flow", "point_flow"):
            self.moments[key][ticks] = np.minimum(share * self.moments[key][ticks], self._most_flow)

    def _feeder_loads_w(self, times_s: Floats) -> Floats:
        """The mean load, and on each feeder an offset that jumps when somebody switches."""
        village, random = self._site.village, self._village_random
        offsets_w = np.tile(self._switched_w, (BLOCK_TICKS, 1))
        steps = random.poisson(_BLOCK_S / village.step_interval_s)
        for tick in np.sort(random.integers(BLOCK_TICKS, size=steps)):
            feeder = random.choice(len(self._shares), p=self._shares)
            offsets_w[tick:, feeder] = random.normal(0, village.step_w / np.sqrt(2))
        self._switched_w = offsets_w[-1]
        mean_w = np.outer(self.mean_load_w(times_s), self._shares)
        # Clipped on both sides, so that the steps leave the mean as it is.
        return np.asarray(mean_w + np.clip(offsets_w, -mean_w, mean_w))
