"""The heap as the loop sees it: what lasts lies at the bottom, and garbage fills the rest."""

import gc

from ..board import WRAP
from .clock import now_us
from .collector import collect

_FIRST_PLUGS, _LATER_PLUGS = 1000, 16
_PROBE_WORDS = 46  # too many for the gap that a function leaves when it returns


class Heap:
    """Make it once the boot is over."""

    def __init__(self) -> None:
        self.collection_us = 0
        self._plugs: object = None
        collect()
        # Only the free stretch above all that lasts can hold this.
        self._frontier = id((None,) * (gc.mem_free() // 16))
        self.plug_gaps(_FIRST_PLUGS)
        self.collect()
        self._top = self._frontier + gc.mem_free()

    def room_bytes(self) -> int:
        """Judged by where the next object goes. `gc.mem_free()` would take a third of a tick."""
        return self._top - id((self,) * _PROBE_WORDS)

    def collect(self) -> None:
        began_us = now_us()
        collect()
        self.collection_us = (now_us() - began_us) & WRAP

    def plug_gaps(self, most: int = _LATER_PLUGS) -> None:
        """For good. While a gap is open among what lasts, every search for room begins there."""
        for _ in range(most):
            plug = (self._plugs,)
            if id(plug) >= self._frontier:
                return
            self._plugs = plug
