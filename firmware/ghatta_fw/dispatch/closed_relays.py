"""Decides which closed relays may stay so, and keeps the reserve for the starts that they allow."""

from .. import reasons
from ..learning.profile import DELAYED, ODD, SOFT
from ..loads.appliance import DEFERRABLE, Appliance
from ..loads.order import Loads
from ..loads.phases import BOOKED, DEFROST, HAS_ROOM, LEFT, RUN, WATCH
from ..settings import Settings
from .outlook import Outlook, spare_w
from .starter import Starter

# A relay is left closed while a lull's reserve is this many times its start: two may come at once.
_ROOM, _ROOM_ALONE, _ROOM_AGAIN = 1.6, 1.15, 1.15
_AMPLE_W, _USUAL_START_TICKS = 8000, 25
_CHECK_EVERY_S = 8 * 3600
_CHECK_SILENT_S, _CHECK_ODD_S = 2 * 3600, 7 * 86_400
# Shares of its start below which a relay opens before the start can come: as a rule, and for one
# that is in need.
_GIVE_UP, _GIVE_UP_IN_NEED = 0.8, 0.4
_KEPT_FROM_S, _CLEARED_FROM_S, _APART_S = 60, 25, 3
_KEPT_MARGIN, _CLEARED_MARGIN = 1.3, 1.1
_CLEAR_EVERY_S = 3
_STAGGER_S = 300  # between two appliances' checks, so that they do not all come in one hour
_RESTED_PERCENT = 90  # of its usual rest; by then a thermostat may call
_FEW_WATCHES = 4  # may always run at once, and so may half of the appliances
_YOUNG_PARTS = 25  # two watches that begin this close, in the longest delay, look alike


class ClosedRelays:
    """`review` each appliance once a second, and then `plan`."""

    def __init__(
        self,
        settings: Settings,
        loads: Loads,
        starter: Starter,
        outlook: Outlook,
    ) -> None:
        self.start_due = False  # a booked one, so no other may come
        self.reserve_kept = False  # for a start that will come, so other compressors should wait
        self._by_reserve = settings["policy"] == "reserve"
        self._longest_delay_s: int = settings["longest_delay_s"]
        self._loads = loads
        self._starter = starter
        self._outlook = outlook
        self._room = _ROOM if len(loads.appliances) > 1 else _ROOM_ALONE
        self._most_watches = max(len(loads.appliances) // 2, _FEW_WATCHES)
        self._pause_s = 0
        self._watch_is_young = False
        self.ample = False  # the reserve covers any fridges, so none need be learnt

    def review(self, appliance: Appliance, blind: bool) -> None:
        """While `blind`, no start can be planned, so closed relays stay closed."""
        learner = appliance.learner
        if appliance.phase == LEFT and not learner.lessons:
            due_s = (
                _CHECK_SILENT_S if learner.silent else _CHECK_EVERY_S - _STAGGER_S * appliance.index
            )
            answer = appliance.profile.answer
            if answer != SOFT and appliance.age_s > (_CHECK_ODD_S if answer == ODD else due_s):
                learner.check()
        # In an overload that it cannot help, a fridge is left on and is not tested.
        blind = blind or self._loads.is_slight(appliance)
        if not blind:
            appliance.welcome = (self.ample and not appliance.protector.stalls) or (
                not learner.lessons
                and (
                    learner.is_left_alone()
                    or (not learner.in_doubt() and self._has_room(appliance))
                )
            )
        if not appliance.closed:
            return
        if self._by_reserve and not blind and self._is_uncovered(appliance):
            if self._starter.spares_starts(appliance):
                left = appliance.phase == LEFT
                appliance.welcome = False
                self._starter.end(appliance, reasons.NO_ROOM if left else reasons.RESERVE_GONE)
        elif appliance.phase == LEFT:
            if not (appliance.welcome or blind):
                self._end(appliance, reasons.FOR_A_CHECK if learner.lessons else reasons.NO_ROOM)
        elif appliance.age_s < appliance.until_s or self._may_have_just_started(appliance):
            return
        elif appliance.welcome or blind:
            if appliance is not self._starter.appliance:
                appliance.move(HAS_ROOM, 0)
        elif appliance.phase < RUN:
            self._end(appliance, reasons.NO_CALL)
        else:
            stopped = appliance.cabinet.looks_stopped()
            self._end(appliance, reasons.SATISFIED if stopped else reasons.WINDOW_OVER)

    def _may_have_just_started(self, appliance: Appliance) -> bool:
        lead_s = appliance.learner.response.last_lead_s()
        young = bool(appliance.age_s - lead_s <= appliance.make.min_run_s)
        return appliance.phase == WATCH and lead_s > 0 and young

    def _end(self, appliance: Appliance, reason: str) -> None:
        if self._starter.may_end(appliance):
            self._starter.end(appliance, reason)

    def _has_room(self, appliance: Appliance) -> bool:
        profile = appliance.profile
        searching = self._loads.unswitched.is_searching()
        if not self._by_reserve or appliance.protector.stalls or searching:
            return False
        needs_w = profile.planned_w() * self._room
        lull_w = spare_w(self._outlook.lull, profile.start_ticks)
        return lull_w > (needs_w if appliance.welcome else _ROOM_AGAIN * needs_w)

    def _is_uncovered(self, appliance: Appliance) -> bool:
        if appliance.phase == BOOKED and appliance.booked_in_s() <= _APART_S:
            in_need = appliance.urgent
        elif appliance.phase == WATCH:
            in_need = self._must_be_watched(appliance) or self._may_have_just_started(appliance)
        elif appliance.phase == LEFT and not appliance.learner.is_left_alone():
            in_need = False
        else:
            return False
        profile, share = appliance.profile, _GIVE_UP_IN_NEED if in_need else _GIVE_UP
        least_w = max(share * profile.start_w, profile.failed_w)
        return spare_w(self._outlook.now, profile.start_ticks) < least_w

    def _must_be_watched(self, appliance: Appliance) -> bool:
        learner, calls = appliance.learner, appliance.cabinet.must_be_calling()
        return calls or learner.response.drew or learner.cycle.overdue() or appliance.urgent

    def watch_s(self, appliance: Appliance) -> int:
        """For how long its relay is left closed if it does not answer. Zero for a short trial."""
        learner = appliance.learner
        if (self.ample and appliance.welcome) or not learner.in_doubt() or learner.response.pause_s:
            return 0
        # Most answer at once when they call, and in a watch their starts would come unplanned.
        rested = 100 * learner.cycle.rested_s > _RESTED_PERCENT * appliance.profile.rest_s
        worthwhile = (rested and self._by_reserve) or appliance.profile.answer == DELAYED
        if not (worthwhile or self._must_be_watched(appliance) or self._has_room(appliance)):
            return 0
        watches = 0
        for other in self._loads.appliances:
            watches += other.phase == WATCH
        if watches >= self._most_watches and not learner.response.drew:
            return 0
        return learner.response.watch_s(self._longest_delay_s)

    def clashes(self, appliance: Appliance) -> bool:
        """Whether its start, if its relay closed now, could fall together with another's."""
        if self._watch_is_young and appliance.learner.in_doubt():
            return True  # guards of one make have one delay
        if appliance.profile.answer != DELAYED:
            return False
        delay_s, apart_s = appliance.profile.delay_s, appliance.profile.delay_scatter_s() + _APART_S
        first_s, last_s = delay_s - apart_s, delay_s + apart_s
        for other in self._loads.appliances:
            if other.phase == BOOKED and (
                other.booked_in_s() <= last_s and other.until_s - other.age_s >= first_s
            ):
                return True
        return False

    def plan(self) -> None:
        lull_w = spare_w(self._outlook.lull, _USUAL_START_TICKS)
        self.ample = lull_w > (_AMPLE_W if self.ample else _ROOM_AGAIN * _AMPLE_W)
        self.start_due = self.reserve_kept = self._watch_is_young = short = False
        for appliance in self._loads.appliances:
            phase, margin = appliance.phase, _KEPT_MARGIN
            if phase == WATCH and _YOUNG_PARTS * appliance.age_s < self._longest_delay_s:
                self._watch_is_young = True
            if phase == BOOKED:
                in_s = appliance.booked_in_s()
                self.start_due = self.start_due or (
                    in_s <= _APART_S and appliance.age_s <= appliance.until_s
                )
            elif phase == DEFROST and appliance.learner.defrost.may_end_soon():
                in_s = _CLEARED_FROM_S
            elif phase == LEFT and appliance.alarm == reasons.UNEXPLAINED:
                in_s, margin = _KEPT_FROM_S, 1.0  # always due, so no margin is kept
            else:
                continue
            profile = appliance.profile
            now_w = int(spare_w(self._outlook.now, profile.start_ticks))
            appliance.note_reserve(now_w)
            cover = now_w / profile.planned_w()
            if in_s <= _KEPT_FROM_S and cover < margin:
                self.reserve_kept = True
                short = short or (in_s <= _CLEARED_FROM_S and cover < _CLEARED_MARGIN)
        unswitched = self._loads.unswitched
        if unswitched.may_start() and not self.reserve_kept:
            now_w = int(spare_w(self._outlook.now, unswitched.start_ticks))
            self.reserve_kept = now_w < _CLEARED_MARGIN * unswitched.start_w
        self._pause_s = max(self._pause_s - 1, 0)
        if short and self._by_reserve and not (self._pause_s or self._starter.upset):
            running = self._loads.weakest_appliance()
            if (
                running
                and running.phase == RUN
                and running.has_run_enough()
                and running.importance() == DEFERRABLE
            ):
                self._starter.end(running, reasons.FOR_A_START)
                self._pause_s = _CLEAR_EVERY_S
