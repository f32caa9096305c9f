"""Finds an overload that a converter hides.

At its current limit the converter lets the bus collapse, and draws the less the heavier the load
is. The generator then sees an ordinary load, but no compressor can start.
"""

from .. import reasons
from ..dispatch.starter import Starter
from ..loads.feeder import Feeder
from ..loads.order import Loads
from ..plants.observer import Observer

_LEAST_UNANSWERED = 16  # closings in a row; at a sound bus some thermostat would have called
_TEST_S = 2  # for the load estimate to settle
_LEAST_RISE = 1.1  # a sound bus would take less with a feeder off


class CurrentLimitWatch:
    """Call `each_second`. It switches feeders off for as long as that makes the load rise."""

    def __init__(self, loads: Loads, starter: Starter, observer: Observer) -> None:
        self._loads, self._starter, self._observer = loads, starter, observer
        self._tested: Feeder | None = None
        self._before_w = 0.0
        self._left_s = 0

    def each_second(self) -> bool:
        """Returns whether it is switching a feeder."""
        if self._tested:
            self._left_s -= 1
            if not self._left_s:
                self._conclude(self._tested)
            return True
        enough = max(len(self._loads.appliances), _LEAST_UNANSWERED)
        suspect = self._starter.unanswered >= enough and not self._starter.busy
        if suspect:
            self._starter.recount_answers()
            self._begin()
        return suspect

    def _begin(self) -> None:
        self._tested, self._left_s = self._loads.feeder_to_test(), _TEST_S
        self._before_w = self._observer.load_w
        if self._tested:
            self._tested.open(reasons.CURRENT_LIMIT_TEST)

    def _conclude(self, feeder: Feeder) -> None:
        if self._observer.load_w > _LEAST_RISE * self._before_w:
            self._begin()
        else:
            feeder.close(reasons.CURRENT_LIMIT_TEST)
            self._tested = None
