"""DS18B20 probes on a wire, byte by byte. The frame's `probes` are their temperatures by id."""

from binascii import hexlify, unhexlify

from .machine import Pin
from .world import world

_RESET_US, _BYTE_US, _CONVERSION_US = 960, 560, 750_000
_POWER_ON_VALUE = 0x0550
_SEARCH_US, _MOST_SEARCHES = 15_000, 255


class OneWire:
    def __init__(self, pin: Pin) -> None:
        world.touch("1-Wire")
        Pin(pin.number, Pin.OPEN_DRAIN, value=1)
        self._heard = self._answer = b""
        self._converted: dict[str, int] = {}
        self._converting: dict[str, int] = {}
        self._done_us = 0

    def scan(self) -> list[bytes]:
        """On a wire that is held low, every bit looks as if two devices differed in it."""
        found = [unhexlify(each) for each in world.frame["probes"]]
        if world.frame["probes_shorted"]:
            found = [bytes((number,)) * 8 for number in range(_MOST_SEARCHES)]
        world.wait(_RESET_US + _SEARCH_US * len(found))
        return found

    def reset(self) -> bool:
        world.wait(_RESET_US)
        self._heard = self._answer = b""
        return bool(world.frame["probes"] or world.frame["probes_shorted"])

    def write(self, data: bytes) -> None:
        for byte in data:
            self.writebyte(byte)

    def writebyte(self, byte: int) -> None:
        world.wait(_BYTE_US)
        self._heard = heard = self._heard + bytes((byte,))
        if world.now_us >= self._done_us:
            self._converted = self._converting
        if heard == b"\xcc\x44":
            self._converting, self._done_us = world.frame["probes"], world.now_us + _CONVERSION_US
        elif len(heard) == 10 and heard[0] == 0x55 and heard[9] == 0xBE:
            probe = hexlify(heard[1:9]).decode()
            if probe in world.frame["probes"]:
                raw = self._converted.get(probe, _POWER_ON_VALUE)
                pad = bytes((raw & 0xFF, raw >> 8 & 0xFF)) + b"\x4b\x46\x7f\xff\x0c\x10"
                self._answer = pad + bytes((self.crc8(pad),))

    def readbyte(self) -> int:
        world.wait(_BYTE_US)
        byte, self._answer = (self._answer or b"\xff")[0], self._answer[1:]
        return 0 if world.frame["probes_shorted"] else byte

    def crc8(self, data: bytes) -> int:
        crc = 0
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (0x8C if crc & 1 else 0)
        return crc
