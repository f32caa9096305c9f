"""The link over USB serial.

Polling promises only that one byte can be read or written, and any more could block for half a
second. So bytes are read one at a time. They are written in blocks of one size, which divides
both the port's buffer and its packets: room for a byte is then room for a block.
"""

import select
import sys

from ..station.service import Service

_READ_IN_A_TURN = 32
_BLOCK_BYTES = 32


class UsbLink:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._sent = 0  # of the outbox

    def wait(self, milliseconds: int) -> None:
        """Sleep until a byte comes."""
        self._readable.poll(milliseconds)

    def pump(self) -> bool:
        """Move a few bytes each way. Returns whether any moved."""
        heard = self.listen()
        return self.speak() or heard

    def listen(self) -> bool:
        """Carries out at most one request, which may take half a tick."""
        if not _ready(self._readable, select.POLLIN):
            return False
        byte, came, read_into = self._byte, bytearray(), sys.stdin.buffer.readinto
        for _ in range(_READ_IN_A_TURN):
            if not read_into(byte):
                break
            came += byte
            if byte == b"\n" or not _ready(self._readable, select.POLLIN):
                break
        self._service.receive(bytes(came))
        return bool(came)

    def has_answer(self) -> bool:
        return bool(self._service.outbox)

    def speak(self) -> bool:
        service = self._service
        if not (service.outbox and _ready(self._writable, select.POLLOUT)):
            return False
        block = service.outbox[self._sent : self._sent + _BLOCK_BYTES]
        self._sent += len(block)
        if self._sent == len(service.outbox):  # only now, since each copy of its rest is garbage
            service.outbox, self._sent = b"", 0
        sys.stdout.buffer.write(block + b"\n" * (_BLOCK_BYTES - len(block)))  # as empty lines
        return True


class BenchLink(UsbLink):
    """Whole frames at a time, which is far quicker. It may block, but a bench controls nothing."""

    def pump(self) -> bool:
        service = self._service
        if not _ready(self._readable, select.POLLIN):
            return False
        came = sys.stdin.buffer.readline(1024)
        service.receive(came)
        if service.outbox:
            sys.stdout.buffer.write(service.outbox)
            service.outbox = b""
        return bool(came)


def _ready(poller: select.poll, event: int) -> bool:
    for _, events in poller.ipoll(0):
        return bool(events & event)
    return False
