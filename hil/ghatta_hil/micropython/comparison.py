"""Record a closed-loop run, and put the same inputs through the firmware under MicroPython."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ghatta_edge.boards.image import compile_firmware
from ghatta_fw.board import Inputs
from ghatta_fw.controller import Controller

from ..closed_loop import ClosedLoop
from . import playback
from .process import find_micropython

HEAP_BYTES = 300_000  # a Pico has 246 kB, but a 64-bit port's objects are up to twice as large


@dataclass(frozen=True)
class Comparison:
    """The decisions of both interpreters, and what MicroPython's heap went through."""

    cpython: list[str]
    micropython: list[str]
    ticks: int
    worst_allocations: int
    mean_allocations: float
    first_heap_bytes: int
    last_heap_bytes: int


def compare(loop: ClosedLoop, drive: Callable[[ClosedLoop], object]) -> Comparison:
    """`drive` runs `loop`, which must be new. MicroPython runs what `ghatta flash` writes."""
    interpreter = find_micropython()
    if interpreter is None:
        raise FileNotFoundError("micropython is not on PATH")
    decisions, expected = playback.Decisions(), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "settings.json").write_text(json.dumps(loop.settings))
        shutil.copy(playback.__file__, folder)
        compile_firmware(folder)
        with (folder / "inputs").open("wb") as rows:

            def record(inputs: Inputs, controller: Controller) -> None:
                rows.write(playback.pack(inputs))
                expected.extend(decisions.after_tick(controller))

            loop.after_tick = record
            drive(loop)
            loop.after_tick = None
        done = subprocess.run(
            [interpreter, "-X", f"heapsize={HEAP_BYTES}", "playback.py", "settings.json", "inputs"],
            cwd=folder,
            env=os.environ | {"MICROPYPATH": "."},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise RuntimeError(f"MicroPython failed:\n{done.stdout[-2000:]}{done.stderr}")
    *lines, usage = done.stdout.splitlines()
    return Comparison(expected, lines, **json.loads(usage))
