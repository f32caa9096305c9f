"""Gauge, meter and relay modules on their serial lines. They share no code with the drivers."""

import struct
from typing import Any

from ghatta_fw.board import NO_ECHO

_METER_WAKES_V = 80.0
_USED_METER_KWH = 1234.5  # what its register shows when the run begins
_JOINED_MIDWAY = b"\xe0\xdf"  # the tail of one frame...
_SPIKE = b"\xff\x00\x1e\x1d"  # ...and a sound one from a drop of water at 30 mm


def with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + struct.pack("<H", crc)


class RelayModule:
    """Speaks Modbus functions 1, 5 and 15."""

    def __init__(self, coils: int) -> None:
        self.coils, self.dead = [0] * coils, False

    def answer(self, request: bytes) -> bytes:
        if self.dead or len(request) < 8 or with_crc(request[:-2]) != request:
            return b""
        function, first, value = struct.unpack(">BHH", request[1:6])
        if function == 1:
            packed = sum(coil << n for n, coil in enumerate(self.coils))
            data = packed.to_bytes((value + 7) // 8, "little")
            return with_crc(request[:2] + bytes([len(data)]) + data)
        if function == 5:
            self.coils[first] = {0xFF00: 1, 0: 0}[value]
        elif function == 15:
            packed = int.from_bytes(request[7:-2], "little")
            self.coils = [packed >> n & 1 for n in range(value)]
        return with_crc(request[:6])


class SerialDevices:
    """`wiring` is the `board` entry of the settings. Set `bus` to volts, watts and hertz."""

    def __init__(self, wiring: dict[str, Any]) -> None:
        self.bus = (0.0, 0.0, 0.0)
        self.delivered_kwh = 0.0
        self.broken_frames = False
        self._gauge, self._meter = wiring["gauge"] or {"kind": ""}, wiring["meter"]
        self._waiting = {0: b"", 1: b""}
        self._count, self._reading = 0, NO_ECHO
        self._silent_ticks = self._frames = 0

    def hear(self, line: int, request: bytes) -> None:
        if len(request) != 8 or with_crc(request[:6]) != request:
            return
        address, function, first, count = struct.unpack(">BBHH", request[:6])
        data = None
        if (line, address) == (self._gauge.get("line"), self._gauge.get("address")):
            data = self._gauge_registers(function, first)
        elif self._meter and (line, address) == (self._meter["line"], self._meter["address"]):
            data = self._meter_registers(first, count) if function == 4 else None
        if data is not None and len(data) == 2 * count:
            self._waiting[line] += with_crc(bytes((address, function, len(data))) + data)

    def speak(self, gauge_count: int, gauge_reading: int) -> list[tuple[int, bytes]]:
        """What comes on each line in this tick."""
        self._silent_ticks += 1
        if gauge_count != self._count:
            self._count, self._reading, self._silent_ticks = gauge_count, gauge_reading, 0
            if self._gauge["kind"] == "serial":
                self._waiting[self._gauge["line"]] += self._level_frames()
        spoken = []
        for line, waiting in self._waiting.items():
            if waiting:
                most = 3 if self.broken_frames else len(waiting)
                spoken.append((line, waiting[:most]))
                self._waiting[line] = waiting[most:]
        return spoken

    def _level_frames(self) -> bytes:
        high, low = divmod(min(max(self._reading, 0), 0xFFFF), 256)
        frame = bytes((0xFF, high, low, (0xFF * self._gauge["header_in_sum"] + high + low) & 0xFF))
        if not self.broken_frames:
            return frame
        self._frames += 1
        return _JOINED_MIDWAY + frame[:2] + (_SPIKE if self._frames % 8 == 0 else frame)

    def _gauge_registers(self, function: int, first: int) -> bytes | None:
        gauge = self._gauge
        asked_for = (function, first) == (gauge["function"], gauge["register"])
        if not asked_for or self._reading < 0 or self._silent_ticks > gauge["interval_ticks"]:
            return None
        value = self._reading / gauge["scale"]
        try:
            data = struct.pack(gauge["layout"], value if "f" in gauge["layout"] else round(value))
        except struct.error:
            return None
        return data[2:] + data[:2] if gauge["low_word_first"] else data

    def _meter_registers(self, first: int, count: int) -> bytes | None:
        volts, watts, hertz = self.bus
        if volts < _METER_WAKES_V:
            return None
        kwh = _USED_METER_KWH + self.delivered_kwh
        floats = {
            "sdm120": {0x00: volts, 0x06: watts / volts, 0x0C: watts},
            "sdm630": {0x00: volts, 0x02: volts, 0x04: volts, 0x0C: watts / 3, 0x34: watts},
        }
        if self._meter["kind"] in floats:
            values = floats[self._meter["kind"]] | {0x46: hertz, 0x48: kwh}
            asked = range(first, first + count, 2)  # those that it lacks read as zero
            return b"".join(struct.pack(">f", values.get(each, 0.0)) for each in asked)
        milliamps, deciwatts, watt_hours = (
            divmod(round(v), 65536)[::-1] for v in (1000 * watts / volts, 10 * watts, 1000 * kwh)
        )
        registers = (round(10 * volts), *milliamps, *deciwatts, *watt_hours, round(10 * hertz))
        return struct.pack(">10H", *registers, 100, 0) if first == 0 else None
