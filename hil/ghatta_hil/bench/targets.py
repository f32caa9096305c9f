"""What a scenario can run against: a board in bench mode, or one with the twin on its pins."""

import os
import shutil
import sys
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
from ghatta_fw.controller import Controller
from ghatta_fw.station.bench import BenchBoard
from ghatta_fw.station.boot import Boot
from ghatta_fw.station.service import Service
from ghatta_fw.station.store import Store
from ghatta_sim.errors import InputError

from ..emulator import home
from ..emulator.pico import EmulatedPico, flash_contents
from ..emulator.uf2 import read_image
from ..micropython.process import PicoProcess
from .harness import world
from .rig import PinBoard
from .scenario import Scenario


class Target:
    """A context manager. `retry_s` is how long an answer is awaited before asking again."""

    retry_s = 0.25
    has_bench_mode = True

    def __init__(self) -> None:
        self._held = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def cannot_play(self, scenario: Scenario) -> str:
        """Why not, or nothing."""
        return "a planner can be made to fail only in process" if scenario.fails_planner else ""

    def prepare(self, site: Site) -> None:
        """Before each scenario in bench mode."""

    def wire(self, site: Site, settings: bytes) -> PinBoard:
        """A freshly flashed board without the bench jumper."""
        raise NotImplementedError

    def open(self) -> Transport:
        raise NotImplementedError

    def replug(self) -> None:
        """Let the port come back under another name, where that can be done."""

    def _scratch(self) -> Path:
        return Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="ghatta-")))

    def _flash(self, site: Site, settings: bytes, firmware: Path | None) -> Path:
        flash = self._scratch() / "flash"
        if firmware:
            shutil.copytree(firmware, flash)
        flash.mkdir(exist_ok=True)
        image.write_site_files(site, flash, linked=firmware is not None)
        (flash / image.SETTINGS_FILE).write_bytes(settings)
        return flash

    def _simulated(
        self, site: Site, settings: bytes, firmware: Path | None, interpreter: str | None
    ) -> PinBoard:
        from ..micropython.virtual_time import SimulatedPico

        flash = self._flash(site, settings, firmware)
        return SimulatedPico(flash, flash.parent, world(site), interpreter)


class InProcess(Target):
    """The same station, link and settings store as on a board, under CPython."""

    def prepare(self, site: Site) -> None:
        self._held.close()
        self._files = Store(str(self._scratch() / "bench"))
        self._boots = 0
        self._boot(reasons.POWER_ON)

    def cannot_play(self, scenario: Scenario) -> str:
        lacking = scenario.needs_pins and not hasattr(os, "openpty")
        return "simulated pins need Linux or macOS" if lacking else ""

    def wire(self, site: Site, settings: bytes) -> PinBoard:
        """The Pico's drivers need their own `time` and `sys`, and so a process of their own."""
        return self._simulated(site, settings, None, sys.executable)

    def open(self) -> Transport:
        return DirectTransport(self._present_service)

    def controller(self) -> Controller:
        assert self._station is not None
        return self._station.controller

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
        self._memory, self._station = boot.memory, boot.station
        self._service = Service(boot, {"boot_id": self._boots})


class MicroPython(Target):
    """What `ghatta flash` writes, with the bench jumper fitted, behind a pseudo-terminal."""

    retry_s = 0.025

    def __init__(self, interpreter: str | None = None) -> None:
        super().__init__()
        self._interpreter = interpreter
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
        bench = {"jumper": site.board.bench_pin, "rest_levels": WiringPlan(site).rest_levels()}
        self._process = PicoProcess(flash, folder, board_end, bench, self._interpreter)
        self._board.callback(self._process.close)

    def wire(self, site: Site, settings: bytes) -> PinBoard:
        return self._simulated(site, settings, self._firmware, self._interpreter)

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

    def cannot_play(self, scenario: Scenario) -> str:
        if scenario.needs_pins:
            return "a board on a bench drives no chips"
        return super().cannot_play(scenario)

    def open(self) -> Transport:
        return self._finder.open()


class Emulator(Target):
    """What `ghatta flash` writes, under MicroPython's rp2 port, on an emulated RP2040."""

    has_bench_mode = False

    def __init__(self, uf2: Path | None = None, profile: bool = False) -> None:
        super().__init__()
        self._image = read_image(uf2 or home.built_image())
        home.find_node()
        home.require_tools()
        self._symbols = None if uf2 else home.home() / home.SYMBOLS
        self._profile = profile
        self._firmware = self._scratch()
        image.compile_firmware(self._firmware)

    def cannot_play(self, scenario: Scenario) -> str:
        if scenario.needs_bench_mode:
            return "it needs a board in bench mode"
        return super().cannot_play(scenario)

    def wire(self, site: Site, settings: bytes) -> PinBoard:
        flash = self._flash(site, settings, self._firmware)
        contents = flash_contents(self._image, flash)
        return EmulatedPico(contents, flash.parent, world(site), self._profile, self._symbols)


def new_target(name: str, profile: bool = False) -> Target:
    kind, _, port = name.partition(":")
    if name == "emulator" or (kind == "emulator" and port):
        return Emulator(Path(port) if port else None, profile)
    if profile:
        raise InputError("--profile needs --target emulator")
    if name == "inprocess":
        return InProcess()
    if name == "micropython" or (kind == "micropython" and port):
        if port and not shutil.which(port):
            raise InputError(f"--target {name}: {port} is not a program")
        return MicroPython(os.path.abspath(shutil.which(port) or "") if port else None)
    if kind == "serial" and port:
        return SerialBoard(port)
    raise InputError(
        f"--target {name}: expected inprocess, micropython or serial:PORT, or emulator[:IMAGE]"
    )
