"""The village's own demand, and the feeders that carry it."""

import math
from itertools import pairwise
from statistics import NormalDist
from typing import Annotated, Self

from pydantic import Field, model_validator

from .checks import SHARE, WATTS, KeyProblem, Name, Pair, Priority, Section, between, check_rising
from .lines import OnLine

MAX_FEEDERS = 8
MAX_HEATERS = 1000
# All assumed: each cooker and kettle is used once a meal, and households differ by this much.
COOKING_S, BOILING_S, MEAL_SPREAD_S = 1800.0, 300.0, 1800.0
_Hour = Annotated[float, between(0, 24)]


class Feeder(OnLine):
    """A line that carries a share of the base load."""

    share: Annotated[float, between(0.01, 1, SHARE)]
    priority: Priority = 5
    sheddable: bool = True


class Village(Section):
    """The base load: everything but the cooling appliances."""

    daily_load: Annotated[list[Pair], Field(min_length=1, max_length=288)]
    step_w: Annotated[float, between(0, 1e4)] = 100.0
    step_interval_s: Annotated[float, between(1, 3600)] = 20.0
    constant_power_share: Annotated[float, between(0, 1, SHARE)] = 0.5
    power_factor: Annotated[float, between(0.5, 1)] = 0.98
    cookers: Annotated[int, between(0, MAX_HEATERS)] = 0
    cooker_w: Annotated[float, between(100, 5000, WATTS)] = 700.0
    kettles: Annotated[int, between(0, MAX_HEATERS)] = 0
    kettle_w: Annotated[float, between(100, 5000, WATTS)] = 1500.0
    mealtimes: Annotated[list[_Hour], Field(max_length=6)] = Field(default=[6.5, 12.0, 18.5])
    feeders: Annotated[dict[Name, Feeder], Field(min_length=1, max_length=MAX_FEEDERS)]

    @property
    def peak_load_w(self) -> float:
        """With cookers and kettles as on a busy day."""
        listed_w = max(power_w for _, power_w in self.daily_load)
        if not self.heaters():
            return listed_w
        return max(listed_w, *(self.load_at_w(step / 4, deviations=2) for step in range(96)))

    def heaters(self) -> list[tuple[int, float, float]]:
        """How many of each sort there are, their watts, and for how long each is on."""
        sorts = (self.cookers, self.cooker_w, COOKING_S), (self.kettles, self.kettle_w, BOILING_S)
        return [sort for sort in sorts if sort[0]]

    def load_at_w(self, hour: float, deviations: float = 0.0) -> float:
        """With its cookers and kettles, and that many standard deviations of them on top."""
        points = [[at + day, watts] for day in (-24, 0, 24) for at, watts in self.daily_load]
        (left, before_w), (right, after_w) = next(p for p in pairwise(points) if p[1][0] >= hour)
        load_w = before_w + (after_w - before_w) * (hour - left) / (right - left)
        variance, begins = 0.0, NormalDist(0, MEAL_SPREAD_S)
        for count, watts, lasts_s in self.heaters():
            for meal in self.mealtimes:
                since_s = 3600 * ((hour - meal + 12) % 24 - 12)
                share = begins.cdf(since_s) - begins.cdf(since_s - lasts_s)
                load_w += count * watts * share
                variance += count * watts**2 * share * (1 - share)
        return load_w + deviations * math.sqrt(variance)

    @model_validator(mode="after")
    def _check_profile_and_shares(self) -> Self:
        check_rising("daily_load", self.daily_load, "hour")
        for hour, power_w in self.daily_load:
            if not (0 <= hour < 24 and 0 <= power_w <= 1e6):
                raise KeyProblem(
                    "daily_load",
                    f"has [{hour:g}, {power_w:g}]; expected an hour from 0 to under 24 "
                    "and 0 to 1000000 W",
                )
        total = sum(feeder.share for feeder in self.feeders.values())
        if abs(total - 1) > 0.011:
            raise KeyProblem("feeders", f"have shares that add up to {total:g}; expected 1")
        return self
