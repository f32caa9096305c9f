"""The folder's `.env`: its passwords, its host and its owner. A line that is there stays."""

import re

from ghatta_sim.errors import InputError

from .folder import PRIVATE, Folder

FORMAT_VERSION = 1
VERSION, HOST, OWNER = "GHATTA_FLEET_FORMAT", "GHATTA_HOST", "GHATTA_OWNER"
_LINE = re.compile(r"""\s*(?:export\s+)?(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(.*?))(?:\s+#.*)?\s*""")


class Settings:
    """Reading them gives the folder its owner."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.path / ".env"
        self._lines = folder.read(".env").splitlines()
        version = self.get(VERSION) or str(FORMAT_VERSION)
        if version != str(FORMAT_VERSION):
            raise InputError(
                f"{self._path}: has format {version}, but this release reads {FORMAT_VERSION}"
            )
        if owner := self.get(OWNER):
            if not (found := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", owner)):
                raise InputError(f"{self._path}: {OWNER} is {owner!r}; expected such as 1883:1883")
            folder.owner = int(found[1]), int(found[2])

    def get(self, key: str) -> str:
        found = [each for line in self._lines if (each := _LINE.fullmatch(line)) and each[1] == key]
        return next(filter(None, found[-1].groups()[1:]), "") if found else ""

    def set(self, key: str, value: str) -> None:
        if self.get(key) != value:
            self._lines = [line for line in self._lines if not line.startswith(f"{key}=")]
            self._lines.append(f"{key}={value}")

    def offer(self, key: str) -> None:
        """An empty line, for the keeper to fill in."""
        if not any(each[1] == key for line in self._lines if (each := _LINE.fullmatch(line))):
            self._lines.append(f"{key}=")

    def save(self) -> None:
        self._folder.write(".env", "\n".join(self._lines) + "\n", PRIVATE)
