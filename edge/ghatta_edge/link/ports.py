"""Find a board's serial port, and find it again when it comes back under another name."""

import glob
import os
import time
from typing import Protocol

import serial
from serial.tools import list_ports

from .errors import LinkError

_PICO_USB_ID = (0x2E8A, 0x0005)  # a Raspberry Pi board that runs MicroPython
_BAUD = 115200  # USB ignores it, but for 1200, which would start the boot loader
_RESET_S = 1.5
_TAKEN = "another program has the port; stop `ghatta run` first"


class Transport(Protocol):
    """Both may raise OSError. `read` returns nothing if no byte comes in time."""

    def write(self, data: bytes) -> None: ...
    def read(self, timeout_s: float) -> bytes: ...
    def close(self) -> None: ...


class SerialTransport:
    def __init__(self, path: str) -> None:
        self._port = serial.Serial(path, _BAUD, timeout=0, write_timeout=1, exclusive=True)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:
        port = self._port
        if port.timeout != timeout_s:
            port.timeout = timeout_s
        first = port.read(1)
        waiting = port.in_waiting if first else 0
        return first + port.read(waiting) if waiting else first

    def close(self) -> None:
        self._port.close()


class PortFinder:
    """`port` is a device, or a pattern with `*`. Without one, there must be exactly one Pico.

    Once a USB port has been found, its serial number is followed instead of its name.
    """

    def __init__(self, port: str | None) -> None:
        self._port = port
        self._serial_number: str | None = None

    def __str__(self) -> str:
        return self._port or "the Pico on USB"

    def open(self) -> Transport:
        return SerialTransport(self._find())

    def wait(self, seconds: float) -> str:
        """The port's name, once it can be opened."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                self.open().close()
                return self._find()
            except OSError as error:
                if time.monotonic() >= deadline:
                    raise LinkError(f"{self}: {explain(error)}") from None
                time.sleep(0.2)

    def is_taken(self) -> bool:
        """Whether another program has the port open."""
        try:
            self.open().close()
        except OSError as error:
            return explain(error) == _TAKEN
        return False

    def settle(self) -> None:
        """Let a board that is resetting leave the bus, or its old port would be found."""
        time.sleep(_RESET_S)

    def _find(self) -> str:
        if number := self._serial_number:
            names = [p.device for p in list_ports.comports() if p.serial_number == number]
        elif self._port is None:
            names = [p.device for p in list_ports.comports() if (p.vid, p.pid) == _PICO_USB_ID]
        else:
            names = sorted(glob.glob(self._port)) if "*" in self._port else [self._port]
        if len(names) != 1:
            found = f"there are {', '.join(names)}" if names else "none is plugged in"
            raise OSError(f"{found}; name the board with --port")
        real = os.path.realpath(names[0])
        if not self._serial_number and not real.startswith("/dev/pts/"):
            usb = [p for p in list_ports.comports() if p.device in (real, names[0])]
            self._serial_number = usb[0].serial_number if usb else None
        return names[0]


def explain(error: OSError) -> str:
    text = str(error)
    if "exclusively lock" in text or "PermissionError(13" in text:  # the second on Windows
        return _TAKEN
    if "Permission denied" in text:
        return "permission denied; join the group dialout"
    return os.strerror(error.errno) if error.errno else text
