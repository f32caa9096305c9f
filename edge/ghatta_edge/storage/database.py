"""The SQLite file: its format, and reading it."""

import json
import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import from_json

from ghatta_sim.errors import InputError

from ..messaging.topics import level
from ..site import Site

FORMAT_VERSION = 1
SAMPLE, EVENT, RECORDING = 1, 2, 3
SCHEMA = f"""
CREATE TABLE messages (
    id INTEGER PRIMARY KEY, kind INTEGER NOT NULL, seq INTEGER NOT NULL,
    time_ms INTEGER NOT NULL, body BLOB NOT NULL
);
CREATE INDEX by_time ON messages (time_ms);
CREATE TABLE recordings (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, body BLOB NOT NULL);
CREATE TABLE state (only INTEGER PRIMARY KEY CHECK (only = 1), json TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
"""
_MOST_SIFTED = 5000  # rows, each of which may cost a query
# Part of the format: a body is deflated with this as its dictionary, to a third of its size.
_USUAL_WORDS = (
    b'"event":"open","appliance":"freezer-","reason":"the thermostat is not calling'
    b'the reserve covers a start"feeders":[{"name":"","on":true}],"appliances":[{"name":"fridge-",'
    b'"state":"waiting","running","resting","reason":"","air_c":-1,"food_c":,"probed":false},'
    b'{"speed_rpm":,"generator_v":,"generator_hz":,"flow":,"gauge_flow":,"load_w":,"dump_w":,'
    b'"firm_w":,"reserve_j":,"meter_v":,"meter_w":,"meter_hz":,"valid":true,"degraded":false,'
    b'"blackout":false,"brake":false,"alarms":0,"overruns":0,"running":,"waiting":0,'
    b'"feeders_off":0,"warmest_k":0.,"backlog":'
)


class Row(NamedTuple):
    id: int
    kind: int
    seq: int
    time_ms: int
    body: bytes


def state_folder() -> Path:
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "ghatta"
    return Path(os.environ.get("STATE_DIRECTORY") or home)


def database_path(site: Site) -> Path:
    folder = Path(site.storage.folder or state_folder())
    return folder.expanduser() / f"{level(site.name)}.sqlite"


def pack(body: dict[str, Any]) -> bytes:
    packer = zlib.compressobj(wbits=-12, memLevel=4, zdict=_USUAL_WORDS)
    text = json.dumps(body, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return packer.compress(text.encode(errors="replace")) + packer.flush()


def unpack(packed: bytes) -> bytes:
    """The JSON text."""
    return zlib.decompressobj(wbits=-12, zdict=_USUAL_WORDS).decompress(packed)


def body_of(row: Row) -> dict[str, Any] | None:
    """None if it is damaged."""
    try:
        body = from_json(unpack(row.body))  # much quicker than the standard library's
    except (zlib.error, ValueError, TypeError):
        return None
    return body if isinstance(body, dict) else None


def iso_time(time_ms: int) -> str:
    moment = datetime.fromtimestamp(time_ms // 1000, UTC)
    return f"{moment:%Y-%m-%dT%H:%M:%S}.{time_ms % 1000:03d}Z"


def check_version(connection: sqlite3.Connection, path: Path) -> int:
    version = int(connection.execute("PRAGMA user_version").fetchone()[0])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {version}, but this release reads up to {FORMAT_VERSION}; "
            "upgrade Ghatta"
        )
    return version


def read_state(connection: sqlite3.Connection) -> dict[str, Any]:
    try:
        return dict(json.loads(connection.execute("SELECT json FROM state").fetchone()[0]))
    except (TypeError, ValueError):
        raise sqlite3.DatabaseError("its state cannot be read") from None


def is_damage(error: Exception) -> bool:
    """As against a disk that is full, read-only or busy, which may recover."""
    return isinstance(error, sqlite3.DatabaseError) and not isinstance(
        error, sqlite3.OperationalError
    )


def set_aside(path: Path) -> Path:
    """Renames a damaged database, with its log."""
    aside = path.with_suffix(f".damaged-{secrets.token_hex(4)}")
    for suffix in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return aside


class Reader:
    """Reads while the service writes. Each read is short, so that the log can be folded in."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: does not exist; `ghatta run` makes it, or give --data")
        try:
            self._connect(path, "mode=ro")
        except sqlite3.OperationalError:  # a read-only disk has no place for the log's index
            self._connect(path, "immutable=1")

    def _connect(self, path: Path, how: str) -> None:
        address = f"{path.resolve().as_uri()}?{how}"
        self._connection = sqlite3.connect(address, uri=True, check_same_thread=False)
        try:
            check_version(self._connection, path)
        except (sqlite3.Error, InputError):
            self._connection.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def state(self) -> dict[str, Any]:
        return read_state(self._connection)

    def rows(self, start: int, end: int) -> list[Row]:
        """Those in a damaged block are passed over."""
        query = "SELECT * FROM messages WHERE id >= ? AND id < ?"
        try:
            return [Row(*row) for row in self._connection.execute(query, (start, end))]
        except sqlite3.DatabaseError as error:
            if not is_damage(error) or end - start > _MOST_SIFTED:
                raise
        middle = (start + end) // 2
        return self.rows(start, middle) + self.rows(middle, end) if middle > start else []

    def first_id(self) -> int:
        return int(self._connection.execute("SELECT min(id) FROM messages").fetchone()[0] or 0)

    def newest(self, count: int) -> list[Row]:
        query = "SELECT * FROM messages ORDER BY id DESC LIMIT ?"
        return [Row(*row) for row in self._connection.execute(query, (count,))][::-1]

    def between(self, since_ms: int, until_ms: int) -> Iterator[Row]:
        """In the order of storing, which holds even if the clock has stepped."""
        query = "SELECT min(id), max(id) FROM messages WHERE time_ms >= ? AND time_ms < ?"
        first, last = self._connection.execute(query, (since_ms, until_ms)).fetchone()
        for start in range(first, last + 1, 2000) if first is not None else ():
            rows = self.rows(start, start + 2000)
            yield from (row for row in rows if since_ms <= row.time_ms < until_ms)

    def recordings(self, since_ms: int, until_ms: int) -> Iterator[tuple[int, int, bytes]]:
        query = "SELECT id FROM recordings WHERE time_ms >= ? AND time_ms < ?"
        for number in self._connection.execute(query, (since_ms, until_ms)).fetchall():
            yield from self._connection.execute("SELECT * FROM recordings WHERE id = ?", number)
