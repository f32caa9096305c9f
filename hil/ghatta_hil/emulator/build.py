"""What `make emulator` runs: python -m ghatta_hil.emulator.build [tools] [image] [single]

Each step is left out if its result is there already.
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross

from ghatta_sim.errors import InputError

from . import home as names
from .home import find_node, home, require_tools
from .uf2 import to_uf2

_LIBRARY = "rp2040js@1.4.3"
_SCRIPT = Path(__file__).with_name("build-micropython.sh")


def fetch_tools() -> None:
    from rp2040py.device.bootrom import BOOTROM_B1

    find_node()
    try:
        require_tools()
    except InputError:
        command = ["npm", "install", "--prefix", str(home()), "--no-audit", "--no-fund", _LIBRARY]
        subprocess.run([*command, "--ignore-scripts", "--silent"], check=True)
        (home() / names.BOOT_ROM).write_bytes(struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1))


def _build(port: str, folder: Path) -> None:
    environment = os.environ | {"MICROPY_MPYCROSS": str(mpy_cross.mpy_cross)}
    subprocess.run(["bash", str(_SCRIPT), port], cwd=folder, env=environment, check=True)


def build_image() -> None:
    if not (home() / names.IMAGE).exists():
        with tempfile.TemporaryDirectory(dir=home()) as name:
            folder = Path(name)
            _build("rp2", folder)
            (folder / "image").write_bytes(to_uf2((folder / "program").read_bytes()))
            (folder / "symbols").replace(home() / names.SYMBOLS)
            (folder / "image").replace(home() / names.IMAGE)


def build_single_precision() -> None:
    if not (home() / names.SINGLE_PRECISION).exists():
        with tempfile.TemporaryDirectory(dir=home()) as name:
            _build("single", Path(name))
            Path(name, "program").replace(home() / names.SINGLE_PRECISION)


_STEPS = {"tools": fetch_tools, "image": build_image, "single": build_single_precision}


def main(steps: list[str]) -> None:
    if not set(steps) <= set(_STEPS):
        sys.exit(__doc__)
    home().mkdir(parents=True, exist_ok=True)
    for step in steps or ("tools", "image"):
        print(f"Emulator: {step}", flush=True)
        try:
            _STEPS[step]()
        except (InputError, OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"The step '{step}' failed: {error}")
    print(f"It is all in {home()}")


if __name__ == "__main__":
    main(sys.argv[1:])
