"""Asks a board, asks again when a frame is lost, and reopens a port that has gone quiet."""

import json
import random
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, Self

from ghatta_fw.board import WRAP
from ghatta_fw.journal import COUNT_MASK
from ghatta_fw.link import frames, messages
from ghatta_fw.settings import MAX_APPLIANCES

from .errors import LinkError, Refused
from .ports import Transport, explain
from .status import Entry, pack_plugs, unpack_details, unpack_entries, unpack_status

_REOPEN_AFTER_TRIES = 8
_CHUNK_BYTES = 192


class Clock(Protocol):
    def monotonic(self) -> float: ...
    def sleep(self, seconds: float, /) -> None: ...


class Client:
    """A request is tried every `retry_s` for about `patience_s`, as `clock` counts them."""

    def __init__(
        self,
        connect: Callable[[], Transport],
        retry_s: float = 0.5,
        patience_s: float = 10.0,
        first_sequence: int | None = None,
        clock: Clock = time,
    ) -> None:
        self.retries = self.reopenings = 0
        self._connect = connect
        self._clock = clock
        self._retry_s = retry_s
        self._tries = max(round(patience_s / retry_s), 1)
        self._transport: Transport | None = None
        self._decoder = frames.Decoder()
        # A new host must not repeat the last request of the one before.
        drawn = random.SystemRandom().getrandbits(16)
        self._sequence = drawn if first_sequence is None else first_sequence

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport:
            with suppress(OSError):
                transport.close()

    def ask(self, kind: int, payload: bytes = b"") -> bytes:
        frame, cause = self._next_frame(kind, payload), ""
        for tries in range(1, self._tries + 1):
            try:
                answer = self._exchange(frame, kind, self._retry_s)
                if answer is not None:
                    return answer
                cause = "it is silent; is the firmware flashed?"
                if tries % _REOPEN_AFTER_TRIES == 0:
                    self._drop()
            except OSError as error:
                cause = explain(error)
                self._drop()
                self._clock.sleep(self._retry_s)
            self.retries += 1
        raise LinkError(f"The board does not answer: {cause}")

    def ask_once(self, kind: int, payload: bytes, within_s: float) -> bytes | None:
        """For a request that is worthless when late."""
        try:
            return self._exchange(self._next_frame(kind, payload), kind, within_s)
        except OSError:
            self._drop()
            return None

    def _next_frame(self, kind: int, payload: bytes) -> bytes:
        self._sequence = (self._sequence + 1) & 0xFFFF
        return frames.encode(kind, self._sequence, payload)

    def _drop(self) -> None:
        self.reopenings += self._transport is not None
        self.close()

    def _exchange(self, frame: bytes, kind: int, within_s: float) -> bytes | None:
        transport = self._transport = self._transport or self._connect()
        deadline = self._clock.monotonic() + within_s
        transport.write(frame)
        while data := transport.read(within_s):
            for version, answer_kind, sequence, payload in self._decoder.feed(data):
                if sequence != self._sequence or not answer_kind & messages.ANSWER:
                    continue
                if version != frames.VERSION:
                    raise Refused(
                        f"The board speaks link version {version}, and this release "
                        f"{frames.VERSION}; run `ghatta flash`"
                    )
                if answer_kind == messages.REFUSED:
                    raise Refused(f"The board refuses: {payload.decode(errors='replace')}")
                if answer_kind == kind | messages.ANSWER:
                    return payload
            if self._clock.monotonic() > deadline:
                break
        return None

    def hello(self) -> dict[str, Any]:
        return dict(json.loads(self.ask(messages.HELLO)))

    def status(self) -> dict[str, Any]:
        return unpack_status(self.ask(messages.STATUS))

    def details(self) -> dict[str, Any]:
        """Empty from earlier firmware."""
        try:
            return unpack_details(self.ask(messages.DETAILS))
        except Refused:
            return {}

    def events(self, cursor: int) -> tuple[list[Entry], int, int]:
        """The entries from number `cursor` on, the next cursor, and how many were overwritten."""
        found: list[Entry] = []
        lost = 0
        while True:
            answer = self.ask(messages.EVENTS, struct.pack(messages.CURSOR, cursor))
            first, end, entries = unpack_entries(answer)
            lost += (first - cursor) & COUNT_MASK
            found += entries
            cursor = (first + len(entries)) & COUNT_MASK
            if cursor == end or not entries:
                return found, cursor, lost

    def alarms(self) -> list[Entry]:
        found: list[Entry] = []
        while True:
            answer = self.ask(messages.ALARMS, struct.pack(messages.CURSOR, len(found)))
            _, end, entries = unpack_entries(answer)
            found += entries
            if len(found) >= end or not entries:
                return found

    def ticks(self, first: int, with_panel: bool = False) -> bytes:
        """Rows of `messages.TICK_ROW` from that tick on, as many as one answer holds."""
        return self.ask(
            messages.PANEL_TICKS if with_panel else messages.TICKS,
            struct.pack(messages.CURSOR, first & WRAP),
        )

    def learnt(self, at_boot: bool = False) -> bytes:
        """A `messages.LEARNT_ROW` for each appliance. Firmware that does not learn refuses."""
        kind, rows = messages.RECALLED if at_boot else messages.LEARNT, b""
        for first in range(0, MAX_APPLIANCES, messages.LEARNT_ROWS):
            rows += (part := self.ask(kind, struct.pack(messages.CURSOR, first)))
            if len(part) < messages.LEARNT_ROWS * struct.calcsize(messages.LEARNT_ROW):
                break
        return rows

    def learnt_if_any(self, at_boot: bool = False) -> bytes:
        try:
            return self.learnt(at_boot)
        except Refused:
            return b""

    def plugs(self, readings: list[int | None]) -> bytes:
        """Gives the board `Inputs.plugs`. Returns a 1 for each appliance that should be on."""
        return self.ask(messages.PLUGS, pack_plugs(readings))

    def order(
        self, order: int, subject: int, priority: int = 0, seconds: int = 0, text: str = ""
    ) -> None:
        """Raises `Refused` with the board's reason."""
        head = struct.pack(messages.ORDER_HEAD, order, subject, priority, seconds)
        self.ask(messages.ORDER, head + text.encode())

    def send_settings(self, data: bytes) -> None:
        """They take effect at the next `restart`."""
        for offset in range(0, len(data), _CHUNK_BYTES):
            head = struct.pack(messages.CHUNK_HEAD, offset, len(data))
            self.ask(messages.SETTINGS, head + data[offset : offset + _CHUNK_BYTES])

    def restart(self, for_installer: bool = False) -> dict[str, Any]:
        """Returns the new boot's greeting or, for the installer, the last one's."""
        hello = self.hello()
        request = struct.pack(messages.RESTART_BODY, hello["boot_id"], for_installer)
        if for_installer:
            # Its answer may be lost in the reset, and after that it is silent on purpose.
            with suppress(LinkError):
                self.ask(messages.RESTART, request)
            return hello
        self.ask(messages.RESTART, request)
        for _ in range(self._tries):
            again = self.hello()
            if again["boot_id"] != hello["boot_id"]:
                return again
            self._clock.sleep(self._retry_s)
        raise LinkError("The board was asked to restart, and did not")
