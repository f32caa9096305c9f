"""Feed recorded inputs to the controller and print what it decides. MicroPython runs this file."""

import gc
import json
import struct
import sys

from ghatta_fw.board import Inputs
from ghatta_fw.controller import Controller

NO_PROBE = -32768
_BOOT_GARBAGE_BYTES = 24_576
_HEADROOM_BYTES = 40_000  # more than a tick and its printing can allocate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def row_format(appliances: int) -> str:
    return f"<10i{appliances}h" if appliances else "<10i"


def pack(inputs: Inputs) -> bytes:
    return struct.pack(
        row_format(len(inputs.probes)),
        *inputs.signals(),
        inputs.probe_count,
        *[NO_PROBE if raw is None else raw for raw in inputs.probes],
    )


def unpack(row: bytes, inputs: Inputs) -> None:
    values = struct.unpack(row_format(len(inputs.probes)), row)
    inputs.take_signals(values[:9])
    inputs.probe_count = values[9]
    inputs.probes = [None if raw == NO_PROBE else raw for raw in values[10:]]


class Decisions:
    """Describes, as lines of text, every change of the outputs and every journal entry."""

    def __init__(self) -> None:
        self._tick = 0
        self._read = 0
        self._outputs: object = None

    def after_tick(self, controller: Controller) -> list[str]:
        outputs, journal = controller.outputs, controller.journal
        lines = [f"{self._tick} {e} {s} {r}" for e, s, r in journal.since(self._read)]
        self._read = journal.count
        now = (
            bytes(outputs.appliances + outputs.feeders),
            outputs.dump_permille,
            outputs.dump_steps,
            outputs.brake,
            outputs.vanes_permille,
        )
        if now != self._outputs:
            self._outputs = now
            lines.append(f"{self._tick} outputs {now[0].hex()} {now[1:]}")
        self._tick += 1
        return lines


def _block_bytes(heap: "Any") -> int:
    """What one float takes. No allocation is smaller, so bytes over this bound their number."""
    value, before = 1.5, heap.mem_alloc()
    value *= value
    return int(heap.mem_alloc() - before)


def main(settings_path: str, inputs_path: str) -> None:
    heap: Any = gc
    heap.threshold(_BOOT_GARBAGE_BYTES)  # as a board does while it boots
    with open(settings_path) as file:
        controller = Controller(json.load(file))
    inputs, decisions = Inputs(len(controller.outputs.appliances)), Decisions()
    row_bytes = struct.calcsize(row_format(len(inputs.probes)))
    heap.threshold(-1)
    heap.collect()
    heap.disable()
    first_bytes, block_bytes = heap.mem_alloc(), _block_bytes(heap)
    limit_bytes = first_bytes + heap.mem_free() - _HEADROOM_BYTES
    worst = total = ticks = 0
    with open(inputs_path, "rb") as rows:
        while row := rows.read(row_bytes):
            unpack(row, inputs)
            before = heap.mem_alloc()
            controller.tick(inputs)
            after = heap.mem_alloc()
            worst, total, ticks = max(worst, after - before), total + after - before, ticks + 1
            for line in decisions.after_tick(controller):
                print(line)
            if after > limit_bytes:
                heap.collect()
    heap.collect()
    usage = {
        "ticks": ticks,
        "worst_allocations": worst // block_bytes,
        "mean_allocations": total / block_bytes / ticks,
        "first_heap_bytes": first_bytes,
        "last_heap_bytes": heap.mem_alloc(),
    }
    print(json.dumps(usage))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
