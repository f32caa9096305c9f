"""Loads the reflex quickly. On a board it is `ghatta_start.mpy`, beside `boot.py`.

To find a file on the flash takes about 10 ms, which is too long for each of the reflex's modules.
So `ghatta flash` packs copies of them into one archive, which is mounted just for their import.
"""

import sys

import vfs
from uio import BytesIO  # `io` would first be sought on the flash

_PLACE = "/archive"
_FOLDER, _FILE = 0x4000, 0x8000
_ENOENT = 2


class _Archive:
    """A file system in memory. In its file, a line with a path and a size precedes each content."""

    def __init__(self, path: str) -> None:
        self._files: dict[str, bytes] = {}
        with open(path, "rb") as file:
            while line := file.readline():
                name, size = line.decode().split()
                self._files[name] = file.read(int(size))

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        self._files.clear()

    def stat(self, path: str) -> tuple[int, ...]:
        if path in self._files:
            return _FILE, 0, 0, 0, 0, 0, 0, 0, 0, 0
        if path + "/__init__.mpy" in self._files:
            return _FOLDER, 0, 0, 0, 0, 0, 0, 0, 0, 0
        raise OSError(_ENOENT)

    def open(self, path: str, mode: str) -> object:
        return BytesIO(self._files[path])


def mount(archive: str) -> None:
    """Until `unmount`, the firmware is imported from there, and nothing is sought on the flash."""
    vfs.mount(_Archive(archive), _PLACE)
    sys.path[:] = [".frozen", _PLACE]


def unmount() -> None:
    vfs.umount(_PLACE)
    for name, module in sys.modules.items():
        if hasattr(module, "__path__"):  # the rest of each package is on the flash
            module.__path__ = name.replace(".", "/")  # type: ignore[assignment]
