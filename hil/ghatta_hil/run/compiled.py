"""The controller compiled with mypyc, for long runs. A build is used only with its own sources."""

import ast
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import ghatta_fw
from ghatta_sim.errors import InputError

_SOURCES = Path(ghatta_fw.__file__).parent
# The closed loop spends no time in these folders. A scenario replaces the controller's planner,
# which a compiled class would refuse, and mypyc cannot compile the other two.
_PLAIN = (
    *("drivers", "link", "pico", "station", "moved.py"),
    *("controller.py", "make.py", "settings.py"),
)
# Without fused multiply-adds, every sum is rounded as the interpreter rounds it.
_SETUP = """
import sys
from mypyc.build import mypycify
from setuptools import setup
extensions = mypycify(sys.argv[1:], opt_level="1", debug_level="0", group_name="ghatta_fw_all")
for extension in extensions:
    extension.extra_compile_args += [] if sys.platform == "win32" else ["-ffp-contract=off"]
setup(ext_modules=extensions, packages=[], script_args=["build_ext", "--inplace"])
"""


def cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ghatta"


def folder() -> Path:
    """Where the build of these sources for this interpreter is, if it has been made."""
    digest = hashlib.sha256(str(sysconfig.get_config_var("EXT_SUFFIX")).encode())
    for source in [Path(__file__), *sorted(_SOURCES.rglob("*.py"))]:
        digest.update(source.read_bytes())
    return (cache_home() / "compiled" / digest.hexdigest()[:16]).absolute()


def build() -> Path:
    """Does nothing if it is there already."""
    target = folder()
    if target.is_dir():
        return target
    if not all(importlib.util.find_spec(name) for name in ("mypyc", "setuptools")):
        raise InputError("Compiling needs mypyc: in the clone, run pip install '.[compile]'")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            _compile_in(Path(scratch) / "new")
            (Path(scratch) / "new").rename(target)
    except OSError as error:
        if not target.is_dir():  # or else another process has built it meanwhile
            raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return target


def with_final_constants(source: str) -> str:
    """mypyc looks up every global that is not `Final`, and MicroPython has no `typing`.

    Each statement keeps its line, for tracebacks. Tuples are left alone: mypyc takes a final one
    of floats for unset.
    """
    lines = source.splitlines()
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign) and node.end_lineno == node.lineno:
            pairs = [(node.targets[0], node.value)]
            if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
                pairs = list(zip(node.targets[0].elts, node.value.elts, strict=True))
            texts = {ast.unparse(name): ast.unparse(value) for name, value in pairs}
            constants = all(name.isupper() and name != "TYPE_CHECKING" for name in texts)
            if constants and not any(isinstance(value, ast.Tuple) for _, value in pairs):
                finals = [f"{name}: Final = {value}" for name, value in texts.items()]
                lines[node.lineno - 1] = "; ".join(["from typing import Final", *finals])
    return "\n".join(lines) + "\n"


def _compile_in(place: Path) -> None:
    shutil.copytree(_SOURCES, place / "ghatta_fw", ignore=shutil.ignore_patterns("__pycache__"))
    sources = sorted(path.relative_to(place) for path in place.rglob("*.py"))
    chosen = [str(path) for path in sources if not set(path.parts) & set(_PLAIN)]
    chosen.remove(str(Path("ghatta_fw", "__init__.py")))
    for path in chosen:
        (place / path).write_text(with_final_constants((place / path).read_text("utf-8")), "utf-8")
    done = subprocess.run(
        [sys.executable, "-c", _SETUP, *chosen], cwd=place, capture_output=True, text=True
    )
    if done.returncode:
        said = "\n".join((done.stdout + done.stderr).splitlines()[-8:])
        raise InputError(
            "The controller could not be compiled, which needs a C compiler and Python's headers. "
            f"All works without it, only slower.\n{said}"
        )
    for path in chosen:  # a worker's version is told by its sources
        shutil.copy(_SOURCES.parent / path, place / path)
    for leftover in ("build", ".mypy_cache"):
        shutil.rmtree(place / leftover, ignore_errors=True)


@contextmanager
def for_new_processes() -> Iterator[None]:
    """Workers that are spawned within it import the build, if there is one."""
    place = str(folder())
    sys.path.insert(0, place)
    try:
        yield
    finally:
        sys.path.remove(place)
