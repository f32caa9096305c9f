"""Record a closed-loop run, and put the same inputs through the firmware under MicroPython."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ghatta_edge.boards.bytecode import PLAIN, compile_linked, firmware_sources
from ghatta_edge.linker.link import link
from ghatta_fw.board import Inputs
from ghatta_fw.controller import Controller

from ..run.closed_loop import ClosedLoop
from . import playback
from .process import find_micropython

_ENTRY = "playback:main"
HEAP_BYTES = 280_000  # a Pico has 246 kB, but a 64-bit port's objects are up to twice as large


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

    def parting_tick(self, within_ticks: int) -> int | None:
        """Of the first journal entry that the other lacks, or makes more than this much apart."""
        ours, theirs = (
            [line.split(" ", 1) for line in lines if line.split()[1] not in ("outputs", "wait")]
            for lines in (self.cpython, self.micropython)
        )
        for (tick, entry), (other_tick, other) in zip_longest(
            ours, theirs, fillvalue=[str(self.ticks), ""]
        ):
            if entry != other or abs(int(tick) - int(other_tick)) > within_ticks:
                return min(int(tick), int(other_tick))
        return None

    def duty_gaps(self) -> "np.ndarray[Any, Any]":
        """In each tick, in thousandths of the PWM dump load."""
        duties = np.zeros((2, self.ticks), int)
        for row, lines in zip(duties, (self.cpython, self.micropython), strict=True):
            changes = [line.split() for line in lines if line.split()[1] == "outputs"]
            spans = np.diff([*(int(words[0]) for words in changes), self.ticks])
            row[:] = np.repeat([int(words[3].strip("(,")) for words in changes], spans)
        return np.asarray(np.abs(duties[1] - duties[0]))


def compare(
    loop: ClosedLoop, drive: Callable[[ClosedLoop], object], interpreter: str | None = None
) -> Comparison:
    """`drive` runs `loop`, which must be new. The firmware is linked as `ghatta flash` does it."""
    interpreter = interpreter or find_micropython()
    if interpreter is None:
        raise FileNotFoundError("micropython is not on PATH")
    decisions, expected = playback.Decisions(), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "settings.json").write_text(json.dumps(loop.settings))
        sources = firmware_sources() | {"playback.py": Path(playback.__file__).read_text("utf-8")}
        linked = link(sources, [_ENTRY], "linked", PLAIN)
        compile_linked(linked, folder)
        program = f"{linked.import_line(_ENTRY)}; main('settings.json', 'inputs')"
        with (folder / "inputs").open("wb") as rows:

            def record(inputs: Inputs, controller: Controller) -> None:
                rows.write(playback.pack(inputs))
                expected.extend(decisions.after_tick(controller))

            loop.after_tick = record
            drive(loop)
            loop.after_tick = None
        done = subprocess.run(
            [interpreter, "-X", f"heapsize={HEAP_BYTES}", "-c", program],
            cwd=folder,
            env=os.environ | {"MICROPYPATH": "."},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise RuntimeError(f"MicroPython failed:\n{done.stdout[-2000:]}{done.stderr}")
    *lines, usage = done.stdout.splitlines()
    return Comparison(expected, lines, **json.loads(usage))
