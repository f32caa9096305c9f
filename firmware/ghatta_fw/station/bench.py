"""The board on a bench: signals come over the link, and outputs go back over it.

It is given no pins, so it cannot move a real relay.
"""

import struct

from ..board import WRAP, Inputs, Outputs
from ..drivers.edges import EdgeCounter
from ..drivers.hardware import Hardware, Line
from ..drivers.levels import Levels
from ..drivers.rms import MeanVoltage, RmsVoltage
from ..journal import Journal
from ..link import messages
from ..settings import Settings
from .devices import Devices
from .station import Board


class _LinkedLine(Line):
    def __init__(self) -> None:
        self.came = self.sent = b""

    def read(self) -> bytes:
        data, self.came = self.came, b""
        return data

    def write(self, data: bytes) -> None:
        self.sent += data


class _LinkedHardware(Hardware):
    def __init__(self) -> None:
        self.lines: dict[int, _LinkedLine] = {}

    def line(self, number: int, figures: Settings) -> Line:
        self.lines[number] = _LinkedLine()
        return self.lines[number]


class BenchBoard(Board):
    """The real drivers read a serial gauge or meter, and any raw edges and samples that come."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        super().__init__()
        wiring = dict(settings["board"])
        if wiring["gauge"] and "line" not in wiring["gauge"]:
            wiring["gauge"] = None
        hardware = _LinkedHardware()
        self._lines = hardware.lines
        self._devices = Devices(hardware, wiring, journal)
        self.meter = self._devices.meter
        self._levels = Levels(wiring)
        self._tachometer = EdgeCounter(wiring, "tachometer")
        self._crossings = EdgeCounter(wiring, "crossing")
        self._voltage = RmsVoltage() if wiring["voltage_ac"] else MeanVoltage()
        self._payload = b""

    def take_signals(self, payload: bytes) -> None:
        self._payload = payload

    def read(self, inputs: Inputs) -> None:
        gauge = inputs.gauge_count, inputs.gauge_reading
        inputs.take_signals(struct.unpack_from(messages.SIGNALS, self._payload))
        if self._devices.gauge:  # its driver reads it from the line
            inputs.gauge_count, inputs.gauge_reading = gauge
        for tag, data in messages.sections(self._payload, struct.calcsize(messages.SIGNALS)):
            if tag == messages.PROBES_SECTION:
                for index, raw in enumerate(struct.unpack(f"<{len(inputs.probes)}h", data)):
                    inputs.probes[index] = None if raw == messages.NO_PROBE else raw
                inputs.probe_count = (inputs.probe_count + 1) & WRAP
            elif tag == messages.PANEL_SECTION:
                inputs.take_panel_signals(struct.unpack(messages.PANEL_SIGNALS, data))
            elif tag > messages.PROBES_SECTION:
                self._capture(tag, struct.unpack(f"<{len(data) >> 1}H", data), inputs)
            else:
                self._lines[tag].came += data
        self._devices.read(inputs)

    def _capture(self, tag: int, values: "tuple[int, ...]", inputs: Inputs) -> None:
        if tag == messages.SAMPLES_SECTION:
            self._voltage.add_all(values)
            inputs.voltage_count, inputs.voltage_sum = self._voltage.count, self._voltage.total
            return
        counter = self._tachometer if tag == messages.TACHOMETER_SECTION else self._crossings
        for age_us in values:
            counter.note((inputs.time_us - age_us) & WRAP)
        if tag == messages.TACHOMETER_SECTION:
            inputs.tachometer_count, inputs.tachometer_edge_us = counter.count, counter.edge_us
        else:
            inputs.crossing_count, inputs.crossing_edge_us = counter.count, counter.evened_us()

    def write(self, outputs: Outputs) -> None:
        self._levels.follow(outputs)
        self._devices.ask()

    def wires(self, journal_count: int) -> bytes:
        levels = self._levels
        head = struct.pack(
            messages.WIRES, journal_count, levels.permille, levels.steps, levels.brake, levels.vanes
        )
        payload = head + levels.relays
        for number, line in self._lines.items():
            if line.sent:
                payload += messages.section(number, line.sent)
                line.sent = b""
        return payload
