"""`_onewire`, with DS18B20 probes slot by slot. The frame's `probes` are their readings by id."""

from binascii import unhexlify

from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    Talk = Generator[int, int, int]  # yields its bit for a slot, and gets the wire's

_RESET_US, _SLOT_US, _CONVERSION_US = 960, 70, 750_000
_POWER_ON_VALUE = 0x0550
_SEARCH, _MATCH, _CONVERT, _READ = 0xF0, 0x55, 0x44, 0xBE

_talks: "list[tuple[Talk, int]]" = []
_conversions: dict[str, tuple[int, int, int]] = {}  # the value before, when it ends, and after


def _bits(data: bytes) -> list[int]:
    return [byte >> place & 1 for byte in data for place in range(8)]


def _hear_byte() -> "Talk":
    byte = 0
    for place in range(8):
        byte |= (yield 1) << place
    return byte


def _converse(probe: str) -> "Talk":
    command = yield from _hear_byte()
    for bit in _bits(unhexlify(probe)) if command in (_SEARCH, _MATCH) else ():
        if command == _SEARCH:
            yield bit
            yield 1 - bit
        if (yield 1) != bit:
            return 0
    order = yield from _hear_byte()
    before, done_us, after = _conversions.get(probe, (_POWER_ON_VALUE, 0, _POWER_ON_VALUE))
    raw = after if world.now_us >= done_us else before
    if order == _CONVERT:
        measured = world.frame["probes"].get(probe, raw)
        _conversions[probe] = raw, world.now_us + _CONVERSION_US, measured
    elif order == _READ:
        pad = bytes((raw & 0xFF, raw >> 8 & 0xFF)) + b"\x4b\x46\x7f\xff\x0c\x10"
        for bit in _bits(pad + bytes((crc8(pad),))):
            yield bit
    return 0


def _slot(bit: int) -> int:
    """The wire is low if anyone pulls it low."""
    world.wait(_SLOT_US)
    level = min([bit, int(not world.frame["probes_shorted"])] + [sent for _, sent in _talks])
    talks, _talks[:] = _talks[:], []
    for talk, _ in talks:
        try:  # noqa: SIM105
            _talks.append((talk, talk.send(level)))
        except StopIteration:
            pass
    return level


def reset(pin: object) -> bool:
    world.touch("1-Wire")
    world.wait(_RESET_US)
    _talks[:] = [(talk, next(talk)) for talk in map(_converse, world.frame["probes"])]
    return bool(_talks or world.frame["probes_shorted"])


def readbit(pin: object) -> int:
    return _slot(1)


def writebit(pin: object, bit: int) -> None:
    _slot(bit)


def readbyte(pin: object) -> int:
    return sum([_slot(1) << place for place in range(8)])


def writebyte(pin: object, byte: int) -> None:
    for bit in _bits(bytes((byte,))):
        _slot(bit)


def crc8(data: bytes) -> int:
    crc = 0
    for bit in _bits(data):
        crc = crc >> 1 ^ (0x8C if (crc ^ bit) & 1 else 0)
    return crc
