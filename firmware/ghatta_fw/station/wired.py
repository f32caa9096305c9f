"""A board with real wires: the same code on a Pico and on a Pi."""

from .. import reasons
from ..board import FIRST_LAMP, TICKS_PER_S, Inputs, Outputs
from ..drivers.hardware import Hardware
from ..drivers.levels import Levels
from ..drivers.relays import Module
from ..journal import FIRST_MOTOR, Alarm, Journal
from ..settings import Settings
from .devices import Devices
from .station import Board

_REST_TICKS = 25


class WiredBoard(Board):
    def __init__(self, hardware: Hardware, settings: Settings, journal: Journal) -> None:
        super().__init__()
        wiring = settings["board"]
        self._hardware = hardware
        self._levels = levels = Levels(wiring)
        hardware.start_dump(wiring, levels)
        self._vanes = None
        if "vanes_pin" in wiring:
            self._vanes = hardware.pwm(wiring["vanes_pin"], wiring["dump_pwm_hz"], levels.vanes)
        self._devices = Devices(hardware, wiring, journal)
        self.meter = self._devices.meter
        self._modules = self._build_modules(wiring["relays"])
        self._channels: list[int] = wiring["relays"]["appliance_channels"]
        # Set as soon as a module drops out; cleared by 10 s without.
        self._relay_alarm = Alarm(journal, reasons.RELAYS_SILENT, 1, 10 * TICKS_PER_S)
        self._probes = None
        if wiring["probe_ids"]:
            self._probes = hardware.probes(wiring["probe_pin"], wiring["probe_ids"])
            self.strange_probes = self._probes.strange
        self._rounds = 0
        self._panel = None
        if wiring.get("panel"):
            from .panel import PanelInputs

            self._panel = PanelInputs(hardware, wiring["panel"])
        self._motor_channels: list[list[int]] = wiring["relays"].get("panel_channels", [])
        hardware.start_capture(wiring)

    def _build_modules(self, figures: Settings) -> list[Module]:
        """Each driver is imported here, so that a board's heap holds only its own."""
        hardware, levels, kind = self._hardware, self._levels.relays, figures["kind"]
        if kind == "gpio":
            from ..drivers.relays import PinRelays

            pins = [hardware.output(pin, levels[n]) for n, pin in enumerate(figures["pins"])]
            return [PinRelays(levels, pins)]
        places = [(n * figures["width"], address) for n, address in enumerate(figures["addresses"])]
        if kind == "modbus":
            from ..drivers.relays import ModbusRelays

            modules = [ModbusRelays(levels, n, figures["width"], at) for n, at in places]
            self._devices.master(figures["line"]).clients.extend(each.client for each in modules)
            return list(modules)
        from ..drivers.relays import EXPANDERS

        bus, chip = hardware.i2c(figures), EXPANDERS[kind]
        return [chip(levels, first, bus, address) for first, address in places]

    def read(self, inputs: Inputs) -> None:
        self._hardware.capture(inputs)
        self._devices.read(inputs)
        if self._panel:
            self._panel.read(inputs)
        inputs.lost_relays.clear()
        lost = False
        for module in self._modules:
            module.check()
            if module.lost:
                lost = True
                for index, channel in enumerate(self._channels):
                    if module.first <= channel < module.end:
                        inputs.lost_relays.append(index)
                for bit, channel in self._motor_channels:
                    if bit < FIRST_LAMP and module.first <= channel < module.end:
                        inputs.lost_relays.append(FIRST_MOTOR + bit)
        self._relay_alarm.check(lost)
        probes = self._probes
        if probes and probes.rounds != self._rounds:
            inputs.probe_count = self._rounds = probes.rounds
            inputs.probes[:] = probes.readings[: len(inputs.probes)]
            air = probes.readings[-1]  # the last id is the gauge's, or empty
            if air is not None and self._devices.gauge:
                self._devices.gauge.air_c = air / 16

    def write(self, outputs: Outputs) -> None:
        self._apply(self._levels.follow(outputs), False)

    def hold(self, outputs: Outputs) -> None:
        self._apply(self._levels.follow(outputs), True)

    def use_spare_time(self) -> None:
        for module in self._modules:
            module.inspect()
        if self._probes:
            self._probes.step()

    def rest(self) -> None:
        self._levels.rest()
        self._apply(True, False)
        for _ in range(_REST_TICKS):
            if all(module.settled() for module in self._modules):
                return
            self._hardware.pause()
            self._devices.listen()
            self._apply(False, False)

    def _apply(self, relays_changed: bool, on_trial: bool) -> None:
        levels = self._levels
        self._hardware.write_dump(levels, on_trial)
        if self._vanes:
            self._vanes(levels.vanes)
        for module in self._modules:
            module.apply(relays_changed)
        self._devices.ask()
