"""Seconds for the timers, counted in ticks and kept in step with the clock of the inputs."""

from ..board import TICK_US, TICKS_PER_S, elapsed

_LONGEST_GAP_US = 2_000_000  # a watchdog ends any longer one


class Clock:
    """Lost ticks are made up, one in each tick."""

    def __init__(self) -> None:
        self.seconds = 0
        self.behind = False  # this tick counts twice
        self._ticks = self._last_us = self._owed_us = 0
        self._sound = False

    def advance(self, now_us: int) -> bool:
        """Returns whether a new second has begun."""
        step_us, self._last_us = elapsed(now_us, self._last_us), now_us
        # A clock that jumps must not shorten an off time, neither there nor on its way back.
        was_sound, self._sound = self._sound, 0 < step_us < _LONGEST_GAP_US
        owed_us = self._owed_us + step_us - TICK_US if was_sound and self._sound else 0
        self.behind = owed_us >= TICK_US
        if owed_us:
            owed_us = min(max(owed_us - TICK_US * self.behind, -TICK_US), _LONGEST_GAP_US)
        self._owed_us = owed_us
        self._ticks += 1 + self.behind
        if self._ticks < TICKS_PER_S:
            return False
        self._ticks -= TICKS_PER_S
        self.seconds += 1
        return True
