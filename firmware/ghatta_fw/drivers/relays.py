"""Relay modules. Each drives its own channels of one shared array of levels.

A module that has reset must not get its old state back, since all its compressors would start
at once. So it is `lost` for at least a tick, in which the controller opens them.
"""

from ..board import TICKS_PER_S
from . import modbus
from .hardware import I2c

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CHECK_TICKS = TICKS_PER_S // 2
_TRIES = 2  # a contactor's spark can spoil any one transfer
_IODIR, _OLAT = b"\x00", b"\x14"


class Module:
    def __init__(self, levels: bytearray, first: int, width: int) -> None:
        self.first, self.end = first, first + width
        self.lost = False
        self._levels = levels

    def check(self) -> None:
        """Called in every tick, before the controller."""

    def inspect(self) -> None:
        """Called after most ticks, for what takes time and can wait."""

    def apply(self, changed: bool) -> None:
        """Called in every tick, after the controller."""
        raise NotImplementedError

    def settled(self) -> bool:
        return True

    def _packed(self) -> bytes:
        packed = bytearray((self.end - self.first + 7) >> 3)
        for bit in range(self.end - self.first):
            packed[bit >> 3] |= self._levels[self.first + bit] << (bit & 7)
        return bytes(packed)


class PinRelays(Module):
    def __init__(self, levels: bytearray, pins: "list[Callable[[int], object]]") -> None:
        super().__init__(levels, 0, len(pins))
        self._pins = pins

    def apply(self, changed: bool) -> None:
        if changed:
            for channel, pin in enumerate(self._pins):
                pin(self._levels[channel])


class _Expander(Module):
    width = 0
    latches = b""  # the address of its output register

    def __init__(self, levels: bytearray, first: int, bus: I2c, address: int) -> None:
        super().__init__(levels, first, self.width)
        self._bus = bus
        self._address = address
        self._ticks = 8 * address % _CHECK_TICKS  # so that chips are checked well apart
        self._wanted = self._written = self._packed()
        self._set_up()  # the board may have restarted while the chip held its relays

    def check(self) -> None:
        self._ticks += 1

    def inspect(self) -> None:
        if self._ticks >= _CHECK_TICKS and not self.lost:
            self._ticks = 0
            self._verify()

    def apply(self, changed: bool) -> None:
        if changed:
            self._wanted = self._packed()
        if self.lost:
            if self._ticks >= _CHECK_TICKS:
                self._ticks = 0
                self._set_up()
        elif self._wanted != self._written and self._verify():
            self._send(False)

    def _set_up(self) -> None:
        self.lost = False
        self._send(True)

    def _send(self, first_time: bool) -> None:
        for _ in range(1 if first_time else _TRIES):  # setting up is soon tried again anyway
            try:
                self._write(first_time)
                self._written = self._wanted
                return
            except OSError:
                self._bus.recover()
        self.lost = True
        if not first_time:
            self._bus.reset_chips()

    def _verify(self) -> bool:
        answered = False
        for _ in range(_TRIES):
            try:
                if self._holds():
                    return True
                answered = True
            except OSError:
                self._bus.recover()
        if not answered:
            self._bus.reset_chips()  # or its relays would stay closed while they count as open
        self.lost, self._ticks = True, _CHECK_TICKS - 2
        return False

    def _write(self, first_time: bool) -> None:
        raise NotImplementedError

    def _holds(self) -> bool:
        raise NotImplementedError


class Mcp23017(_Expander):
    width = 16
    latches = _OLAT

    def _write(self, first_time: bool) -> None:
        # The latches first: they are zero after a reset, which would close active-low relays.
        self._bus.write(self._address, _OLAT + self._wanted)
        if first_time:
            self._bus.write(self._address, _IODIR + b"\x00\x00")

    def _holds(self) -> bool:
        return self._read(_IODIR) == b"\x00\x00" and self._read(_OLAT) == self._written

    def _read(self, register: bytes) -> bytes:
        self._bus.write(self._address, register)
        return self._bus.read(self._address, 2)


class Pcf8574(_Expander):
    """It wakes with its pins high and can only pull them low, so its relays are active-low."""

    width = 8

    def _write(self, first_time: bool) -> None:
        self._bus.write(self._address, self._wanted)

    def _holds(self) -> bool:
        # A load may drag a high pin down, but a low one reads high only after a reset.
        return not self._bus.read(self._address, 1)[0] & ~self._written[0]


EXPANDERS = {"mcp23017": Mcp23017, "pcf8574": Pcf8574}


class _Coils(modbus.Client):
    """The conversation with one Modbus relay module."""

    answer_within_us = 40_000

    def __init__(self, address: int, width: int, wanted: bytes) -> None:
        self.wanted = wanted
        self.held: bytes | None = None  # unknown at first, and after a fault
        self.faulted = False
        self.ticks = 0
        self._address = address
        self._width = width
        self._sent: bytes | None = None
        self._misses = 0

    def next_request(self, urgent: bool) -> "bytes | None":
        held, wanted = self.held, self.wanted
        if self._misses > 1 and (urgent or self.ticks < TICKS_PER_S):
            return None  # a dead module must not slow the others
        if held == wanted:
            if urgent or self.ticks < TICKS_PER_S:
                return None
            self.ticks, self._sent = 0, None
            return modbus.request(self._address, modbus.READ_COILS, 0, self._width)
        self._sent = wanted
        self.ticks = 0 if self._misses else self.ticks
        moved = [n for n in range(self._width) if not held or _bit(held, n) != _bit(wanted, n)]
        if held and len(moved) == 1:
            value = 0xFF00 * _bit(wanted, moved[0])
            return modbus.request(self._address, modbus.WRITE_COIL, moved[0], value)
        tail = bytes((len(wanted),)) + wanted
        return modbus.request(self._address, modbus.WRITE_COILS, 0, self._width, tail)

    def take_answer(self, data: "bytes | None") -> None:
        self._misses = 0 if data is not None else min(self._misses + 1, 2)
        if data is not None and self._sent:
            self.held, self.faulted = self._sent, False
        elif self._misses > 1 or (data is not None and data != self.held):
            self.held, self.faulted = None, True


def _bit(packed: bytes, number: int) -> int:
    return packed[number >> 3] >> (number & 7) & 1


class ModbusRelays(Module):
    def __init__(self, levels: bytearray, first: int, width: int, address: int) -> None:
        super().__init__(levels, first, width)
        self.client = _Coils(address, width, self._packed())

    def check(self) -> None:
        self.client.ticks = min(self.client.ticks + 1, TICKS_PER_S)
        self.lost = self.client.faulted

    def apply(self, changed: bool) -> None:
        if changed:
            self.client.wanted = self._packed()

    def settled(self) -> bool:
        return self.client.held == self.client.wanted
