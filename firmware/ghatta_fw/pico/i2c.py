"""The relay expanders' bus. `boot.py` uses it too, so it imports little."""

from time import sleep_us

from machine import I2C, Pin

from ..drivers.hardware import I2c

_HZ = 100_000
_HALF_CLOCK_US = 5
_TIMEOUT_US = 4000  # outlasts a beat of the reflex; with the default, a stuck bus costs ticks
_MOST_OWED_CLOCKS = 9  # a byte and its acknowledgement


class PicoI2c(I2c):
    def __init__(self, sda: int, scl: int, reset: "int | None" = None) -> None:
        self._sda, self._scl = sda, scl
        self._reset = None if reset is None else Pin(reset, Pin.OUT, value=1)
        self.recover()  # a restart may have come in the middle of a transfer

    def write(self, address: int, data: bytes) -> None:
        if self._bus.writeto(address, data) != len(data):
            raise OSError("not acknowledged")

    def read(self, address: int, count: int) -> bytes:
        return self._bus.readfrom(address, count)

    def recover(self) -> None:
        sda = Pin(self._sda, Pin.OPEN_DRAIN, value=1)
        scl = Pin(self._scl, Pin.OPEN_DRAIN, value=1)
        for _ in range(_MOST_OWED_CLOCKS):
            if not sda.value():
                _pulse_low(scl)
        _pulse_low(sda)  # a start and a stop, which send every chip back to its beginning
        self._bus = I2C(self._sda >> 1 & 1, sda=sda, scl=scl, freq=_HZ, timeout=_TIMEOUT_US)

    def reset_chips(self) -> None:
        if self._reset:
            _pulse_low(self._reset)


def _pulse_low(pin: Pin) -> None:
    for level in (0, 1):
        pin.value(level)
        sleep_us(_HALF_CLOCK_US)


def rest_expanders(sda: int, scl: int, addresses: list[int], at_rest: bytes) -> None:
    """They keep their outputs through a restart. One that does not answer gets its alarm later."""
    bus = PicoI2c(sda, scl)
    for address in addresses:
        try:
            bus.write(address, at_rest)
        except OSError:
            pass
