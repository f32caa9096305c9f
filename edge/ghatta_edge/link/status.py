"""The board's answers, unpacked."""

import math
import struct
from typing import Any, NamedTuple

from ghatta_fw.board import PLENTY_LAMP, SHORT_LAMP
from ghatta_fw.journal import FIRST_FEEDER, FIRST_MOTOR, PLANT
from ghatta_fw.link import messages

from ..site import Site

_FLAGS = ("valid", "degraded", "blackout", "brake")
_STATES = ("closed", "cooling", "ready", "urgent", "probed", "held", "defrosting")
_MOTOR_STATES = ("off", "waiting", "starting", "running", "refused")


class Entry(NamedTuple):
    """Of the board's journal. `tick` counts from its boot."""

    tick: int
    event: str
    subject: int
    reason: str


def subject_names(site: Site) -> dict[int, str]:
    """The plant as a whole has an empty name."""
    names = {PLANT: "", **{index: name for index, (name, _) in enumerate(site.each_switched())}}
    names |= dict(enumerate(site.village.feeders, start=FIRST_FEEDER))
    return names | dict(enumerate((name for name, _ in site.each_motor()), start=FIRST_MOTOR))


def unpack_status(payload: bytes) -> dict[str, Any]:
    """A reading that has expired is None."""
    values = struct.unpack_from(messages.STATUS_HEAD, payload)
    status = {
        name: value if math.isfinite(value) else None
        for name, value in zip(messages.STATUS_FIELDS.split(), values, strict=True)
    }
    flags = status.pop("flags")
    status |= _bits(flags or 0, _FLAGS)
    rows = struct.iter_unpack(messages.APPLIANCE, payload[struct.calcsize(messages.STATUS_HEAD) :])
    status["appliances"] = [
        _bits(state, _STATES)
        | {"waiting": messages.WAITS[wait], "air_c": air / 16, "food_c": food / 16}
        for state, wait, air, food in rows
    ]
    return status


def unpack_details(payload: bytes) -> dict[str, Any]:
    """What is not known is left out."""
    kwh, pond, panel = struct.unpack_from(messages.DETAILS_HEAD, payload)
    known = {k: v for k, v in (("meter_kwh", kwh), ("pond_share", pond)) if math.isfinite(v)}
    states = payload[struct.calcsize(messages.DETAILS_HEAD) :]
    lamp = "short" if panel >> SHORT_LAMP & 1 else "plenty" if panel >> PLENTY_LAMP & 1 else ""
    return known | {"lamp": lamp, "motors": [_MOTOR_STATES[each] for each in states]}


def _bits(value: int, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: bool(value & getattr(messages, name.upper())) for name in names}


def pack_plugs(readings: list[int | None]) -> bytes:
    raw = [messages.NO_PROBE if each is None else each for each in readings]
    return struct.pack(f"<{len(raw)}h", *raw)


def unpack_entries(payload: bytes) -> tuple[int, int, list[Entry]]:
    """The number of the first entry, the number after the board's last, and the entries."""
    first, end = struct.unpack_from(messages.EVENTS_HEAD, payload)
    offset, entries = struct.calcsize(messages.EVENTS_HEAD), []
    while offset < len(payload):
        tick, subject, length = struct.unpack_from(messages.ENTRY, payload, offset)
        offset += struct.calcsize(messages.ENTRY) + length
        event, _, reason = payload[offset - length : offset].decode(errors="replace").partition(" ")
        entries.append(Entry(tick, event, subject, reason))
    return first, end, entries
