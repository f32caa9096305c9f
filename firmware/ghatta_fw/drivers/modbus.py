"""A Modbus RTU master that never waits: it asks in one tick, and listens in the following ones."""

import struct

from ..board import TICK_US
from .hardware import Line

READ_COILS, READ_HOLDING, READ_INPUTS, WRITE_COIL, WRITE_COILS = 1, 3, 4, 5, 15
_LONGEST_HELD = 96


def crc16(data: bytes) -> int:
    """Zero over a whole frame with its checksum."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


def request(address: int, function: int, first: int, second: int, tail: bytes = b"") -> bytes:
    body = struct.pack(">BBHH", address, function, first, second) + tail
    return body + struct.pack("<H", crc16(body))


def _expected(frame: bytes) -> tuple[bytes, int]:
    """How the answer to this request begins, and its length."""
    function, count = frame[1], frame[4] << 8 | frame[5]
    if function >= WRITE_COIL:
        return frame[:6], 8
    size = (count + 7) >> 3 if function == READ_COILS else 2 * count
    return frame[:2] + bytes((size,)), size + 5


class Client:
    answer_within_us = 300_000

    def next_request(self, urgent: bool) -> "bytes | None":
        """All clients are asked for an `urgent` request before any is asked for another."""
        raise NotImplementedError

    def take_answer(self, data: "bytes | None") -> None:
        """The bytes that were read, or None if no sound answer came."""
        raise NotImplementedError


class Master:
    """Call `listen` and then `ask` in every tick. Clients take turns."""

    def __init__(self, line: Line, baud: int) -> None:
        self.clients: list[Client] = []
        self._line = line
        self._byte_us = 11_000_000 // baud
        self._asked: Client | None = None
        self._held = self._begins = b""
        self._length = self._ticks_left = self._turn = 0
        self._quiet = True

    def listen(self) -> None:
        data, client = self._line.read(), self._asked
        self._quiet = not data  # frames must be parted by a silence
        if client is None:
            return
        self._ticks_left -= 1
        answer = self._find(data) if data else None
        if answer is not None or self._ticks_left <= 0:
            self._asked = None
            client.take_answer(answer)

    def _find(self, data: bytes) -> "bytes | None":
        """Looks past noise, and past the echo that some transceivers give."""
        self._held = held = (self._held + data)[-_LONGEST_HELD:]
        start = held.find(self._begins)
        while 0 <= start <= len(held) - self._length:
            frame = held[start : start + self._length]
            if crc16(frame) == 0:
                return frame[3:-2]
            start = held.find(self._begins, start + 1)
        return None

    def ask(self) -> None:
        # A line that is never quiet must not hold a relay's command up for ever.
        self._ticks_left -= self._asked is None and self._ticks_left > -3
        if self._asked or not (self._quiet or self._ticks_left <= -3):
            return
        count = len(self.clients)
        for turn in range(2 * count):
            index = (self._turn + turn) % count
            frame = self.clients[index].next_request(turn < count)
            if frame:
                self._asked, self._turn, self._held = self.clients[index], index + 1, b""
                self._begins, self._length = _expected(frame)
                wire_us = (len(frame) + self._length) * self._byte_us
                self._ticks_left = (wire_us + self._asked.answer_within_us) // TICK_US + 1
                self._line.write(frame)
                return
