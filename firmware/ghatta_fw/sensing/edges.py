"""Speed from pulses or zero crossings."""

from ..board import TICK_US, WRAP

_STOPPED_US = 4_000_000
_MIDDLE_US = TICK_US // 2
_LATE_US = 10_000  # an interrupt may come this late without the shaft's being thought slower
_SUDDEN = 0.04  # a greater step in the speed is doubted...
_MOST_DOUBTS = 3  # ...until it has lasted this many readings
_USUAL_SCATTER = 0.003
_JITTER_DEVIATIONS = 3.0
_OVERDUE = 1.1  # of the gap between two edges; marks are not evenly spaced
_ROUGHNESS_WEIGHT, _MOST_SURPRISE = 0.02, 10.0  # so that no single edge makes a sensor rough
_JUMP_ROUGHNESS = 0.3  # but a run of jumps does
_USUAL_AGILITY = 0.1  # of the greatest


class EdgeTimer:
    """Speed from a cumulative count of edges and the time of the last one.

    `agility` is the share by which the shaft's speed can change in a second.
    """

    def __init__(self, rad_per_edge: float, jitter_us: float, agility: float) -> None:
        self.speed_rad_s = 0.0  # at the middle of the tick, when the voltage is centred too
        self.acceleration_rad_s2 = 0.0
        self.measured = False  # false until two edges have come, and again after a stop
        self.fresh = False  # no edge is overdue
        self.roughness = 0.0  # about 1 at the most for a sound sensor
        self._rad_us_per_edge = rad_per_edge * 1e6
        self._jitter_us = _JITTER_DEVIATIONS * jitter_us
        self._agility_per_us = agility * 1e-6
        self._count = self._edge_us = -1  # the newest edge
        self._good_count = self._good_us = 0  # the newest that was believed
        self._span_us = self._doubts = 0
        self._mean_rad_s = 0.0

    def rescale(self, factor: float) -> None:
        """Each edge stands for this much more of a turn than was thought."""
        self._rad_us_per_edge *= factor
        self._mean_rad_s *= factor
        self.speed_rad_s *= factor

    def update(self, count: int, edge_us: int, now_us: int) -> None:
        if count != self._count:
            if self._edge_us < 0 or not self._doubt(count, edge_us):
                self._good_count, self._good_us, self._doubts = count, edge_us, 0
            # The first count only sets the origin: its edge may be from long before the boot.
            self._edge_us = edge_us if self._count >= 0 else -1
            self._count = count
        if self._edge_us < 0:
            return
        silent_us = (now_us - self._edge_us) & WRAP
        if silent_us > _STOPPED_US:
            self._edge_us = -1
            self.measured = self.fresh = False
            self.speed_rad_s = self.acceleration_rad_s2 = self.roughness = 0.0
        elif self.measured:
            lag_us = ((now_us - self._good_us) & WRAP) + (self._span_us >> 1) - _MIDDLE_US
            speed = self._mean_rad_s + self.acceleration_rad_s2 * lag_us * 1e-6
            # Had the shaft been faster than this, the next edge would have come.
            silent_us -= _LATE_US
            self.fresh = silent_us <= 0 or speed * silent_us <= _OVERDUE * self._rad_us_per_edge
            if not self.fresh:
                speed = self._rad_us_per_edge / silent_us
            self.speed_rad_s = speed if speed > 0.0 else 0.0

    def _doubt(self, count: int, edge_us: int) -> bool:
        """Take the new edge, or return True to wait for the next: it may be late or spurious."""
        span_us = (edge_us - self._good_us) & WRAP
        if not 0 < span_us < _STOPPED_US or count == self._good_count:
            return False
        mean = ((count - self._good_count) & WRAP) * self._rad_us_per_edge / span_us
        if self.measured:
            step = mean / self._mean_rad_s - 1.0
            noise = _USUAL_SCATTER + self._jitter_us / span_us
            agility = self._agility_per_us * span_us
            allowed = _SUDDEN + noise + agility
            last_us = self._doubts and (edge_us - self._edge_us) & WRAP
            if 0 < last_us < _STOPPED_US:
                # After a miscount the true speed shows from the doubted edge on.
                since = ((count - self._count) & WRAP) * self._rad_us_per_edge / last_us
                other = since / self._mean_rad_s - 1.0
                if abs(other) < abs(step) or abs(step) > _SUDDEN:
                    mean, step, span_us = since, other, last_us
                    agility = self._agility_per_us * span_us
            if abs(step) > allowed:
                self._doubts += 1
                if self._doubts <= _MOST_DOUBTS:
                    return True
                self.acceleration_rad_s2 = 0.0
                self.roughness += _JUMP_ROUGHNESS
            else:
                change = (mean - self._mean_rad_s) * 2e6 / (span_us + self._span_us)
                change -= self.acceleration_rad_s2
                surprise = abs(change) * span_us / (1e6 * mean * (noise + _USUAL_AGILITY * agility))
                self.roughness += _ROUGHNESS_WEIGHT * (
                    min(surprise, _MOST_SURPRISE) - self.roughness
                )
                self.acceleration_rad_s2 += 0.5 * change
        self.measured = True
        self._mean_rad_s = mean
        self._span_us = span_us
        return False
