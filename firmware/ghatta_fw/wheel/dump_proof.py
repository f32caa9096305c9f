"""Proves that the PWM dump load works: a command with no physical effect is a fault."""

from .. import reasons
from ..board import TICKS_PER_S
from ..journal import Alarm, Journal
from ..sensing.stuck import WINDOW_TICKS, StuckWatch

_SWING = 0.06  # of the PWM load
_WAVE_TICKS = 20
_WAVES = 8
_SETTLE_TICKS = 25
_PAUSE_TICKS = 300 * TICKS_PER_S  # the lights flicker faintly during a proof
_MOVED = 0.2  # of the PWM load; a duty that has moved this far brings the next proof forward
_WORKS_ABOVE = 1.0
_HUNT_TICKS = 5 * TICKS_PER_S


class DumpProof:
    """Adds a small square wave to the PWM load, and looks for it in the voltage."""

    def __init__(
        self, pwm_w: float, droop_per_w: float, voltage_watch: StuckWatch, journal: Journal
    ) -> None:
        self._voltage_watch = voltage_watch
        # Set by two failed proofs in a row; cleared by three good ones.
        self.lost = Alarm(journal, reasons.DUMP_LOST, 2, 3)
        self.swing_w = _SWING * pwm_w
        self._moved_w = _MOVED * pwm_w
        self._droop_per_w = droop_per_w  # through the stator's resistance: the least to expect
        self._pause_ticks = self._waves = self._passed = 0
        self._hunting_ticks = self._last_forced = 0
        self._tick = -_SETTLE_TICKS
        self._sign = self._ordered = self._asked_w = self._seen = self._proven_at_w = 0.0

    def dither_w(self, steady: bool, usual_w: float, applied_w: float, voltage: float) -> float:
        """Call every tick, with the duty's slow part and the last tick's duty and voltage."""
        if self._pause_ticks:
            moved = abs(usual_w - self._proven_at_w) > self._moved_w
            self._pause_ticks = 0 if moved else self._pause_ticks - 1
        if self._pause_ticks or not steady or usual_w < self.swing_w:
            self._tick = -_SETTLE_TICKS
            self._sign = self._ordered = self._asked_w = self._seen = 0.0
            return 0.0
        self._asked_w += self._sign * applied_w
        self._seen -= self._sign * voltage
        if self._tick == _WAVE_TICKS:
            self._end_wave(usual_w)
        self._tick += 1
        self._sign = self._ordered  # the reflex applies an order a tick later
        if self._tick > 0:
            # High in the middle half of the wave, so that a steady drift cancels.
            self._ordered = 1.0 if _WAVE_TICKS < 4 * self._tick <= 3 * _WAVE_TICKS else -1.0
        return self._ordered * self.swing_w

    def is_active(self) -> bool:
        return self._tick > 0

    def watch_steps(self, forced: int, inrush: bool) -> None:
        """`forced` is the number of a step that a full PWM load has just called on, or 0.

        Without its PWM load the loop switches one step on and off, too fast for any proof.
        """
        if inrush:
            self._hunting_ticks = 0
        elif forced:
            self._hunting_ticks += _HUNT_TICKS if forced == self._last_forced else 0
            self._last_forced = forced
            if self._hunting_ticks > 3 * _HUNT_TICKS:
                self._hunting_ticks = self._pause_ticks = self._waves = self._passed = 0
                self.lost.check(True)
        elif self._hunting_ticks:
            self._hunting_ticks -= 1

    def _end_wave(self, usual_w: float) -> None:
        # Against its limit the load takes too little of the wave to tell.
        if self._asked_w > 0.3 * _WAVE_TICKS * self.swing_w:
            self._waves += 1
            self._passed += self._seen > _WORKS_ABOVE * self._droop_per_w * self._asked_w
        self._tick = 0
        self._asked_w = self._seen = 0.0
        if self._waves == _WAVES:
            # A vote, so that one switching step in the village cannot decide.
            failed = 8 * self._passed < 5 * _WAVES
            watch = self._voltage_watch
            if failed and watch.still_windows * WINDOW_TICKS >= _WAVES * _WAVE_TICKS:
                # Without its PWM load the voltage would wander, so it may be the sensor.
                watch.stuck = watch.still_windows * WINDOW_TICKS >= 3 * _WAVES * _WAVE_TICKS
            elif not (self.lost.check(failed) or failed):
                self._pause_ticks = _PAUSE_TICKS
                self._proven_at_w = usual_w
            self._waves = self._passed = 0
