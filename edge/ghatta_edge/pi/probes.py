"""DS18B20 probes through the kernel's 1-Wire driver, in a thread: a read takes most of a second."""

import logging
import threading
from pathlib import Path

from ghatta_fw.board import WRAP
from ghatta_fw.drivers.hardware import Probes

DEVICES = Path("/sys/bus/w1/devices")
_POWER_ON_VALUE = 85 * 16
_ROUND_S = 1.0
_log = logging.getLogger(__name__)


def _folder_name(probe_id: str) -> str:
    """The kernel leaves the checksum out, and turns the serial number about."""
    return f"28-{bytes.fromhex(probe_id)[6:0:-1].hex()}"


class KernelProbes(Probes):
    def __init__(self, ids: list[str], devices: Path = DEVICES) -> None:
        super().__init__(len(ids))
        self._devices = devices
        self._files = [
            devices / _folder_name(each) / "temperature" if each else None for each in ids
        ]
        found = (path.read_bytes().hex() for path in sorted(devices.glob("28-*/id")))
        self.strange = [each for each in found if each not in ids]
        self._refused = False
        self._stopped = threading.Event()
        threading.Thread(target=self._read_until_closed, daemon=True).start()

    def close(self) -> None:
        self._stopped.set()

    def _convert_all(self) -> None:
        """One by one, a round of 16 would outlast its readings."""
        for trigger in self._devices.glob("w1_bus_master*/therm_bulk_read"):
            try:
                trigger.write_text("trigger\n")
            except OSError as error:
                if not self._refused:
                    _log.warning("Probes are read one by one; see ghatta.service: %s", error)
                self._refused = True

    def _read_until_closed(self) -> None:
        while not self._stopped.is_set():
            self._convert_all()
            self._stopped.wait(_ROUND_S)
            self.readings = [_read(path) if path else None for path in self._files]
            self.rounds = (self.rounds + 1) & WRAP


def _read(path: Path) -> int | None:
    try:
        raw = round(int(path.read_text()) * 16 / 1000)
    except (OSError, ValueError):
        return None
    return None if raw == _POWER_ON_VALUE else raw
