"""Which stored messages must still be sent.

A broker's acknowledgement proves little: it may restart, or drop what a bridge does not fetch. So
a bridge sends receipts, and a message that a later one has overtaken is sent again. Without a
bridge no receipt comes, and nothing is repeated.
"""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..messaging.ranges import Ranges, Run

_FLIGHT_S = 2.0  # messages that the broker took within this time count as sent together
_OVERTAKEN_S = 6.0
_MOST_FLIGHTS = 100


class Ledger:
    """Messages are known by their row ids. Times are monotonic. Any thread may call it."""

    def __init__(self, saved: dict[str, Any]) -> None:
        self._lock = threading.Lock()
        self._unsent = Ranges(saved.get("unsent", ()))  # not yet taken by the broker
        self._waiting = Ranges(self._unsent)  # of those, not yet handed to the client
        self._unconfirmed = Ranges(saved.get("unconfirmed", ()))
        earlier = Ranges(self._unconfirmed)
        for run in self._unsent:
            earlier.remove(*run)
        self._flights = deque([(float("-inf"), earlier)])
        self._live_from = 0
        self.bridged = bool(saved.get("bridged"))
        self._offered_to = 0

    def saved(self, new: Run) -> dict[str, Any]:
        """To be written together with those new rows."""
        with self._lock:
            unsent, unconfirmed = Ranges([*self._unsent, new]), Ranges([*self._unconfirmed, new])
        return {"unsent": list(unsent), "unconfirmed": list(unconfirmed), "bridged": self.bridged}

    def add(self, start: int, end: int) -> None:
        with self._lock:
            self._live_from = start
            for ranges in (self._unsent, self._waiting, self._unconfirmed):
                ranges.add(start, end)

    def forget(self, end: int) -> int:
        """The rows before `end` are gone. Returns how many of them were never sent."""
        with self._lock:
            lost = len(Ranges(self._unsent.within(0, end)))
            for ranges in (self._unsent, self._waiting, self._unconfirmed):
                ranges.remove(0, end)
        return lost

    def give_up(self, row: int) -> bool:
        """It has gone, or cannot be read. Returns whether it was never sent."""
        with self._lock:
            unsent = bool(self._unsent.within(row, row + 1))
            for ranges in (self._unsent, self._waiting, self._unconfirmed):
                ranges.remove(row, row + 1)
        return unsent

    def put_back(self, runs: Iterable[Run]) -> None:
        """They were handed to the client, but the broker has not taken them."""
        with self._lock:
            for run in runs:
                self._waiting.update(self._unsent.within(*run))

    @contextmanager
    def unoffered(self) -> Iterator[int]:
        """The id from which no row has left the machine in this run. None does meanwhile."""
        with self._lock:
            yield self._offered_to

    def backlog(self) -> int:
        with self._lock:
            return len(self._unsent)

    def first_needed(self) -> int | None:
        with self._lock:
            needed = self._unconfirmed if self.bridged else self._unsent
            return needed.first()[0] if needed else None

    def take(self, most_live: int, most_old: int) -> list[Run]:
        """The newest batch first, and then the oldest that wait."""
        with self._lock:
            runs = self._waiting.within(self._live_from, 1 << 62)[:1] if self._live_from else []
            if not runs and self._waiting:
                runs, most_live = [self._waiting.first()], most_old
            runs = [(start, min(end, start + most_live)) for start, end in runs if most_live > 0]
            for start, end in runs:
                self._waiting.remove(start, end)
                self._offered_to = max(self._offered_to, end)
            return runs

    def sent(self, row: int, now_s: float) -> None:
        with self._lock:
            self._unsent.remove(row, row + 1)
            flights = self._flights
            if now_s - flights[-1][0] > _FLIGHT_S:
                flights.append((now_s, Ranges()))
            flights[-1][1].add(row, row + 1)
            if len(flights) > _MOST_FLIGHTS:
                oldest = flights.popleft()[1]
                flights[0][1].update(oldest)

    def confirm(self, runs: list[Run]) -> None:
        with self._lock:
            self.bridged = True
            fresh = [part for run in runs for part in self._unconfirmed.within(*run)]
            for run in fresh:
                self._unconfirmed.remove(*run)
            newest_s = max(
                (at_s for at_s, rows in self._flights if any(rows.within(*run) for run in fresh)),
                default=float("-inf"),
            )
            while self._flights[0][0] < newest_s - _OVERTAKEN_S:
                for run in self._flights.popleft()[1]:
                    missing = self._unconfirmed.within(*run)
                    self._unsent.update(missing)
                    self._waiting.update(missing)
