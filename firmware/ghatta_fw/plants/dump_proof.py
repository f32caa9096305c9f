"""Proves that the PWM dump load follows its command: one with no physical effect is a fault."""

from .. import reasons
from ..board import TICKS_PER_S
from ..journal import Alarm, Journal

WAVE_TICKS, WAVES = 20, 8
_SWING, _LOUDER = 0.06, 3.0  # of the PWM load; a proof that has failed is repeated louder
_SETTLE_TICKS = 25
_PAUSE_TICKS = 300 * TICKS_PER_S  # the lights flicker faintly during a proof
_MOVED = 0.2  # of the PWM load; a duty that has moved this far brings the next proof forward
_LEAST_ASKED = 0.3  # of a whole wave's energy
_PASSING_PERCENT = 62  # of the waves


class DumpProof:
    """Adds a small square wave to the PWM load, and looks for it in the plant's answer."""

    def __init__(self, pwm_w: float, journal: Journal) -> None:
        # Each is set by two failed proofs in a row, and cleared by three good ones.
        self.lost = Alarm(journal, reasons.DUMP_LOST, 2, 3)
        self.shorted = Alarm(journal, reasons.DUMP_SHORTED, 2, 3)
        self._looks_shorted = False
        self.least_swing_w = self._swing_w = _SWING * pwm_w
        self._moved_w = _MOVED * pwm_w
        self._pause_ticks = self._waves = self._passed = 0
        self._tick, self._whole = -_SETTLE_TICKS, False
        self._sign = self._ordered = self._asked_w = self._seen = self._proven_at_w = 0.0

    def suspect_short(self, shorted: bool) -> None:
        """Which alarm a failed proof is to raise."""
        self._looks_shorted = shorted

    def has_failed(self) -> bool:
        return self.lost.active or self.shorted.active

    def is_active(self) -> bool:
        return self._tick > 0

    def dither_w(self, allowed: bool, usual_w: float, applied_w: float, answer_w: float) -> float:
        """Call every tick, with the duty's slow part and the last tick's duty.

        `answer_w` is a signal that a working load raises by at least its own power.
        """
        if self._pause_ticks:
            moved = abs(usual_w - self._proven_at_w) > self._moved_w
            self._pause_ticks = 0 if moved else self._pause_ticks - 1
        if self._pause_ticks or not allowed:
            self._tick, self._whole = -_SETTLE_TICKS, False
            self._sign = self._ordered = self._asked_w = self._seen = 0.0
            return 0.0
        self._asked_w += self._sign * applied_w
        self._seen += self._sign * answer_w
        if self._tick == WAVE_TICKS:
            self._end_wave(usual_w)
        self._tick += 1
        self._sign = self._ordered  # the reflex applies an order a tick later
        if self._tick > 0:
            # High in the middle half of the wave, so that a steady drift cancels.
            self._ordered = 1.0 if WAVE_TICKS < 4 * self._tick <= 3 * WAVE_TICKS else -1.0
        return self._ordered * self._swing_w

    def _end_wave(self, usual_w: float) -> None:
        # The first wave is a tick short, and against a limit the load takes too little.
        if self._whole and self._asked_w > _LEAST_ASKED * WAVE_TICKS * self._swing_w:
            self._waves += 1
            self._passed += self._seen > self._asked_w
        self._tick, self._whole = 0, True
        self._asked_w = self._seen = 0.0
        if self._waves == WAVES:
            # A vote, so that one switching step in the village cannot decide.
            self._proven_at_w = usual_w
            self._conclude(100 * self._passed < _PASSING_PERCENT * WAVES)

    def _conclude(self, failed: bool) -> None:
        shorted = self.shorted.active or (self._looks_shorted and not self.lost.active)
        (self.shorted if shorted else self.lost).check(failed)
        if not failed:
            (self.lost if shorted else self.shorted).check(False)
        faulty = self.has_failed()
        self._swing_w = self.least_swing_w * (_LOUDER if failed and not faulty else 1.0)
        self._pause_ticks = 0 if failed or faulty else _PAUSE_TICKS
        self._waves = self._passed = 0
