"""As much of `rp2.DMA` as carries the ADC's samples round a ring. The emulator has the rest."""

from .machine import ADC_FIFO, mem32
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class DMA:
    channel = write = 0
    registers = bytes(16)

    def __init__(self) -> None:
        world.touch("DMA")
        self._ring: Any = None
        self._carried = 0
        self._began_us = self._taken = 0  # of the ADC's present run

    def pack_ctrl(self, **fields: int) -> int:
        return 0

    def config(
        self, read: "Any", write: "Any", count: int, ctrl: int, trigger: bool = False
    ) -> None:
        if read == ADC_FIFO:
            self._ring = write
            world.sampling.append(self._carry)

    def _carry(self) -> None:
        """All that the ADC has taken until now."""
        began_us, hertz, channels = mem32.adc_pace()
        if began_us != self._began_us:
            self._began_us, self._taken = began_us, 0
        while channels and (at_us := began_us + self._taken * 1_000_000 // hertz) < world.now_us:
            channel = channels[self._taken % len(channels)]
            self._ring[self._carried % len(self._ring)] = world.sample(channel, at_us)
            self._carried += 1
            self._taken += 1

    @property
    def count(self) -> int:
        if not world.interrupted:
            self._carry()
        return len(self._ring) - self._carried % len(self._ring)
