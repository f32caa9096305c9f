"""Keeps each site's health through the bridge's restarts."""

import json
import logging
import sqlite3
from collections.abc import Iterable
from pathlib import Path

from ghatta_sim.errors import InputError

from ..storage.database import set_aside
from .health import Health
from .skew import Skew

FORMAT_VERSION = 1
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS sites (name TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;
PRAGMA user_version = {FORMAT_VERSION};
"""
_KEPT = (
    "heard_s", "since", "figures", "reason", "feeders", "store", "newest_row", "newest_s",
    "steady_from_s", "returned_s",
)  # fmt: skip
_log = logging.getLogger(__name__)


class Memory:
    """Without a path it lasts only as long as the process."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._trouble = path, ""
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self.sites = self._open()
            except sqlite3.OperationalError:
                raise
            except (sqlite3.DatabaseError, ValueError, TypeError, KeyError) as error:
                assert path
                self._connection.close()
                aside = set_aside(path)
                _log.error("%s: %s; it is kept as %s, and a new one begun", path, error, aside)
                self.sites = self._open()
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot keep the sites' health: {error}") from None

    def _open(self) -> dict[str, Health]:
        self._connection = connection = sqlite3.connect(
            self._path or ":memory:", timeout=2, check_same_thread=False
        )
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise OSError(f"it has format {version}, but this release reads {FORMAT_VERSION}")
        connection.executescript(_SCHEMA)
        return {name: _unpack(text) for name, text in connection.execute("SELECT * FROM sites")}

    def save(self, names: Iterable[str]) -> None:
        """A name that `sites` has lost is deleted. A full disk must not stop the telemetry."""
        try:
            with self._connection as connection:
                for name in names:
                    if name in self.sites:
                        row = (name, _pack(self.sites[name]))
                        connection.execute("REPLACE INTO sites VALUES (?, ?)", row)
                    else:
                        connection.execute("DELETE FROM sites WHERE name = ?", (name,))
            self._trouble = ""
        except sqlite3.Error as error:
            if str(error) != self._trouble:
                _log.error("%s: cannot be written: %s", self._path, error)
            self._trouble = str(error)

    def close(self) -> None:
        self.save(self.sites)
        self._connection.close()


def _pack(health: Health) -> str:
    skew = [health.skew.correction_s, health.skew.from_s]
    return json.dumps({key: getattr(health, key) for key in _KEPT} | {"skew": skew})


def _unpack(text: str) -> Health:
    saved = json.loads(text)
    return Health(**{key: saved[key] for key in _KEPT}, skew=Skew(*saved["skew"]))
