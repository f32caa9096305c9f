"""Settings on flash. A file is only ever replaced by a rename, and carries its own checksum."""

import os
import sys
from binascii import crc32

MAX_BYTES = 24_000
NEW, GOOD, OLD = "new", "good", "old"
_MAGIC = b"ghatta-settings-1 "


def wrap(body: bytes, magic: bytes = _MAGIC) -> bytes:
    return magic + f"{crc32(body):08x}\n".encode() + body


def unwrap(data: bytes, magic: bytes = _MAGIC) -> bytes:
    head_bytes = len(magic) + 9
    body = data[head_bytes:]
    if data[:head_bytes] != magic + f"{crc32(body):08x}\n".encode():
        raise ValueError("the file is damaged or incomplete")
    return body


def read(path: str) -> "bytes | None":
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


def _replace(source: str, target: str) -> None:
    """MicroPython has only `rename`, which on Windows refuses a target that exists."""
    if sys.platform == "win32":
        os.replace(source, target)
    else:
        os.rename(source, target)


def write(path: str, data: bytes) -> None:
    with open(path + ".part", "wb") as file:
        file.write(data)
    _replace(path + ".part", path)


def remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass


class Store:
    """Files beside `stem`. Settings have three: on offer, good, and the good ones before."""

    def __init__(self, stem: str) -> None:
        self._stem = stem + "."

    def offer(self, data: bytes) -> None:
        self.write(NEW, data)

    def write(self, slot: str, data: bytes) -> None:
        write(self._stem + slot, data)

    def remove(self, slot: str) -> None:
        remove(self._stem + slot)

    def read(self, slot: str) -> "bytes | None":
        return read(self._stem + slot)

    def accept(self) -> None:
        """The settings on offer work. A power cut at any point leaves a usable file."""
        self._move(GOOD, OLD)
        self._move(NEW, GOOD)

    def reject(self) -> None:
        self.remove(NEW)

    def go_back(self) -> bool:
        """Make the older settings the good ones, if there are any."""
        return self._move(OLD, GOOD)

    def _move(self, source: str, target: str) -> bool:
        try:
            _replace(self._stem + source, self._stem + target)
        except OSError:
            return False
        return True
