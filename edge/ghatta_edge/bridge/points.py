"""A message as line protocol. It always gives the same points, so a repeat is harmless.

Every number is written as a float: a field that was once an integer would refuse them for good.
"""

import json
import re
import unicodedata
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from ..messaging import topics

MAX_MESSAGE_BYTES = 32_000
_MOST_FIELDS = 64
_FIELD = re.compile(r"[a-z][a-z0-9_]{0,39}")
_NOT_FIELDS = frozenset(
    ("time", "id", "site", "appliance", "feeder", "event", "state", "reason", "answer")
)
_NUMBERS = (float, int, bool)
_STORE = re.compile(r"[0-9a-f]{1,32}")
_LAST_S = 9e9  # InfluxDB's nanoseconds end in 2262
# Line protocol cannot carry a backslash everywhere in a tag, so a look-alike stands for it.
_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\\": "\u29f5"})
_STRING = str.maketrans({'"': r"\"", "\\": "\\\\"} | dict.fromkeys(map(chr, range(32)), " "))


class Origin(NamedTuple):
    """Whom to send the receipt."""

    site: str
    store: str
    row: int


class BadMessage(ValueError):
    def __init__(self, cause: str, origin: Origin | None = None) -> None:
        super().__init__(cause)
        self.origin = origin


class Message(NamedTuple):
    """`lines` have no time yet. A status has no `time_ns`, and its `body` says only `online`."""

    site: str
    kind: str
    body: dict[str, Any]
    lines: list[str]
    time_ns: int | None
    origin: Origin | None

    def dated(self, now_ns: int, correction_s: float = 0) -> list[str]:
        time_ns = now_ns if self.time_ns is None else self.time_ns + round(correction_s) * 10**9
        return [f"{line} {time_ns}" for line in self.lines]


def to_lines(topic: str, payload: bytes, now_ns: int) -> tuple[list[str], Origin | None]:
    message = read_message(topic, payload)
    return message.dated(now_ns, message.body.get("clock_s", 0)), message.origin


def read_message(topic: str, payload: bytes) -> Message:
    origin = None
    try:
        site, kind = topics.split(topic)
        tags = site_tag(site)
        if kind == topics.STATUS:
            online = {b"online": 1, b"offline": 0}.get(payload)
            lines = [] if online is None else [f"status,{tags} online={online}"]
            return Message(site, kind, {"online": online}, lines, None, None)
        if len(payload) > MAX_MESSAGE_BYTES:
            raise ValueError(f"is longer than {MAX_MESSAGE_BYTES} bytes")
        body = json.loads(payload)
        if not isinstance(body, dict):
            raise ValueError("is not a JSON object")
        if type(body.get("id")) is int and _STORE.fullmatch(str(body.get("store"))):
            origin = Origin(site, str(body["store"]), body["id"])
        lines = _event(tags, body) if kind == topics.EVENT else _sample(tags, body)
        return Message(site, kind, body, lines, _time_ns(body), origin)
    except KeyError as error:
        raise BadMessage(f"has no {error}", origin) from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise BadMessage(str(error)[:200], origin) from None


def site_tag(site: str) -> str:
    return f"site={_tag(site)}"


def point(measurement: str, tags: str, values: dict[str, Any], time_ns: int) -> str:
    texts = (f",{key}={_string(text)}" for key, text in values.items() if isinstance(text, str))
    return f"{measurement},{tags} {_numbers(values)}{''.join(texts)} {time_ns}"


def _time_ns(body: dict[str, Any]) -> int:
    """The sequence number fills the digits below a millisecond, to keep two messages apart."""
    seconds = body["time"]
    if isinstance(seconds, str):
        moment = datetime.fromisoformat(seconds)
        if moment.tzinfo is None:
            raise ValueError("its time has no zone")
        seconds = moment.timestamp()
    if not 0 <= seconds < _LAST_S or type(body["seq"]) is not int:
        raise ValueError("its time is out of range, or its seq is no whole number")
    if not 0 <= seconds + body.get("clock_s", 0) < _LAST_S:
        raise ValueError("its clock_s puts its time out of range")
    return int(round(seconds * 1000) * 1_000_000 + body["seq"] % 1_000_000)


def _sample(tags: str, body: dict[str, Any]) -> list[str]:
    lines = [f"telemetry,{tags} {_numbers(body)}"]
    for each in body.get("appliances", ())[:64]:
        states = {state: each["state"] == state for state in ("running", "waiting")}
        texts = f"state={_string(each['state'])},reason={_string(each.get('reason', ''))}"
        lines.append(
            f"appliance,appliance={_tag(each['name'])},{tags} {_numbers(each | states)},{texts}"
        )
    for each in body.get("learnt", ())[:64]:
        fields = f"{_numbers(each)},answer={_string(each['answer'])}"
        lines.append(f"learnt,appliance={_tag(each['name'])},{tags} {fields}")
    for each in body.get("feeders", ())[:64]:
        lines.append(f"feeder,feeder={_tag(each['name'])},{tags} on={int(bool(each['on']))}")
    return lines


def _event(tags: str, body: dict[str, Any]) -> list[str]:
    subject = f"appliance={_tag(body['appliance'])}," if body.get("appliance") else ""
    fields = f"{_numbers(body | {'count': 1})},reason={_string(body.get('reason', ''))}"
    return [f"event,{subject}event={_tag(body['event'])},{tags} {fields}"]


def _numbers(values: dict[str, Any]) -> str:
    """What is not a finite number is left out, and the rest of the point is kept."""
    fields = [
        f"{key}={float(value)!r}"
        for key, value in values.items()
        if type(value) in _NUMBERS and -1e300 < value < 1e300 and _is_field(key)
    ]
    if not fields or len(fields) > _MOST_FIELDS:
        raise ValueError(f"expected 1 to {_MOST_FIELDS} numbers")
    return ",".join(fields)


@lru_cache(1000)
def _is_field(key: str) -> bool:
    return key not in _NOT_FIELDS and bool(_FIELD.fullmatch(key))


@lru_cache(1000)
def _tag(name: str) -> str:
    plain = name.isascii() and name.isprintable()
    if not 0 < len(name) <= 64 or not (plain or _is_text(name)):
        raise ValueError("a name is empty, too long or holds a control character")
    return name.translate(_TAG)


def _is_text(name: str) -> bool:
    return not any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)


def _string(text: str) -> str:
    return _quoted(text[:500])


@lru_cache(1000)
def _quoted(text: str) -> str:
    return f'"{text.encode(errors="replace").decode().translate(_STRING)}"'
