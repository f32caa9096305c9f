"""Writes messages in batches, within the size cap, and carries on when the disk is full."""

import fcntl
import json
import logging
import secrets
import sqlite3
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

from ghatta_sim.errors import InputError

from ..storage.database import EVENT, RECORDING, SAMPLE, SCHEMA, check_version, pack
from .dating import Dating
from .ledger import Ledger

MOST_HELD = 20_000  # messages in memory while nothing can be written
_BALLAST_BYTES = 2_000_000  # given up when the disk fills, so that old rows can still be deleted
_PRUNED_ROWS = 500
_LOG_PAGES = 200
_log = logging.getLogger(__name__)


class Store:
    """One thread writes. `notes` are the caller's own, and are saved with each batch.

    A message gets its number when it is written, so a kill can neither skip nor repeat one.
    """

    def __init__(self, path: Path, max_bytes: float) -> None:
        self.path = path
        self.trouble = ""
        self.lost = 0  # messages given up since the start, to the cap or to a full disk
        self._max_bytes = max_bytes
        self._ballast = path.with_suffix(".ballast")
        self._held: deque[tuple[int, int, bytes]] = deque()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = path.with_suffix(".lock").open("a")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._state = self._open_somehow()
        except BlockingIOError:
            raise InputError(f"{path}: another `ghatta run` is using it") from None
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be opened: {error}") from None
        self.name: str = self._state["name"]  # tells its row ids from another database's
        self.notes: dict[str, Any] = dict(self._state["notes"])
        self.ledger = Ledger(self._state["ledger"])
        self._first_of_run: int = self._state["next_id"]
        saved, base_s = self._state.get("dating", []), time.time() - time.monotonic()
        self.dating = Dating(saved, self._first_of_run, base_s)
        self._lay_ballast()

    def _open_somehow(self) -> dict[str, Any]:
        try:
            return self._open()
        except sqlite3.OperationalError:  # such as a full disk
            self._ballast.unlink(missing_ok=True)
        except sqlite3.DatabaseError as error:
            self._connection.close()
            aside = self.path.with_suffix(f".damaged-{secrets.token_hex(4)}")
            for suffix in ("", "-wal", "-shm"):
                with suppress(FileNotFoundError):
                    Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
            _log.error("%s: %s; it is kept as %s, and a new one begun", self.path, error, aside)
        return self._open()

    def _open(self) -> dict[str, Any]:
        self._connection = connection = sqlite3.connect(self.path, timeout=2)
        is_new = check_version(connection, self.path) == 0
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
        if is_new:
            first = {"next_id": 1, "next_seq": [1, 1], "notes": {}, "ledger": {}}
            state = json.dumps(first | {"name": secrets.token_hex(4)})
            connection.executescript(
                f"BEGIN; {SCHEMA} INSERT INTO state VALUES (1, '{state}'); COMMIT"
            )
        return dict(json.loads(connection.execute("SELECT json FROM state").fetchone()[0]))

    def close(self) -> None:
        self.flush()
        self._connection.close()
        self._lock.close()

    def add(self, kind: int, time_ms: int, body: dict[str, Any]) -> None:
        if len(self._held) >= MOST_HELD:
            self._held.popleft()
            self.lost += 1
        self._held.append((kind, time_ms, pack(body)))

    def flush(self) -> None:
        """Never raises: what cannot be written is held, and `trouble` says why."""
        try:
            try:
                self._write()
            except sqlite3.OperationalError:
                self._make_room()
                self._write()
            while self._used_bytes() > self._max_bytes and self._prune(None):
                pass
            self.trouble = ""
        except (OSError, sqlite3.Error) as error:
            self.trouble = str(error)

    def _write(self) -> None:
        first = row_id = self._state["next_id"]
        seqs = dict(zip((SAMPLE, EVENT), self._state["next_seq"], strict=True))
        with self._connection as connection:
            for kind, time_ms, body in self._held:
                if kind == RECORDING:
                    connection.execute(
                        "INSERT INTO recordings VALUES (NULL, ?, ?)", (time_ms, body)
                    )
                    continue
                row = (row_id, kind, seqs[kind], self._unused(time_ms), body)
                connection.execute("INSERT INTO messages VALUES (?, ?, ?, ?, ?)", row)
                row_id, seqs[kind] = row_id + 1, seqs[kind] + 1
            state = self._state | {
                "next_id": row_id,
                "next_seq": list(seqs.values()),
                "notes": dict(self.notes),
                "ledger": self.ledger.saved((first, row_id)),
                "dating": self.dating.saved(),
            }
            if state != self._state:
                connection.execute("UPDATE state SET json = ?", (json.dumps(state),))
        self._state = state
        self._held.clear()
        if row_id > first:
            self.ledger.add(first, row_id)

    def _unused(self, time_ms: int) -> int:
        """A time series keeps one point for each time, and a clock that steps back repeats them."""
        query = "SELECT 1 FROM messages WHERE time_ms = ?"
        while self._connection.execute(query, (time_ms,)).fetchone():
            time_ms += 1
        return time_ms

    def redate(self, step_ms: int) -> None:
        """The clock has been put forward: so is all of this run that nobody else has seen."""
        self._held = deque((kind, time_ms + step_ms, body) for kind, time_ms, body in self._held)
        first = self._state["next_id"]
        with self.ledger.unoffered() as offered_to:
            with suppress(sqlite3.Error):
                with self._connection:
                    self._connection.execute(
                        "UPDATE messages SET time_ms = time_ms + ? WHERE id >= ?",
                        (step_ms, max(offered_to, self._first_of_run)),
                    )
                first = max(offered_to, self._first_of_run)
            self.dating.clock_was_set(first, time.time() - time.monotonic())

    def clock_went_back(self) -> None:
        """What is held keeps its stamp, so it belongs with the rows before."""
        held = sum(kind != RECORDING for kind, _, _ in self._held)
        self.dating.clock_was_set(self._state["next_id"] + held, time.time() - time.monotonic())

    def _used_bytes(self) -> int:
        pages, free, size = (
            self._connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return int((pages - free) * size)

    def _make_room(self) -> None:
        """Only what has been delivered gives way to a full disk."""
        self._ballast.unlink(missing_ok=True)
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
            self._ballast.unlink(missing_ok=True)
