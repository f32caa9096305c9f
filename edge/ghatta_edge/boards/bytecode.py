"""The firmware as bytecode, which suits an RP2040, an RP2350 and the Unix port alike."""

import ast
import subprocess
import tempfile
import zlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path, PurePosixPath

import mpy_cross

import ghatta_fw
from ghatta_fw import moved
from ghatta_fw.pico.source_lines import TABLE

from ..linker.link import Linked, link
from ..linker.reach import reached
from .line_table import line_table

RUN = "ghatta_fw.pico.app:run"
REST_EXPANDERS = "ghatta_fw.pico.i2c:rest_expanders"
START_REFLEX = "ghatta_fw.pico.reflex_timer:start_reflex"
SPEED_UP = "ghatta_fw.pico.chip:speed_up"
ENTRIES = [RUN, SPEED_UP, START_REFLEX, REST_EXPANDERS]
# The reflex. The linked program imports it as it was written.
PLAIN = tuple(
    f"ghatta_fw.core.{module}"
    for module in ("dump", "mailbox", "reflex", "senses", "speed", "trip")
)
LINKED_PACKAGE = "ghatta_linked"
ARCHIVE_READER, REFLEX_ARCHIVE = "ghatta_archive", "reflex.archive"  # see `pico/archive.py`
_LIBRARY_ARCHIVE = "modules.archive"
_WINDOW_BITS = 12  # inflating takes 4 kB of the heap
_LIBRARY = f"""\
import {ARCHIVE_READER}
__path__ = {ARCHIVE_READER}.mount_library(__path__ + "/{_LIBRARY_ARCHIVE}")
"""


def firmware_sources() -> dict[str, str]:
    package = Path(ghatta_fw.__file__).parent
    return {
        path.relative_to(package.parent).as_posix(): path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
        if path != Path(moved.__file__)
    }


def _old_paths() -> dict[str, str]:
    """For users' programs on a board."""
    sources = {}
    for old in moved.MOVED:
        path = old.replace(".", "/") + "/__init__" * moved.is_package(old)
        sources[f"ghatta_fw/{path}.py"] = moved.forwarding_source(old)
    return sources


@cache
def linked_firmware() -> Linked:
    return link(firmware_sources(), ENTRIES, LINKED_PACKAGE, PLAIN)


@cache
def _plain_firmware() -> dict[str, bytes]:
    return _plain_code(firmware_sources() | _old_paths())


def compile_firmware(folder: Path, linked: bool = True) -> None:
    """Beside the `linked` program, the plain modules go into an archive, for users' programs."""
    sources, plain = firmware_sources(), _plain_firmware()
    compile_plain({f"{ARCHIVE_READER}.py": sources["ghatta_fw/pico/archive.py"]}, folder)
    if linked:
        program = linked_firmware()
        code = _linked_code(program)
        first = {*program.plain, *program.modules_for(SPEED_UP), *program.modules_for(START_REFLEX)}
        compile_plain({"ghatta_fw/__init__.py": _LIBRARY}, folder)
        deflated = {path: zlib.compress(data, 9, _WINDOW_BITS) for path, data in plain.items()}
        (folder / "ghatta_fw" / _LIBRARY_ARCHIVE).write_bytes(_archive(deflated))
        _write({TABLE: line_table(program)}, folder)
    else:
        code = plain
        entries = [entry.partition(":")[0] for entry in (SPEED_UP, START_REFLEX)]
        first = reached(entries, {_module(path): _imports(path, sources) for path in sources})
    _write(code, folder)
    first |= {_module(path) for path in code if any(_holds(path, name) for name in first)}
    reflex = {path: data for path, data in code.items() if _module(path) in first}
    (folder / REFLEX_ARCHIVE).write_bytes(_archive(reflex))


def _module(path: str) -> str:
    return path.rpartition(".")[0].removesuffix("/__init__").replace("/", ".")


def _holds(path: str, module: str) -> bool:
    """Whether this file is the `__init__` of one of its packages."""
    return module.startswith(f"{_module(path)}.")


def _imports(path: str, sources: Mapping[str, str]) -> list[str]:
    """The modules of ours that this one loads at its top, and some names that are no modules."""
    found = []
    for node in ast.parse(sources[path]).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            origin = ".".join([*path.split("/")[: -node.level], *filter(None, [node.module])])
            found += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
    return found


def _archive(code: Mapping[str, bytes]) -> bytes:
    head = " ".join(f"/{path} {len(data)}" for path, data in code.items())
    return f"{head}\n".encode() + b"".join(code.values())


def compile_plain(sources: Mapping[str, str], folder: Path) -> None:
    _write(_plain_code(sources), folder)


def compile_linked(linked: Linked, folder: Path) -> None:
    _write(_linked_code(linked), folder)


def _plain_code(sources: Mapping[str, str]) -> dict[str, bytes]:
    return _compile([(path, path, text) for path, text in sources.items()])


def _linked_code(linked: Linked) -> dict[str, bytes]:
    files = [(f"{linked.package}/{unit.name}.py", unit.title, unit.source) for unit in linked.units]
    for module, source in linked.plain.items():
        path = f"{module.replace('.', '/')}.py"
        files.append((path, path.partition("/")[2], source))
    packages = {parent for path, _, _ in files for parent in PurePosixPath(path).parents[:-1]}
    files += [(f"{package}/__init__.py", linked.package, "") for package in sorted(packages)]
    return _compile(files)


def _compile(files: Iterable[tuple[str, str, str]]) -> dict[str, bytes]:
    """Each has its path, the name that tracebacks give it, and its text."""

    def compile_one(file: tuple[str, str, str]) -> tuple[str, bytes]:
        path, title, text = file
        source = Path(scratch) / path.replace("/", ".")
        source.write_text(text, "utf-8")
        target = source.with_suffix(".mpy")
        arguments = ("-O1", "-s", title, "-o", str(target), str(source))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        problem = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {path}: {problem.decode()}")
        return f"{path.removesuffix('.py')}.mpy", target.read_bytes()

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(4) as pool:
        return dict(pool.map(compile_one, files))


def _write(code: Mapping[str, bytes], folder: Path) -> None:
    for path, data in code.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
