"""Where a Pi keeps what its controller has learnt: beside the service's database."""

import os
from pathlib import Path

from ghatta_fw.station.store import Store

from ..site import Site
from ..storage.database import database_path


class MemoryFiles(Store):
    def __init__(self, site: Site) -> None:
        self._base = database_path(site).with_suffix("")
        super().__init__(str(self._base))

    def __str__(self) -> str:
        return f"{self._base}.learnt-*"

    def write(self, slot: str, data: bytes) -> None:
        """On the card before it returns, or a power cut could take both slots."""
        self._base.parent.mkdir(parents=True, exist_ok=True)
        with Path(f"{self._base}.{slot}").open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file)
