"""The reserve for a start of any length: now, in a lull, and in a good gust."""

from ..board import TICK_S
from ..plants.parts import Reserve

_KNOTS = (15, 35, 80)  # ticks; between them the reserve goes with one over the time
# Weights of a new figure, once a second, if it lies beyond the old one and if it does not.
_LULL_FALL, _LULL_RISE = 0.02, 0.001
_GUST_RISE, _GUST_FADE = 0.1, 0.005
_FIRST_UPDATES = 30
_FIRST_LULL = 0.8  # of the first reserve, until lulls have been seen


class Outlook:
    """`now`, `lull` and `gust` hold spare watts at the knots. Read them with `spare_w`."""

    def __init__(self, reserve: Reserve) -> None:
        self.now, self.lull, self.gust = ([0.0] * len(_KNOTS) for _ in range(3))
        self._reserve = reserve
        self._knot = self._updates = 0

    def update(self) -> None:
        """Refreshes one knot. Call it three times a second, but not during an inrush."""
        knot = self._knot
        self._knot = (knot + 1) % len(_KNOTS)
        self.now[knot] = now_w = self._reserve.spare_for(_KNOTS[knot] * TICK_S)
        lull_w, gust_w = self.lull[knot], self.gust[knot]
        if self._updates < _FIRST_UPDATES:
            self._updates += 1
            self.lull[knot], self.gust[knot] = _FIRST_LULL * now_w, now_w
            return
        self.lull[knot] += (_LULL_FALL if now_w < lull_w else _LULL_RISE) * (now_w - lull_w)
        self.gust[knot] += (_GUST_RISE if now_w > gust_w else _GUST_FADE) * (now_w - gust_w)


def spare_w(figures: list[float], ticks: int) -> float:
    if ticks <= _KNOTS[0]:
        return figures[0]
    knot = 1 if ticks <= _KNOTS[1] else 2
    short, long = _KNOTS[knot - 1], _KNOTS[knot]
    share = (ticks - short) * long / ((long - short) * ticks)
    return figures[knot - 1] + share * (figures[knot] - figures[knot - 1])
