"""The database as CSV files."""

import base64
import csv
import json
import sqlite3
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from typing import Any

from ghatta_fw.board import TICK_S, WRAP, elapsed
from ghatta_sim.errors import InputError

from ..link import learnt
from ..site import Site
from ..storage.database import SAMPLE, Reader, database_path, iso_time, unpack
from ..storage.staging import staged
from .samples import COUNTS, FLAGS, QUANTITIES
from .totals import KEYS as TOTAL_KEYS

_LATER = (
    "feeders_on",
    "vaccines_out",
    "uptime_s",
    "overloaded",
    "breaker_open",
    "meter_kwh",
    *TOTAL_KEYS,
)
_OF_APPLIANCES = ("name", "state", "reason", "air_c", "food_c", "probed", "power_w", "energy_kwh")
_COLUMNS = {
    "samples": ("seq", "time", *QUANTITIES, *FLAGS, *COUNTS, "warmest_k", "backlog", *_LATER),
    "appliances": ("seq", "time", *_OF_APPLIANCES),
    "learnt": ("seq", "time", *learnt.KEYS),
    "events": ("seq", "time", "appliance", "event", "reason", "command_id", "accepted"),
}
_ADC_TOP = 4095


def export_csv(site: Site, out: Path, since_ms: int, until_ms: int) -> dict[str, int]:
    """Returns how many samples, events and so on were written."""
    path, counts = database_path(site), Counter(dict.fromkeys((*_COLUMNS, "recordings"), 0))
    try:
        with closing(Reader(path)) as reader, staged(out) as folder, ExitStack() as files:
            writers = {
                name: _writer(files, folder / f"{name}.csv", columns)
                for name, columns in _COLUMNS.items()
            }
            for row in reader.between(since_ms, until_ms):
                stamp, body = (
                    {"seq": row.seq, "time": iso_time(row.time_ms)},
                    json.loads(unpack(row.body)),
                )
                parts = [("samples" if row.kind == SAMPLE else "events", body)]
                parts += [(key, a) for key in ("appliances", "learnt") for a in body.get(key, ())]
                for name, values in parts:
                    writers[name].writerow(
                        _cell((stamp | values).get(key)) for key in _COLUMNS[name]
                    )
                    counts[name] += 1
            for number, time_ms, packed in reader.recordings(since_ms, until_ms):
                body = json.loads(unpack(packed))
                name = (
                    f"recording-{number}-{iso_time(time_ms)[:19].replace(':', '')}-{body['event']}"
                )
                _write_recording(site, body, folder / f"{name}.csv")
                counts["recordings"] += 1
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    return dict(counts)


def _writer(files: ExitStack, path: Path, columns: Any) -> Any:
    writer = csv.writer(files.enter_context(path.open("w", encoding="utf-8", newline="")))
    writer.writerow(columns)
    return writer


def _cell(value: Any) -> Any:
    """A spreadsheet must not take a text for a formula."""
    if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@"):
        return f"'{value}"
    return int(value) if isinstance(value, bool) else value


def _write_recording(site: Site, body: dict[str, Any], path: Path) -> None:
    rows = list(_readable(site, body))
    with ExitStack() as files:
        writer = _writer(files, path, list(rows[0]) if rows else ["time_s"])
        writer.writerows(row.values() for row in rows)


def _readable(site: Site, body: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Each tick's plain figures, straight from its counts, and then the counts themselves."""
    raw = struct.iter_unpack(body["layout"], base64.b64decode(body["rows"]))
    ticks = [dict(zip(body["fields"].split(), values, strict=True)) for values in raw]
    sensors = site.sensors

    def ratio(
        before: dict[str, int], now: dict[str, int], top: str, bottom: str, scale: float
    ) -> Any:
        over = (now[bottom] - before[bottom]) & WRAP
        return round(scale * ((now[top] - before[top]) & WRAP) / over, 3) if over else None

    for before, now in pairwise(ticks[:1] + ticks):
        relays = now["low_relays"] | now["high_relays"] << 16
        yield {
            "time_s": round(elapsed(now["tick"], body["tick"]) * TICK_S, 2),
            "speed_rpm": ratio(
                before,
                now,
                "tachometer_count",
                "tachometer_edge_us",
                6e7 / sensors.tachometer_pulses_per_rev,
            ),
            "generator_hz": ratio(before, now, "crossing_count", "crossing_edge_us", 5e5),
            "generator_v": ratio(
                before, now, "voltage_sum", "voltage_count", sensors.voltage_full_scale_v / _ADC_TOP
            ),
            **{key: value for key, value in now.items() if not key.endswith("_relays")},
            **{f"{name}_on": relays >> n & 1 for n, (name, _) in enumerate(site.each_switched())},
        }
