"""The linker's steps in their order."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from .classes import Classes
from .constants import check_globals, fold_constants
from .flow import Flow
from .members import Members
from .names import gather
from .objects import flatten_objects
from .plain import home_in, leave_plain
from .units import Unit, into_units


@dataclass(frozen=True)
class Linked:
    package: str
    units: list[Unit]
    plain: dict[str, str]  # the source of each module that was left as it is, by its new name

    def import_line(self, entry: str) -> str:
        home = next(unit for unit in self.units if entry in unit.symbols)
        return f"from {self.package}.{home.name} import {entry.partition(':')[2]}"

    def modules_for(self, entry: str) -> set[str]:
        """Those of the package that importing `entry` loads."""
        sources = {f"{self.package}.{unit.name}": unit.source for unit in self.units}
        found, texts = set[str](), [self.import_line(entry)]
        while texts:
            for name in set(re.findall(r"^from (\S+)", texts.pop(), re.MULTILINE)) - found:
                if name in sources:
                    found.add(name)
                    texts.append(sources[name])
        return found


def link(
    sources: Mapping[str, str],
    entries: list[str],
    package: str,
    plain: Collection[str] = (),
) -> Linked:
    """`entries` are functions such as `ghatta_fw.pico.app:run`, with the main one first.

    The modules in `plain` are copied into `package` as they are. They may import only each other,
    by relative names.
    """
    program = gather(sources, [entry.partition(":")[0] for entry in entries])
    fold_constants(program)
    leave_plain(program, plain, package)
    classes = Classes(program)
    flow = Flow(program, classes, entries)
    check_globals(program, flow.reached)
    flatten_objects(program, Members(classes, flow), flow)
    names = {entry: entry.partition(":")[2] for entry in entries}
    copies = {home_in(package, name): sources[f"{name.replace('.', '/')}.py"] for name in plain}
    return Linked(package, into_units(program, names, package), copies)
