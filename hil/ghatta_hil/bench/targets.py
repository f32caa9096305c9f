"""The three things that a scenario can run against. Each is reached over the link alone."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from ghatta_edge.boards import image
from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.link.direct import DirectTransport
from ghatta_edge.link.ports import PortFinder, Transport
from ghatta_edge.site import Site
from ghatta_fw import reasons
from ghatta_fw.link.service import Service
from ghatta_fw.station.bench import BenchBoard
from ghatta_fw.station.boot import Boot
from ghatta_fw.station.store import Store
from ghatta_sim.errors import InputError

from ..micropython.process import PicoProcess


class Target:
    """A context manager. `retry_s` is how long an answer is awaited before asking again."""

    retry_s = 0.25

    def __init__(self) -> None:
        self._held = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def prepare(self, site: Site) -> None:
        """Before each scenario."""

    def open(self) -> Transport:
        raise NotImplementedError

    def replug(self) -> None:
        """Let the port come back under another name, where that can be done."""

    def _scratch(self) -> Path:
        return Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="ghatta-")))


class InProcess(Target):
    """The same station, link and settings store as on a board, under CPython."""

    def prepare(self, site: Site) -> None:
        self._held.close()
        self._files = Store(str(self._scratch() / "bench"))
        self._boots = 0
        self._boot(reasons.POWER_ON)

    def open(self) -> Transport:
        return DirectTransport(self._present_service)

    def _present_service(self) -> Service:
        if self._service.restart:
            if self._memory:
                self._memory.save()
            if self._service.offered:
                self._files.offer(self._service.offered)
            self._boot(reasons.ASKED)
        return self._service

    def _boot(self, cause: str) -> None:
        self._boots += 1
        boot = Boot(self._files, BenchBoard, cause, bench=True)
        self._memory = boot.memory
        self._service = Service(boot, {"boot_id": self._boots})


class MicroPython(Target):
    """What `ghatta flash` writes, with the bench jumper fitted, behind a pseudo-terminal."""

    retry_s = 0.025

    def __init__(self) -> None:
        super().__init__()
        if not hasattr(os, "openpty"):
            raise InputError("--target micropython needs a pseudo-terminal, so Linux or macOS")
        self._firmware = self._scratch()
        image.compile_firmware(self._firmware)
        self._board = self._held.enter_context(ExitStack())

    def prepare(self, site: Site) -> None:
        import tty

        self._board.close()
        folder = Path(self._board.enter_context(tempfile.TemporaryDirectory(prefix="ghatta-")))
        flash = shutil.copytree(self._firmware, folder / "flash")
        image.write_site_files(site, flash)
        board_end, host_end = os.openpty()
        for end in (board_end, host_end):
            self._board.callback(os.close, end)
        tty.setraw(host_end)
        self._port = folder / "ttyACM0"
        self._port.symlink_to(os.ttyname(host_end))
        self._finder = PortFinder(str(folder / "ttyACM*"))
        world = {"jumper": site.board.bench_pin, "rest_levels": WiringPlan(site).rest_levels()}
        self._process = PicoProcess(flash, folder, board_end, world)
        self._board.callback(self._process.close)

    def open(self) -> Transport:
        return _Watched(self._finder.open(), self._process)

    def replug(self) -> None:
        number = int(self._port.name.removeprefix("ttyACM"))
        self._port = self._port.rename(self._port.with_name(f"ttyACM{number + 1}"))


class _Watched:
    """Looks after the process whenever its port is silent."""

    def __init__(self, port: Transport, process: PicoProcess) -> None:
        self.write, self.close = port.write, port.close
        self._port, self._process = port, process

    def read(self, timeout_s: float) -> bytes:
        data = self._port.read(timeout_s)
        if not data:
            self._process.keep_alive()
        return data


class SerialBoard(Target):
    def __init__(self, port: str) -> None:
        super().__init__()
        self._finder = PortFinder(port)
        self._finder.wait(0)

    def open(self) -> Transport:
        return self._finder.open()


def new_target(name: str) -> Target:
    kind, _, port = name.partition(":")
    if name == "inprocess":
        return InProcess()
    if name == "micropython":
        return MicroPython()
    if kind == "serial" and port:
        return SerialBoard(port)
    raise InputError(f"--target {name}: expected inprocess, micropython or serial:PORT")
