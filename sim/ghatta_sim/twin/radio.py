"""The radio and the broker between a host and its plugs. Messages are late, lost and repeated."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from ..compiled import Record, Records
from ..description.plugs import Plugs

# All assumed. Delays are log-normal about the usual one, so messages overtake each other.
_DELAY_SPREAD, _REPEATED = 0.4, 0.05
_JOINS_S = 10.0  # after it gets power, until a plug is on the network
_METER_GAIN, _TOLD_CHANGE_W = 0.03, 25.0


class Report(NamedTuple):
    plug: int
    on: bool
    watts: float
    energy_kwh: float


class Radio:
    """A plug answers each message, and tells unasked of its relay and of a change of power."""

    def __init__(
        self,
        figures: Plugs,
        site: Record,
        appliances: Records,
        leases_s: dict[int, int],
        random: np.random.Generator,
    ) -> None:
        """`leases_s` are what the plugs have been set up with, by their appliances' places."""
        self._figures, self._site, self._random = figures, site, random
        plugs = np.asarray(appliances)["plug"]
        self._left_s, self._up_s, self._on = plugs["left_s"], plugs["up_s"], plugs["on"]
        self._watts, self._energy_j = plugs["watts"], plugs["energy_j"]
        self._leases_s = leases_s
        self._gains = {plug: 1 + _METER_GAIN * random.uniform(-1, 1) for plug in leases_s}
        self._told = dict.fromkeys(leases_s, (False, 0.0))
        self._commands: list[tuple[float, int, tuple[int, bool | None]]] = []
        self._reports: list[tuple[float, int, Report]] = []
        self._serial = itertools.count()
        # A run begins as with relays: all are off, and have long been on the network.
        for plug, lease_s in leases_s.items():
            plugs["lease_s"][plug], self._left_s[plug], self._up_s[plug] = (
                lease_s,
                lease_s,
                _JOINS_S,
            )

    def send(self, now_s: float, plug: int, on: bool | None) -> None:
        """None only asks."""
        for due_s in self._arrivals_s(now_s):
            heapq.heappush(self._commands, (due_s, next(self._serial), (plug, on)))

    def deliver(self, now_s: float) -> None:
        """Carries out the commands that have arrived."""
        while self._commands and self._commands[0][0] <= now_s:
            plug, on = heapq.heappop(self._commands)[2]
            if self._up_s[plug] < _JOINS_S:
                continue
            if on is not None:
                self._on[plug], self._left_s[plug] = on, 0 if on else self._leases_s[plug]
            self._tell(now_s, plug)

    def receive(self, now_s: float) -> list[Report]:
        """What has reached the host since the last call."""
        ons, watts = self._on.tolist(), self._watts.tolist()
        for plug, (told_on, told_w) in self._told.items():
            changed = ons[plug] != told_on or abs(watts[plug] - told_w) > _TOLD_CHANGE_W
            if changed and self._up_s[plug] >= _JOINS_S:
                self._tell(now_s, plug)
        arrived = []
        while self._reports and self._reports[0][0] <= now_s:
            arrived.append(heapq.heappop(self._reports)[2])
        return arrived

    def _tell(self, now_s: float, plug: int) -> None:
        on, watts, gain = bool(self._on[plug]), float(self._watts[plug]), self._gains[plug]
        self._told[plug] = on, watts
        report = Report(plug, on, gain * watts, gain * float(self._energy_j[plug]) / 3.6e6)
        for due_s in self._arrivals_s(now_s):
            heapq.heappush(self._reports, (due_s, next(self._serial), report))

    def _arrivals_s(self, now_s: float) -> list[float]:
        random, figures = self._random, self._figures
        if self._site["broker_dead"] or random.random() < figures.loss:
            return []
        copies = 1 + (random.random() < _REPEATED)
        return [
            now_s + figures.delay_s * math.exp(_DELAY_SPREAD * random.standard_normal())
            for _ in range(copies)
        ]
