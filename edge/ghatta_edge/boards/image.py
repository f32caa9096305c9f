"""The files that make a Pico a Ghatta controller."""

import json
import subprocess
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

import mpy_cross

import ghatta_fw
from ghatta_fw.drivers.relays import EXPANDERS
from ghatta_fw.station import store
from ghatta_sim.errors import InputError

from ..board_settings import board_settings
from ..site import Site
from .shrink import shrink
from .wiring_settings import WiringPlan

SETTINGS_FILE = f"settings.{store.NEW}"
_BOOT = """\
# Written by `ghatta flash`. Outputs come to rest before anything else happens.
from machine import Pin

for pin, level in {rest_levels!r}:
    Pin(pin, Pin.OUT, value=level)
"""
_REST_EXPANDERS = """
from ghatta_fw.pico.i2c import rest_expanders

rest_expanders({sda_pin}, {scl_pin}, {addresses!r}, {at_rest!r})
"""
_MAIN = """\
# Written by `ghatta flash`.
import micropython

micropython.kbd_intr(-1)  # noise on the link must not pass for Ctrl-C
micropython.alloc_emergency_exception_buf(100)

from ghatta_fw.pico.app import run

run({flashed!r})
"""


def settings_file(site: Site, policy: str = "reserve") -> bytes:
    settings = board_settings(site, policy) | {"board": WiringPlan(site).settings}
    # Rounded, so that the checksum does not hang on the last bit of one machine's arithmetic.
    settings = json.loads(
        json.dumps(settings), parse_float=lambda text: float(f"{float(text):.8g}")
    )
    data = store.wrap(json.dumps(settings, separators=(",", ":"), allow_nan=False).encode())
    if len(data) > store.MAX_BYTES:
        raise InputError(
            f"{site.name}: its settings take {len(data)} bytes, and a board holds "
            f"{store.MAX_BYTES}; use fewer makes of appliance or a shorter curve"
        )
    return data


def checksum(settings: bytes) -> int:
    """As the board reports it."""
    return zlib.crc32(store.unwrap(settings))


def _boot_text(plan: WiringPlan) -> str:
    text, relays = _BOOT.format(rest_levels=plan.rest_levels()), plan.settings["relays"]
    if chip := EXPANDERS.get(relays["kind"]):
        text += _REST_EXPANDERS.format(**relays, at_rest=chip.at_rest(relays["active_low"]))
    return text


def site_files(site: Site) -> dict[str, bytes]:
    """All but the firmware, by name on the board."""
    if site.board.kind != "pico":
        raise InputError(f"{site.name}: board.kind is 'pi', which needs no flashing: `ghatta run`")
    plan = WiringPlan(site)
    flashed = {
        "release": metadata.version("ghatta"),
        "wiring_id": plan.settings["id"],
        "bench_pin": site.board.bench_pin,
        "light_pin": site.board.light_pin,
    }
    return {
        "boot.py": _boot_text(plan).encode(),
        "main.py": _MAIN.format(flashed=flashed).encode(),
        SETTINGS_FILE: settings_file(site),
    }


def write_site_files(site: Site, folder: Path) -> None:
    for name, data in site_files(site).items():
        (folder / name).write_bytes(data)


def compile_firmware(folder: Path) -> None:
    """Bytecode only, so the same files suit an RP2040, an RP2350 and the Unix port."""
    package = Path(ghatta_fw.__file__).parent
    sources = shrink(
        {
            path.relative_to(package.parent).as_posix(): path.read_text("utf-8")
            for path in sorted(package.rglob("*.py"))
        }
    )

    def compile_one(name: str) -> None:
        target = (folder / name).with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        source = Path(scratch) / name.replace("/", ".")
        source.write_text(sources[name], "utf-8")
        # At the third level it leaves out line numbers, which no report of a board carries.
        arguments = ("-march=armv6m", "-O3", "-s", name, "-o", str(target), str(source))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        problem = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {problem.decode()}")

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(4) as pool:
        list(pool.map(compile_one, sources))
