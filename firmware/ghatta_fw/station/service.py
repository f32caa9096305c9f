"""The board's end of the link. It does no I/O: bytes go in, and answers wait in `outbox`."""

import json
import struct

from ..link import frames, messages
from ..settings import Settings
from . import answers, memory, store
from .boot import Boot
from .station import Station

_OUTBOX_BYTES = 1024  # beyond this the host is not reading, and answers are dropped


class Service:
    """`identity` goes into the answer to HELLO, and must hold a `boot_id`."""

    def __init__(self, boot: Boot, identity: Settings) -> None:
        self.outbox = b""
        self.restart = False
        self.for_installer = False
        self.offered: bytes | None = None  # to be stored at the restart: flash stalls the tick
        self._boot = boot
        self._identity = identity
        self._decoder = frames.Decoder()
        self._upload = bytearray()
        self._last_request: object = None
        self._last_answer = b""

    def receive(self, data: bytes) -> None:
        for request in self._decoder.feed(data):
            # A request that is sent again is answered again, but not carried out twice.
            if request != self._last_request:
                self._last_request = request
                self._last_answer = self._answer(*request)
            if len(self.outbox) < _OUTBOX_BYTES:
                self.outbox += self._last_answer

    def _answer(self, version: int, kind: int, sequence: int, payload: bytes) -> bytes:
        if kind & messages.ANSWER:
            return b""  # our own, on a line that echoes
        try:
            if version != frames.VERSION:
                raise ValueError(f"the board speaks link version {frames.VERSION}, not {version}")
            return frames.encode(kind | messages.ANSWER, sequence, self._carry_out(kind, payload))
        except Exception as error:  # no request may stop the controller
            return frames.encode(messages.REFUSED, sequence, str(error).encode()[:200])

    def _carry_out(self, kind: int, payload: bytes) -> bytes:
        boot = self._boot
        if kind == messages.HELLO:
            return json.dumps(self._identity | boot.describe()).encode()
        if kind == messages.EVENTS:
            return answers.events(boot.journal, struct.unpack(messages.CURSOR, payload)[0])
        if kind == messages.ALARMS:
            return answers.alarms(boot.journal, struct.unpack(messages.CURSOR, payload)[0])
        if kind == messages.SETTINGS:
            self._take_chunk(payload)
            return b""
        if kind == messages.RESTART:
            boot_id, for_installer = struct.unpack(messages.RESTART_BODY, payload)
            if boot_id == self._identity["boot_id"]:  # or else it has restarted already
                self.restart, self.for_installer = True, bool(for_installer)
            return b""
        on_bench = kind == messages.BENCH_TICK or kind == messages.BENCH_BEAT
        if on_bench and not boot.bench:
            raise ValueError("not in bench mode; fit the bench jumper and restart the board")
        if boot.station is None:
            raise ValueError("the board has no usable settings")
        if kind == messages.STATUS:
            return answers.status(boot.station, self._identity["boot_id"], self._decoder.damaged)
        if kind == messages.DETAILS:
            return answers.details(boot.station)
        if on_bench:
            return boot.station.bench_tick(payload, kind == messages.BENCH_BEAT)
        if kind in (messages.TICKS, messages.PANEL_TICKS):
            first = struct.unpack(messages.CURSOR, payload)[0]
            return boot.station.recorder.since(first, boot.journal.tick, kind != messages.TICKS)
        if kind == messages.PLUGS:
            return boot.station.exchange_plugs(payload)
        if kind == messages.LEARNT:
            first = struct.unpack(messages.CURSOR, payload)[0]
            return memory.pack_rows(boot.station.controller, first, messages.LEARNT_ROWS)
        if kind == messages.RECALLED and boot.memory:
            first = struct.unpack(messages.CURSOR, payload)[0] * memory.ROW_BYTES
            return boot.memory.recalled[first : first + messages.LEARNT_ROWS * memory.ROW_BYTES]
        if kind == messages.TRY:
            boot.station.try_output(*struct.unpack(messages.TRY_BODY, payload))
            return b""
        if kind == messages.ORDER:
            self._pass_order(boot.station, payload)
            return b""
        raise ValueError(f"request {kind} is not known to this firmware")

    def _pass_order(self, station: Station, payload: bytes) -> None:
        order, subject, priority, seconds = struct.unpack_from(messages.ORDER_HEAD, payload)
        if order == messages.PRIORITY:
            station.standing_orders().set_priority(subject, priority, seconds)
        elif order == messages.HOLD_OFF:
            station.standing_orders().hold_off(subject, seconds)
        elif order == messages.ACKNOWLEDGE:
            beginning = payload[struct.calcsize(messages.ORDER_HEAD) :].decode()
            self._boot.journal.acknowledge(subject, beginning)
        else:
            raise ValueError(f"order {order} is not known to this firmware")

    def _take_chunk(self, payload: bytes) -> None:
        offset, length = struct.unpack_from(messages.CHUNK_HEAD, payload)
        if length > store.MAX_BYTES:
            raise ValueError(f"settings: {length} bytes are more than {store.MAX_BYTES}")
        if offset == 0:
            self._upload, self.offered = bytearray(), None
        if offset != len(self._upload) or offset >= length:
            raise ValueError("settings: a part is missing; send them again")
        self._upload.extend(payload[struct.calcsize(messages.CHUNK_HEAD) :])
        if len(self._upload) >= length:
            data, self._upload = bytes(self._upload), bytearray()
            # A bench may store a torn file, to see what the next boot makes of it.
            if not self._boot.bench:
                store.unwrap(data)
            self.offered = data
