"""The proof of the dump load at a plant that feeds the bus directly."""

from ...board import TICKS_PER_S
from ...journal import Journal
from ...sensing.stuck import WINDOW_TICKS, StuckWatch
from ..dump_proof import WAVE_TICKS, WAVES, DumpProof

_STILL_PROOFS = 3  # in which the voltage has not moved, before its sensor is taken to be stuck
_HUNT_TICKS = 5 * TICKS_PER_S


class DirectProof(DumpProof):
    """`voltage_watch` is given where the answer is looked for in the voltage."""

    def __init__(self, pwm_w: float, voltage_watch: "StuckWatch | None", journal: Journal) -> None:
        super().__init__(pwm_w, journal)
        self._voltage_watch = voltage_watch
        self._hunting_ticks = self._last_forced = 0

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
                self._hunting_ticks = 0
                super()._conclude(True)
        elif self._hunting_ticks:
            self._hunting_ticks -= 1

    def _conclude(self, failed: bool) -> None:
        watch = self._voltage_watch
        if failed and watch and watch.still_windows * WINDOW_TICKS >= WAVES * WAVE_TICKS:
            # Without its PWM load the voltage would wander, so it may be the sensor.
            if watch.still_windows * WINDOW_TICKS >= _STILL_PROOFS * WAVES * WAVE_TICKS:
                watch.convict()
            self._waves = self._passed = 0
        else:
            super()._conclude(failed)
