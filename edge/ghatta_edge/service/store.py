"""Writes messages in batches, within the size cap, and carries on when the disk fails."""

import json
import logging
import sqlite3
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ghatta_sim.errors import InputError

from ..storage.database import (
    EVENT,
    RECORDING,
    SAMPLE,
    SCHEMA,
    Reader,
    Row,
    check_version,
    is_damage,
    pack,
    read_state,
    set_aside,
)
from . import rescue
from .dating import Dating
from .ledger import Ledger

MOST_HELD = 20_000  # messages in memory while nothing can be written
_MOST_RECORDINGS = 20
_BALLAST_BYTES = 2_000_000  # given up when the disk fills, so that old rows can still be deleted
_PRUNED_ROWS = 500
_NEAR_ROWS = 100  # only rows this close can share a stamp while nothing is written
_LOG_PAGES = 200
_log = logging.getLogger(__name__)


class Store:
    """One thread writes, and any may call `rows`. `notes` are saved with each batch.

    A message is offered for sending only after a try to write it, so a kill can neither skip nor
    repeat a number. What cannot be written is sent from memory.
    """

    def __init__(self, path: Path, max_bytes: float) -> None:
        self.path = path
        self.trouble = ""
        self.lost = 0  # messages given up since the start, to the cap or to a full disk
        self.damages = 0  # files set aside since the start
        self._max_bytes = max_bytes
        self._ballast = path.with_suffix(".ballast")
        self._held: deque[tuple[int, int, bytes]] = deque()
        self._recordings: deque[tuple[int, bytes]] = deque(maxlen=_MOST_RECORDINGS)
        self._unwritten: dict[int, Row] = {}
        self._saved = ""
        self._reading = threading.Lock()  # no file is renamed, and no row moves, under a reader
        self._open_connection: sqlite3.Connection | None = None
        with suppress(OSError, sqlite3.Error):
            if path.is_file():
                Reader(path).close()  # refuses a later format
        self._lock = _claim(path)
        self._state = state = rescue.last_state(path)
        self.name: str = state["name"]  # tells its row ids from another database's
        self.notes: dict[str, Any] = dict(state["notes"])
        self.ledger = Ledger(state["ledger"])
        self._first_of_run = self._in_ledger_to = self._next_id = int(state["next_id"])
        self._next_seq = dict(zip((SAMPLE, EVENT), state["next_seq"], strict=True))
        self._rescues: list[list[Any]] = state.get("rescues", [])  # file, and end of rows to copy
        base_s = time.time() - time.monotonic()
        self.dating = Dating(state.get("dating", []), self._first_of_run, base_s)
        self.flush()
        self._lay_ballast()

    @property
    def _connection(self) -> sqlite3.Connection:
        self._open_connection = self._open_connection or self._connect()
        return self._open_connection

    def _connect(self) -> sqlite3.Connection:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(self.path, timeout=2)
        try:
            is_new = check_version(connection, self.path) == 0
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
            if is_new:
                connection.executescript(f"BEGIN; {SCHEMA}")
                connection.execute("INSERT INTO state VALUES (1, ?)", (json.dumps(self._state),))
                connection.commit()
            read_state(connection)
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _disconnect(self) -> None:
        if self._open_connection:
            self._open_connection.close()
        self._open_connection, self._saved = None, ""

    def close(self) -> None:
        self.flush()
        self._disconnect()
        self._lock.release()

    def add(self, kind: int, time_ms: int, body: dict[str, Any]) -> None:
        if kind == RECORDING:
            self._recordings.append((time_ms, pack(body)))
        else:
            self._held.append((kind, time_ms, pack(body)))

    def rows(self, start: int, end: int) -> list[Row]:
        """Those that can be read: from memory, the file, or a damaged file not yet copied."""
        with self._reading:
            found = [row for number in range(start, end) if (row := self._unwritten.get(number))]
            files = [self.path, *(self.path.with_name(name) for name, _ in self._rescues)]
            for file in files:
                if len(found) < end - start:
                    found = list({*found, *rescue.sound_rows(file, start, end)})
            return sorted(found)

    def newest(self, count: int) -> list[Row]:
        return self.rows(max(self._in_ledger_to - count, 0), self._in_ledger_to)

    def flush(self) -> None:
        """Never raises: what cannot be written is held, and `trouble` says why."""
        self._number()
        try:
            self._write_somehow()
            self.trouble = ""
        except (OSError, sqlite3.Error) as error:
            self.trouble = str(error)
            if "full" not in self.trouble:
                self._disconnect()  # one that was opened read-only stays so
        if self._next_id > self._in_ledger_to:
            self.ledger.add(self._in_ledger_to, self._next_id)
            self._in_ledger_to = self._next_id
        while len(self._unwritten) > MOST_HELD:
            oldest = self._unwritten.pop(next(iter(self._unwritten)))
            self.lost += self.ledger.give_up(oldest.id)

    def _number(self) -> None:
        for kind, time_ms, body in self._held:
            row = Row(self._next_id, kind, self._next_seq[kind], self._unused(time_ms), body)
            self._unwritten[row.id] = row
            self._next_id, self._next_seq[kind] = row.id + 1, row.seq + 1
        self._held.clear()

    def _unused(self, time_ms: int) -> int:
        """A time series keeps one point for each time, and a clock that steps back repeats them."""
        newest = islice(reversed(self._unwritten.values()), _NEAR_ROWS)
        near = {row.time_ms for row in newest}
        while time_ms in near or self._is_written(time_ms):
            time_ms += 1
        return time_ms

    def _is_written(self, time_ms: int) -> bool:
        with suppress(sqlite3.Error):
            if connection := self._open_connection:
                query = "SELECT 1 FROM messages WHERE time_ms = ?"
                return connection.execute(query, (time_ms,)).fetchone() is not None
        return False

    def _write_somehow(self) -> None:
        try:
            self._write()
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                self._begin_again(error)
            else:
                self._make_room()
            self._write()

    def _begin_again(self, error: Exception) -> None:
        with self._reading:
            self._disconnect()
            aside = set_aside(self.path)
            self._rescues = [[aside.name, self._state["next_id"]], *self._rescues]
        self.damages += 1
        _log.error("%s: %s; it is kept as %s, and a new one begun", self.path, error, aside)

    def _write(self) -> None:
        with self._connection as connection:
            connection.executemany(
                "INSERT INTO messages VALUES (?, ?, ?, ?, ?)", self._unwritten.values()
            )
            connection.executemany("INSERT INTO recordings VALUES (NULL, ?, ?)", self._recordings)
            state: dict[str, Any] = self._state | {
                "next_id": self._next_id,
                "next_seq": list(self._next_seq.values()),
                "notes": self.notes,
                "ledger": self.ledger.saved((self._in_ledger_to, self._next_id)),
                "dating": self.dating.saved(),
                "rescues": self._rescue_more(connection),
            }
            if (text := json.dumps(state)) != self._saved:
                connection.execute("UPDATE state SET json = ?", (text,))
        with self._reading:
            self._state, self._saved, self._rescues = state, text, state["rescues"]
            self._unwritten.clear()
        self._recordings.clear()
        while self._used_bytes() > self._max_bytes and self._prune(None):
            self._rescues = []

    def _rescue_more(self, connection: sqlite3.Connection) -> list[list[Any]]:
        """Returns what is left to rescue. After a failed write, only new rows are tried."""
        if not self._rescues or self.trouble:
            return self._rescues
        (name, end), *others = self._rescues
        end = rescue.copy_batch(self.path.with_name(name), end, connection)
        return [[name, end], *others] if end else others

    def redate(self, step_ms: int) -> None:
        """The clock has been set. This run's rows that nobody else has seen may move with it."""
        self._number()
        self.dating.clock_was_set(self._next_id, self.dating.base_s() + step_ms / 1000)
        on_disk = self._state["next_id"] if self.trouble else self._first_of_run
        with self.ledger.unoffered() as offered_to, self._reading:
            for start, end, move_ms in self.dating.restamp(max(offered_to, on_disk)):
                for row in [row for row in self._unwritten.values() if start <= row.id < end]:
                    self._unwritten[row.id] = row._replace(time_ms=row.time_ms + move_ms)
                with suppress(OSError, sqlite3.Error), self._connection as connection:
                    connection.execute(
                        "UPDATE messages SET time_ms = time_ms + ? WHERE id >= ? AND id < ?",
                        (move_ms, start, end),
                    )

    def _used_bytes(self) -> int:
        pages, free, size = (
            self._connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return int((pages - free) * size)

    def _make_room(self) -> None:
        """Only what has been delivered gives way to a full disk."""
        with suppress(OSError):
            self._ballast.unlink()
        with suppress(sqlite3.OperationalError):
            self._connection.execute("PRAGMA wal_checkpoint(RESTART)")
        self._prune(self.ledger.first_needed())

    def _prune(self, keep_from: int | None) -> bool:
        """Deletes the oldest rows, and the recordings of their time. False if there were none."""
        with self._connection as connection:
            first = connection.execute("SELECT min(id) FROM messages").fetchone()[0]
            if first is None:
                return connection.execute("DELETE FROM recordings").rowcount > 0
            end = min(first + _PRUNED_ROWS, keep_from or 1 << 62)
            connection.execute(
                "DELETE FROM recordings WHERE time_ms BETWEEN "
                "(SELECT min(time_ms) FROM messages WHERE id < ?1) - 60000 "
                "AND (SELECT max(time_ms) FROM messages WHERE id < ?1)",
                (end,),
            )
            deleted = connection.execute("DELETE FROM messages WHERE id < ?", (end,)).rowcount
        self.lost += self.ledger.forget(min(end, self._state["next_id"]))
        return deleted > 0

    def _lay_ballast(self) -> None:
        try:
            if not self._ballast.exists():
                self._ballast.write_bytes(bytes(_BALLAST_BYTES))
        except OSError:
            with suppress(OSError):
                self._ballast.unlink()


def _claim(path: Path) -> FileLock:
    """On a disk that cannot be written there is no lock, and nothing for it to guard."""
    lock = FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{path}: another `ghatta run` is using it") from None
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path}: cannot be opened: a folder on its way is a file") from None
    except OSError as error:
        _log.error("%s: %s", path.parent, error.strerror)
    return lock
