"""The wires between the twin and a Pico's pins.

Every 20 ms the board reports its outputs, and gets a frame with its inputs for the next 20 ms.
"""

import math
from typing import Any

from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.site import Site
from ghatta_sim.twin.front_end import Waveforms

from .plant import WiredPlant
from .serial_devices import RelayModule

Report = dict[str, Any]
Frame = dict[str, Any]
_FULL_DUTY = 65535
_PROBE_STEPS_PER_K = 16
_CALM: Frame = {
    "chip_resets": [],
    "chip_hangs": [],
    "bus_stuck": False,
    "owed_clocks": 0,
    "failing_transfers": 0,
    "probes_shorted": False,
    "program_hangs": False,
    "timer_stops": False,
    "power_cut": False,
    "power_cut_at_write": 0,
}
_NO_WAVEFORMS = Waveforms([], [], [0])


def world(site: Site) -> dict[str, Any]:
    """What a simulated or emulated Pico is told of the parts around it."""
    plan = WiringPlan(site)
    wiring, relays = plan.settings, plan.settings["relays"]
    addresses = relays["addresses"] if "sda_pin" in relays else []
    return {
        "rest_levels": plan.rest_levels(),
        "bench_pin": site.board.bench_pin,
        "dump_pin": wiring["dump_pin"],
        "light_pin": wiring["light_pin"],
        "chips": [(relays["kind"], at, int(relays["active_low"])) for at in addresses],
        "chip_pins": {key: relays.get(f"{key}_pin") for key in ("sda", "scl", "reset")},
        "probe_pin": wiring.get("probe_pin"),
        "echo": [(wiring["gauge"] or {}).get(key) for key in ("trigger_pin", "echo_pin")],
    }


class Harness:
    """The parts are on the pins that `plant.wiring` names, whatever the board was flashed with.

    `lasting` replaces entries of each frame, and `once` of the next one. `injected` holds bytes
    that each serial line brings next.
    """

    def __init__(self, plant: WiredPlant, site: Site) -> None:
        self.plant = plant
        self.lasting: Frame = {}
        self.once: Frame = {}
        self.injected = {0: b"", 1: b""}
        self.last_requests: list[bytes] = []
        self.devices_muted = False
        self._air_c = site.ambient_c
        self._wiring = plant.wiring
        if site.sensors.probes:
            plant.probes = plant.twin.read_probes()  # they are there while the board boots
        relays = self._wiring["relays"]
        addresses = relays["addresses"] if relays["kind"] == "modbus" else []
        self.modules = {address: RelayModule(relays["width"]) for address in addresses}

    def still_frame(self) -> Frame:
        """While the plant waits for the board's first tick."""
        return self._frame(_NO_WAVEFORMS, -1, ["", ""])

    def next_frame(self, report: Report, tick: int) -> Frame:
        self._take_outputs(report)
        signals = self.plant.step(tick)
        waveforms = self.plant.front_end.follow(signals)
        return self._frame(waveforms, signals[8], self._serial(report, signals[7], signals[8]))

    def _frame(self, waveforms: Waveforms, gauge_reading: int, received: list[str]) -> Frame:
        wiring, gauge = self._wiring, self._wiring["gauge"] or {}
        analog = [[0], [0], [0]]
        analog[wiring["voltage_channel"]] = waveforms.voltage
        if gauge.get("kind") == "current-loop" and gauge_reading >= 0:
            milliamps = 4 + (gauge_reading - gauge["at_4_ma"]) / gauge["per_ma"]
            analog[gauge["channel"]] = [min(max(round(milliamps / gauge["ma_per_count"]), 0), 4095)]
        edges = [(at, wiring["tachometer_pin"], level) for at, level in waveforms.tachometer]
        edges += [(at, wiring["crossing_pin"], level) for at, level in waveforms.crossings]
        if panel := wiring.get("panel"):
            _, buttons, *meters = self.plant.twin.panel
            edges += [(0, pin, ~buttons >> n & 1) for n, pin in enumerate(panel["button_pins"])]
            for key, reading in zip(("current_channel", "ballast_channel"), meters, strict=True):
                if panel[key] is not None:
                    analog[panel[key]] = [reading]
        sound_m_s = 331.3 * math.sqrt(1 + self._air_c / 273.15)
        readings = [*self.plant.probes, round(_PROBE_STEPS_PER_K * self._air_c)]
        probes = zip(wiring["probe_ids"], readings, strict=False)
        frame = {
            "edges": edges,
            "analog": analog,
            "received": received,
            "echo_us": max(round(2000 * gauge_reading / sound_m_s), 0),
            "probes": {name: raw for name, raw in probes if name and raw is not None},
        }
        once, self.once = self.once, {}
        return _CALM | frame | self.lasting | once

    def _take_outputs(self, report: Report) -> None:
        """A pin that nothing drives is held at rest by its resistor."""
        wiring, relays = self._wiring, self._wiring["relays"]
        shares = dict(report["levels"]) | {pin: n / _FULL_DUTY for pin, n in report["duties"]}

        def active(pin: int, active_low: bool) -> float:
            return float(abs(shares.get(pin, active_low) - active_low))

        if relays["kind"] == "gpio":
            levels = [shares.get(pin) for pin in relays["pins"]]
        elif self.modules:
            levels = [coil for module in self.modules.values() for coil in module.coils]
        else:
            chips = dict(report["chips"])
            levels = [level for address in relays["addresses"] for level in chips[address]]
        self.plant.set_coils([level not in (None, relays["active_low"]) for level in levels])
        low, steps = wiring["dump_active_low"], enumerate(wiring["dump_step_pins"])
        self.plant.drive(
            round(1000 * active(wiring["dump_pin"], low)),
            sum(round(active(pin, low)) << number for number, pin in steps),
            active(wiring["brake_pin"], wiring["brake_active_low"]) > 0.5,
            round(1000 * active(wiring.get("vanes_pin", -1), False)),
        )

    def _serial(self, report: Report, gauge_count: int, gauge_reading: int) -> list[str]:
        received, self.injected = self.injected, {0: b"", 1: b""}
        devices = self.plant.devices
        for line, sent in enumerate(map(bytes.fromhex, report["sent"])):
            if sent:
                self.last_requests = [*self.last_requests[-99:], sent]
                if line != self._wiring["relays"].get("line"):
                    devices.hear(line, sent)
                elif sent[0] in self.modules:
                    self.injected[line] += self.modules[sent[0]].answer(sent)
        for line, data in devices.speak(gauge_count, gauge_reading):
            received[line] += b"" if self.devices_muted else data
        return [received[0].hex(), received[1].hex()]
