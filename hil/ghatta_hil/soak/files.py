"""A failure as a scenario file, for `ghatta hil run`."""

import os
from pathlib import Path

import tomlkit

from ghatta_edge.site.file import example_names
from ghatta_sim.errors import InputError

from ..bench.promises.finding import Finding
from .draw import Run

_SITES = "sites"  # apart, so that `ghatta hil run DIR/*.toml` meets only scenarios
_LONGEST_ABOUT = 300


def prepare(folder: Path) -> None:
    """Finds out before the first run, and not after the last, that nothing can be kept."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: cannot be made: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"--out {folder}: cannot be written")


def write_failure(folder: Path, run: Run, finding: Finding) -> Path:
    """A user's site file is named and not copied, since it may hold passwords."""
    source, path = run.source, folder / f"promise-{finding.promise}-seed-{run.table['seed']}.toml"
    table = {"about": f"Broke {finding}"[:_LONGEST_ABOUT]}
    table |= {key: value for key, value in run.table.items() if value != []}
    try:
        if source.drawn:
            table["site"] = f"{_SITES}/{source.name}"
            (folder / _SITES).mkdir(exist_ok=True)
            (folder / table["site"]).write_text(source.text, "utf-8")
        elif source.name not in example_names():
            table["site"] = Path(source.name).as_posix()
        path.write_text(tomlkit.dumps(table), "utf-8")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    return path
