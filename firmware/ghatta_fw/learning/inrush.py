"""Finds inrushes in the load estimate, whoever drew them, and measures each."""

from .profile import SWITCHED_W

# What `tick` reports. A START has come and gone. A STEP has outlasted its patience.
NOTHING, ONSET, START, STEP, NOISE = 0, 1, 2, 3, 4
# Where the estimate is noisy it is smoothed more, until the threshold is within these watts.
_LEAST_SMOOTHING, _MOST_SMOOTHING, _QUIET_W, _NOISY_W = 0.35, 0.11, 220.0, 280.0
_FOLLOWING = 0.03
_NOISE_WEIGHT = 0.004
_LEAST_W = 150.0
_OVER_NOISE = 5.0  # times the mean deviation: four standard ones
_KEEN = 0.7  # of the threshold, when a relay has just closed
_OVER_BELOW = 0.45  # of the peak: above what a compressor runs on, and below a second step
_STAYS_ABOVE, _NEAR_PEAK = 0.55, 0.7  # of its mean, and of its peak
_QUIET_TICKS = 3
_TAIL_TICKS, _SKIPPED_TICKS, _AFTER_TICKS = 3, 15, 50
_BRIEFEST_TICKS = 6
_FIRST_THRESHOLD_W = 500.0  # until the noise is known
_SMOOTHER, _SHARPER = 0.98, 1.02  # in a second; slowly, so that one start does not move it
_CATCHING_UP = 0.15  # in a tick, while a known step passes
_VOLTAGE_WEIGHT = 0.1  # so that the voltage from before a sag is still known at its onset
_SETTLED_TICKS, _SECOND_STEP = 15, 1.5  # after a step has lasted, a greater one is another
_RISES_AGAIN = 0.6  # of the peak: the next inrush, and not this one's tail
_MOST_LAG = 0.7  # of its length; a briefer inrush is not scaled up any further
_CLEAR_TICKS = 10.0  # a start has at least the energy of the threshold for so long


class InrushWatch:
    """After a START, `watts` for `start_ticks` is the same energy, at the nominal voltage."""

    def __init__(self, lag_ticks: int) -> None:
        self._lag_ticks = lag_ticks
        self.ticks = 0  # since the onset; zero while all is quiet
        self.high = False  # the rise has not ended yet
        self.patience_ticks = 0
        self.threshold_w = _FIRST_THRESHOLD_W
        self.onset_threshold_w = 0.0  # a sounding that begins later did not cause the rise
        self.blur_w = 0.0  # raises the threshold for a while
        self.excess_w = self.base_w = 0.0
        self.watts = self.start_ticks = 0
        self.after_w = 0  # what has stayed of it
        self._smooth_w = self._peak_w = self._sum_w = self._after_sum_w = 0.0
        self._noise_w = self.threshold_w / _OVER_NOISE
        self._voltage = 1.0
        self._weight = _LEAST_SMOOTHING
        self._low_ticks = self._deaf_ticks = 0

    def each_second(self) -> None:
        self.threshold_w = max(_OVER_NOISE * self._noise_w, _LEAST_W, self.blur_w)
        if self.blur_w:
            return
        if self.threshold_w > _NOISY_W:
            self._weight = max(_SMOOTHER * self._weight, _MOST_SMOOTHING)
        elif self.threshold_w < _QUIET_W:
            self._weight = min(_SHARPER * self._weight, _LEAST_SMOOTHING)

    def blur(self, watts: float) -> None:
        self.blur_w = watts
        self.each_second()

    def wait_for_end(self, ticks: int) -> None:
        """Call at the ONSET. A rise that outlasts this is a STEP."""
        self.patience_ticks = ticks

    def ignore(self, ticks: int) -> None:
        """The load is about to jump for a known reason, or cannot be trusted."""
        self._deaf_ticks = ticks
        self.ticks, self.high = 0, False

    def sag(self, voltage: float) -> float:
        return self._voltage - voltage

    def mean_w(self) -> int:
        """Of the rise so far."""
        return int(self._sum_w / self.ticks)

    def tick(self, load_w: float, voltage: float, keen: bool) -> int:
        self._smooth_w = load_w = self._smooth_w + self._weight * (load_w - self._smooth_w)
        if self.ticks:
            # A sag takes the other loads down too: half of them as resistors.
            excess_w = load_w - self.base_w * voltage / self._voltage
            self.excess_w = excess_w / (voltage * voltage) if voltage > 0.5 else self._peak_w
            self.ticks += 1
            outcome = self._follow_rise() if self.high else self._follow_fall()
            if outcome == NOISE and voltage > 0.5:
                # Or a voltage that has risen meanwhile would begin one false rise after another.
                self.base_w *= voltage / self._voltage
                self._voltage = voltage
            return outcome
        excess_w = load_w - self.base_w
        if self._deaf_ticks:
            self._deaf_ticks -= 1
            self.base_w += _CATCHING_UP * excess_w
        elif excess_w > (_KEEN * self.threshold_w if keen else self.threshold_w):
            self.excess_w = excess_w
            return self._begin()
        else:
            self.base_w += _FOLLOWING * excess_w
            excess_w = abs(excess_w)
            if excess_w < self.threshold_w and not self.blur_w:
                self._noise_w += _NOISE_WEIGHT * (excess_w - self._noise_w)
        if voltage != self._voltage and voltage > 0.5:
            self._voltage += _VOLTAGE_WEIGHT * (voltage - self._voltage)
        return NOTHING

    def _begin(self) -> int:
        self.ticks, self.high, self._low_ticks = 1, True, 0
        self._peak_w = self._sum_w = self.excess_w
        self.onset_threshold_w = self.threshold_w
        return ONSET

    def _follow_rise(self) -> int:
        excess_w = self.excess_w
        step_w = self._sum_w / self.ticks
        settled = self.ticks > _SETTLED_TICKS and step_w < SWITCHED_W
        if settled and excess_w > _SECOND_STEP * step_w + self.threshold_w:
            # The first step was a household's switch, and the inrush begins here.
            self.base_w += step_w
            self.excess_w -= step_w
            return self._begin()
        self._sum_w += excess_w
        if excess_w > self._peak_w:
            self._peak_w = excess_w
        self._low_ticks = self._low_ticks + 1 if excess_w < _OVER_BELOW * self._peak_w else 0
        if self.ticks >= self.patience_ticks and not self._low_ticks:
            self.watts = self.after_w = self.mean_w()
            return self._end(STEP)
        if self._low_ticks >= _QUIET_TICKS:
            self.high, self._low_ticks, self._after_sum_w = False, 0, 0.0
        return NOTHING

    def _follow_fall(self) -> int:
        self._low_ticks += 1
        counted = self._low_ticks - _SKIPPED_TICKS
        another = self.excess_w > _RISES_AGAIN * self._peak_w + self.threshold_w
        if self._low_ticks <= _TAIL_TICKS:
            self._sum_w += self.excess_w
        elif counted > 0 and not another:
            self._after_sum_w += self.excess_w
        if self._low_ticks < _AFTER_TICKS and not another:
            return NOTHING
        self.after_w = after_w = int(self._after_sum_w / counted) if counted > 0 else 0
        peak_w = max(self._peak_w - self._noise_w, 1.0)
        stays = after_w * (self.ticks - self._low_ticks) > _STAYS_ABOVE * self._sum_w
        if stays and after_w > _NEAR_PEAK * (peak_w - 2.0 * self._noise_w):
            # It never ended: noise had taken it down for a moment.
            self._sum_w += after_w * (self._low_ticks - _TAIL_TICKS)
            self.high, self._low_ticks, self._peak_w = True, 0, float(after_w)
            return NOTHING
        seen_ticks = max(self._sum_w / peak_w, 1.0)
        # The estimate keeps the energy, but does not reach the height of a short inrush.
        lag_ticks = self._lag_ticks + 1.0 / self._weight - 1.0 / _LEAST_SMOOTHING
        blunted = 1.0 + min(lag_ticks / seen_ticks, _MOST_LAG) ** 2
        self.watts, self.start_ticks = int(peak_w * blunted), int(seen_ticks / blunted + 0.5)
        clear = self._sum_w > _CLEAR_TICKS * self.threshold_w and seen_ticks >= _BRIEFEST_TICKS
        return self._end(START if clear and self.watts > self.threshold_w else NOISE)

    def _end(self, outcome: int) -> int:
        self.base_w += self.after_w
        self.ticks, self.high = 0, False
        return outcome
