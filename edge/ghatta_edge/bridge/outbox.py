"""What has been told of each site, and the alerts that wait to be sent. Both outlast a restart."""

import logging
import sqlite3
import threading
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ghatta_sim.errors import InputError

from ..storage.database import is_damage, set_aside

FORMAT_VERSION = 1
MOST_WAITING = 1000  # for one address; beyond that the oldest go
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS told (site TEXT, state TEXT, PRIMARY KEY (site, state)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS waiting (
    id INTEGER PRIMARY KEY AUTOINCREMENT, address TEXT, title TEXT, body TEXT, bad INTEGER
);
PRAGMA user_version = {FORMAT_VERSION};
"""
_log = logging.getLogger(__name__)


class Alert(NamedTuple):
    title: str
    body: str
    bad: bool


class Outbox:
    """It works in memory, and copies itself to `path` at each change. Any thread may call it."""

    def __init__(self, path: Path | None, addresses: list[str]) -> None:
        self._path, self._addresses, self._lock = path, addresses, threading.Lock()
        self._connection = sqlite3.connect(":memory:", check_same_thread=False)
        if path and path.is_file():
            self._load(path)
        with self._connection as connection:
            connection.executescript(_SCHEMA)
            places = ", ".join("?" * len(addresses))
            connection.execute(f"DELETE FROM waiting WHERE address NOT IN ({places})", addresses)

    def _load(self, path: Path) -> None:
        file = sqlite3.connect(path)
        try:
            if (version := file.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
                raise InputError(f"{path}: has format {version}, but this release reads 1")
            if file.execute("PRAGMA quick_check").fetchone()[0] != "ok":
                raise sqlite3.DatabaseError("it is damaged")
            file.backup(self._connection)
        except sqlite3.Error as error:
            if not is_damage(error):
                raise InputError(f"{path}: cannot be read: {error}") from None
            file.close()
            _log.error("%s: %s; it is kept as %s", path, error, set_aside(path))
        finally:
            file.close()

    def told(self) -> dict[str, set[str]]:
        """The bad states of each site whose end has yet to be told."""
        found: dict[str, set[str]] = {}
        with self._lock:
            for site, state in self._connection.execute("SELECT * FROM told"):
                found.setdefault(site, set()).add(state)
        return found

    def post(self, told: dict[str, set[str]], alerts: Iterable[Alert]) -> None:
        """Both at once, so that a kill can neither lose an alert nor repeat it."""
        with self._lock:
            with self._connection as connection:
                connection.executemany("DELETE FROM told WHERE site = ?", zip(told))
                pairs = ((site, state) for site, states in told.items() for state in states)
                connection.executemany("INSERT INTO told VALUES (?, ?)", pairs)
                rows = ((address, *alert) for alert in alerts for address in self._addresses)
                connection.executemany("INSERT INTO waiting VALUES (NULL, ?, ?, ?, ?)", rows)
                connection.execute(
                    "DELETE FROM waiting WHERE id <= (SELECT max(id) FROM waiting) - ?",
                    (MOST_WAITING * len(self._addresses),),
                )
            self._save()

    def oldest(self, address: str) -> tuple[int, Alert] | None:
        query = "SELECT id, title, body, bad FROM waiting WHERE address = ? ORDER BY id LIMIT 1"
        with self._lock:
            row = self._connection.execute(query, (address,)).fetchone()
        return (row[0], Alert(row[1], row[2], bool(row[3]))) if row else None

    def sent(self, number: int) -> None:
        with self._lock:
            with self._connection as connection:
                connection.execute("DELETE FROM waiting WHERE id = ?", (number,))
            self._save()

    def _save(self) -> None:
        """A full disk must not keep an alert from going out."""
        if self._path is None:
            return
        try:
            with closing(sqlite3.connect(self._path)) as file:
                self._connection.backup(file)
        except sqlite3.Error as error:
            _log.error("%s: cannot be written: %s", self._path, error)

    def close(self) -> None:
        self._connection.close()
