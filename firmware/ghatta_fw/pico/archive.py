"""Imports modules from an archive. On a board it is `ghatta_archive.mpy`, beside `boot.py`.

To find a file on the flash takes about 10 ms, which is too long for each of the reflex's modules.
And each file takes a block of 4 kB, which is too much for each of the plain modules.
"""

import sys

import deflate
import vfs
from uio import BytesIO  # `io` would first be sought on the flash

_REFLEX, _LIBRARY = "/archive", "/ghatta_library"
_FOLDER, _FILE = 0x4000, 0x8000
_ENOENT = 2


class _Archive:
    """A file system. Its file has one line of paths and sizes, and then the contents in turn."""

    def __init__(self, path: str, deflated: bool) -> None:
        self._deflated = deflated
        self._file = open(path, "rb")  # noqa: SIM115
        head = self._file.readline()
        words, offset = head.decode().split(), len(head)
        self._places: dict[str, tuple[int, int]] = {}
        for index in range(0, len(words), 2):
            size = int(words[index + 1])
            self._places[words[index]] = offset, size
            offset += size

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        self._file.close()

    def stat(self, path: str) -> tuple[int, ...]:
        if path in self._places:
            return _FILE, 0, 0, 0, 0, 0, 0, 0, 0, 0
        if path + "/__init__.mpy" in self._places:
            return _FOLDER, 0, 0, 0, 0, 0, 0, 0, 0, 0
        raise OSError(_ENOENT)

    def open(self, path: str, mode: str) -> object:
        offset, size = self._places[path]
        self._file.seek(offset)
        stored = BytesIO(self._file.read(size))
        return BytesIO(deflate.DeflateIO(stored).read()) if self._deflated else stored


def mount_reflex(archive: str) -> None:
    """Until it is unmounted, all is imported from there, and nothing is sought on the flash."""
    vfs.mount(_Archive(archive, False), _REFLEX)
    sys.path[:] = [".frozen", _REFLEX]


def unmount_reflex() -> None:
    vfs.umount(_REFLEX)
    for name, module in sys.modules.items():
        if hasattr(module, "__path__"):  # the rest of each package is on the flash
            module.__path__ = name.replace(".", "/")  # type: ignore[assignment]


def mount_library(archive: str) -> str:
    """Returns the `__path__` of the package `ghatta_fw` in it. Its modules are deflated."""
    vfs.mount(_Archive(archive, True), _LIBRARY)
    return _LIBRARY + "/ghatta_fw"
