"""Takes messages from the broker, and acknowledges each only once it is stored."""

import json
import logging
import queue
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from paho.mqtt.client import MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ..messaging import topics
from ..messaging.mqtt import Connection, share_property_tables
from ..messaging.ranges import Ranges
from ..site.services import Login
from .influx import Rejected, Unavailable, Writer
from .points import MAX_MESSAGE_BYTES, BadMessage, Origin, read_message
from .watch import Watch

MOST_UNSTORED = 3000  # messages that the broker may send ahead
_BATCH = 1000
_GATHER_S = 0.02
_RECEIPTS_WAIT_S, _MOST_OWED = 20, 100  # to one site
_SESSION_S = 30 * 86400
_LONGEST_BACK_OFF_S = 15
_MOST_REJECTS_BYTES = 50_000_000
_COMPACT = json.JSONEncoder(separators=(",", ":"))
_log = logging.getLogger(__name__)


class _Taken(NamedTuple):
    connection: int
    message: MQTTMessage
    lines: list[str]
    origin: Origin | None


class Bridge:
    """`name` is its session at the broker. Bridges of one `group` share the messages.

    With a `watch` it keeps the sites' health, for which it must hear all that they send. Without
    `stores` it does nothing else.
    """

    def __init__(
        self,
        login: Login,
        writer: Writer,
        name: str,
        group: str | None = None,
        version_5: bool = True,
        rejects: Path | None = None,
        watch: Watch | None = None,
        stores: bool = True,
    ) -> None:
        self.counts = Counter({"stored": 0, "rejected": 0})
        self._writer, self._rejects, self._version_5 = writer, rejects, version_5
        self._watch, self._stores = watch, stores
        self._prefix = f"$share/{group}/" if group else ""
        session: dict[str, Any] = (
            {"protocol": MQTTProtocolVersion.MQTTv5} if version_5 else {"clean_session": False}
        )
        self._connection = Connection(login, name, manual_ack=True, **session)
        self._client = self._connection.client
        self._client.on_connect, self._client.on_message = self._connected, self._received
        self._client.on_subscribe = self._subscribed
        self._inbox: queue.Queue[tuple[int, MQTTMessage]] = queue.Queue(2 * MOST_UNSTORED)
        self._connections = 0
        self._trouble = ""
        self._owed: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        self._quiet_until_s = self._receipts_due_s = 0.0
        self._caught_up = self._cut_short = False

    def run(self, stopped: threading.Event) -> None:
        self._stopped = stopped
        options: dict[str, Any] = {}
        if self._version_5:
            share_property_tables()
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval, properties.ReceiveMaximum = _SESSION_S, MOST_UNSTORED
            options = {"clean_start": False, "properties": properties}
        self._connection.start(keepalive_s=30, **options)
        try:
            with ThreadPoolExecutor(1, "database") as database:
                self._carry(database)
            self._send_receipts()
        finally:
            self._connection.stop()

    def _carry(self, database: ThreadPoolExecutor) -> None:
        """One batch is read while the database takes the one before."""
        storing: Future[None] | None = None
        while not self._stopped.is_set():
            taken = [self._read(*each) for each in self._gather()]
            if storing:
                storing.result()
            if (death := self._connection.client.death) or self._connection.is_stuck():
                raise RuntimeError("MQTT: the network thread has stopped") from death
            connected, watch = self._client.is_connected(), self._watch
            health = watch.due_lines(connected, self._caught_up) if watch else []
            storing = database.submit(self._finish, taken, health, self._caught_up)
        if storing:
            storing.result()

    def _connected(self, client: Any, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self._connections += 1
        if self._connection.accepted(reason):
            kinds = (topics.TELEMETRY, topics.EVENT, topics.STATUS)
            client.subscribe([(f"{self._prefix}{topics.ROOT}/+/{kind}", 1) for kind in kinds])

    def _subscribed(self, _: Any, __: Any, ___: Any, reasons: Any, ____: Any) -> None:
        refusals = {str(reason) for reason in reasons if reason.is_failure}
        if refusals:
            _log.error("MQTT: the broker refuses the subscription: %s", ", ".join(refusals))
        else:
            _log.info("MQTT: subscribed")

    def _received(self, _: Any, __: Any, message: MQTTMessage) -> None:
        """A full inbox holds the network up, so that no broker can fill the memory."""
        message.payload = message.payload[: MAX_MESSAGE_BYTES + 1]
        while not self._stopped.is_set():
            try:
                self._inbox.put((self._connections, message), timeout=0.2)
                return
            except queue.Full:
                continue

    def _gather(self) -> list[tuple[int, MQTTMessage]]:
        batch = []
        try:
            batch.append(self._inbox.get(timeout=0.2))
            if self._version_5 and self._inbox.qsize() < _BATCH:
                time.sleep(_GATHER_S)
            while len(batch) < _BATCH:
                batch.append(self._inbox.get_nowait())
        except queue.Empty:
            pass
        self._caught_up = len(batch) < _BATCH
        return batch

    def _finish(self, taken: list[_Taken], health: list[str], caught_up: bool) -> None:
        self._cut_short = self._cut_short or not (
            self._store([each for each in taken if each.lines]) and self._write_health(health)
        )
        if self._cut_short:
            return
        for each in taken:
            # On a new connection the same packet id may mean another message.
            if each.connection == self._connections:
                self._client.ack(each.message.mid, each.message.qos)
        # In a group, a receipt that waited would be overtaken by another bridge's.
        due = caught_up or bool(self._prefix) or time.monotonic() > self._receipts_due_s
        for origin in filter(None, (each.origin for each in taken)):
            owed = self._owed[origin.site, origin.store]
            owed.append(origin.row)
            due = due or len(owed) >= _MOST_OWED
        if due:
            self._send_receipts()

    def _send_receipts(self) -> None:
        """While it is behind they wait, so that one covers many messages."""
        for (site, store), ids in self._owed.items():
            self._answer(site, {"store": store, "ids": list(Ranges.of(ids))})
        self._owed.clear()
        self._receipts_due_s = time.monotonic() + _RECEIPTS_WAIT_S

    def _answer(self, site: str, receipt: dict[str, Any]) -> None:
        if self._stores:
            self._client.publish(topics.topic(site, topics.RECEIPT), _COMPACT.encode(receipt))

    def _write_health(self, lines: list[str]) -> bool:
        try:
            return all(self._write(lines[n : n + _BATCH]) for n in range(0, len(lines), _BATCH))
        except Rejected as error:
            _log.error("InfluxDB refuses the sites' health: %s", error)
            return True

    def _read(self, connection: int, message: MQTTMessage) -> _Taken:
        try:
            return self._understand(connection, message)
        except Exception as error:  # it would come again at each restart, and all sites would wait
            known = isinstance(error, BadMessage)
            self._reject(message, str(error) if known else repr(error)[:200])
            return _Taken(connection, message, [], getattr(error, "origin", None))

    def _understand(self, connection: int, message: MQTTMessage) -> _Taken:
        read = read_message(message.topic, bytes(message.payload))
        if read.time_ns is None and read.body["online"]:  # which is how a site asks for the time
            self._answer(read.site, {"store": "", "ids": [], "time": round(time.time(), 3)})
        correction_s = read.body.get("clock_s", 0)
        if self._watch:
            correction_s = self._watch.hear(read, self._caught_up)
        lines = read.dated(time.time_ns(), correction_s) if self._stores else []
        return _Taken(connection, message, lines, read.origin)

    def _store(self, taken: list[_Taken]) -> bool:
        """Halves a refused batch until the bad message is alone. False if stopped first."""
        try:
            if taken and not self._write([line for each in taken for line in each.lines]):
                return False
            self.counts["stored"] += len(taken)
        except Rejected as error:
            if half := len(taken) // 2:
                return self._store(taken[:half]) and self._store(taken[half:])
            self._reject(taken[0].message, str(error))
        return True

    def _write(self, lines: list[str]) -> bool:
        """Waits for the database. False if stopped first."""
        wait_s = 0.5
        while True:
            try:
                self._writer.write("\n".join(lines).encode())
                self._note("")
                return True
            except Unavailable as error:
                self._note(str(error))
                if self._stopped.wait(wait_s):
                    return False
                if self._watch:
                    self._watch.was_held_up()
                wait_s = min(2 * wait_s, _LONGEST_BACK_OFF_S)

    def _note(self, trouble: str) -> None:
        if trouble != self._trouble:
            _log.warning("InfluxDB: %s", f"{trouble}; trying again" if trouble else "writing again")
        self._trouble = trouble

    def _reject(self, message: MQTTMessage, cause: str) -> None:
        self.counts["rejected"] += 1
        if time.monotonic() >= self._quiet_until_s:
            self._quiet_until_s = time.monotonic() + 10
            _log.warning(
                "%.100r: rejected (%d so far): %r", message.topic, self.counts["rejected"], cause
            )
        if self._rejects:
            payload = message.payload.decode(errors="backslashreplace")
            try:
                with self._rejects.open("a", encoding="utf-8") as file:
                    if file.tell() < _MOST_REJECTS_BYTES:
                        print(
                            json.dumps(
                                {"topic": message.topic, "cause": cause, "payload": payload}
                            ),
                            file=file,
                        )
            except OSError as error:
                _log.error("%s: cannot be written: %s", self._rejects, error.strerror)
