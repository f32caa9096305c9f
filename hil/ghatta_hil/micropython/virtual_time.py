"""The simulated Pico as a board with pins. Its time passes only in sleeps and on its buses."""

import json
import os
import select
import socket
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ghatta_edge.link.errors import LinkError

from .process import PicoProcess

_CLOCK_WRAPS_AFTER_US = 15_000_000  # so that it does in most runs
_PATIENCE_S = 20


class SimulatedPico:
    """If `interpreter` is this very Python, it runs the firmware's sources."""

    def __init__(
        self, flash: Path, scratch: Path, world: dict[str, Any], interpreter: str | None = None
    ) -> None:
        pipes = [str(scratch / name) for name in ("to-board", "from-board")]
        for pipe in pipes:
            os.mkfifo(pipe)
        own = {
            "pipes": pipes,
            "wraps_at_us": _CLOCK_WRAPS_AFTER_US,
            "restart_file": str(scratch / "restart.json"),
        }
        with ExitStack() as held:
            # Not a pty: the kernel passes a pty's bytes on in its own time, so they would
            # arrive in one frame or the next, by the machine's load.
            board_end, self._usb = (end.detach() for end in socket.socketpair())
            # Open both ways, so that a reset of the board does not end them.
            self._to, self._from = (os.open(pipe, os.O_RDWR) for pipe in pipes)
            for end in (board_end, self._usb, self._to, self._from):
                held.callback(os.close, end)
            self._process = PicoProcess(flash, scratch, board_end, own | world, interpreter)
            held.callback(self._process.close)
            self.report = self._next_report()
            self._held = held.pop_all()

    def play(self, frame: dict[str, Any]) -> None:
        os.write(self._to, json.dumps(frame).encode() + b"\n")
        self.report = self._next_report()

    def _next_report(self) -> dict[str, Any]:
        line, deadline = b"", time.monotonic() + _PATIENCE_S
        while not line.endswith(b"\n"):
            if time.monotonic() > deadline:
                raise LinkError("The simulated board is blocked")
            if select.select([self._from], [], [], 0.02)[0]:
                line += os.read(self._from, 65536)
                continue
            try:
                self._process.keep_alive()
            except LinkError as error:  # MicroPython prints a traceback to its USB port
                raise LinkError(f"{error} {self.read_usb().decode(errors='replace')}") from None
        return dict(json.loads(line))

    def write_usb(self, data: bytes) -> None:
        os.write(self._usb, data)

    def read_usb(self) -> bytes:
        return os.read(self._usb, 4096) if select.select([self._usb], [], [], 0)[0] else b""

    def measurements(self) -> dict[str, Any]:
        """Its code takes no time, so there are none."""
        return {}

    def close(self) -> None:
        self._held.close()
