"""A MicroPython image in the UF2 format, and where it keeps its files."""

import struct
from dataclasses import dataclass
from pathlib import Path

from ghatta_sim.errors import InputError

FLASH = 0x1000_0000
MAX_BYTES = 8 << 20
_FLASH_BYTES = 16 << 20
_BLOCK_BYTES, _PAYLOAD_BYTES, _MOST_PAYLOAD_BYTES = 512, 256, 476
_HEAD = struct.Struct("<8I")
_MAGIC, _END_MAGIC = (0x0A324655, 0x9E5D5157), 0x0AB16F30
_NOT_FOR_FLASH, _HAS_FAMILY = 0x1, 0x2000
_RP2040 = 0xE48BFF56
_INFO_MARKER = struct.pack("<I", 0x7188EBF2)  # of the Pico SDK's binary information
_BLOCK_DEVICE = 7


@dataclass(frozen=True)
class Image:
    """`files_at` counts from the start of the flash."""

    program: bytes
    files_at: int
    files_bytes: int


def to_uf2(program: bytes) -> bytes:
    offsets = range(0, len(program), _PAYLOAD_BYTES)
    return b"".join(
        _HEAD.pack(*_MAGIC, _HAS_FAMILY, FLASH + at, _PAYLOAD_BYTES, number, len(offsets), _RP2040)
        + program[at : at + _PAYLOAD_BYTES].ljust(_MOST_PAYLOAD_BYTES, b"\0")
        + struct.pack("<I", _END_MAGIC)
        for number, at in enumerate(offsets)
    )


def read_image(path: Path) -> Image:
    try:
        if not path.is_file():
            raise ValueError("is not a file")
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"is larger than {MAX_BYTES >> 20} MB")
        program = _program(path.read_bytes())
        return Image(program, *_file_system(program))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _program(data: bytes) -> bytes:
    if not data or len(data) % _BLOCK_BYTES:
        raise ValueError(f"is not a whole UF2 file, which has blocks of {_BLOCK_BYTES} bytes")
    program, count = bytearray(), len(data) // _BLOCK_BYTES
    for number in range(count):
        at = number * _BLOCK_BYTES
        *magic, flags, address, size, _, stated_count, family = _HEAD.unpack_from(data, at)
        if tuple(magic) != _MAGIC or size > _MOST_PAYLOAD_BYTES:
            raise ValueError(f"block {number} is not a UF2 block")
        if flags & _NOT_FOR_FLASH:
            continue
        if family != _RP2040 or not 0 <= address - FLASH <= _FLASH_BYTES - size:
            raise ValueError(f"block {number} is not for an RP2040's flash; no other is emulated")
        if stated_count > count:
            raise ValueError(f"is cut short: it has {count} of its {stated_count} blocks")
        program += b"\xff" * (address - FLASH - len(program))
        program[address - FLASH : address - FLASH + size] = data[at + _HEAD.size :][:size]
    return bytes(program)


def _file_system(program: bytes) -> tuple[int, int]:
    def words(address: int, count: int) -> tuple[int, ...]:
        within = 0 <= address - FLASH <= len(program) - 4 * count
        return (
            struct.unpack_from(f"<{count}I", program, address - FLASH) if within else (0,) * count
        )

    first, end = words(FLASH + program.find(_INFO_MARKER, 0, 1024) + 4, 2)
    for place in range(first, min(end, first + 1024), 4):
        kind, _, address, size = words(words(place, 1)[0], 4)
        fits = 0 < address - FLASH <= _FLASH_BYTES - size and size >= 1 << 16
        if kind & 0xFFFF == _BLOCK_DEVICE and fits:
            return address - FLASH, size
    raise ValueError("names no file system; is it MicroPython for a Pico?")
