"""Cookers and kettles, each switched on once around every meal."""

import numpy as np

from ..description import Village
from ..description.village import MEAL_SPREAD_S
from ..physics.constants import TICK_S
from ..records import Floats

_DAY_S = 86400.0


class Mealtimes:
    """Times count from the midnight before the run."""

    def __init__(self, village: Village, shares: Floats, random: np.random.Generator) -> None:
        self._village, self._shares, self._random = village, shares, random
        self._uses = np.zeros((0, 4))  # beginning, end, watts and feeder
        self._next_day: int | None = None

    def loads_w(self, first_s: float, ticks: int) -> Floats:
        """On each feeder, for each tick from then on. Ask for later and later times."""
        today = int(first_s // _DAY_S)
        for day in range(today - 1 if self._next_day is None else self._next_day, today + 2):
            self._uses = np.vstack([self._uses[self._uses[:, 1] > first_s], *self._draw(day)])
        self._next_day = today + 2
        steps_w = np.zeros((ticks + 1, len(self._shares)))
        places = np.clip((self._uses[:, :2] - first_s) / TICK_S, 0, ticks).astype(int)
        watts, feeders = self._uses[:, 2], self._uses[:, 3].astype(int)
        np.add.at(steps_w, (places[:, 0], feeders), watts)
        np.add.at(steps_w, (places[:, 1], feeders), -watts)
        return np.asarray(np.maximum(np.cumsum(steps_w[:-1], axis=0), 0.0))

    def _draw(self, day: int) -> list[Floats]:
        random, uses = self._random, []
        for count, watts, lasts_s in self._village.heaters():
            for hour in self._village.mealtimes:
                begins_s = random.normal(day * _DAY_S + 3600 * hour, MEAL_SPREAD_S, count)
                feeders = random.choice(len(self._shares), count, p=self._shares)
                uses.append(np.c_[begins_s, begins_s + lasts_s, np.full(count, watts), feeders])
        return uses
