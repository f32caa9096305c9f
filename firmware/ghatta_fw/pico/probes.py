"""DS18B20 probes on one wire. A byte keeps the core busy for 0.6 ms, so a tick moves only one."""

from binascii import hexlify, unhexlify

import _onewire
from machine import Pin

from ..board import WRAP
from ..drivers.hardware import Probes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_SKIP_ROM, _MATCH_ROM, _SEARCH_ROM, _CONVERT, _READ = 0xCC, b"\x55", 0xF0, 0x44, b"\xbe"
_CONVERSION_TICKS = 40
_SILENCE_TICKS = 20  # between two calls on a dead wire, each of which takes a millisecond
_SEARCHED_IN_A_TICK = 3  # bits of an id, each of which takes three slots
_HURRY = 2  # more bytes in a tick
_MOST_PROBES = 64
_POWER_ON_VALUE = 85 * 16


class WireProbes(Probes):
    def __init__(self, pin: int, ids: list[str]) -> None:
        super().__init__(len(ids))
        self._pin = Pin(pin, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        self._roms = [unhexlify(each) for each in ids]
        self._hurried = False
        self._work = self._read_for_ever()

    def step(self) -> None:
        next(self._work)
        for _ in range(_HURRY * self._hurried):
            next(self._work)

    def _answered(self) -> bool:
        """A shorted cable would pass for a probe that answers the reset."""
        return bool(_onewire.reset(self._pin) and self._pin.value())

    def _read_for_ever(self) -> "Iterator[None]":
        pin, pad, search = self._pin, bytearray(9), self._search_for_ever()
        while True:
            alive = self._answered()  # which takes a millisecond, so a dead wire is asked once
            yield
            _onewire.writebyte(pin, _SKIP_ROM)
            _onewire.writebyte(pin, _CONVERT)
            # The wire is free while the probes convert.
            for _ in range(_CONVERSION_TICKS):
                yield
                between_ids = next(search)
            while not between_ids:
                yield
                between_ids = next(search)
            self._hurried = not self.rounds  # or the last of 32 would be thought dead
            for index, rom in enumerate(self._roms):
                raw = None
                if rom:
                    yield
                if rom and alive and self._answered():
                    for byte in _MATCH_ROM + rom + _READ:
                        yield
                        _onewire.writebyte(pin, byte)
                    for number in range(len(pad)):
                        yield
                        pad[number] = _onewire.readbyte(pin)
                    # A wire held low reads all zeros, whose checksum is right.
                    if _onewire.crc8(pad) == 0 and pad[4]:
                        raw = (pad[1] << 8 | pad[0]) - (0x10000 if pad[1] & 0x80 else 0)
                self.readings[index] = None if raw == _POWER_ON_VALUE else raw
                # With 32 probes a whole round takes 15 s, and the first need not wait for the last.
                self.rounds = (self.rounds + 1) & WRAP
            self._hurried = False
            yield

    def _search_for_ever(self) -> "Iterator[bool]":
        """Keeps `strange` up to date. Yields whether the wire may be used for something else."""
        pin = self._pin
        while True:
            rom, fork = bytearray(8), -1  # the bit at which the next search turns off from the last
            strange = []
            for _ in range(_MOST_PROBES):
                if not self._answered():
                    for _ in range(_SILENCE_TICKS):
                        yield True
                    break
                yield False
                _onewire.writebyte(pin, _SEARCH_ROM)
                turn, fork = fork, -1
                for place in range(64):
                    if place % _SEARCHED_IN_A_TICK == 0:
                        yield False
                    bit, mask = _onewire.readbit(pin), 1 << (place & 7)
                    if bit == _onewire.readbit(pin):  # the probes differ here
                        bit = int(place == turn or (place < turn and rom[place >> 3] & mask != 0))
                        fork = fork if bit else place
                    rom[place >> 3] = rom[place >> 3] & ~mask | mask * bit
                    _onewire.writebit(pin, bit)
                if _onewire.crc8(rom) or not rom[0]:
                    break
                if bytes(rom) not in self._roms:
                    strange.append(hexlify(bytes(rom)).decode())
                yield True
                if fork < 0:
                    break
            self.strange[:] = strange
            yield True
