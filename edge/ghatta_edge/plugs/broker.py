"""The connection to the site's own broker, on which the plugs are."""

import secrets
from collections import deque
from typing import Any, Self

from ..messaging.mqtt import Connection
from ..site import Site
from .dialects import DIALECTS, Message, read_json

PASSWORD_VARIABLE = "GHATTA_PLUGS_PASSWORD"
_KEEPALIVE_S, _LONGEST_BACK_OFF_S = 15, 10
_MOST_WAITING = 1000  # messages; beyond it the oldest are dropped


class PlugBroker:
    """A context manager. Nothing is queued or retained, since a stale command does harm."""

    def __init__(self, site: Site) -> None:
        dialect = DIALECTS[site.plugs.kind]
        self.dialects = {index: dialect(name) for index, name in site.plug_names().items()}
        self._plugs = {
            topic: index for index, each in self.dialects.items() for topic in each.subscriptions()
        }
        self._inbox: deque[tuple[int, bytes]] = deque(maxlen=_MOST_WAITING)
        client_id = f"ghatta-{secrets.token_hex(6)}"
        self.connection = Connection(site.plugs, client_id, password_variable=PASSWORD_VARIABLE)
        client = self.connection.client
        client.reconnect_delay_set(1, _LONGEST_BACK_OFF_S)
        client.on_connect, client.on_message = self._connected, self._received

    def __enter__(self) -> Self:
        self.connection.start(_KEEPALIVE_S)
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.stop()

    def is_alive(self) -> bool:
        return self.connection.client.death is None and not self.connection.is_stuck()

    def send(self, messages: list[Message]) -> None:
        for topic, payload in messages:
            self.connection.client.publish(topic, payload)

    def receive(self) -> list[tuple[int, Any]]:
        """Each plug that has spoken since the last call, with its JSON or else None."""
        came = [self._inbox.popleft() for _ in range(len(self._inbox))]
        return [(index, read_json(payload)) for index, payload in came]

    def _connected(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        if self.connection.accepted(reason):
            client.subscribe([(topic, 0) for topic in self._plugs])

    def _received(self, _: object, __: object, message: Any) -> None:
        if message.topic in self._plugs and not message.retain:
            self._inbox.append((self._plugs[message.topic], message.payload))
