"""The files that make a Pico a Ghatta controller."""

import json
import zlib
from enum import StrEnum
from importlib import metadata
from pathlib import Path

from ghatta_fw.drivers.reflex_file import PATH as REFLEX_FILE
from ghatta_fw.drivers.relays import EXPANDERS
from ghatta_fw.station import store
from ghatta_fw.station.reflex_numbers import reflex_file, reflex_numbers
from ghatta_sim.errors import InputError

from ..settings.board import board_settings
from ..site import Site
from .bytecode import (
    ARCHIVE_READER,
    REFLEX_ARCHIVE,
    REST_EXPANDERS,
    RUN,
    SPEED_UP,
    START_REFLEX,
    compile_firmware,
    linked_firmware,
)
from .wiring_settings import WiringPlan

__all__ = [
    "REFLEX_FILE",
    "SETTINGS_FILE",
    "Chip",
    "checksum",
    "compile_firmware",
    "settings_file",
    "site_files",
    "write_image",
    "write_site_files",
]

SETTINGS_FILE = f"settings.{store.NEW}"
_BOOT = """\
# Written by `ghatta flash`. Outputs come to rest before anything else, and the reflex starts.
import sys

# Each look at the flash takes 10 ms, and `machine` and its like would first be sought there.
usual_path, sys.path[:] = sys.path[:], [".frozen"]
from machine import Pin

sys.path[:] = usual_path
for pin, level in {rest_levels!r}:
    Pin(pin, Pin.OUT, value=level)
"""
_START_REFLEX = f"""
import {ARCHIVE_READER}

{ARCHIVE_READER}.mount_reflex({REFLEX_ARCHIVE!r})
try:
    {{speed_up_line}}

    speed_up()
    {{import_line}}

    start_reflex({{id!r}}, {{bench_pin}})
finally:
    sys.path[:] = usual_path
    {ARCHIVE_READER}.unmount_reflex()
    del sys.modules[{ARCHIVE_READER!r}], {ARCHIVE_READER}
"""
_REST_EXPANDERS = """
{import_line}

rest_expanders({sda_pin}, {scl_pin}, {addresses!r}, {at_rest!r})
"""
_MAIN = """\
# Written by `ghatta flash`.
import micropython

micropython.kbd_intr(-1)  # noise on the link must not pass for Ctrl-C
micropython.alloc_emergency_exception_buf(100)

{import_line}

run({flashed!r})
"""


class Chip(StrEnum):
    """A Pico's heap holds only the linked program. A Pico 2 runs the plain modules."""

    RP2040 = "rp2040"
    RP2350 = "rp2350"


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


def _import_line(entry: str, linked: bool) -> str:
    module, name = entry.split(":")
    return linked_firmware().import_line(entry) if linked else f"from {module} import {name}"


def _boot_text(plan: WiringPlan, bench_pin: int, linked: bool) -> str:
    text, relays = _BOOT.format(rest_levels=plan.rest_levels()), plan.settings["relays"]
    text += _START_REFLEX.format(
        speed_up_line=_import_line(SPEED_UP, linked),
        import_line=_import_line(START_REFLEX, linked),
        id=plan.settings["id"],
        bench_pin=bench_pin,
    )
    if chip := EXPANDERS.get(relays["kind"]):
        levels = (b"\xff" if relays["active_low"] else b"\x00") * (chip.width // 8)
        text += _REST_EXPANDERS.format(
            **relays,
            at_rest=chip.latches + levels,
            import_line=_import_line(REST_EXPANDERS, linked),
        )
    return text


def site_files(site: Site, linked: bool = True) -> dict[str, bytes]:
    """All but the firmware, by name on the board. Unless `linked`, they run its plain modules."""
    if site.board.kind != "pico":
        raise InputError(f"{site.name}: board.kind is 'pi', which needs no flashing: `ghatta run`")
    plan = WiringPlan(site)
    settings = settings_file(site)
    numbers = reflex_numbers(json.loads(store.unwrap(settings)))
    flashed = {
        "release": metadata.version("ghatta"),
        "wiring_id": plan.settings["id"],
        "light_pin": site.board.light_pin,
    }
    return {
        "boot.py": _boot_text(plan, site.board.bench_pin, linked).encode(),
        "main.py": _MAIN.format(flashed=flashed, import_line=_import_line(RUN, linked)).encode(),
        SETTINGS_FILE: settings,
        REFLEX_FILE: reflex_file(numbers, plan.settings["id"]),
    }


def write_site_files(site: Site, folder: Path, linked: bool = True) -> None:
    for name, data in site_files(site, linked).items():
        (folder / name).write_bytes(data)


def write_image(site: Site, folder: Path, chip: Chip) -> None:
    linked = chip == Chip.RP2040
    compile_firmware(folder, linked)
    write_site_files(site, folder, linked)
