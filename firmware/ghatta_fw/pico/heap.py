"""The heap as the loop sees it: what lasts lies at the bottom, and garbage fills the rest."""

import gc

from ..board import WRAP
from .clock import now_us
from .collector import collect, forget_boot

_MOST_PLUGS = 1000
_PROBE_WORDS = 46  # too many for the gap that a function leaves when it returns


class Heap:
    """Make it once the boot is over."""

    def __init__(self) -> None:
        self.collection_us = 0
        self._plugs: object = None
        collect()
        # Only the free stretch above all that lasts can hold this.
        self._frontier = id((None,) * (gc.mem_free() // 16))
        self._plug_gaps()
        collect()
        self._stretch_bytes = gc.mem_free()
        self._top = self._frontier + self._stretch_bytes
        forget_boot()  # its gaps are wide, and take garbage before the stretch does
        self.collect()

    def room_bytes(self) -> int:
        """Judged by where the next object goes. `gc.mem_free()` would take a third of a tick."""
        return min(self._top - id((self,) * _PROBE_WORDS), self._stretch_bytes)

    def collect(self) -> None:
        began_us = now_us()
        collect()
        self.collection_us = (now_us() - began_us) & WRAP

    def _plug_gaps(self) -> None:
        """For good. While a gap is open among what lasts, every search for room begins there."""
        for _ in range(_MOST_PLUGS):
            plug = (self._plugs,)
            if id(plug) >= self._frontier:
                return
            self._plugs = plug


def fill_gaps() -> object:
    """Call from the outermost loop. Each tick's frames would else reuse a gap among what lasts,
    and every search for room would begin down there. A tuple of one takes a single block.
    """
    four = ((((fill_gaps,),),),)
    eight = ((((four,),),),)
    return ((((((((eight,),),),),),),),)
