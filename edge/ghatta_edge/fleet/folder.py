"""The server's folder, with the owner and the mode that each container needs of its files."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text

BROKER_ID = 1883  # the user and the group of Mosquitto's image
PUBLIC, PRIVATE = 0o644, 0o600
_MOST_BYTES = 50_000_000


def default_owner() -> tuple[int, int]:
    """Only root can give a file away. For anybody else the containers run as that user."""
    return (BROKER_ID, BROKER_ID) if os.geteuid() == 0 else (os.geteuid(), os.getegid())


class Folder:
    """Names are relative to it. What is `served` belongs to `owner`, who runs the containers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.owner = default_owner()

    def has(self, name: str) -> bool:
        return (self.path / name).exists()

    def read(self, name: str) -> str:
        """Empty if it is not there."""
        return read_text(self.path / name, _MOST_BYTES) if self.has(name) else ""

    def write(self, name: str, content: str | bytes, mode: int, served: bool = False) -> None:
        """All or nothing, and never with a wider mode meanwhile."""
        target = self.path / name
        self._make_parents(target)
        scratch = target.with_name(f".{secrets.token_hex(4)}.new")
        with open(scratch, "xb", opener=lambda path, flags: os.open(path, flags, PRIVATE)) as file:
            try:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                if mode == PRIVATE:  # the rest can be written again
                    os.fsync(file.fileno())
                self._hand_over(scratch, mode, served)
                os.replace(scratch, target)
            finally:
                scratch.unlink(missing_ok=True)

    def settle(self, name: str, mode: int, served: bool = False) -> None:
        """Sets the owner and mode of a file that stays as it is."""
        self._hand_over(self.path / name, mode, served)

    def make_private(self, name: str, served: bool = False) -> None:
        """A folder."""
        self._make_parents(self.path / name)
        (self.path / name).mkdir(0o700, exist_ok=True)
        self._hand_over(self.path / name, 0o700, served)

    def _hand_over(self, path: Path, mode: int, served: bool) -> None:
        path.chmod(mode)
        if served:
            os.chown(path, *self.owner)

    def _make_parents(self, target: Path) -> None:
        for parent in reversed(target.relative_to(self.path).parents):
            if not (self.path / parent).is_dir():
                (self.path / parent).mkdir()
                (self.path / parent).chmod(0o755)  # whatever the umask, for Grafana's user


@contextmanager
def opened(path: Path, create: bool = False) -> Iterator[Folder]:
    """One command at a time works on it."""
    try:
        if create:
            path.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX)
            yield Folder(path)
        finally:
            os.close(handle)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        hint = "; run this as the user who made it" if isinstance(error, PermissionError) else ""
        raise InputError(f"{error.filename or path}: cannot be used: {cause}{hint}") from None
