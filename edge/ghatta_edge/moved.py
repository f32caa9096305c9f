"""Import paths that an earlier release offered, and where their modules are now."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package's entry covers the modules in it.
MOVED: dict[str, str] = {
    "ghatta_edge.board_settings": "ghatta_edge.settings.board",
    "ghatta_edge.boards.wiring": "ghatta_edge.site.wiring",
    "ghatta_edge.credentials": "ghatta_edge.messaging.credentials",
    "ghatta_edge.level_settings": "ghatta_edge.site.level",
    "ghatta_edge.link.connect": "ghatta_edge.commands.connect",
    "ghatta_edge.linker.inlining": "ghatta_edge.linker.link",
    "ghatta_edge.mqtt": "ghatta_edge.messaging.mqtt",
    "ghatta_edge.options": "ghatta_edge.commands.options",
    "ghatta_edge.overrides": "ghatta_edge.site.overrides",
    "ghatta_edge.penstock_settings": "ghatta_edge.settings.penstock",
    "ghatta_edge.ranges": "ghatta_edge.messaging.ranges",
    "ghatta_edge.river_settings": "ghatta_edge.settings.river",
    "ghatta_edge.service.database": "ghatta_edge.storage.database",
    "ghatta_edge.service.options": "ghatta_edge.site.services",
    "ghatta_edge.site_edit": "ghatta_edge.site.edit",
    "ghatta_edge.site_file": "ghatta_edge.site.file",
    "ghatta_edge.staging": "ghatta_edge.storage.staging",
    "ghatta_edge.toml_files": "ghatta_edge.site.toml_files",
    "ghatta_edge.topics": "ghatta_edge.messaging.topics",
    "ghatta_edge.wheel_settings": "ghatta_edge.settings.wheel",
    "ghatta_hil.campaign": "ghatta_hil.planning.campaign",
    "ghatta_hil.chronicle": "ghatta_hil.run.chronicle",
    "ghatta_hil.closed_loop": "ghatta_hil.run.closed_loop",
    "ghatta_hil.replay": "ghatta_hil.bench.replay",
    "ghatta_hil.report.campaign": "ghatta_hil.planning.campaign.page",
    "ghatta_hil.report.digest": "ghatta_hil.run.digest",
    "ghatta_hil.report.page": "ghatta_hil.run.page",
    "ghatta_hil.report.plots": "ghatta_hil.run.plots",
    "ghatta_hil.report.transient": "ghatta_hil.planning.transient.page",
    "ghatta_hil.report.wave": "ghatta_hil.planning.transient.wave",
    "ghatta_hil.run_files": "ghatta_hil.run.files",
    "ghatta_hil.run_inputs": "ghatta_hil.run.inputs",
    "ghatta_hil.sheets": "ghatta_hil.planning.sheets",
    "ghatta_hil.simulation": "ghatta_hil.run.simulation",
    "ghatta_hil.transient": "ghatta_hil.planning.transient",
    "ghatta_hil.verdict": "ghatta_hil.run.verdict",
    "ghatta_hil.wheel_files": "ghatta_hil.planning.wheel_files",
}


def present_name(name: str) -> str | None:
    for old, new in MOVED.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class _Redirect(MetaPathFinder, Loader):
    """Both names give the very same module, so classes and patches are shared."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = present_name(name)
        return ModuleSpec(name, self, loader_state=present) if present else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def redirect_old_imports() -> None:
    if not any(isinstance(finder, _Redirect) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Redirect())
