"""Power meters on the bus. They are too slow to control by, so they are only reported."""

import struct

from .. import reasons
from ..board import TICKS_PER_S
from ..journal import Alarm, Journal
from ..settings import Settings
from . import modbus

_EXPIRES_TICKS = 3 * TICKS_PER_S


class Meter(modbus.Client):
    """A meter is silent without mains, so its figures count only while `fresh`."""

    def __init__(self, figures: Settings, journal: Journal) -> None:
        self.volts = self.watts = self.hertz = 0.0
        self.fresh = False
        self._address: int = figures["address"]
        # Set by 5 s more without a fresh reading; cleared by 1 s with.
        self._silent = Alarm(journal, reasons.METER_SILENT, 5 * TICKS_PER_S, TICKS_PER_S)
        self._age_ticks = _EXPIRES_TICKS
        self._rest_ticks = 0

    def step(self) -> None:
        self._age_ticks = min(self._age_ticks + 1, _EXPIRES_TICKS)
        self._rest_ticks = max(self._rest_ticks - 1, 0)
        self.fresh = self._age_ticks < _EXPIRES_TICKS
        self._silent.check(not self.fresh)


class Pzem004t(Meter):
    def next_request(self, urgent: bool) -> "bytes | None":
        if urgent or self._rest_ticks:
            return None
        self._rest_ticks = TICKS_PER_S
        return modbus.request(self._address, modbus.READ_INPUTS, 0, 10)

    def take_answer(self, data: "bytes | None") -> None:
        if data is not None:
            registers = struct.unpack(">10H", data)
            self.volts, self.hertz = 0.1 * registers[0], 0.1 * registers[7]
            self.watts = 0.1 * (registers[3] + 65536.0 * registers[4])
            self._age_ticks = 0


class Sdm120(Meter):
    """Read in two parts: volts to watts, then hertz. Only a whole round counts.

    An answer does not name its registers. But the parts differ in length, so a late answer to one
    cannot pass for the other's.
    """

    def __init__(self, figures: Settings, journal: Journal) -> None:
        super().__init__(figures, journal)
        self._first_part: bytes | None = None

    def next_request(self, urgent: bool) -> "bytes | None":
        if urgent or self._rest_ticks:
            return None
        self._rest_ticks = TICKS_PER_S // 3
        first, count = (0x46, 2) if self._first_part else (0x00, 14)
        return modbus.request(self._address, modbus.READ_INPUTS, first, count)

    def take_answer(self, data: "bytes | None") -> None:
        first_part = self._first_part
        self._first_part = None if first_part else data
        if first_part and data:
            figures = struct.unpack(">8f", first_part + data)
            if abs(figures[0]) + abs(figures[6]) + abs(figures[7]) < 1e6:  # and none is NaN
                self.volts, self.watts, self.hertz = figures[0], figures[6], figures[7]
                self._age_ticks = 0


METERS = {"pzem-004t": Pzem004t, "sdm120": Sdm120}
