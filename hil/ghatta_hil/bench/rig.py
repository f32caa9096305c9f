"""A Pico with the twin on its pins and a host on its USB port, all in the board's own time."""

from collections.abc import Callable
from typing import Any, Protocol

from ghatta_edge.link.errors import LinkError
from ghatta_fw.board import TICKS_PER_S

from .harness import Frame, Harness, Report

_LONGEST_BOOT_S = 20


class PinBoard(Protocol):
    """`report` holds its outputs at the end of the last frame."""

    report: Report

    def play(self, frame: Frame) -> None: ...
    def write_usb(self, data: bytes) -> None: ...
    def read_usb(self) -> bytes: ...
    def measurements(self) -> dict[str, Any]: ...
    def close(self) -> None: ...


class Rig:
    """It is also the host's transport and clock: time passes only while the host waits."""

    def __init__(self, board: PinBoard, harness: Harness) -> None:
        self.board, self.harness = board, harness
        self.ticks = 0
        self.before_tick: Callable[[], None] = lambda: None
        self.after_tick: Callable[[], None] = lambda: None

    def power_up(self) -> None:
        """The plant stands still until the first tick, which is a scenario's time zero."""
        for _ in range(_LONGEST_BOOT_S * TICKS_PER_S):
            if self.board.report["running"]:
                return
            self.board.play(self.harness.still_frame())
        printed = self.board.read_usb().decode(errors="replace").strip()[-600:]
        raise LinkError(f"The board began no tick within {_LONGEST_BOOT_S} s. {printed}")

    def tick(self) -> None:
        self.before_tick()
        self.board.play(self.harness.next_frame(self.board.report, self.ticks))
        self.after_tick()
        self.ticks += 1

    def run(self, seconds: float) -> None:
        for _ in range(round(seconds * TICKS_PER_S)):
            self.tick()

    def monotonic(self) -> float:
        return self.ticks / TICKS_PER_S

    def sleep(self, seconds: float) -> None:
        self.run(seconds)

    def write(self, data: bytes) -> None:
        self.board.write_usb(data)

    def read(self, timeout_s: float) -> bytes:
        """Whole lines, so that a noisy cable draws its damage once for each."""
        data = self.board.read_usb()
        for _ in range(round(timeout_s * TICKS_PER_S)):
            if data.endswith(b"\n"):
                break
            self.tick()
            data += self.board.read_usb()
        return data

    def close(self) -> None:
        """The port closes, and the board runs on."""
