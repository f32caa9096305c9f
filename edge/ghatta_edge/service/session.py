"""The site's stay at the broker: who it says it is, what it hears, and what is acknowledged."""

import json
import logging
import queue
import time
from typing import Any

from paho.mqtt.client import MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion

from ..messaging import topics
from ..messaging.mqtt import Connection
from ..site import Site
from .discovery import config_topics, discovery_messages
from .hearing import Hearing
from .orders import Orders
from .store import Store

_GOODBYE_S = 2.0
_MOST_RECEIPT_BYTES = 100_000
_ANSWER_S = 30  # the bridge's time counts only if it comes this soon after asking
_ASK_AGAIN_S, _ASK_SOON_S = 3600, 60
_HOLD_S = 3  # stored messages wait this long for the time, so that they can be dated
_UNDERSTOOD_S = 4
_PING_S, _SLOW_PING_S = 30, 120  # a dropped connection is noticed within twice this
_OWN_IN_FLIGHT = 2  # the status, and one discovery message
_DENIALS = ("Not authorized", "Topic name invalid")
_LAST_S = 9e9
_log = logging.getLogger(__name__)


def state_interval_s(site: Site) -> int:
    return 300 if site.mqtt.low_bandwidth else 10


class Session:
    """Only MQTT 5 tells of a denied publish, so that version is tried first.

    `acks` gets each packet id that the broker has answered, and whether it was denied.
    """

    def __init__(
        self, site: Site, store: Store, orders: Orders, hearing: Hearing, version_5: bool
    ) -> None:
        self.acks: queue.SimpleQueue[tuple[int, bool]] = queue.SimpleQueue()
        self.version_5, self._refused_version = version_5, False
        self.most_in_flight = 1 << 16
        self._site, self._store, self._orders, self._hearing = site, store, orders, hearing
        self._status = topics.topic(site.name, topics.STATUS)
        self._was_answered = False
        self._opened_s = float("inf")
        self._connected_s = self._asked_s = self._announce_s = float("inf")
        entities = discovery_messages(site, 3 * state_interval_s(site))
        self._discovery = list(entities) if site.mqtt.home_assistant else []
        self._discovery_mid: int | None = None
        # A clean session, so that no command waits at the broker for a site that is away.
        options: dict[str, Any] = (
            {"protocol": MQTTProtocolVersion.MQTTv5} if version_5 else {"clean_session": True}
        )
        self.connection = Connection(site.mqtt, f"ghatta-{store.name}", **options)
        self.client = client = self.connection.client
        client.max_inflight_messages_set(0)
        client.will_set(self._status, "offline", qos=1, retain=True)
        client.on_connect, client.on_message = self._connected, self._received
        client.on_publish, client.on_disconnect = self._published, self._disconnected
        client.on_socket_open = self._opened

    def start(self) -> None:
        options = {"clean_start": True} if self.version_5 else {}
        self.connection.start(_SLOW_PING_S if self._site.mqtt.low_bandwidth else _PING_S, **options)

    def stop(self) -> None:
        if self.client.is_connected() and self.client.death is None:
            sent = self.client.publish(self._status, "offline", qos=1, retain=True)
            if sent.rc == 0:
                sent.wait_for_publish(_GOODBYE_S)
        self.connection.stop()

    def has_wrong_version(self, now_s: float) -> bool:
        """A broker that does not know MQTT 5 may say so, hang up, or wait for more."""
        ignored = not self._was_answered and now_s - self._opened_s > _UNDERSTOOD_S
        return self._refused_version or (self.version_5 and ignored)

    def is_ready(self, now_s: float) -> bool:
        """For stored messages."""
        held_s = 0 if self._store.dating.is_measured() else _HOLD_S
        return self.client.is_connected() and now_s >= self._connected_s + held_s

    def keep_up(self, now_s: float) -> None:
        """Asks for the time and announces the entities, whenever that is due."""
        unknown = self._store.ledger.bridged and not self._store.dating.is_measured()
        if now_s - self._asked_s > (_ASK_SOON_S if unknown else _ASK_AGAIN_S):
            self._say_online()
        if self._discovery and now_s >= self._announce_s:
            self._announce_s = float("inf")
            self._discovery_mid = self.client.publish(*self._discovery[0], qos=1, retain=True).mid

    def take_own_ack(self, mid: int, denied: bool) -> None:
        """One discovery message tries the way for the others."""
        if mid != self._discovery_mid:
            return
        self._discovery_mid, self._hearing.discovery_denied = None, denied
        if denied:
            self._announce_s = time.monotonic() + _ASK_SOON_S
            return
        for topic, config in self._discovery[1:]:
            self.client.publish(topic, config, retain=True)

    def _say_online(self) -> None:
        """A bridge answers with its time."""
        self._asked_s = time.monotonic()
        self.client.publish(self._status, "online", qos=1, retain=True)

    def _opened(self, *_: object) -> None:
        self._opened_s = time.monotonic()

    def _connected(self, client: Any, _: Any, __: Any, reason: Any, properties: Any) -> None:
        site, self._was_answered = self._site, True
        if not self.connection.accepted(reason):
            self._refused_version = str(reason) == "Unsupported protocol version"
            return
        self.most_in_flight = max(
            getattr(properties, "ReceiveMaximum", 1 << 16) - _OWN_IN_FLIGHT, 1
        )
        client.subscribe(topics.topic(site.name, topics.RECEIPT), qos=1)
        if site.mqtt.commands:
            client.subscribe(topics.topic(site.name, topics.COMMAND), qos=1)
        if self._discovery:
            client.subscribe(config_topics(site))
        self._say_online()
        self._connected_s = self._announce_s = self._asked_s

    def _disconnected(self, *_: object) -> None:
        self._refused_version |= not self._was_answered
        self._connected_s = float("inf")
        self.connection.lost()

    def _published(self, _: Any, __: Any, mid: int, reason: Any, ___: Any) -> None:
        self.acks.put((mid, str(reason) in _DENIALS))

    def _clear_if_gone(self, config: MQTTMessage) -> None:
        """An entity stays in Home Assistant until its retained message is emptied."""
        if config.retain and config.payload and config.topic not in dict(self._discovery):
            self.client.publish(config.topic, b"", retain=True)

    def _received(self, _: Any, __: Any, message: MQTTMessage) -> None:
        if message.topic.endswith(f"/{topics.COMMAND}"):
            self._orders.receive(bytes(message.payload), bool(message.retain))
            return
        if message.topic.endswith("/config"):
            self._clear_if_gone(message)
            return
        try:
            receipt, now_s = json.loads(message.payload[:_MOST_RECEIPT_BYTES]), time.monotonic()
            if "time" in receipt:
                fresh = now_s - self._asked_s < _ANSWER_S and not message.retain
                if fresh and 0 < receipt["time"] < _LAST_S:
                    self._store.dating.measure(receipt["time"] - now_s)
            elif receipt["store"] == self._store.name:
                runs = [(int(start), int(end)) for start, end in receipt["ids"]]
                self._store.ledger.confirm(runs)
                self._hearing.answered()
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            _log.debug("a receipt could not be read")
