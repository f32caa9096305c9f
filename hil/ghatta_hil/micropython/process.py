"""A board's files, run from `boot.py` and `main.py` by MicroPython on a simulated Pico."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

import ghatta_fw
from ghatta_edge.link.errors import LinkError
from ghatta_sim.errors import InputError

from .simulated_pico import RESET_STATUS

# A Pico has 246 kB, and the emulator holds the firmware to that. Here objects are twice as large,
# and the simulated chips share the heap.
HEAP_BYTES = 440_000


def find_micropython() -> str | None:
    """One on PATH, or else the one installed beside this Python."""
    return shutil.which("micropython") or shutil.which(
        "micropython", path=sysconfig.get_path("scripts")
    )


class PicoProcess:
    """`flash` is the board's file system, and `world` what `simulated_pico.world` is to know.

    The simulation's own files go into `scratch`. `usb` is the board's end of its serial port.
    """

    def __init__(
        self,
        flash: Path,
        scratch: Path,
        usb: int,
        world: dict[str, Any],
        interpreter: str | None = None,
    ) -> None:
        interpreter = interpreter or find_micropython()
        if interpreter is None:
            raise InputError("micropython is not on PATH; on x86-64 Linux: pip install '.[dev]'")
        package = Path(__file__).with_name("simulated_pico")
        shutil.copytree(package, scratch / package.name, dirs_exist_ok=True)
        launch = f"from simulated_pico import launch; launch.main({json.dumps(world)!r})"
        options = ["-B"] if interpreter == sys.executable else ["-X", f"heapsize={HEAP_BYTES}"]
        self._command = [interpreter, *options, "-c", launch]
        sources = Path(ghatta_fw.__file__).parents[1]
        self._paths = {"MICROPYPATH": f":{scratch}", "PYTHONPATH": f"{scratch}:{sources}"}
        self._flash, self._scratch, self._usb = flash, scratch, usb
        self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        with (self._scratch / "errors").open("wb") as errors:
            return subprocess.Popen(
                self._command,
                cwd=self._flash,
                env=os.environ | self._paths,
                stdin=self._usb,
                stdout=self._usb,
                stderr=errors,
            )

    def keep_alive(self) -> None:
        """Boot again after a reset. Any other end is an error."""
        status = self._process.poll()
        if status == RESET_STATUS:
            self._process = self._start()
        elif status is not None:
            errors = (self._scratch / "errors").read_text(errors="replace").strip()
            raise LinkError(f"MicroPython ended with status {status}: {errors[-1500:]}")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
