"""Publishes what is stored. The client is handed only a small window, so its queue cannot grow."""

import json
import logging
import queue
import sqlite3
import threading
import time
import zlib
from typing import Any, Self

from paho.mqtt.client import MQTTMessage

from ..messaging import topics
from ..messaging.mqtt import Connection
from ..site import Site
from ..storage.database import SAMPLE, Reader, Row, iso_time, unpack
from .discovery import discovery_messages
from .live import Live
from .orders import Orders
from .store import Store

MOST_IN_FLIGHT = 400
_LEAST_WINDOW, _MOST_WINDOW = 4, 200
_SLOW_ACK_S = 1.0  # beyond this the backlog is delaying live data, and its window shrinks
_GOODBYE_S = 2.0
_MOST_RECEIPT_BYTES = 100_000
_log = logging.getLogger(__name__)


class Uplink:
    """A context manager with a thread of its own."""

    def __init__(self, site: Site, store: Store, live: Live, orders: Orders) -> None:
        self._site, self._store, self._live, self._orders = site, store, live, orders
        self._topics = {
            kind: topics.topic(site.name, kind)
            for kind in (topics.TELEMETRY, topics.EVENT, topics.STATUS, topics.STATE)
        }
        self._state_every_s = 300 if site.mqtt.low_bandwidth else 10
        # A clean session, so that no command waits at the broker for a site that is away.
        self._connection = Connection(site.mqtt, f"ghatta-{store.name}", clean_session=True)
        self._client = client = self._connection.client
        client.max_inflight_messages_set(0)
        client.will_set(self._topics[topics.STATUS], "offline", qos=1, retain=True)
        client.on_connect, client.on_message = self._connected, self._received
        client.on_publish = lambda _, __, mid, *___: self._acks.put(mid)
        self._acks: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._in_flight: dict[int, tuple[int, float]] = {}  # row id and time, by packet id
        self._window = float(_LEAST_WINDOW)
        self._state_due_s = 0.0
        self._stop_at_s = float("inf")
        self._thread = threading.Thread(target=self._run, name="uplink")

    def __enter__(self) -> Self:
        self._connection.start(keepalive_s=300 if self._site.mqtt.low_bandwidth else 30)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_at_s = time.monotonic() + _GOODBYE_S
        self._thread.join()
        if self._client.is_connected():
            sent = self._client.publish(self._topics[topics.STATUS], "offline", qos=1, retain=True)
            if sent.rc == 0:
                sent.wait_for_publish(_GOODBYE_S)
        self._connection.stop()

    def alive(self) -> bool:
        return self._thread.is_alive()

    def _connected(self, client: Any, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if not self._connection.accepted(reason):
            return
        site = self._site
        client.publish(self._topics[topics.STATUS], "online", qos=1, retain=True)
        client.subscribe(topics.topic(site.name, topics.RECEIPT), qos=1)
        if site.mqtt.commands:
            client.subscribe(topics.topic(site.name, topics.COMMAND), qos=1)
        if site.mqtt.home_assistant:
            for topic, config in discovery_messages(site, 3 * self._state_every_s):
                client.publish(topic, config, retain=True)

    def _received(self, _: Any, __: Any, message: MQTTMessage) -> None:
        if message.topic.endswith(f"/{topics.COMMAND}"):
            self._orders.receive(bytes(message.payload), bool(message.retain))
            return
        try:
            receipt = json.loads(message.payload[:_MOST_RECEIPT_BYTES])
            if receipt["store"] == self._store.name:
                self._store.ledger.confirm(
                    [(int(start), int(end)) for start, end in receipt["ids"]]
                )
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            _log.debug("a receipt could not be read")

    def _run(self) -> None:
        reader = Reader(self._store.path)
        while not self._finished():
            self._live.uplink = self._connection.trouble or "connected"
            busy = self._client.is_connected() and self._publish(reader)
            self._take_acks(0.0 if busy else 0.05)
        reader.close()

    def _finished(self) -> bool:
        if self._stop_at_s == float("inf"):
            return False
        done = not (self._client.is_connected() and self._store.ledger.backlog())
        return done or time.monotonic() > self._stop_at_s

    def _publish(self, reader: Reader) -> bool:
        """Returns whether anything went out."""
        now_s, flying = time.monotonic(), len(self._in_flight)
        sample = self._live.fresh_sample()
        if self._site.mqtt.home_assistant and sample and now_s >= self._state_due_s:
            self._state_due_s = now_s + self._state_every_s
            self._client.publish(self._topics[topics.STATE], json.dumps(sample))
        room = int(self._window) - flying
        runs = self._store.ledger.take(MOST_IN_FLIGHT - flying, room * (2 * room >= self._window))
        for start, end in runs:
            try:
                rows = {row.id: row for row in reader.rows(start, end)}
            except sqlite3.Error as error:
                _log.error(
                    "%s: messages %d to %d cannot be read: %s", self._store.path, start, end, error
                )
                rows = {}
            for row_id in range(start, end):
                payload = self._payload(rows[row_id]) if row_id in rows else None
                if payload is None:
                    self._store.ledger.give_up(row_id)
                    continue
                kind = topics.TELEMETRY if rows[row_id].kind == SAMPLE else topics.EVENT
                sent = self._client.publish(self._topics[kind], payload, qos=1)
                self._in_flight[sent.mid] = (row_id, now_s)
        return bool(runs)

    def _payload(self, row: Row) -> bytes | None:
        head = f'{{"seq":{row.seq},"time":"{iso_time(row.time_ms)}",'
        head += f'"id":{row.id},"store":"{self._store.name}",'
        try:
            return head.encode() + unpack(row.body)[1:]
        except zlib.error:
            _log.error("%s: message %d is damaged", self._store.path, row.id)
            return None

    def _take_acks(self, wait_s: float) -> None:
        try:
            mid = self._acks.get(timeout=wait_s) if wait_s else self._acks.get_nowait()
            while True:
                if mid in self._in_flight:
                    row_id, sent_s = self._in_flight.pop(mid)
                    now_s = time.monotonic()
                    self._store.ledger.sent(row_id, now_s)
                    change = 0.25 if now_s - sent_s < _SLOW_ACK_S else -0.5
                    self._window = min(max(self._window + change, _LEAST_WINDOW), _MOST_WINDOW)
                mid = self._acks.get_nowait()
        except queue.Empty:
            return
