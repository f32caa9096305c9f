"""Import paths that an earlier release offered, and where their modules are now.

Each old path is a small module that takes its names from the new one. CPython makes it when it is
imported, and `ghatta flash` writes it to a board. MicroPython never runs this file.
"""

import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Both are within this package.
MOVED = {
    "dispatch.appliance": "loads.appliance",
    "dispatch.cabinet": "loads.cabinet",
    "dispatch.feeder": "loads.feeder",
    "dispatch.keeper": "dispatch.closed_relays",
    "dispatch.loads": "loads.order",
    "dispatch.make": "make",
    "dispatch.motor": "loads.motor",
    "estimation": "plants",
    "estimation.flow_filter": "plants.flow_filter",
    "estimation.observer": "plants.observer",
    "estimation.parts": "plants.parts",
    "estimation.prime_mover": "plants.prime_mover",
    "estimation.survey": "plants.survey",
    "estimation.wave": "plants.wave",
    "learning.enquiry": "learning.response",
    "link.answers": "station.answers",
    "link.service": "station.service",
    "protection": "checks",
    "protection.collapse": "dispatch.collapse",
    "protection.overspeed": "core.trip",
    "protection.protector": "loads.protector",
    "protection.stray": "dispatch.stray",
    "protection.vaccines": "loads.vaccines",
    "river": "plants.converter",
    "river.generator": "plants.converter.generator",
    "river.governor": "plants.converter.governor",
    "river.observer": "plants.converter.observer",
    "river.reserve": "plants.converter.reserve",
    "river.rotors": "plants.converter.rotors",
    "river.shaft": "plants.converter.shaft",
    "river.sounding": "plants.converter.sounding",
    "river.supply": "plants.converter.supply",
    "station.hardware": "drivers.hardware",
    "station.levels": "drivers.levels",
    "wheel": "plants.direct",
    "wheel.advisor": "plants.direct.advisor",
    "wheel.dump_proof": "plants.direct.dump_proof",
    "wheel.echo_doubt": "plants.direct.echo_doubt",
    "wheel.excitation": "plants.direct.excitation",
    "wheel.generator": "plants.direct.generator",
    "wheel.load_controller": "plants.direct.load_controller",
    "wheel.machine": "plants.direct.induction",
    "wheel.meters": "plants.direct.meters",
    "wheel.nozzle": "plants.direct.nozzle",
    "wheel.observer": "plants.direct.observer",
    "wheel.penstock": "plants.direct.penstock",
    "wheel.reserve": "plants.direct.reserve",
    "wheel.sounding": "plants.direct.sounding",
    "wheel.supply": "plants.direct.supply",
    "wheel.synchronous": "plants.direct.synchronous",
    "wheel.voltage_check": "plants.direct.voltage_check",
    "wheel.wheels": "plants.direct.wheels",
}
# By old module: its classes' old and present names.
RENAMED: dict[str, dict[str, str]] = {
    "dispatch.keeper": {"Keeper": "ClosedRelays"},
    "learning.enquiry": {"Enquiry": "ResponseFinder"},
    "wheel.machine": {"Machine": "InductionGenerator"},
    "wheel.observer": {"WheelObserver": "DirectObserver"},
    "wheel.reserve": {"WheelReserve": "DirectReserve"},
    "wheel.supply": {"WheelSupply": "DirectSupply"},
    "wheel.synchronous": {"Synchronous": "SynchronousGenerator"},
    "wheel.wheels": {"Wheel": "DirectMover"},
}


def forwarding_source(old: str) -> str:
    lines = [f"from ghatta_fw.{MOVED[old]} import *"]
    lines += [f"{then} = {now}" for then, now in RENAMED.get(old, {}).items()]
    return "\n".join(lines) + "\n"


def is_package(old: str) -> bool:
    return any(each.startswith(f"{old}.") for each in MOVED)


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=is_package(old))

    def exec_module(self, module: ModuleType) -> None:
        exec(forwarding_source(module.__name__.partition(".")[2]), vars(module))


def forward_old_imports() -> None:
    sys.meta_path.append(_Forwarder())
