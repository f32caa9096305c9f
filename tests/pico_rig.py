"""The flashed firmware on a simulated Pico in virtual time, wired to the twin pin by pin."""

import json
import math
import os
import select
import shutil
import struct
import time
import tty

from ghatta_edge.boards import image
from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.link.client import Client
from ghatta_edge.site_file import load_site
from ghatta_fw.board import TICK_US, WRAP
from ghatta_hil.bench.plant import vanes_permille
from ghatta_hil.bench.serial_devices import SerialDevices, with_crc
from ghatta_hil.micropython.process import PicoProcess
from ghatta_sim.twin import Twin


def quick_site(name, *overrides):
    times = [
        f"appliances.{make}.{entry}"
        for make in load_site(name).appliances
        for entry in ("min_off_s=10", "equalise_s=5")
    ]
    return load_site(name, [*times, *overrides])


class RelayModule:
    """Speaks Modbus functions 1, 5 and 15."""

    def __init__(self, coils):
        self.coils, self.dead = [0] * coils, False

    def answer(self, request):
        if self.dead or with_crc(request[:-2]) != request:
            return b""
        function, first, value = struct.unpack(">BHH", request[1:6])
        if function == 1:
            packed = sum(coil << n for n, coil in enumerate(self.coils))
            data = packed.to_bytes(math.ceil(value / 8), "little")
            return with_crc(request[:2] + bytes([len(data)]) + data)
        if function == 5:
            self.coils[first] = {0xFF00: 1, 0: 0}[value]
        else:
            packed = int.from_bytes(request[7:-2], "little")
            self.coils = [packed >> n & 1 for n in range(value)]
        return with_crc(request[:6])


class Rig:
    """`extra` replaces entries of each frame; `inject` holds bytes for a line's next frame."""

    def __init__(self, site, firmware, folder, **world):
        self.site, self.folder = site, folder
        plan = WiringPlan(site)
        self.wiring = wiring = plan.settings
        self.flash = shutil.copytree(firmware, folder / "flash")
        image.write_site_files(site, self.flash)
        relays = wiring["relays"]
        addresses = relays.get("addresses", [])
        modbus = relays["kind"] == "modbus"
        self.modules = {at: RelayModule(relays["width"]) for at in addresses if modbus}
        self._pipes = [str(folder / name) for name in ("to-board", "from-board")]
        for pipe in self._pipes:
            os.mkfifo(pipe)
        self._world = {
            "pipes": self._pipes,
            "first_us": WRAP - 15_000_000,  # the clock wraps in every run
            "rest_levels": plan.rest_levels(),
            "chips": [
                (relays["kind"], at, int(relays["active_low"])) for at in addresses if not modbus
            ],
            "chip_pins": {key: relays.get(f"{key}_pin") for key in ("sda", "scl", "reset")},
            "chip_file": str(folder / "chips.json"),
            "probe_pin": wiring.get("probe_pin"),
            "echo": [wiring["gauge"].get(key) for key in ("trigger_pin", "echo_pin")],
        } | world
        self.twin, self.devices = Twin(site), SerialDevices(wiring)
        self.appliances = bytearray(len(self.twin.appliances))
        self.feeders = bytearray(len(site.village.feeders))
        self._step = self.twin.stepper(self.appliances, self.feeders)
        self.extra, self.inject, self.requests = {}, {0: b"", 1: b""}, []
        self.probes, self.air_c, self.mute_devices = {}, site.ambient_c, False
        self.duty, self.ringing, self._late_edges = 0.5, 0, []
        self.ticks, self._last = 0, (0,) * 9
        self._board_end, self.host_end = os.openpty()
        tty.setraw(self.host_end)
        self.client = Client(lambda: self, retry_s=0.5, patience_s=5)
        self._process = PicoProcess(self.flash, folder, self._board_end, self._world)
        # Open both ways, so that a reset of the board does not end them.
        self._to, self._from = (os.open(pipe, os.O_RDWR) for pipe in self._pipes)

    def stop(self):
        self._process.close()
        for end in (self._board_end, self.host_end, self._to, self._from):
            os.close(end)

    def write(self, data):
        os.write(self.host_end, data)

    def read(self, timeout_s):
        for _ in range(round(50 * timeout_s)):
            if select.select([self.host_end], [], [], 0)[0]:
                return os.read(self.host_end, 4096)
            self.tick()
        return b""

    def close(self):
        pass

    def run(self, seconds):
        for _ in range(round(50 * seconds)):
            self.tick()

    def once(self, **entries):
        self.extra |= entries
        self.tick()
        for key in entries:
            del self.extra[key]

    def alarms(self):
        return [alarm.reason for alarm in self.client.alarms()]

    def tick(self):
        line, deadline = b"", time.monotonic() + 20
        while not line.endswith(b"\n"):
            assert time.monotonic() < deadline, "the board is blocked"
            if select.select([self._from], [], [], 0.02)[0]:
                line += os.read(self._from, 65536)
            else:
                self._process.keep_alive()
        report = json.loads(line)
        if self.ticks % 50 == 0:
            self.twin.begin_second()
            reading = self.twin.take_reading()
            self.devices.bus = (reading.voltage_v, reading.load_w, reading.frequency_hz)
        phase_rad = float(self.twin.plant["electrical_rad"]) if self.wiring["voltage_ac"] else 0
        signals = self._step(*self._take_outputs(report))
        self.ticks += 1
        frame = {
            "edges": self._edges(signals),
            "wave": self._wave(signals, phase_rad),
            "received": self._serial(report, signals),
            "echo_us": max(
                round(2000 * signals[8] / (331.3 * math.sqrt(1 + self.air_c / 273.15))), 0
            ),
            "loop_counts": 0,
            "probes": self.probes,
            "chip_resets": [],
            "chip_hangs": [],
            "bus_stuck": False,
            "owed_clocks": 0,
            "failing_transfers": 0,
            "probes_shorted": False,
            "watchdog_bites": False,
        }
        self._last = signals
        os.write(self._to, json.dumps(frame | self.extra).encode() + b"\n")

    def _take_outputs(self, report):
        """A pin that nothing drives is held at rest by its resistor."""
        wiring, relays = self.wiring, self.wiring["relays"]
        self.levels = pins = dict(report["levels"])
        chips = dict(report["chips"])
        if relays["kind"] == "gpio":
            levels = [pins[pin] for pin in relays["pins"]]
        elif self.modules:
            levels = [coil for module in self.modules.values() for coil in module.coils]
        else:
            levels = [level for at in relays["addresses"] for level in chips[at]]
        on = [level is not None and level != relays["active_low"] for level in levels]
        self.appliances[:] = bytes(on[n] for n in relays["appliance_channels"])
        self.feeders[:] = bytes(
            on[n] != relays["feeders_normally_closed"] for n in relays["feeder_channels"]
        )
        low = wiring["dump_active_low"]
        duty = dict(report["duties"]).get(wiring["dump_pin"], 65535 * low) / 65535
        steps = sum((pins[pin] != low) << n for n, pin in enumerate(wiring["dump_step_pins"]))
        return (
            round(1000 * abs(low - duty)),
            steps,
            pins[wiring["brake_pin"]] != wiring["brake_active_low"],
            vanes_permille(round(dict(report["duties"]).get(wiring.get("vanes_pin"), 0) / 65.535)),
        )

    def _edges(self, signals):
        """Every other crossing is late by an uneven `duty`, and one in `ringing` rings."""
        edges = self._late_edges
        for place, key in ((1, "tachometer_pin"), (3, "crossing_pin")):
            new, pin = signals[place] - self._last[place], self.wiring[key]
            last_us = TICK_US - (signals[0] - signals[place + 1])
            span_us = signals[place + 1] - self._last[place + 1]
            square = place == 3 and not self.wiring["crossing_pulses"]
            for n in reversed(range(new)):
                at_us, number = max(last_us - span_us * n // new, 0), signals[place] - n
                level = number % 2 * square
                if place == 3 and number % 2 == (self.duty < 0.5):
                    at_us += round(2 * abs(self.duty - 0.5) * min(span_us / new, TICK_US))
                edges.append((at_us, pin, level))
                if self.ringing and number % self.ringing == 0:
                    edges += [(at_us + 450, pin, 1 - level), (at_us + 500, pin, level)]
        self._late_edges = [(at - TICK_US, *rest) for at, *rest in edges if at > TICK_US]
        return [edge for edge in edges if edge[0] <= TICK_US]

    def _wave(self, signals, phase_rad):
        counts = (signals[6] - self._last[6]) / 16
        if not self.wiring["voltage_ac"]:
            return counts, 0, 0, 0
        rad_per_us = (float(self.twin.plant["electrical_rad"]) - phase_rad) / TICK_US
        return 2010, counts / 2, phase_rad % math.tau, rad_per_us  # its bias is a little off

    def _serial(self, report, signals):
        received, self.inject = self.inject, {0: b"", 1: b""}
        for line, sent in enumerate(map(bytes.fromhex, report["sent"])):
            if sent:
                self.requests.append(sent)
                if line == self.wiring["relays"].get("line"):
                    self.inject[line] += self.modules[sent[0]].answer(sent)
                else:
                    self.devices.hear(line, sent)
        for line, data in self.devices.speak(signals[7], signals[8]):
            received[line] += b"" if self.mute_devices else data
        return [received[0].hex(), received[1].hex()]
