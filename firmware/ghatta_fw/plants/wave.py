"""A square wave on the dump load, with which a plant is sounded."""

from ..board import TICKS_PER_S

HALF_TICKS = 20
_WEIGHTS = (1.0, -2.0, 2.0, -2.0, 1.0)  # of the half waves; a level and a drift both cancel
_LEAD_TICKS, _CALM_TICKS, _SETTLING_TICKS = 10, 25, 25
_HEARD_TICKS = 5 * HALF_TICKS
_RETRY_S = 5
_BLUR, _FIRST_BLUR = 0.5, 1.5  # of the swing


class Wave:
    """Ask `is_due` in every tick, and if so call `step`."""

    def __init__(self, first_wait_s: int) -> None:
        self._wait_ticks = first_wait_s * TICKS_PER_S
        self.active = False
        self._swing_w = 0.0
        self._tick = -_CALM_TICKS - _LEAD_TICKS

    def is_due(self) -> bool:
        self._wait_ticks -= self._wait_ticks > 0
        return not self._wait_ticks

    def step(self, allowed: bool, dump_w: float) -> int:
        """The sign that the reflex is to apply at its next beat. `dump_w` is the last tick's."""
        tick = self._tick
        if not allowed:
            return self._end(_RETRY_S * self.active)
        self._tick = tick + 1
        if tick == -_LEAD_TICKS:
            self.active = self._begin(dump_w)
            if not self.active:
                return self._end(_RETRY_S)
        elif 0 < tick <= _HEARD_TICKS:
            self._listen(_WEIGHTS[(tick - 1) // HALF_TICKS], (tick - 1) % HALF_TICKS, dump_w)
        elif tick == _HEARD_TICKS + _LEAD_TICKS + _SETTLING_TICKS:
            return self._end(self._conclude() or _RETRY_S)
        tick += 1
        if not -_LEAD_TICKS < tick < _HEARD_TICKS + _LEAD_TICKS:
            return 0
        return -1 if tick // HALF_TICKS & 1 else 1

    def blur_w(self, soundings: int) -> float:
        """How much of the wave may show in the load estimate. It falls with each sounding."""
        return self.active * self._swing_w * (_BLUR + _FIRST_BLUR / (soundings + 1))

    def _end(self, pause_s: int) -> int:
        self.active, self._wait_ticks = False, pause_s * TICKS_PER_S
        self._tick = -_CALM_TICKS - _LEAD_TICKS
        return 0

    def _begin(self, dump_w: float) -> bool:
        """Whether there is room for a wave."""
        raise NotImplementedError

    def _listen(self, weight: float, within: int, dump_w: float) -> None:
        raise NotImplementedError

    def _conclude(self) -> int:
        """The seconds until the next, or 0 if somebody's switch has spoilt this one."""
        raise NotImplementedError
