"""The last five seconds of raw signals and outputs, for the host to fetch after a trip."""

import struct

from ..board import TICKS_PER_S, Inputs, Outputs, elapsed
from ..link import messages
from ..link.frames import MAX_PAYLOAD

_ROWS = 256  # divides the tick counter's range
_PAGE_ROWS = 8  # the ring is in pages, since a board's heap may have no gap for all of it
_ROW_BYTES = struct.calcsize(messages.TICK_ROW)
_PANEL_BYTES = struct.calcsize(messages.PANEL_ROW)


class Recorder:
    def __init__(self, has_panel: bool = False) -> None:
        self._panels = bytearray(_ROWS * _PANEL_BYTES * has_panel)
        self._pages = [bytearray(_PAGE_ROWS * _ROW_BYTES) for _ in range(_ROWS // _PAGE_ROWS)]
        self._rows, self._held = _ROWS, 0
        self._relays = bytearray()
        self._feeders, self._feeder_bits = bytearray(), 0
        self._low = self._high = 0  # two halves, to stay in small integers

    def halve(self) -> None:
        """For a board that is short of heap."""
        self._rows, self._held = self._rows // 2, 0
        self._pages = self._pages[: self._rows // _PAGE_ROWS]

    def add(self, tick: int, inputs: Inputs, outputs: Outputs) -> None:
        if outputs.appliances != self._relays:
            self._relays = outputs.appliances[:]
            self._low, self._high = bits(self._relays[:16]), bits(self._relays[16:])
        if outputs.feeders != self._feeders:
            self._feeders, self._feeder_bits = outputs.feeders[:], bits(outputs.feeders)
        self._held = min(self._held + 1, self._rows)
        slot = (tick - 1) % TICKS_PER_S  # the controller reads this appliance's probe, and no other
        probe = None
        if slot < len(inputs.probes):  # one with a plug has no probe
            probe = inputs.probes[slot] if inputs.plugs[slot] is None else inputs.plugs[slot]
        struct.pack_into(
            messages.TICK_ROW,
            self._pages[tick % self._rows // _PAGE_ROWS],
            tick % _PAGE_ROWS * _ROW_BYTES,
            tick,
            inputs.time_us,  # one by one, since `signals` would cost a tenth of a millisecond
            inputs.tachometer_count,
            inputs.tachometer_edge_us,
            inputs.crossing_count,
            inputs.crossing_edge_us,
            inputs.voltage_count,
            inputs.voltage_sum,
            inputs.gauge_count & 0xFFFF,
            max(min(inputs.gauge_reading, 32767), -1),
            self._low,
            self._high,
            outputs.dump_permille,
            self._feeder_bits,
            outputs.dump_steps,
            outputs.brake,
            outputs.vanes_permille,
            messages.NO_PROBE if probe is None else probe,
            inputs.probe_count & 0xFF,
        )
        if self._panels:
            at, row = tick % self._rows * _PANEL_BYTES, inputs.panel_signals() + (outputs.panel,)
            struct.pack_into(messages.PANEL_ROW, self._panels, at, *row)

    def since(self, first: int, newest: int, with_panel: bool = False) -> bytes:
        """As many rows as fit a frame, from that tick or from the oldest that is held."""
        waiting = min(elapsed(newest, first) + 1, self._held)
        panel_bytes, parts = _PANEL_BYTES * with_panel, []
        for tick in range(newest - waiting + 1, newest + 1)[
            : MAX_PAYLOAD // (_ROW_BYTES + panel_bytes)
        ]:
            at = tick % self._rows
            page, place = self._pages[at // _PAGE_ROWS], at % _PAGE_ROWS * _ROW_BYTES
            parts.append(bytes(page[place : place + _ROW_BYTES]))
            if with_panel:
                parts.append(bytes(self._panels[at * panel_bytes : (at + 1) * panel_bytes]))
        return b"".join(parts)


def bits(relays: bytearray) -> int:
    packed = 0
    for index in range(len(relays)):
        packed |= relays[index] << index
    return packed
