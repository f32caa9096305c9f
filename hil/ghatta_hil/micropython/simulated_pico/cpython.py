"""What CPython lacks of the MicroPython modules that the Pico's drivers use."""

import gc
import io
import select
import sys
import traceback
from types import SimpleNamespace
from typing import Any

_new_poll = select.poll


class _Poll:
    def __init__(self) -> None:
        inner = _new_poll()
        self.register = inner.register
        self.poll = self.ipoll = inner.poll


def _unbuffered(number: int, mode: str) -> Any:
    raw = io.FileIO(number, mode, closefd=False)
    return SimpleNamespace(buffer=raw, fileno=raw.fileno, flush=raw.flush)


def stand_in() -> None:
    vars(gc).update(threshold=lambda _: None, collect=lambda: None)
    vars(gc).update(mem_alloc=lambda: 0, mem_free=lambda: 100_000)
    vars(sys).update(
        print_exception=lambda error, file: traceback.print_exception(error, file=file)
    )
    vars(sys.implementation).update(_machine="CPython")
    reader: Any = SimpleNamespace(mount_reflex=lambda _: None, unmount_reflex=lambda: None)
    sys.modules["ghatta_archive"] = reader  # the sources are imported instead
    vars(select).update(poll=_Poll)
    sys.stdin, sys.stdout = _unbuffered(0, "rb"), _unbuffered(1, "wb")
