"""Check that a site's wiring fits together, and compile it for the board."""

import json
import zlib

from ghatta_fw.board import TICK_S
from ghatta_fw.settings import Settings
from ghatta_sim.description import DirectPlant
from ghatta_sim.description.checks import KeyProblem
from ghatta_sim.description.chopper import chopper
from ghatta_sim.errors import InputError

from ..settings.board import usual_crossings_per_s, usual_rev_s
from ..site import Site
from ..site.wiring import EchoGauge, LoopGauge, ModbusGauge, SerialGauge
from .pins import PI_SPI, PI_UART, PICO_FIRST_ADC, PICO_UARTS, Pins
from .relay_map import relay_settings

_LAYOUTS = {"uint16": ">H", "int16": ">h", "int32": ">i", "float32": ">f"}
_ADC_V, _ADC_TOP = 3.3, 4095
_MOST_PULSES_PER_S = 1000
_BOUNCE_SHARE = 0.15  # of the usual time between edges; no runaway is six times as fast
_PICO_PWM_CHANNELS = 16
_PI_DEVICES = ("/dev/serial0", "/dev/ttyUSB0")
_PI_HEADER_DEVICES = ("/dev/serial0", "/dev/ttyAMA0")
_PI_MOST_PWM_HZ = 10_000  # lgpio refuses more
_OUTPUT_KEYS = (
    "relays",
    "dump_pin",
    "dump_step_pins",
    "dump_active_low",
    "brake_pin",
    "brake_active_low",
    "vanes_pin",
)


def _bounce_us(edges_per_s: float) -> int:
    return round(1e6 * _BOUNCE_SHARE / edges_per_s)


def dump_pwm_hz(site: Site) -> int:
    """As the site file says, or else the lowest that the power stage can do with."""
    stage = None if "dump_pwm_hz" in site.board.model_fields_set else chopper(site)
    return stage.pwm_hz if stage and not stage.trouble else site.board.dump_pwm_hz


class WiringPlan:
    """`settings` is the `board` entry of the board's settings, and `pins` who uses each pin."""

    def __init__(self, site: Site) -> None:
        self._site, self._board = site, site.board
        self.pins = Pins(site.board.kind)
        self._adc_users: dict[int, str] = {}
        self._line_users: dict[int, list[tuple[str, int | None]]] = {0: [], 1: []}
        try:
            self.settings = self._compile()
        except KeyProblem as problem:
            raise InputError(f"{site.name}: board.{problem.key} {problem}") from None

    def rest_levels(self) -> list[tuple[int, int]]:
        """Every pin that switches something, with the level at which it does not."""
        board, settings = self._board, self.settings
        groups = (
            (settings["relays"].get("pins", []), board.relays.active_low),
            ([board.dump_pin, *settings["dump_step_pins"]], board.dump_active_low),
            ([board.brake_pin], board.brake_active_low),
            ([board.vanes_pin] if "vanes_pin" in settings else [], False),
        )
        return [(pin, int(active_low)) for pins, active_low in groups for pin in pins]

    def _compile(self) -> Settings:
        site, board, claim = self._site, self._board, self.pins.claim
        if board.kind == "pi":
            for pin in PI_SPI:
                claim(pin, "the ADC's SPI")
            if (hertz := dump_pwm_hz(site)) > _PI_MOST_PWM_HZ:
                raise KeyProblem(
                    "dump_pwm_hz",
                    f"is {hertz}; a Pi gives at most {_PI_MOST_PWM_HZ}, so use a Pico",
                )
        else:
            claim(board.bench_pin, "bench_pin")
        pulses_per_s = site.sensors.tachometer_pulses_per_rev * usual_rev_s(site)
        if pulses_per_s > _MOST_PULSES_PER_S and not site.only_monitors:
            raise KeyProblem(
                "tachometer_pin",
                f"would get {pulses_per_s:.0f} pulses a second; the limit is {_MOST_PULSES_PER_S}, "
                "so lower sensors.tachometer_pulses_per_rev",
            )
        settings: Settings = {
            key: claim(getattr(board, key), key)
            for key in ("tachometer_pin", "crossing_pin", "dump_pin", "brake_pin", "light_pin")
        }
        settings |= board.model_dump(include={"dump_active_low", "brake_active_low"})
        settings |= {
            "dump_pwm_hz": dump_pwm_hz(site),
            "tachometer_bounce_us": _bounce_us(pulses_per_s),
            "crossing_bounce_us": _bounce_us(usual_crossings_per_s(site)),
            "crossing_pulses": board.crossing_signal == "pulses",
            "voltage_channel": self._adc(board.voltage_channel, "voltage_channel"),
            "voltage_ac": self._voltage_is_ac(),
            "dump_step_pins": self._step_pins(),
            "relays": relay_settings(site, self.pins),
            "gauge": self._gauge(),
            "meter": self._meter(),
            **self._probes(),
            **self._vanes(),
            **self._panel(),
        }
        if "line" in settings["relays"]:
            self._line_users[settings["relays"]["line"]].append(("relays", None))
        settings["lines"] = [self._line(number) for number in (0, 1)]
        # Files from before the backstop may have its usual pin for something else.
        if "heartbeat_pin" in board.model_fields_set or board.heartbeat_pin not in self.pins.uses:
            settings["heartbeat_pin"] = claim(board.heartbeat_pin, "heartbeat_pin")
        outputs = json.dumps([settings[k] for k in _OUTPUT_KEYS if k in settings], sort_keys=True)
        return settings | {"id": f"{zlib.crc32(outputs.encode()):08x}"}

    def _adc(self, channel: int, key: str) -> int:
        if self._board.kind == "pico":
            if channel > 2:
                raise KeyProblem(key, f"is {channel}; a Pico's ADC has channels 0 to 2")
            self.pins.claim(PICO_FIRST_ADC + channel, key)
        elif channel in self._adc_users:
            raise KeyProblem(key, f"is {channel}, which {self._adc_users[channel]} has already")
        self._adc_users[channel] = key
        return channel

    def _voltage_is_ac(self) -> bool:
        board = self._board
        possible = isinstance(self._site.plant, DirectPlant) and board.kind == "pico"
        if board.voltage_signal == "ac" and not possible:
            raise KeyProblem(
                "voltage_signal",
                "is 'ac'; a river turbine's voltage is taken after its rectifier, "
                "and a Pi needs an RMS converter",
            )
        return possible and board.voltage_signal != "dc"

    def _step_pins(self) -> list[int]:
        plant, given = self._site.plant, self._board.dump_step_pins
        steps = len(plant.dump.steps) if isinstance(plant, DirectPlant) else 0
        if len(given) < steps:
            raise KeyProblem("dump_step_pins", f"has {len(given)} pins for {steps} stepped loads")
        return [self.pins.claim(pin, "dump_step_pins") for pin in given[:steps]]

    def _vanes(self) -> Settings:
        board = self._board
        if self._site.valve != "vanes" or self._site.only_monitors:
            return {}
        if board.kind == "pico" and abs(board.vanes_pin - board.dump_pin) == _PICO_PWM_CHANNELS:
            raise KeyProblem("vanes_pin", f"is {board.vanes_pin}, which shares dump_pin's PWM")
        return {"vanes_pin": self.pins.claim(board.vanes_pin, "vanes_pin")}

    def _panel(self) -> Settings:
        site, board, motors = self._site, self._board, len(self._site.each_motor())
        if not site.has_panel:
            return {}
        if len(board.button_pins) < motors:
            raise KeyProblem(
                "button_pins", f"has {len(board.button_pins)} pins for {motors} motors"
            )
        panel: Settings = {
            "button_pins": [
                self.pins.claim(pin, "button_pins") for pin in board.button_pins[:motors]
            ]
        }
        for key, fitted in (
            ("current_channel", site.sensors.current_full_scale_a),
            ("ballast_channel", site.reads_ballast and site.sensors.ballast),
        ):
            panel[key] = self._adc(getattr(board, key), key) if fitted else None
        return {"panel": panel}

    def _gauge(self) -> Settings | None:
        if not self._site.has_gauge:
            if self._board.gauge:
                raise KeyProblem("gauge", "has no use without sensors.level")
            return None
        site, is_level = self._site, self._site.sensors.level is not None
        usual = SerialGauge(kind="serial") if is_level else ModbusGauge(kind="modbus")
        gauge = self._board.gauge or usual
        if isinstance(gauge, SerialGauge | EchoGauge) and not is_level:
            raise KeyProblem(
                "gauge.kind", f"is {gauge.kind!r}, which gives a level; this plant needs a velocity"
            )
        settings: Settings = {
            "kind": gauge.kind,
            "air_c": site.ambient_c,
            "interval_ticks": round(site.sensors.gauge_interval_s / TICK_S),
        }
        if isinstance(gauge, EchoGauge):
            keys = ("trigger_pin", "echo_pin")
            return settings | {k: self.pins.claim(getattr(gauge, k), f"gauge.{k}") for k in keys}
        if isinstance(gauge, LoopGauge):
            if gauge.at_4_ma == gauge.at_20_ma:
                raise KeyProblem("gauge.at_20_ma", "is the same as at_4_ma")
            return settings | {
                "channel": self._adc(gauge.channel, "gauge.channel"),
                "ma_per_count": 1000 * _ADC_V / _ADC_TOP / gauge.resistor_ohm,
                "at_4_ma": 1000 * gauge.at_4_ma,
                "per_ma": 1000 * (gauge.at_20_ma - gauge.at_4_ma) / 16,
            }
        line = settings["line"] = "ab".index(gauge.line)
        if isinstance(gauge, SerialGauge):
            self._line_users[line].append(("gauge", None))
            return settings | {"header_in_sum": gauge.header_in_sum}
        self._line_users[line].append(("gauge", gauge.address))
        return settings | {
            **gauge.model_dump(include={"address", "function", "low_word_first"}),
            "register": gauge.first_register,
            "layout": _LAYOUTS[gauge.number],
            "scale": 1000 * gauge.scale,
        }

    def _meter(self) -> Settings | None:
        meter = self._board.meter
        if meter is None:
            return None
        line = "ab".index(meter.line)
        self._line_users[line].append(("meter", meter.address))
        return {"kind": meter.kind, "line": line, "address": meter.address}

    def _probes(self) -> Settings:
        board, names = self._board, [name for name, _ in self._site.each_switched()]
        air = board.gauge.air_probe if isinstance(board.gauge, EchoGauge) else None
        for name, probe in board.probes.items():
            if not self._site.sensors.probes:
                raise KeyProblem("probes", "has no use unless sensors.probes is true")
            if name not in names:
                raise KeyProblem(f"probes.{name}", f"is not one of: {', '.join(names)}")
            if name in self._site.plug_names().values():
                raise KeyProblem(f"probes.{name}", "has no use: one with a plug has no wire")
            if [*board.probes.values(), air].count(probe) > 1:
                raise KeyProblem(f"probes.{name}", f"is {probe}, which is named twice")
        if not (self._site.sensors.probes or air):
            return {"probe_ids": []}
        return {
            "probe_pin": self.pins.claim(board.probe_pin, "probe_pin"),
            "probe_ids": [*(board.probes.get(name, "") for name in names), air or ""],
        }

    def _line(self, number: int) -> Settings | None:
        """A user without an address needs the line to itself."""
        users, key = self._line_users[number], f"line_{'ab'[number]}"
        if not users:
            return None
        addresses = [address for _, address in users]
        if len(users) > 1 and (None in addresses or len(set(addresses)) < len(users)):
            raise KeyProblem(
                key,
                f"has {' and '.join(name for name, _ in users)}; only a Modbus gauge and a meter "
                "can share a line, and their addresses must differ",
            )
        line = getattr(self._board, key)
        settings: Settings = {"baud": line.baud, "parity": line.parity}
        if self._board.kind == "pi":
            device = line.device or _PI_DEVICES[number]
            for pin in PI_UART if device in _PI_HEADER_DEVICES else ():
                self.pins.claim(pin, key)
            return settings | {"device": device}
        for name, choices in PICO_UARTS[number].items():
            pin = choices[0] if getattr(line, name) is None else getattr(line, name)
            if pin not in choices:
                raise KeyProblem(f"{key}.{name}", f"is {pin}; expected one of {choices}")
            settings[name] = self.pins.claim(pin, f"{key}.{name}")
        return settings
