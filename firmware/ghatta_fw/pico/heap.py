"""The heap as the loop sees it: what lasts lies at the bottom, with gaps, below a free stretch."""

import gc

from ..board import WRAP
from .clock import now_us
from .collector import collect, forget_boot

_MOST_PLUGS = 4000
_PROBE_WORDS = 46  # too many for most gaps
_TICK_BYTES = 5500  # of garbage


class Heap:
    """Make it once the boot is over."""

    def __init__(self) -> None:
        self.collection_us = self._gap_bytes = self.gaps_left = 0
        collect()
        # Only the free stretch above all that lasts can hold this.
        frontier = id((None,) * (gc.mem_free() // 16))
        self._stretch_bytes = _free_above(frontier)
        self._top = frontier + self._stretch_bytes
        forget_boot()
        self.collect()
        self._gap_bytes = self.gaps_left = gc.mem_free() - self._stretch_bytes

    def room_bytes(self) -> int:
        """Call once after each tick. `gc.mem_free()` would take a third of one.

        The gaps fill first. The stretch is judged by where the next large object goes.
        """
        self.gaps_left = max(self.gaps_left - _TICK_BYTES, 0)
        if self.gaps_left:
            return self.gaps_left + self._stretch_bytes
        return min(self._top - id((self,) * _PROBE_WORDS), self._stretch_bytes)

    def collect(self) -> None:
        began_us = now_us()
        collect()
        self.collection_us = (now_us() - began_us) & WRAP
        self.gaps_left = self._gap_bytes


def _free_above(frontier: int) -> int:
    """Measured while every gap below is plugged."""
    plugs: object = None
    for _ in range(_MOST_PLUGS):
        plugs = (plugs,)
        if id(plugs) >= frontier:
            break
    collect()
    return gc.mem_free()


def fill_gaps() -> object:
    """Call from the outermost loop. Each tick's frames would else reuse a gap among what lasts,
    and every search for room would begin down there. A tuple of one takes a single block.
    """
    four = ((((fill_gaps,),),),)
    eight = ((((four,),),),)
    return ((((((((eight,),),),),),),),)
