"""What each make of plug is told and says over MQTT, as its maker's documents have it."""

import json
import re
from abc import ABC, abstractmethod
from binascii import crc32
from collections.abc import Callable
from typing import Any, NamedTuple

MAX_MESSAGE_BYTES = 8000
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_-]{1,25}")  # Tasmota's topic has 32 characters at most
_MOST_W, _MOST_KWH = 1e5, 1e9
Message = tuple[str, str]  # topic and payload


class Report(NamedTuple):
    """None for what the message does not give."""

    on: bool | None = None
    watts: float | None = None
    energy_kwh: float | None = None


class Setting(NamedTuple):
    """`holds` says whether an answer shows it to be set."""

    name: str
    messages: list[Message]
    holds: Callable[[Any], bool]


def plug_topic(appliance: str) -> str:
    """A name that a topic cannot hold is replaced by its checksum."""
    plain = _PLAIN_NAME.fullmatch(appliance)
    return f"ghatta-{appliance if plain else format(crc32(appliance.encode()), '08x')}"


def read_json(payload: bytes) -> Any:
    try:
        return json.loads(payload) if len(payload) <= MAX_MESSAGE_BYTES else None
    except (ValueError, RecursionError):
        return None


def _at(body: Any, *keys: str) -> Any:
    for key in keys:
        body = body.get(key) if isinstance(body, dict) else None
    return body


def _number(value: Any, most: float, scale: float = 1.0) -> float | None:
    fits = type(value) in (int, float) and 0 <= value <= most / scale
    return value * scale if fits else None


class Dialect(ABC):
    """For one plug."""

    def __init__(self, appliance: str) -> None:
        self.topic = plug_topic(appliance)

    @abstractmethod
    def subscriptions(self) -> list[str]: ...

    @abstractmethod
    def command(self, on: bool | None, lease_s: int) -> list[Message]:
        """None only asks."""

    @abstractmethod
    def read(self, body: Any) -> Report: ...

    @abstractmethod
    def settings(self, lease_s: int) -> list[Setting]:
        """With these it comes on by itself after `lease_s` off, and as long after a power cut."""


class Tasmota(Dialect):
    def subscriptions(self) -> list[str]:
        answers = [f"stat/{self.topic}/{each}" for each in ("RESULT", "STATUS10", "STATUS11")]
        return [*answers, f"tele/{self.topic}/SENSOR"]

    def command(self, on: bool | None, lease_s: int) -> list[Message]:
        # It is asked by Status: in older releases a bare Power stops the lease's timer.
        if on is None:
            return [self._say("Status", 11), self._say("Status", 10)]
        return [self._say("Power", "ON" if on else "OFF")]

    def read(self, body: Any) -> Report:
        state, meter = _at(body, "StatusSTS") or body, _at(body, "StatusSNS") or body
        power = _at(state, "POWER") or _at(state, "POWER1")
        return Report(
            power == "ON" if power in ("ON", "OFF") else None,
            _number(_at(meter, "ENERGY", "Power"), _MOST_W),
            _number(_at(meter, "ENERGY", "Total"), _MOST_KWH),
        )

    def settings(self, lease_s: int) -> list[Setting]:
        pulse = lease_s + 100 if lease_s > 11 else 10 * lease_s  # short ones are in tenths
        return [
            self._setting("SetOption65", 1, "ON"),  # or quick power cuts erase all settings
            self._setting("SetOption0", 0, "OFF"),  # spares its flash
            self._setting("PulseTime1", pulse, pulse),
            self._setting("PowerOnState", 5, 5),  # PulseTime then ends an "off"
            self._setting("PowerDelta1", 125, 125),  # tells of a change of 25 W
        ]

    def _say(self, command: str, value: object) -> Message:
        return f"cmnd/{self.topic}/{command}", str(value)

    def _setting(self, name: str, value: int, shown: object) -> Setting:
        def holds(body: Any) -> bool:
            answer = _at(body, name) or _at(body, name.removesuffix("1"))
            return shown in (answer, _at(answer, "Set"))

        return Setting(name, [self._say(name, value)], holds)


class Shelly(Dialect):
    """From the second generation on. An answer is told by the id of its request."""

    _OFF, _ON, _STATUS, _SET_CONFIG, _GET_CONFIG = range(1, 6)

    def subscriptions(self) -> list[str]:
        return [f"{self.topic}/host/rpc", f"{self.topic}/events/rpc"]

    def command(self, on: bool | None, lease_s: int) -> list[Message]:
        if on is None:
            return [self._call(self._STATUS, "GetStatus")]
        if on:
            return [self._call(self._ON, "Set", on=True)]
        return [self._call(self._OFF, "Set", on=False, toggle_after=lease_s)]

    def read(self, body: Any) -> Report:
        request, result = _at(body, "id"), _at(body, "result")
        if request in (self._OFF, self._ON) and isinstance(result, dict):
            return Report(request == self._ON)
        status = result if request == self._STATUS else _at(body, "params", "switch:0")
        on = _at(status, "output")
        return Report(
            on if isinstance(on, bool) else None,
            _number(_at(status, "apower"), _MOST_W),
            _number(_at(status, "aenergy", "total"), _MOST_KWH, 0.001),
        )

    def settings(self, lease_s: int) -> list[Setting]:
        config = {"initial_state": "off", "auto_on": True, "auto_on_delay": lease_s}
        config |= {"auto_off": False}

        def holds(body: Any) -> bool:
            return all(_at(body, "result", key) == value for key, value in config.items())

        calls = [
            self._call(self._SET_CONFIG, "SetConfig", config=config),
            self._call(self._GET_CONFIG, "GetConfig"),
        ]
        return [Setting("Switch.SetConfig", calls, holds)]

    def _call(self, request: int, method: str, **params: Any) -> Message:
        call = {"id": request, "src": f"{self.topic}/host", "method": f"Switch.{method}"}
        return f"{self.topic}/rpc", json.dumps(call | {"params": {"id": 0, **params}})


DIALECTS: dict[str, Callable[[str], Dialect]] = {"tasmota": Tasmota, "shelly": Shelly}
