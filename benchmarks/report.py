"""`ghatta report` on a month at 1 Hz, of two real minutes repeated. Linux only."""

import argparse
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from ghatta_edge.link.client import Client
from ghatta_edge.service.collector import Collector
from ghatta_edge.service.live import Live
from ghatta_edge.service.store import Store
from ghatta_edge.site.file import load_site
from ghatta_edge.storage.database import SAMPLE

FIRST_MS = round(1000 * datetime(2026, 7, 1, tzinfo=UTC).timestamp())
SECONDS = 31 * 86400


def real_bodies(path: Path) -> list[bytes]:
    from ghatta_hil.demo.village import Village  # which is large

    site = load_site("sabah")
    village = Village(site)
    with closing(Store(path, 1e9)) as store:
        collector = Collector(site, Client(village.open), store, Live(site), None)
        for tick in range(7000):
            village.tick(tick)
            if tick % 25 == 0:
                collector.poll()
        store.flush()
        return [row.body for row in store.newest(1000) if row.kind == SAMPLE][-120:]


def fill(folder: Path) -> None:
    bodies = real_bodies(folder / "short.sqlite")
    Store(folder / "sabah.sqlite", 1e10).close()
    rows = ((n + 1, SAMPLE, n + 1, FIRST_MS + 1000 * n, bodies[n % 120]) for n in range(SECONDS))
    with closing(sqlite3.connect(folder / "sabah.sqlite")) as connection, connection:
        connection.executemany("INSERT INTO messages VALUES (?, ?, ?, ?, ?)", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fill", type=Path, help="only write the database, into this folder")
    if folder := parser.parse_args().fill:
        fill(folder)
        return
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory begins at its parent's.
        subprocess.run([sys.executable, __file__, "--fill", name], check=True)
        command = ["report", "sabah", "--data", name, "--out", name, "--json"]
        began_s = time.monotonic()
        run = subprocess.Popen(
            [sys.executable, "-m", "ghatta_edge", *command], stdout=subprocess.PIPE
        )
        usage = os.wait4(run.pid, 0)[2]
        assert run.stdout
        samples, seconds = json.load(run.stdout)["samples"], time.monotonic() - began_s
    print(f"{samples} samples in {seconds:.0f} s, with at most {usage.ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
