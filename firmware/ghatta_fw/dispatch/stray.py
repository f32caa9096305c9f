"""Follows up inrushes that no known appliance could have drawn."""

from .. import reasons
from ..journal import PLANT, Alarm, Journal
from ..learning.profile import ONE_LOAD, SOFT, is_near
from ..loads.order import Loads
from ..loads.phases import LEFT

_VERDICT_S = 20  # a fault that upsets the load estimate has its own alarm by then
_CALM_S = 10  # since a feeder moved. A black start or an overload can look like an inrush.
_CLEAR_S = 480
_LIKE = 3  # a welded appliance's inrush is within this factor of what is known of it
_JUST_OPENED_S = 5
_AGAIN_WITHIN_S = 4 * 3600
_LOOK_EVERY_S, _ADVISE_EVERY_S = 20, 86_400
_ROUND_S = 2 * 3600
_ROUNDS_FORGOTTEN_S = 12 * 3600


class StrayStarts:
    """Either a household has a new fridge, or a relay is welded. Call `step` once a second."""

    def __init__(self, loads: Loads, journal: Journal) -> None:
        self._appliances = loads.appliances
        self._loads = loads
        self._feeders = loads.feeders
        self._journal = journal
        # Set by one with every relay open, or by more that no lesson explains; cleared in 8 min.
        self._alarm = Alarm(journal, reasons.STRAY_START, 1, _CLEAR_S)
        self._last_w = self._rounds = self._verdict_s = self._feeders_on = self._calm_s = 0
        self._advised_s = self._turn = self._explained = 0
        self._suspected = False
        self._last_s = self._round_s = _ROUNDS_FORGOTTEN_S

    def note(self, watts: int) -> None:
        if self._suspected or self._loads.unswitched.may_start():  # then it is no news
            return
        again = self._last_s < _AGAIN_WITHIN_S and is_near(self._last_w, watts, ONE_LOAD)
        self._last_w, self._last_s = watts, 0
        like = any(
            each.profile.start_w < _LIKE * watts < _LIKE * _LIKE * each.profile.start_w
            for each in self._appliances
        )
        verdict_s = _VERDICT_S if like else 0
        if not any(each.closed or each.age_s < _JUST_OPENED_S for each in self._appliances):
            self._verdict_s = verdict_s
        elif again and self._round_s >= _ROUND_S:
            self._rounds = self._rounds + 1 if self._round_s < _ROUNDS_FORGOTTEN_S else 1
            self._round_s = 0
            if self._rounds > 2:
                self._verdict_s = verdict_s
            for appliance in self._appliances:
                # Relearn inverters only if relearning the others has not explained it.
                if appliance.phase == LEFT and (
                    self._rounds > 1 or appliance.profile.answer != SOFT
                ):
                    appliance.learner.study(1)

    def step(self, ample: bool = False) -> None:
        """With an `ample` reserve a fridge hardly shows, and a stray start does no harm."""
        self._last_s = min(self._last_s + 1, _ROUNDS_FORGOTTEN_S)
        self._round_s = min(self._round_s + 1, _ROUNDS_FORGOTTEN_S)
        feeders_on = 0
        for feeder in self._feeders:
            feeders_on += feeder.closed
        calm_s = self._calm_s + 1 if feeders_on == self._feeders_on else 0
        self._feeders_on, self._calm_s = feeders_on, min(calm_s, _VERDICT_S + _CALM_S)
        proven = self._verdict_s == 1 and self._calm_s == _VERDICT_S + _CALM_S
        self._alarm.check(proven and not (ample or self._other_alarm()))
        self._verdict_s = max(self._verdict_s - 1, 0)
        self._advise()

    def _advise(self) -> None:
        """Once a day at most. One that draws nothing through its relay may be among them."""
        unswitched = self._loads.unswitched
        self._turn = (self._turn + 1) % _LOOK_EVERY_S
        if not self._turn:
            self._suspected = any(each.may_be_plugged_past() for each in self._appliances)
            self._explained = sum([each.unplanned_starts_an_hour() for each in self._appliances])
        suspected = self._suspected
        unswitched.each_second(suspected, self._explained)
        self._advised_s = max(self._advised_s - 1, 0)
        if unswitched.exceeds_list() and not (suspected or self._advised_s):
            self._advised_s = _ADVISE_EVERY_S
            self._journal.add("advice", PLANT, reasons.UNLISTED)

    def _other_alarm(self) -> bool:
        for subject, reason in self._journal.alarms:
            if subject == PLANT and reason != reasons.STRAY_START:
                return True
        return False
