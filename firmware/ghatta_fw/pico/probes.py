"""DS18B20 probes on one wire. A byte takes half a millisecond, so a tick moves only three."""

from binascii import hexlify, unhexlify

from machine import Pin
from onewire import OneWire

from ..board import WRAP
from ..station.hardware import Probes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_SKIP_ROM, _MATCH_ROM, _CONVERT, _READ = b"\xcc", b"\x55", b"\x44", b"\xbe"
_CONVERSION_TICKS = 40
_BYTES_IN_A_TICK = 3
_POWER_ON_VALUE = 85 * 16


class WireProbes(Probes):
    def __init__(self, pin: int, ids: list[str]) -> None:
        super().__init__(len(ids))
        data = Pin(pin)
        self._wire = OneWire(data)
        self._roms = [unhexlify(each) for each in ids]
        # On a shorted cable the search would find 255 phantoms, and take four seconds.
        roms = self._wire.scan() if self._wire.reset() and data.value() else []
        found = [hexlify(rom).decode() for rom in roms]
        self.strange = [each for each in found if each not in ids]
        self._work = self._read_for_ever()

    def step(self) -> None:
        next(self._work)

    def _read_for_ever(self) -> "Iterator[None]":
        wire, pad = self._wire, bytearray(9)
        while True:
            wire.reset()
            wire.write(_SKIP_ROM + _CONVERT)
            for _ in range(_CONVERSION_TICKS):
                yield
            for index, rom in enumerate(self._roms):
                raw = None
                if rom and wire.reset():
                    for number, byte in enumerate(_MATCH_ROM + rom + _READ):
                        if number % _BYTES_IN_A_TICK == 1:
                            yield
                        wire.writebyte(byte)
                    for number in range(len(pad)):
                        if number % _BYTES_IN_A_TICK == 0:
                            yield
                        pad[number] = wire.readbyte()
                    # A wire held low reads all zeros, whose checksum is right.
                    if wire.crc8(pad) == 0 and pad[4]:
                        raw = (pad[1] << 8 | pad[0]) - (0x10000 if pad[1] & 0x80 else 0)
                self.readings[index] = None if raw == _POWER_ON_VALUE else raw
                yield
            self.rounds = (self.rounds + 1) & WRAP
