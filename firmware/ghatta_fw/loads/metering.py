"""What a plug's meter shows its appliance to be doing, once that has lasted."""

from ..learning.learner import Learner
from ..learning.profile import SWITCHED_W

UNSURE, IDLE, RUNNING, HEATING, STALLED = 0, 1, 2, 3, 4
_LASTS_S = 6  # longer than a start, with the delay of its reports


class Metering:
    """Call `read` once a second."""

    def __init__(self) -> None:
        self.runs = False  # so that no inrush on the bus can be its own
        self._seen, self._lasted_s = UNSURE, 0

    def read(self, watts: int, learner: Learner) -> int:
        """`watts` is negative while they are not known."""
        if watts < 0:
            seen = UNSURE
        elif watts > max(2 * SWITCHED_W, learner.profile.defrost_w + SWITCHED_W):
            seen = STALLED
        elif learner.defrost.is_heater(watts):
            seen = HEATING
        else:
            seen = RUNNING if learner.profile.is_running_step(watts) else IDLE
        self._lasted_s = min(self._lasted_s + 1, _LASTS_S) if seen == self._seen else 0
        self._seen = seen
        self.runs = seen == RUNNING and self._lasted_s == _LASTS_S
        return seen if self._lasted_s == _LASTS_S else UNSURE
