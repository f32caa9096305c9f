"""Publishes what is stored. The client is handed only a small window, so its queue cannot grow."""

import logging
import queue
import threading
import time
import zlib
from collections import defaultdict
from typing import NamedTuple, Self

from ghatta_sim.errors import InputError

from ..messaging import topics
from ..messaging.ranges import Ranges
from ..site import Site
from ..storage.database import SAMPLE, Row, iso_time, unpack
from . import alarms
from .discovery import state_payload
from .hearing import Hearing
from .live import Live
from .orders import Orders
from .session import Session, state_interval_s
from .store import Store
from .watched import Stirring

MOST_IN_FLIGHT = 400
_LEAST_WINDOW, _MOST_WINDOW = 4, 200
_SLOW_ACK_S = 1.0  # beyond this the backlog is delaying live data, and its window shrinks
_GOODBYE_S = 2.0
_FIRST_RENEWAL_S, _LONGEST_RENEWAL_S = 0.5, 60
_log = logging.getLogger(__name__)


class _Flight(NamedTuple):
    row: int
    topic: str
    sent_s: float


class Uplink:
    """A context manager with a thread of its own. `alarms` say why the site is not heard."""

    def __init__(self, site: Site, store: Store, live: Live, orders: Orders) -> None:
        self.alarms: list[str] = []
        self._site, self._store, self._live, self._orders = site, store, live, orders
        self._topics = {
            kind: topics.topic(site.name, kind)
            for kind in (topics.TELEMETRY, topics.EVENT, topics.STATE)
        }
        self._hearing = Hearing(time.monotonic())
        self._open_session(version_5=True)
        self._in_flight: dict[int, _Flight] = {}  # by packet id
        self._denied: defaultdict[str, Ranges] = defaultdict(Ranges)  # rows, by topic
        self._window = float(_LEAST_WINDOW)
        self._state_due_s = self._renew_at_s = 0.0
        self._renewal_s = _FIRST_RENEWAL_S
        self._stop_at_s = float("inf")
        self._stirring = Stirring()
        self._thread = threading.Thread(target=self._run, name="uplink")

    def __enter__(self) -> Self:
        self._session.start()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_at_s = time.monotonic() + _GOODBYE_S
        self._thread.join()
        self._session.stop()

    def alive(self) -> bool:
        return self._stirring.is_alive(self._thread) and not self._session.connection.is_stuck()

    def _open_session(self, version_5: bool) -> None:
        self._session = Session(self._site, self._store, self._orders, self._hearing, version_5)
        self._client = self._session.client

    def _run(self) -> None:
        while not self._finished():
            self._stirring.stir()
            self._mend_session()
            self._judge()
            busy = self._session.is_ready(time.monotonic()) and self._publish()
            self._take_acks(0.0 if busy else 0.05)

    def _mend_session(self) -> None:
        old, death, now_s = self._session, self._client.death, time.monotonic()
        if death:
            self._hearing.thread_died(now_s)
            old.connection.note(f"the network thread died: {death!r}")
        wrong_version = old.has_wrong_version(now_s)
        if not (death or wrong_version) or now_s < self._renew_at_s:
            return
        self._renew_at_s = now_s + self._renewal_s
        self._renewal_s = min(2 * self._renewal_s, _LONGEST_RENEWAL_S)
        old.stop()
        self._store.ledger.put_back(Ranges.of(each.row for each in self._in_flight.values()))
        self._in_flight.clear()
        try:
            self._open_session(old.version_5 != wrong_version)
        except InputError as error:  # a file with a secret has gone
            old.connection.note(str(error))
        else:
            self._session.start()

    def _judge(self) -> None:
        connection, hearing = self._session.connection, self._hearing
        bridged = self._store.ledger.bridged or self._site.mqtt.receipts
        found = hearing.judge(time.monotonic(), not connection.trouble, connection.mistake, bridged)
        unheard = alarms.DENIED in found or alarms.NO_RECEIPTS in found
        self._live.uplink = connection.trouble or ("not heard" if unheard else "connected")
        self.alarms = found

    def _finished(self) -> bool:
        if self._stop_at_s == float("inf"):
            return False
        done = not (self._client.is_connected() and self._store.ledger.backlog())
        return done or time.monotonic() > self._stop_at_s

    def _publish(self) -> bool:
        """Returns whether anything went out."""
        now_s, flying = time.monotonic(), len(self._in_flight)
        self._session.keep_up(now_s)
        sample = self._live.fresh_sample()
        if self._site.mqtt.home_assistant and sample and now_s >= self._state_due_s:
            self._state_due_s = now_s + state_interval_s(self._site)
            self._client.publish(self._topics[topics.STATE], state_payload(sample))
        most = min(MOST_IN_FLIGHT, self._session.most_in_flight)
        window = min(self._window, max(0.8 * most, 1))
        room = int(window) - flying
        runs = self._store.ledger.take(most - flying, room * (2 * room >= window))
        for start, end in runs:
            rows = {row.id: row for row in self._store.rows(start, end)}
            for row_id in range(start, end):
                payload = self._payload(rows[row_id]) if row_id in rows else None
                if payload is None:
                    self._store.ledger.give_up(row_id)
                    continue
                kind = topics.TELEMETRY if rows[row_id].kind == SAMPLE else topics.EVENT
                sent = self._client.publish(self._topics[kind], payload, qos=1)
                self._in_flight[sent.mid] = _Flight(row_id, self._topics[kind], now_s)
                self._hearing.owed()
        return bool(runs)

    def _payload(self, row: Row) -> bytes | None:
        head = f'{{"seq":{row.seq},"time":"{iso_time(row.time_ms)}",'
        head += f'"id":{row.id},"store":"{self._store.name}",'
        if (correction_s := self._store.dating.correction_s(row.id)) is not None:
            head += f'"clock_s":{correction_s},'
        try:
            return head.encode() + unpack(row.body)[1:]
        except zlib.error:
            _log.error("%s: message %d is damaged", self._store.path, row.id)
            return None

    def _take_acks(self, wait_s: float) -> None:
        acks = self._session.acks
        try:
            mid, denied = acks.get(timeout=wait_s) if wait_s else acks.get_nowait()
            while True:
                if flight := self._in_flight.pop(mid, None):
                    self._land(flight, denied)
                else:
                    self._session.take_own_ack(mid, denied)
                mid, denied = acks.get_nowait()
        except queue.Empty:
            return

    def _land(self, flight: _Flight, denied: bool) -> None:
        """A denied message stays unsent, and goes again once its topic is let through."""
        ledger, now_s = self._store.ledger, time.monotonic()
        if denied:
            self._hearing.denied = True
            self._denied[flight.topic].add(flight.row, flight.row + 1)
            return
        if flight.topic in self._denied:
            while self._denied:
                ledger.put_back(self._denied.popitem()[1])
            self._hearing.denied = False
        ledger.sent(flight.row, now_s)
        change = 0.25 if now_s - flight.sent_s < _SLOW_ACK_S else -0.5
        self._window = min(max(self._window + change, _LEAST_WINDOW), _MOST_WINDOW)
