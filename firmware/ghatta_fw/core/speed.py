"""Speed from a count of edges, in integers below 2³⁰, which a board need not allocate."""

from .mailbox import ONE

WRAP = (1 << 30) - 1
LONGEST_US = 4_000_000  # a sensor that is silent for longer has stopped
_LATE_US = 10_000  # an edge's interrupt may come this late
_SUDDEN = ONE // 25  # beyond what the shaft can do, a step this large is doubted...
_MOST_DOUBTS = 3  # ...for this many readings, since an edge may be late or spurious
_FASTEST = 4 * ONE
_NOISY = ONE // 200  # of the scatter


def _speed(nominal_us: int, span_us: int) -> int:
    """Divides in two steps of seven bits, to stay below 2³⁰."""
    if nominal_us >= 4 * span_us or nominal_us >= 2 * LONGEST_US:
        return _FASTEST
    nominal_us <<= 7
    return (nominal_us // span_us << 7) + (nominal_us % span_us << 7) // span_us


class SpeedMeter:
    """At nominal speed the edges are `period_us` apart. A beat can change it by `agility`."""

    def __init__(self, period_us: int, agility: int) -> None:
        self.speed = 0
        self.fresh = False  # it has a reading, and no edge is overdue
        self._period_us = period_us
        self._most_edges = 2 * LONGEST_US // period_us
        self._step = _SUDDEN + agility * max(period_us // 20_000, 1)
        self._count = self._edge_us = -1
        self._reading = self._doubts = self._last = self._change = self._scatter = 0

    def is_noisier_than(self, other: "SpeedMeter") -> bool:
        """By far. A true change of speed moves both."""
        return self._scatter > _NOISY + 4 * other._scatter

    def update(self, count: int, edge_us: int, now_us: int) -> None:
        if count != self._count:
            edges, span_us = (count - self._count) & WRAP, (edge_us - self._edge_us) & WRAP
            if self._edge_us >= 0 and span_us < LONGEST_US and edges <= self._most_edges:
                self._take(_speed(edges * self._period_us, span_us))
            # The first count's edge may be from long before the boot.
            stale = self._count < 0 and (now_us - edge_us) & WRAP > 2 * self._period_us
            self._count, self._edge_us = count, -1 if stale else edge_us
        overdue_us = ((now_us - self._edge_us) & WRAP) - _LATE_US
        if self._edge_us < 0 or overdue_us > LONGEST_US:
            self._edge_us, self._reading = -1, 0
        self.speed, self.fresh = self._reading, self._reading > 0
        if self.fresh and 4 * overdue_us > self._period_us:
            # Had the shaft been faster than this, the next edge would have come.
            most = _speed(self._period_us, overdue_us)
            if most + (most >> 3) < self.speed:
                self.speed, self.fresh = most, False

    def _take(self, reading: int) -> None:
        # Noise turns about at most readings, and a true change does not.
        change = reading - self._last if self._reading else 0
        turned = (change > 0) != (self._change > 0)
        noise = min(abs(change), abs(self._change), 2 * _SUDDEN) if turned else 0
        self._scatter += (noise - self._scatter) >> 3
        self._last, self._change = reading, change
        sudden = self._reading and abs(reading - self._reading) > self._step
        if sudden and self._doubts < _MOST_DOUBTS:
            self._doubts += 1
        else:
            self._reading, self._doubts = reading, 0
