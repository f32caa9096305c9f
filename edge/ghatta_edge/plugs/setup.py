"""Sets one plug up, and checks that it answers, measures, and comes on by itself."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from .broker import PlugBroker
from .dialects import Message

_TRIES, _LOOK_EVERY_S = 6, 0.02
_TRIAL_LEASE_S = 3
_IDLE_W = 20.0


class PlugTrouble(Exception):
    pass


class PlugSetup:
    """Each message is sent again after `retry_s` without its answer."""

    def __init__(self, broker: PlugBroker, index: int, lease_s: int, retry_s: float) -> None:
        self._broker, self._index, self._dialect = broker, index, broker.dialects[index]
        self._lease_s, self._retry_s = lease_s, retry_s

    def steps(self) -> Iterator[str]:
        """Yields what has been found right. Raises `PlugTrouble` at the first thing that is not."""
        dialect = self._dialect
        ask = dialect.command(None, 0)
        self._require(ask, self._shows(None), f"nothing answers on the topic {dialect.topic}")
        yield f"it answers on the topic {dialect.topic}"
        body = self._require(ask, self._measures, "it measures no power; a metering plug is needed")
        watts = dialect.read(body).watts or 0.0
        yield f"it measures {watts:.0f} W"
        try:
            if watts < _IDLE_W:
                self._try_lease()
                yield f"switched off for a trial of {_TRIAL_LEASE_S} s, it came on by itself"
            else:
                yield "its lease was not tried, since that would stop its compressor"
        finally:
            self._configure(self._lease_s)
        yield f"it is set to come on by itself after {self._lease_s} s"

    def _try_lease(self) -> None:
        dialect = self._dialect
        self._configure(_TRIAL_LEASE_S)
        self._require(dialect.command(False, _TRIAL_LEASE_S), self._shows(False), "it stays on")
        time.sleep(_TRIAL_LEASE_S)
        self._broker.receive()
        try:
            self._require(
                dialect.command(None, 0), self._shows(True), "it does not come on by itself"
            )
        except PlugTrouble:
            self._broker.send(dialect.command(True, 0))
            raise

    def _configure(self, lease_s: int) -> None:
        for setting in self._dialect.settings(lease_s):
            self._require(setting.messages, setting.holds, f"it does not take {setting.name}")

    def _shows(self, on: bool | None) -> Callable[[Any], bool]:
        return lambda body: self._dialect.read(body).on in ((True, False) if on is None else (on,))

    def _measures(self, body: Any) -> bool:
        return self._dialect.read(body).watts is not None

    def _require(self, messages: list[Message], holds: Callable[[Any], bool], trouble: str) -> Any:
        for _ in range(_TRIES):
            self._broker.send(messages)
            due_s = time.monotonic() + self._retry_s
            while time.monotonic() < due_s:
                for index, body in self._broker.receive():
                    if index == self._index and holds(body):
                        return body
                time.sleep(_LOOK_EVERY_S)
        of_broker = self._broker.connection.trouble
        raise PlugTrouble(f"the broker at plugs.url: {of_broker}" if of_broker else trouble)
