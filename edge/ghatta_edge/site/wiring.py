"""The site file's `[board]`: what is wired to which pin. The defaults are the reference wiring."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ghatta_sim.description.checks import Name, Section, between, by_kind
from ghatta_sim.description.motors import MAX_MOTORS

Pin = Annotated[int, between(0, 28, "the GPIO number, not the place on the header")]
_Channel = Annotated[int, between(0, 7)]
_Line = Literal["a", "b"]
_Address = Annotated[int, between(1, 248)]
MAX_CHANNELS = 64


def _check_probe_id(text: str) -> str:
    if not re.fullmatch("28[0-9a-fA-F]{14}", text):
        raise ValueError("expected 16 hex digits that begin with 28, as `ghatta status` lists them")
    return text.lower()


_ProbeId = Annotated[str, AfterValidator(_check_probe_id)]


class SerialLine(Section):
    """A Pico uses the pins, and a Pi the device."""

    baud: Literal[2400, 4800, 9600, 19200, 38400, 57600, 115200] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    tx_pin: Pin | None = None
    rx_pin: Pin | None = None
    device: Annotated[str, Field(min_length=1, max_length=200)] | None = None


class SerialGauge(Section):
    kind: Literal["serial"]
    line: _Line = "a"
    header_in_sum: bool = True


class EchoGauge(Section):
    kind: Literal["echo"]
    trigger_pin: Pin = 0
    echo_pin: Pin = 1
    air_probe: _ProbeId | None = None


class ModbusGauge(Section):
    kind: Literal["modbus"]
    line: _Line = "a"
    address: _Address = 1
    function: Literal[3, 4] = 3
    first_register: Annotated[int, between(0, 65535)] = 0
    number: Literal["uint16", "int16", "int32", "float32"] = "float32"
    low_word_first: bool = False
    scale: Annotated[float, between(1e-9, 1000)] = 1.0


class LoopGauge(Section):
    kind: Literal["current-loop"]
    at_4_ma: Annotated[float, between(0, 10, "metres, or metres a second?")]
    at_20_ma: Annotated[float, between(0, 10, "metres, or metres a second?")]
    channel: _Channel = 1
    resistor_ohm: Annotated[float, between(20, 150, "21 mA must stay below 3.3 V")] = 150.0


class Meter(Section):
    kind: Literal["pzem-004t", "sdm120", "sdm630"]
    line: _Line = "b"
    address: _Address = 1


class Relays(Section):
    """Channels count from 0 through the pins, or through the modules in order of `addresses`."""

    kind: Literal["mcp23017", "pcf8574", "gpio", "modbus"] = "mcp23017"
    active_low: bool = False
    feeders_normally_closed: bool = True
    channels: dict[str, Annotated[int, between(0, MAX_CHANNELS - 1)]] = Field(default={})
    pins: Annotated[list[Pin], Field(max_length=26)] = Field(default=[])
    addresses: Annotated[list[_Address], Field(max_length=8)] = Field(default=[])
    sda_pin: Pin = 2
    scl_pin: Pin = 3
    reset_pin: Pin | None = None
    line: _Line = "b"
    coils: Literal[4, 8, 16, 32] = 8


class Wiring(Section):
    """Each key is checked alone here. `wiring_settings` checks that they fit together."""

    kind: Literal["pico", "pi"] = "pico"
    port: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    tachometer_pin: Pin = 16
    crossing_pin: Pin = 17
    crossing_signal: Literal["square", "pulses"] = "square"
    voltage_channel: _Channel = 0
    voltage_signal: Literal["ac", "dc"] | None = None
    dump_pin: Pin = 18
    dump_pwm_hz: Annotated[int, between(100, 20000)] = 1000
    dump_step_pins: Annotated[list[Pin], Field(max_length=8)] = Field(
        default=[12, 13, 14, 15, 8, 9, 10, 11]
    )
    dump_active_low: bool = False
    heartbeat_pin: Pin = 15
    brake_pin: Pin = 19
    brake_active_low: bool = False
    vanes_pin: Pin = 21
    button_pins: Annotated[list[Pin], Field(max_length=MAX_MOTORS)] = Field(default=[11, 10, 9, 8])
    current_channel: _Channel = 1
    ballast_channel: _Channel = 2
    light_pin: Pin = 6
    bench_pin: Pin = 22
    probe_pin: Pin = 20
    probes: dict[Name, _ProbeId] = Field(default={})
    relays: Relays = Relays()
    gauge: (
        Annotated[
            SerialGauge | EchoGauge | ModbusGauge | LoopGauge,
            by_kind(SerialGauge, EchoGauge, ModbusGauge, LoopGauge),
        ]
        | None
    ) = None
    meter: Meter | None = None
    line_a: SerialLine = SerialLine()
    line_b: SerialLine = SerialLine()
