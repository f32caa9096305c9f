"""Where `make emulator` leaves what it fetches and builds: outside the project's tree."""

import os
import shutil
from pathlib import Path

from ghatta_sim.errors import InputError

from ..run.compiled import cache_home

BOOT_ROM = "boot-rom.bin"
IMAGE = "micropython.uf2"
SYMBOLS = "micropython.symbols"
SINGLE_PRECISION = "micropython-single"
_LIBRARY = "node_modules/rp2040js"


def home() -> Path:
    return Path(os.environ.get("GHATTA_EMULATOR") or cache_home() / "emulator").absolute()


def find_node() -> str:
    node = shutil.which("node")
    if node is None:
        raise InputError("The emulator needs Node.js 18 or later, and `node` is not on PATH")
    return node


def require_tools() -> None:
    if not all((home() / name).exists() for name in (_LIBRARY, BOOT_ROM)):
        raise InputError(f"{home()}: holds no emulator; run `make emulator`")


def built_image() -> Path:
    if not (home() / IMAGE).is_file():
        raise InputError(
            f"{home()}: holds no MicroPython image; run `make emulator`, "
            "or name your own: --target emulator:IMAGE.uf2"
        )
    return home() / IMAGE
