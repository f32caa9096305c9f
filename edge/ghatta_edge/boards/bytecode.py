"""The firmware as bytecode, which suits an RP2040, an RP2350 and the Unix port alike."""

import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path, PurePosixPath

import mpy_cross

import ghatta_fw

from ..linker.link import Linked, link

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
QUICK_START, REFLEX_ARCHIVE = "ghatta_start", "reflex.archive"  # see `pico/archive.py`


def firmware_sources() -> dict[str, str]:
    package = Path(ghatta_fw.__file__).parent
    return {
        path.relative_to(package.parent).as_posix(): path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
    }


@cache
def linked_firmware() -> Linked:
    return link(firmware_sources(), ENTRIES, LINKED_PACKAGE, PLAIN)


def compile_firmware(folder: Path) -> None:
    """The linked program, which `main.py` runs, and all the plain modules."""
    linked = linked_firmware()
    compile_linked(linked, folder)
    compile_plain(sources := firmware_sources(), folder)
    compile_plain({f"{QUICK_START}.py": sources["ghatta_fw/pico/archive.py"]}, folder)
    names = (*linked.plain, *linked.modules_for(SPEED_UP), *linked.modules_for(START_REFLEX))
    modules = {f"{module.replace('.', '/')}.mpy" for module in names}
    packages = {f"{parent}/__init__.mpy" for path in modules for parent in _packages(path)}
    with (folder / REFLEX_ARCHIVE).open("wb") as archive:
        for path in sorted(modules | packages):
            code = (folder / path).read_bytes()
            archive.write(f"/{path} {len(code)}\n".encode() + code)


def _packages(path: str) -> Sequence[PurePosixPath]:
    return PurePosixPath(path).parents[:-1]


def compile_plain(sources: Mapping[str, str], folder: Path) -> None:
    _compile([(name, name, text) for name, text in sources.items()], folder)


def compile_linked(linked: Linked, folder: Path) -> None:
    files = [(f"{linked.package}/{unit.name}.py", unit.title, unit.source) for unit in linked.units]
    for module, source in linked.plain.items():
        files.append((f"{module.replace('.', '/')}.py", f"{module.rpartition('.')[2]}.py", source))
    packages = {parent for path, _, _ in files for parent in _packages(path)}
    _compile([*files, *((f"{each}/__init__.py", linked.package, "") for each in packages)], folder)


def _compile(files: Iterable[tuple[str, str, str]], folder: Path) -> None:
    """Each has its path, the name that tracebacks give it, and its text."""

    def compile_one(file: tuple[str, str, str]) -> None:
        name, title, text = file
        target = (folder / name).with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        source = Path(scratch) / name.replace("/", ".")
        source.write_text(text, "utf-8")
        # At the third level it leaves out line numbers, which no report of a board carries.
        arguments = ("-O3", "-s", title, "-o", str(target), str(source))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        problem = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"mpy-cross failed on {name}: {problem.decode()}")

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(4) as pool:
        list(pool.map(compile_one, files))
