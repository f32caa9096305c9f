"""Says when to collect garbage: as late as is safe, after a tick that leaves the time for it."""

from ..board import TICKS_PER_S

_LONG_BYTES, _SHORT_BYTES = 7500, 4500  # of garbage from a tick
_LAST_BYTES = 2500  # which live floats take from the room that seems to be left
_LEAST_SPARE_BYTES = 12_000
_TIGHT_HEAP_BYTES = 56_000  # most of what a heap has beyond this is spare too
_FARTHEST_TICKS = 5
_ALWAYS_SHORT = 0xF  # a bit for each of the last four seconds


class Rhythm:
    """The slow work comes round every second, so each tick is much like the one 50 before."""

    def __init__(self, free_bytes: int) -> None:
        self.needed_bytes = 0  # to get through the next short tick
        self._spare_bytes = _LEAST_SPARE_BYTES + max(free_bytes - _TIGHT_HEAP_BYTES, 0) * 3 // 4
        self._short = bytearray([_ALWAYS_SHORT >> 1] * TICKS_PER_S)  # after a boot, once will do
        self._place = 0

    def collects(self, short: bool, room_bytes: int) -> bool:
        """Call after every tick."""
        history, place = self._short, self._place
        history[place] = (history[place] << 1 | short) & _ALWAYS_SHORT
        self._place = place = (place + 1) % TICKS_PER_S
        long_ticks = 0
        while long_ticks < _FARTHEST_TICKS - 1 and history[place] != _ALWAYS_SHORT:
            long_ticks, place = long_ticks + 1, (place + 1) % TICKS_PER_S
        self.needed_bytes = self._spare_bytes + long_ticks * _LONG_BYTES + _SHORT_BYTES
        if short:
            return room_bytes < self.needed_bytes
        return room_bytes < _LAST_BYTES + (_LONG_BYTES if long_ticks else _SHORT_BYTES)
