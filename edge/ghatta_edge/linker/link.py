"""The linker's steps in their order."""

from collections.abc import Mapping
from dataclasses import dataclass

from .constants import fold_constants
from .inlining import inline_builtins
from .names import gather
from .objects import flatten_objects
from .reach import drop_unreached
from .units import Unit, into_units


@dataclass(frozen=True)
class Linked:
    package: str
    units: list[Unit]

    def import_line(self, entry: str) -> str:
        home = next(unit for unit in self.units if entry in unit.symbols)
        return f"from {self.package}.{home.name} import {entry.partition(':')[2]}"

    def function_names(self) -> dict[str, str]:
        """The source's name for each `file:function` that the board knows."""
        return {
            f"{unit.title}:{short}": symbol
            for unit in self.units
            for short, symbol in unit.functions.items()
        }


def link(sources: Mapping[str, str], entries: list[str], package: str) -> Linked:
    """`entries` are functions such as `ghatta_fw.pico.app:run`, with the main one first."""
    program = gather(sources)
    fold_constants(program)
    drop_unreached(program, entries)
    flatten_objects(program)
    inline_builtins(program)
    names = {entry: entry.partition(":")[2] for entry in entries}
    return Linked(package, into_units(program, names, package))
