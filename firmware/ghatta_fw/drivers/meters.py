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
        self.volts = self.watts = self.hertz = self.kwh = 0.0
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
            self.kwh = 0.001 * registers[5] + 65.536 * registers[6]
            self._age_ticks = 0


class Sdm120(Meter):
    """Read in two parts: volts to watts, then hertz and energy. Only a whole round counts.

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
        first, count = self._registers(self._first_part is not None)
        return modbus.request(self._address, modbus.READ_INPUTS, first, count)

    def take_answer(self, data: "bytes | None") -> None:
        first_part = self._first_part
        self._first_part = None if first_part else data
        if first_part and data:
            volts, watts, hertz, kwh = self._figures(first_part + data)
            if abs(volts) + abs(watts) + abs(hertz) + abs(kwh) < 1e8:  # and none is NaN
                self.volts, self.watts, self.hertz, self.kwh = volts, watts, hertz, kwh
                self._age_ticks = 0

    def _registers(self, second: bool) -> "tuple[int, int]":
        return (0x46, 4) if second else (0x00, 14)

    def _figures(self, data: bytes) -> "tuple[float, float, float, float]":
        figures = struct.unpack(">9f", data)
        return figures[0], figures[6], figures[7], figures[8]


class Sdm630(Sdm120):
    """Three phases: the lowest voltage, and the sums of power and imported energy."""

    def _registers(self, second: bool) -> "tuple[int, int]":
        return (0x34, 22) if second else (0x00, 6)

    def _figures(self, data: bytes) -> "tuple[float, float, float, float]":
        figures = struct.unpack(">14f", data)
        return min(figures[:3]), figures[3], figures[12], figures[13]


METERS = {"pzem-004t": Pzem004t, "sdm120": Sdm120, "sdm630": Sdm630}
