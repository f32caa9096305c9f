"""The firmware as bytecode, which suits an RP2040, an RP2350 and the Unix port alike."""

import subprocess
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import mpy_cross

import ghatta_fw

from ..linker.link import Linked, link

RUN = "ghatta_fw.pico.app:run"
REST_EXPANDERS = "ghatta_fw.pico.i2c:rest_expanders"
START_REFLEX = "ghatta_fw.pico.reflex_timer:start_reflex"
ENTRIES = [RUN, START_REFLEX, REST_EXPANDERS]
LINKED_PACKAGE = "ghatta_linked"


def firmware_sources() -> dict[str, str]:
    package = Path(ghatta_fw.__file__).parent
    return {
        path.relative_to(package.parent).as_posix(): path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
    }


@cache
def linked_firmware() -> Linked:
    return link(firmware_sources(), ENTRIES, LINKED_PACKAGE)


def compile_firmware(folder: Path) -> None:
    """The linked program, which `main.py` runs, and all the plain modules."""
    compile_linked(linked_firmware(), folder)
    _compile([(name, name, text) for name, text in firmware_sources().items()], folder)


def compile_linked(linked: Linked, folder: Path) -> None:
    files = [(f"{linked.package}/{unit.name}.py", unit.title, unit.source) for unit in linked.units]
    _compile(files, folder)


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
