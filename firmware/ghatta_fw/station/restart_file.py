"""Keeps the gate's note of restarts on flash."""

import struct

from ..core.restarts import Restarts
from . import store

MAGIC = b"ghatta-restarts-1 "
SLOT = "restarts"
_NOTE = "<HHH"


class RestartFile:
    """Call `keep` after each tick, before the relays move."""

    def __init__(self, files: store.Store, restarts: Restarts) -> None:
        self._files, self._restarts = files, restarts
        self._second = self._moves = -1
        try:
            body = store.unwrap(files.read(SLOT) or b"", MAGIC)
            whole = len(body) == struct.calcsize(_NOTE)
            boots, open_s, silent = struct.unpack(_NOTE, body) if whole else (0, 0, 0)
        except ValueError:
            boots = open_s = silent = 0
        restarts.recall(boots, open_s, silent)
        self._kept = restarts.note()
        # A note that cannot be replaced may be older than the last start.
        if not self._write():
            restarts.recall(boots, 0)

    def keep(self, second: int, moves: int) -> None:
        """The note changes only with the seconds and the relays' moves."""
        if second != self._second or moves != self._moves:
            self._second, self._moves = second, moves
            note = self._restarts.note()
            if note != self._kept:
                self._kept = note
                self._write()

    def _write(self) -> bool:
        try:
            self._files.write(SLOT, store.wrap(struct.pack(_NOTE, *self._kept), MAGIC))
        except OSError:
            return False
        return True
