"""Says when to collect garbage: as late as can be, yet after a tick that leaves the time for it."""

from ..board import TICKS_PER_S

_TICK_BYTES = 7500  # of garbage from a long tick
_FULL_BYTES = 10_000
_FARTHEST_TICKS = 5
_ALWAYS_SHORT = 0xF  # a bit for each of the last four seconds


class Rhythm:
    """The slow work comes round every second, so each tick is much like the one 50 before."""

    def __init__(self) -> None:
        self.needed_bytes = 0  # to reach the next short tick
        self._short = bytearray(TICKS_PER_S)
        self._place = 0

    def collects(self, short: bool, room_bytes: int) -> bool:
        """Call after every tick."""
        history, place = self._short, self._place
        history[place] = (history[place] << 1 | short) & _ALWAYS_SHORT
        self._place = place = (place + 1) % TICKS_PER_S
        ticks = 1
        while (
            ticks < _FARTHEST_TICKS and history[(place + ticks - 1) % TICKS_PER_S] != _ALWAYS_SHORT
        ):
            ticks += 1
        self.needed_bytes = _FULL_BYTES + ticks * _TICK_BYTES
        return room_bytes < (self.needed_bytes if short else _FULL_BYTES)
