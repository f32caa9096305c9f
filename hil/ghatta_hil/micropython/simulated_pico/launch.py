"""Put the stand-ins in place, and run `boot.py` and `main.py` as a board does."""

import json
import sys

from . import machine, onewire
from .chips import CHIPS
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Time:
    ticks_us = world.ticks_us
    sleep_us = world.wait

    def sleep_ms(self, milliseconds: int) -> None:
        world.wait(1000 * milliseconds)


class _MicroPython:
    def kbd_intr(self, char: int) -> None:
        world.interrupt_char = char

    def alloc_emergency_exception_buf(self, size: int) -> None:
        """The Unix port has a fixed one."""


def main(configuration: str) -> None:
    config = json.loads(configuration)
    world.configure(config)
    for kind, address, rest_level in config.get("chips", ()):
        world.chips[address] = CHIPS[kind](rest_level)
    if world.chips:
        world.recall_chips()
    modules: Any = sys.modules
    modules.update(machine=machine, onewire=onewire, time=_Time(), micropython=_MicroPython())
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
