"""Measures steps in the load: that of a relay which has just moved, and those of heaters."""

from .profile import is_near

_SKIPPED = 6  # samples, while the estimate settles
_BLOCK, _BLOCKS = 5, 8
# Blocks on each side of a step. More tame the noise, but take in more of the village's switching.
_SIDE, _NOISY_SIDE, _NOISY_W = 3, 6, 30
_LEAST_RISE_W = 170
_RISES = 6
_FORGOTTEN_S = 1320
_RISE_PARTS = 4  # two measurements of one rise agree to one part in so many
_FIRST_NOISE_W, _NOISE_BITS = 20, 6  # the noise is a mean of 2⁶ blocks
_LONG_CALM = 100  # samples; the count stops here


class StepMeter:
    """Call `sample` ten times a second."""

    def __init__(self) -> None:
        self.busy = False
        self.step_w = 0  # of the last measurement
        self.spoilt = False  # something else happened in it
        self.rise_w = 0  # a lasting rise that no relay made, for the one sample that finds it
        self.noise_w = _FIRST_NOISE_W  # of a measurement, as a mean deviation
        self._blocks = [0] * _BLOCKS
        self._calm = self._left = self._sum_w = self._block_w = self._count = 0
        self._before_w = self._peak_w = self._averaged = 0
        self._noise = self.noise_w << _NOISE_BITS
        self._rises_w, self._rise_ages_s = [0] * _RISES, [_FORGOTTEN_S] * _RISES

    def calm(self) -> bool:
        """Whether the present level is known well enough to measure from."""
        return self._calm > _BLOCK * (self._side() + 1) + _SKIPPED

    def _side(self) -> int:
        return _NOISY_SIDE if self.noise_w > _NOISY_W else _SIDE

    def disturb(self) -> None:
        self._calm = self._peak_w = 0
        self.spoilt = True

    def begin(self, rough_w: float) -> None:
        """`rough_w` stands in for the level if it has not been calm."""
        side = self._side() if self.calm() else _SIDE
        self._before_w = sum(self._blocks[-side:]) // side if self.calm() else int(rough_w)
        self._averaged = _BLOCK * side
        self.disturb()
        self.busy, self.spoilt = True, False
        self._left, self._sum_w = _SKIPPED + self._averaged, 0

    def overrule(self, step_w: int) -> None:
        """A meter at the appliance has measured it, unless this is negative."""
        self.step_w, self.spoilt = step_w, step_w < 0

    def cancel(self) -> None:
        self.busy = False

    def sample(self, load_w: int) -> bool:
        """Returns whether a measurement has just ended."""
        self._calm = min(self._calm + 1, _LONG_CALM)
        self.rise_w = 0
        self._block_w += load_w
        self._count += 1
        if self._count == _BLOCK:
            self._end_block()
        if not self.busy:
            return False
        self._left -= 1
        if self._left < self._averaged:
            self._sum_w += load_w
        if self._left:
            return False
        self.step_w, self.busy = self._sum_w // self._averaged - self._before_w, False
        return True

    def _end_block(self) -> None:
        blocks = self._blocks
        blocks.pop(0)
        blocks.append(self._block_w // _BLOCK)
        self._block_w = self._count = 0
        if self._calm <= _BLOCK * _BLOCKS + _SKIPPED:
            return
        rise_w = (blocks[-1] + blocks[-2] + blocks[-3] - blocks[0] - blocks[1] - blocks[2]) // _SIDE
        self._noise += min(abs(rise_w), 2 * self.noise_w + 2) - self.noise_w
        self.noise_w = self._noise >> _NOISE_BITS
        if rise_w > self._peak_w:
            self._peak_w = rise_w
        elif 2 * rise_w < self._peak_w:
            if self._peak_w >= _LEAST_RISE_W:
                self.note_rise(self._peak_w)
            self._peak_w = 0

    def note_rise(self, rise_w: int) -> None:
        self.rise_w = rise_w
        oldest = self._rise_ages_s.index(max(self._rise_ages_s))
        self._rises_w[oldest], self._rise_ages_s[oldest] = rise_w, 0

    def each_second(self) -> None:
        ages_s = self._rise_ages_s
        for index in range(_RISES):
            if ages_s[index] < _FORGOTTEN_S:
                ages_s[index] += 1

    def age_of_rise_s(self, rise_w: int, least_s: int, most_s: int) -> int:
        """Of the one rise in that span of ages that is like this. Zero if none is, or several."""
        found_s = 0
        for index in range(_RISES):
            age_s = self._rise_ages_s[index]
            alike = is_near(self._rises_w[index], rise_w, _RISE_PARTS)
            if alike and least_s < age_s < min(most_s, _FORGOTTEN_S):
                if found_s:
                    return 0
                found_s = age_s
        return found_s
