"""An emulated Pico, as a Node.js process that runs one frame at a time."""

import json
import subprocess
from pathlib import Path
from typing import Any

from ghatta_edge.link.errors import LinkError
from ghatta_sim.errors import InputError

from .home import BOOT_ROM, find_node, home, require_tools
from .profile import shares
from .timing import Times
from .uf2 import Image

_MAIN = Path(__file__).with_name("js") / "main.mjs"
_BLOCK_BYTES, _PAGE_BYTES = 4096, 256
_LITTLEFS_2_0 = 0x0002_0000  # every MicroPython can mount it


def flash_contents(image: Image, files: Path) -> bytes:
    """The image, and a file system that holds what is in this folder."""
    try:
        from littlefs import LittleFS
    except ImportError:
        raise InputError("The emulator needs littlefs-python; run `make emulator`") from None
    system = LittleFS(
        block_size=_BLOCK_BYTES,
        block_count=image.files_bytes // _BLOCK_BYTES,
        prog_size=_PAGE_BYTES,
        disk_version=_LITTLEFS_2_0,
    )
    for path in sorted(files.rglob("*")):
        name = path.relative_to(files).as_posix()
        if path.is_dir():
            system.mkdir(name)
        else:
            with system.open(name, "wb") as file:
                file.write(path.read_bytes())
    return image.program[: image.files_at].ljust(image.files_at, b"\xff") + system.context.buffer


class EmulatedPico:
    """`symbols` are those of the image, and let a profile name the interpreter's own functions."""

    def __init__(
        self,
        flash: bytes,
        scratch: Path,
        world: dict[str, Any],
        profile: bool = False,
        symbols: Path | None = None,
    ) -> None:
        require_tools()
        (scratch / "flash.bin").write_bytes(flash)
        config = world | {
            "flash": str(scratch / "flash.bin"),
            "boot_rom": str(home() / BOOT_ROM),
            "profile": profile,
        }
        self._profiled, self._symbols = profile, symbols
        self._errors = scratch / "errors"
        self._to_board = self._from_board = b""
        self.times = Times()
        with self._errors.open("wb") as errors:
            self._process = subprocess.Popen(
                [find_node(), str(_MAIN), json.dumps(config)],
                cwd=home(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        self.report = self._hear()

    def play(self, frame: dict[str, Any]) -> None:
        self._say(frame | {"usb": self._to_board.hex()})
        self._to_board = b""
        boot = self.report["boots"]  # a reset comes at the end of a frame
        self.report = report = self._hear()
        self._from_board += bytes.fromhex(report["usb"])
        self.times.add(boot, report["beats"], report["ticks"])

    def write_usb(self, data: bytes) -> None:
        self._to_board += data

    def read_usb(self) -> bytes:
        data, self._from_board = self._from_board, b""
        return data

    def measurements(self) -> dict[str, Any]:
        timing = self.times.summary() | {"clock_mhz": self.report["clock_hz"] / 1e6}
        if not self._profiled:
            return {"timing": timing}
        self._say("profile")
        cycles_per_ms = self.report["clock_hz"] / 1000
        profile = shares(self._hear(), cycles_per_ms, self.times.count(), self._symbols)
        return {"timing": timing, "profile": profile}

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _say(self, message: object) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()
        except BrokenPipeError:
            raise self._ended() from None

    def _hear(self) -> dict[str, Any]:
        assert self._process.stdout
        if line := self._process.stdout.readline():
            return dict(json.loads(line))
        raise self._ended()

    def _ended(self) -> LinkError:
        lines = self._errors.read_text(errors="replace").splitlines()
        cause = next((line for line in lines if "Error: " in line), "it gave no reason")
        return LinkError(f"The emulator stopped: {cause.strip()}")
