"""Carries the board's wishes to the plugs, and their reports back."""

import time
from contextlib import suppress

from ..link.client import Client
from ..link.errors import LinkError
from ..plugs.broker import PlugBroker
from ..plugs.carrier import Carrier, leases_s
from ..site import Site


class PlugService:
    def __init__(self, site: Site, broker: PlugBroker) -> None:
        self._broker, self._carrier, self._leases_s = broker, Carrier(site), leases_s(site)

    def poll(self, client: Client | None) -> None:
        """Without a board to decide it sends nothing, and so the leases run out."""
        broker, carrier, now_s = self._broker, self._carrier, time.monotonic()
        for index, body in broker.receive():
            carrier.hear(now_s, index, *broker.dialects[index].read(body))
        if client is None:
            return
        with suppress(LinkError):  # the collector tells of it
            wanted = client.plugs(carrier.readings(now_s))
            for index, on in carrier.commands(time.monotonic(), wanted):
                broker.send(broker.dialects[index].command(on, self._leases_s[index]))

    def figures(self) -> dict[int, dict[str, float | bool]]:
        """For a sample, by the place of each appliance."""
        return self._carrier.figures(time.monotonic())
