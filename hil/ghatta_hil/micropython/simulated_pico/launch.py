"""Put the stand-ins in place, and run `boot.py` and `main.py` as a board does."""

import builtins
import json
import sys

from . import machine, onewire, rp2
from .chips import CHIPS
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Time:
    ticks_us = world.ticks_us
    sleep_us = world.wait

    @staticmethod  # MicroPython 1.26 imports no method
    def sleep_ms(milliseconds: int) -> None:
        world.wait(1000 * milliseconds)


class _MicroPython:
    def kbd_intr(self, char: int) -> None:
        world.interrupt_char = char

    def alloc_emergency_exception_buf(self, size: int) -> None:
        """The Unix port has a fixed one."""


def _open_until_the_power_fails(path: str, mode: str = "r", real: "Any" = open) -> "Any":
    if mode == "wb" and world.writes_left:
        world.writes_left -= 1
        if not world.writes_left:
            with real(path, mode) as file:
                file.write(b"ghatta")
            world.restart("power")
    return real(path, mode)


def main(configuration: str) -> None:
    config = json.loads(configuration)
    world.configure(config)
    for kind, address, rest_level in config.get("chips", ()):
        world.chips[address] = CHIPS[kind](rest_level)
    world.recall()
    hooked: Any = builtins
    hooked.open = _open_until_the_power_fails
    modules: Any = sys.modules
    modules.update(machine=machine, rp2=rp2, _onewire=onewire)
    modules.update(time=_Time(), micropython=_MicroPython())
    if sys.implementation.name == "cpython":
        from .cpython import stand_in

        stand_in()
    names: dict[str, Any] = {"__name__": "__main__"}
    for name in ("boot.py", "main.py"):
        with open(name) as file:
            source = file.read()
        exec(source, names)
        world.booting = False
        for pin in world.rest_levels:
            if pin not in world.levels:
                raise SystemExit(f"{name} left GPIO {pin} floating")
        for chip in world.chips.values():
            if not (chip.hung or chip.rests() or world.frame.get("bus_stuck")):
                raise SystemExit(f"{name} left an expander's relays closed")
