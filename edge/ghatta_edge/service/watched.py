"""Tells a thread that works from one that has died or hangs."""

import threading
import time

HUNG_S = 120


class Stirring:
    """The thread calls `stir` in each round of its loop."""

    def __init__(self) -> None:
        self.stir()

    def stir(self) -> None:
        self._stirred_s = time.monotonic()

    def is_alive(self, thread: threading.Thread) -> bool:
        return thread.is_alive() and time.monotonic() - self._stirred_s < HUNG_S
