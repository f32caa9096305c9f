"""A CSV file of every tick's raw signals and outputs, which `ghatta replay` reads."""

import csv
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from ghatta_fw.board import HOLD, elapsed
from ghatta_fw.link import messages
from ghatta_sim.errors import InputError
from ghatta_sim.text_files import encoding_of

from .client import Client

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000_000
FIELDS = messages.TICK_FIELDS.split()
PANEL_FIELDS = messages.PANEL_FIELDS.split()
_WIDE_ROW = messages.TICK_ROW + messages.PANEL_ROW[1:]
_MARK = re.compile(r"# ghatta ticks (\d{1,9}) policy (reserve|timer|none)\b")
_RECALLED = re.compile(r"# recalled ([0-9a-f]*)")
_MAX_LINE = 5000
_OPTIONAL = {"vanes_permille": HOLD, "probe": messages.NO_PROBE, "probe_count": 0}
_OPTIONAL |= dict.fromkeys(PANEL_FIELDS, 0)
_RELAY_BITS = 16
Tick = dict[str, int]


class TickLog:
    """A context manager. It adds to a log that is there, and never to any other file."""

    def __init__(self, path: Path, policy: str, with_panel: bool = False) -> None:
        self._path, self._with_panel = path, with_panel
        fields = FIELDS + PANEL_FIELDS * with_panel
        self._row = ",".join(["%d"] * len(fields)) + "\n"
        self._head = (
            f"# ghatta ticks {FORMAT_VERSION} policy {policy}\n{','.join(fields)}\n".encode()
        )
        self._boot_id: int | None = None
        self._next_tick = 1

    def __enter__(self) -> Self:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = file = self._path.open("a+b")
            file.seek(0)
            if file.read(len(self._head)) not in (b"", self._head):
                file.close()
                raise InputError(f"{self._path}: exists, and is no such log; give another path")
            start = file.seek(max(file.seek(0, 2) - _MAX_LINE, 0))
            end = file.truncate(start + file.read().rfind(b"\n") + 1)  # a row that a power cut tore
            file.seek(end)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None
        self._write(b"" if end else self._head)
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._file.close()

    def follow_board(self, client: Client, status: dict[str, Any]) -> None:
        """A new boot is preceded by what the board recalled, since its decisions rest on that."""
        if status["boot_id"] != self._boot_id and (rows := client.learnt_if_any(at_boot=True)):
            self._write(f"# recalled {rows.hex()}\n".encode())
        self.follow(
            partial(client.ticks, with_panel=self._with_panel), status["tick"], status["boot_id"]
        )

    def follow(self, ticks_from: Callable[[int], bytes], newest_tick: int, boot_id: int) -> None:
        """Adds what the board has up to that tick. It holds only five seconds."""
        if boot_id != self._boot_id:
            self._boot_id, self._next_tick = boot_id, 1
        while elapsed(newest_tick, self._next_tick) >= 0 and (raw := ticks_from(self._next_tick)):
            rows = list(
                struct.iter_unpack(_WIDE_ROW if self._with_panel else messages.TICK_ROW, raw)
            )
            self._write("".join(self._row % row for row in rows).encode())
            self._next_tick = rows[-1][0] + 1

    def _write(self, data: bytes) -> None:
        try:
            if self._file.tell() + len(data) > MAX_BYTES:
                raise InputError(f"{self._path}: has reached the limit of {MAX_BYTES / 1e9:g} GB")
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None


class TickReader:
    """Reads such a log, or a recording of `ghatta export`, a row at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.policy = "reserve"
        self.share_read = 0.0
        self.recalled = b""  # by the board, if the tick that was given last is a boot's first

    def _fail(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {line}: {cause}")

    def _lines(self) -> Iterator[tuple[int, str]]:
        try:
            size = self.path.stat().st_size
            if size > MAX_BYTES:
                raise InputError(f"{self.path}: is larger than the limit of {MAX_BYTES / 1e9:g} GB")
            with self.path.open("rb") as raw:
                encoding = encoding_of(raw.read(200))
            with self.path.open(encoding=encoding, errors="replace") as file:
                for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), start=1):
                    self.share_read += len(line) / max(size, 1)
                    yield number, line.strip("\ufeff\x1a \t\n")
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    def ticks(self) -> Iterator[tuple[int, Tick]]:
        """With their lines."""
        headings: list[str] = []
        delimiter, number, rows = ",", 1, 0
        for number, line in self._lines():
            if mark := _MARK.search(line):
                if int(mark[1]) > FORMAT_VERSION:
                    raise self._fail(number, f"is of version {mark[1]}; upgrade Ghatta")
                self.policy = mark[2]
            if recalled := _RECALLED.search(line):
                if len(recalled[1]) % (2 * struct.calcsize(messages.LEARNT_ROW)):
                    raise self._fail(number, "what the board recalled is cut short")
                self.recalled = bytes.fromhex(recalled[1])
            if not line.strip(",;") or line.startswith(("# ", '"# ', "sep=")):
                continue
            delimiter = delimiter if headings else max(",;\t", key=line.count)
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if headings:
                rows += 1
                yield number, self._tick(number, headings, cells)
                self.recalled = b""
            else:
                headings = [cell.strip().lower() for cell in cells]
                for key in FIELDS:
                    if key not in (*headings, *_OPTIONAL) and not key.endswith("_relays"):
                        raise self._fail(number, f"has no column {key}; it is no log of ticks")
        if not rows:
            raise self._fail(number, "the log has no ticks")

    def _tick(self, number: int, headings: list[str], cells: list[str]) -> Tick:
        if len(cells) != len(headings):
            raise self._fail(number, f"has {len(cells)} cells; expected {len(headings)}")
        row = dict(zip(headings, cells, strict=True))
        try:
            tick = _OPTIONAL | {
                key: int(row[key].removesuffix(".0")) for key in FIELDS + PANEL_FIELDS if key in row
            }
            if "low_relays" not in row or "high_relays" not in row:
                named = [int(cell) for key, cell in row.items() if key.endswith("_on")]
                relays = sum(on << place for place, on in enumerate(named))
                tick["high_relays"], tick["low_relays"] = divmod(relays, 1 << _RELAY_BITS)
            struct.pack(_WIDE_ROW, *map(tick.get, FIELDS + PANEL_FIELDS))
        except (ValueError, struct.error):
            raise self._fail(number, "holds something other than a board's whole numbers") from None
        return tick
