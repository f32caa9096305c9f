"""The host's carrier of plug commands, joined to the twin's radio."""

from collections.abc import Callable

from ghatta_edge.plugs.carrier import Carrier, leases_s
from ghatta_edge.site import Site
from ghatta_fw.board import TICK_S
from ghatta_sim.twin import Twin

DELIVER_TICKS, EXCHANGE_TICKS = 5, 25  # the host asks the board twice a second
Exchange = Callable[[list[int | None]], bytes | bytearray]


class PlugLink:
    def __init__(self, site: Site, twin: Twin) -> None:
        self.carrier = Carrier(site)
        self._radio = twin.radio(leases_s(site))

    def deliver(self, tick: int) -> None:
        """Call every `DELIVER_TICKS`."""
        self._radio.deliver(tick * TICK_S)

    def exchange(self, tick: int, with_board: Exchange) -> None:
        """Call every `EXCHANGE_TICKS`, while host and board are there."""
        now_s, carrier = tick * TICK_S, self.carrier
        for report in self._radio.receive(now_s):
            carrier.hear(now_s, *report)
        for plug, on in carrier.commands(now_s, with_board(carrier.readings(now_s))):
            self._radio.send(now_s, plug, on)
