"""A smart plug, which switches late but measures what its appliance draws."""

from ..core.plugs import Plugs
from ..core.relays import Relays
from ..learning.profile import SOFT, SWITCHED_W
from .appliance import Appliance
from .phases import BOOKED, DEFROST, RUN, TRIAL
from .switch import Switch

_UNSURE, _IDLE, _RUNNING, _HEATING, _STALLED = 0, 1, 2, 3, 4
_LASTS_S = 6  # before a reading is believed: longer than a start, with the delay of its reports
_TIMING_S, _OPENS_WITHIN_S = 6, 30
_RUNS_ON_S = 30  # beyond the last reading that showed it running


class Plug(Switch):
    def __init__(self, index: int, relays: Relays, plugs: Plugs) -> None:
        super().__init__()
        self.is_plug, self.timing_s, self.opens_within_s = True, _TIMING_S, _OPENS_WITHIN_S
        self._index, self._relays, self._plugs = index, relays, plugs
        self._seen, self._lasted_s = _UNSURE, 0

    def is_closing(self) -> bool:
        return self._relays.closed[self._index] > self._plugs.confirmed[self._index]

    def metered_w(self) -> int:
        return self._plugs.metered_w[self._index]

    def follow(self, appliance: Appliance) -> None:
        seen = _read(appliance, self.metered_w()) if appliance.closed else _UNSURE
        self._lasted_s = min(self._lasted_s + 1, _LASTS_S) if seen == self._seen else 0
        self._seen, self.runs = seen, seen == _RUNNING and self._lasted_s == _LASTS_S
        if self._lasted_s == _LASTS_S:
            self._tell(appliance, seen)

    def _tell(self, appliance: Appliance, seen: int) -> None:
        """A run or a defrost lasts for just as long as the plug shows it."""
        phase, learner, profile = appliance.phase, appliance.learner, appliance.profile
        has_inrush = profile.starts > 0 and profile.answer < SOFT
        if seen == _STALLED:
            appliance.note_stall(appliance.make.protector_ticks)
        elif seen == _HEATING and phase in (RUN, TRIAL, BOOKED):
            learner.note_heating(self.metered_w(), 0, phase == RUN)
            appliance.note_heater()
        elif seen == _RUNNING and phase in (DEFROST, TRIAL, BOOKED) and has_inrush:
            if phase == DEFROST:
                learner.note_defrost_end()
            appliance.note_start()
        elif phase in (RUN, DEFROST) and seen == _IDLE and appliance.has_run_enough():
            appliance.end_phase()
        elif phase in (RUN, DEFROST) and seen > _IDLE:
            appliance.prolong_phase(_RUNS_ON_S)
            if phase == RUN:
                learner.note_running()


def _read(appliance: Appliance, watts: int) -> int:
    if watts < 0:
        return _UNSURE
    if watts > max(2 * SWITCHED_W, appliance.profile.defrost_w + SWITCHED_W):
        return _STALLED
    if appliance.learner.defrost.is_heater(watts):
        return _HEATING
    return _RUNNING if appliance.profile.is_running_step(watts) else _IDLE
