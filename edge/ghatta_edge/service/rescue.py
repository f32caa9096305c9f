"""A damaged database is kept aside, and its sound rows are copied to the new one bit by bit."""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ghatta_sim.errors import InputError

from ..storage.database import EVENT, SAMPLE, Reader, Row

_ROWS_A_BATCH = 4000
UNREADABLE = (OSError, sqlite3.Error, InputError)


def last_state(path: Path) -> dict[str, Any]:
    """As much as can be read of it. Without it, the numbers go on from the newest rows."""
    state = {"name": secrets.token_hex(4), "next_id": 1, "next_seq": [1, 1]}
    with suppress(*UNREADABLE), closing(Reader(path)) as reader:
        with suppress(sqlite3.Error):
            return reader.state()
        rows = reader.newest(_ROWS_A_BATCH)
        state["next_id"] = 1 + max((row.id for row in rows), default=0)
        state["next_seq"] = [
            1 + max((row.seq for row in rows if row.kind == kind), default=0)
            for kind in (SAMPLE, EVENT)
        ]
    return state | {"notes": {}, "ledger": {}}


def sound_rows(path: Path, start: int, end: int) -> list[Row]:
    with suppress(*UNREADABLE), closing(Reader(path)) as reader:
        return [row for row in reader.rows(start, end) if _is_whole(row)]
    return []


def _is_whole(row: Row) -> bool:
    return all(isinstance(each, int) for each in row[:-1]) and isinstance(row.body, bytes)


def copy_batch(aside: Path, end: int, connection: sqlite3.Connection) -> int:
    """Copies the newest rows before `end`, with their recordings. Returns the next `end`."""
    start = max(end - _ROWS_A_BATCH, 0)
    rows = sound_rows(aside, start, end)
    connection.executemany("INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?, ?)", rows)
    recordings = []
    with suppress(*UNREADABLE), closing(Reader(aside)) as reader:
        if rows:
            times_ms = [row.time_ms for row in rows]
            for _, time_ms, body in reader.recordings(min(times_ms), max(times_ms) + 1):
                recordings.append((time_ms, body))
        start *= start > reader.first_id()
    connection.executemany("INSERT INTO recordings VALUES (NULL, ?, ?)", recordings)
    return start
