"""The Pi's pins and buses, as the firmware's drivers want them. The ADC is an MCP3208."""

import logging
import termios
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import gpiozero
import serial
import smbus2

from ghatta_fw.board import TICK_S, WRAP, Inputs
from ghatta_fw.drivers.edges import EdgeCounter
from ghatta_fw.drivers.hardware import Echo, Hardware, I2c, Line, Probes
from ghatta_fw.drivers.levels import Levels
from ghatta_fw.drivers.rms import MeanVoltage
from ghatta_fw.settings import Settings

from .probes import DEVICES, KernelProbes

_SAMPLES_IN_A_TICK = 8
_REOPEN_S = 1.0
_log = logging.getLogger(__name__)
_Stamp = Callable[[Any], int]


class _Edges:
    """The pin factory stamps each edge as the kernel saw it, however late the callback comes."""

    def __init__(self, pin: Any, edges: str, stamp: _Stamp, counter: EdgeCounter) -> None:
        self.latest = (0, 0, 0)  # count, time and evened time in one object: threads share it
        self._stamp = stamp
        self._counter = counter
        pin.bounce, pin.edges, pin.when_changed = None, edges, self._note

    def _note(self, ticks: Any, state: int) -> None:
        counter = self._counter
        counter.note(self._stamp(ticks))
        self.latest = (counter.count, counter.edge_us, counter.evened_us())


class _PinEcho(Echo):
    def __init__(self, pin: Any, stamp: _Stamp) -> None:
        self._stamp = stamp
        self._rose_us: int | None = None
        pin.bounce, pin.edges, pin.when_changed = None, "both", self._note

    def _note(self, ticks: Any, state: int) -> None:
        if state:
            self._rose_us = self._stamp(ticks)
        elif self._rose_us is not None:
            self.width_us, self._rose_us = (self._stamp(ticks) - self._rose_us) & WRAP, None
            self.count += 1


def header_port(device: str) -> str:
    """On a Pi 5, `serial0` leads to the debug connector, and not to GPIO 14 and 15."""
    path = Path(device)
    is_debug = path.name == "serial0" and path.resolve().name == "ttyAMA10"
    return str(path.with_name("ttyAMA0")) if is_debug else device


class _SerialLine(Line):
    """An adapter that is pulled out leaves the line silent, and is tried again every second."""

    def __init__(self, figures: Settings) -> None:
        self._port = serial.Serial(
            baudrate=figures["baud"],
            parity=figures["parity"][0].upper(),
            timeout=0,
            write_timeout=0,
        )
        self._port.port = header_port(figures["device"])
        self._next_try = 0.0
        self._problem = ""

    def read(self) -> bytes:
        return self._attempt(lambda: self._port.read(256)) or b""

    def write(self, data: bytes) -> None:
        self._attempt(lambda: self._port.write(data))

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _attempt(self, action: Callable[[], Any]) -> Any:
        try:
            if not self._port.is_open:
                if time.monotonic() < self._next_try:
                    return None
                self._next_try = time.monotonic() + _REOPEN_S
                self._port.open()
            return action()
        except (OSError, termios.error) as error:  # the second, of a port that has no parity
            if str(error) != self._problem:
                self._problem = str(error)
                _log.warning("%s cannot be used: %s", self._port.port, error)
            self.close()
            return None


class _I2c(I2c):
    def __init__(self, bus: smbus2.SMBus, reset: Callable[[int], object] | None) -> None:
        self._bus = bus
        self._reset = reset

    def reset_chips(self) -> None:
        if self._reset:
            self._reset(0)
            time.sleep(10e-6)
            self._reset(1)

    def write(self, address: int, data: bytes) -> None:
        self._bus.i2c_rdwr(smbus2.i2c_msg.write(address, data))

    def read(self, address: int, count: int) -> bytes:
        message = smbus2.i2c_msg.read(address, count)
        self._bus.i2c_rdwr(message)
        return bytes(message)


class PiHardware(Hardware):
    """`close` gives every pin back, so that only its pull resistor holds it."""

    def __init__(self, probe_folder: Path = DEVICES) -> None:
        gpiozero.Device.ensure_pin_factory()
        self._factory = gpiozero.Device.pin_factory
        self._origin = self._factory.ticks()
        self._probe_folder = probe_folder
        self._opened = ExitStack()
        self._voltage = MeanVoltage()

    def close(self) -> None:
        self._opened.close()

    def now_us(self) -> int:
        return self._stamp(self._factory.ticks())

    def _stamp(self, ticks: Any) -> int:
        return int(round(self._factory.ticks_diff(ticks, self._origin) * 1e6) & WRAP)

    def _input(self, pin: int, pull_up: bool) -> Any:
        return self._opened.enter_context(gpiozero.InputDevice(pin, pull_up=pull_up)).pin

    def _edges(self, wiring: Settings, signal: str, edges: str) -> _Edges:
        pin = self._input(wiring[f"{signal}_pin"], True)
        return _Edges(pin, edges, self._stamp, EdgeCounter(wiring, signal))

    def start_dump(self, wiring: Settings, levels: Levels) -> None:
        self._dump = self.pwm(wiring["dump_pin"], wiring["dump_pwm_hz"], levels.permille)
        self._steps = [self.output(pin, levels.steps & 1) for pin in wiring["dump_step_pins"]]
        self._brake = self.output(wiring["brake_pin"], levels.brake)
        pin = wiring.get("heartbeat_pin")
        self._heartbeat, self._beats = None if pin is None else self.output(pin, 0), 0

    def write_dump(self, levels: Levels, on_trial: bool) -> None:
        self._beats += 1
        if self._heartbeat:
            self._heartbeat(self._beats & 1)
        self._dump(levels.permille)
        self._brake(levels.brake)
        for number, step in enumerate(self._steps):
            step(levels.steps >> number & 1)

    def start_capture(self, wiring: Settings) -> None:
        edges = "falling" if wiring["crossing_pulses"] else "both"
        self._tachometer = self._edges(wiring, "tachometer", "falling")
        self._crossings = self._edges(wiring, "crossing", edges)
        self._sample = self.analog(wiring["voltage_channel"])

    def capture(self, inputs: Inputs) -> None:
        for _ in range(_SAMPLES_IN_A_TICK):
            self._voltage.add(self._sample())
        inputs.voltage_count, inputs.voltage_sum = self._voltage.count, self._voltage.total
        inputs.tachometer_count, inputs.tachometer_edge_us, _ = self._tachometer.latest
        inputs.crossing_count, _, inputs.crossing_edge_us = self._crossings.latest
        inputs.time_us = self.now_us()

    def pause(self) -> None:
        time.sleep(TICK_S)

    def output(self, pin: int, level: int) -> Callable[[int], object]:
        return _setter(
            self._opened.enter_context(gpiozero.OutputDevice(pin, initial_value=level)), 1
        )

    def switch(self, pin: int) -> Callable[[], int]:
        own = self._input(pin, True)
        return lambda: int(own.state)

    def pwm(self, pin: int, hertz: int, permille: int) -> Callable[[int], object]:
        # gpiozero would first drive the pin low, unless it is told the polarity.
        resting_high = permille == 1000
        device = gpiozero.PWMOutputDevice(pin, active_high=not resting_high, frequency=hertz)
        set_duty = _setter(self._opened.enter_context(device), 1000)
        return (lambda permille: set_duty(1000 - permille)) if resting_high else set_duty

    def analog(self, channel: int) -> Callable[[], int]:
        adc = self._opened.enter_context(gpiozero.MCP3208(channel))
        return lambda: int(adc.raw_value)

    def pulser(self, pin: int) -> Callable[[], None]:
        set_level = self.output(pin, 0)

        def pulse() -> None:
            set_level(1)
            time.sleep(20e-6)
            set_level(0)

        return pulse

    def echo(self, pin: int) -> Echo:
        return _PinEcho(self._input(pin, False), self._stamp)

    def line(self, number: int, figures: Settings) -> Line:
        return self._opened.enter_context(closing(_SerialLine(figures)))

    def i2c(self, figures: Settings) -> I2c:
        reset = self.output(figures["reset_pin"], 1) if "reset_pin" in figures else None
        return _I2c(self._opened.enter_context(smbus2.SMBus(1)), reset)

    def probes(self, pin: int, ids: list[str]) -> Probes:
        return self._opened.enter_context(closing(KernelProbes(ids, self._probe_folder)))


def _setter(device: Any, full: int) -> Callable[[int], None]:
    """Writes only changes: each write restarts a software PWM."""
    last = None

    def set_value(value: int) -> None:
        nonlocal last
        if value != last:
            device.value, last = value / full, value

    return set_value
