"""Lets the most urgent compressor start once the reserve covers it."""

from .. import reasons
from ..board import TICK_S
from ..learning.profile import SOFT
from ..loads.appliance import DEFERRABLE, Appliance
from ..loads.order import Loads
from ..plants.parts import Parts
from ..settings import Settings
from .closed_relays import ClosedRelays
from .outlook import Outlook, spare_w
from .shedder import Shedder
from .starter import Starter

_NOTE_AFTER_S = 10
_NOTE_EVERY_S = 30
_DISPLACE_AFTER_S = 30
_PAUSE_OTHERS_AFTER_S = 120
_DISPLACE_EVERY_S = 15
_GIVE_UP_S = 600
_PASSED_OVER_S = 900
_KEPT_AT_MOST_S = 300
# What has been measured of fridges: times the running power, and watts.
_LIGHTEST, _HEAVIEST, _HEAVIEST_W = 3, 25, 3000
_BEYOND_ANY_GUESS = 30  # a start that is stated as more than this is believed
_FEW_STARTS_DOUBT = 0.2
_GOOD_GUST = 0.93
_NO_MARGIN_AFTER_S = 90
_ON_TRUST_AFTER_S = 1200
_NEARLY = 0.9  # of the reserve that it needs; the next gust brings the rest


class Sequencer:
    """The head of the queue blocks the others, unless it could not start even without them."""

    def __init__(
        self,
        settings: Settings,
        parts: Parts,
        loads: Loads,
        starter: Starter,
        closed_relays: ClosedRelays,
        shedder: Shedder,
        outlook: Outlook,
    ) -> None:
        self._with_margin: float = 1.0 + settings["margin"]
        self._loads = loads
        self._starter = starter
        self._closed_relays = closed_relays
        self._shedder = shedder
        self._observer, self._supply, self._reserve = parts.observer, parts.supply, parts.reserve
        self._outlook = outlook
        self._claimant: Appliance | None = None
        self._refused: Appliance | None = None
        self._claim_s = 0
        self._needs_w = [0] * len(loads.appliances)  # the reserve that each waits for

    def planned_ticks(self, appliance: Appliance) -> int:
        return int(self._with_margin * appliance.profile.start_ticks + 0.99)

    def assess(self, appliance: Appliance) -> None:
        """Sets the reserve that its start waits for. After a wait, the best gust will do."""
        profile, waited_s = appliance.profile, appliance.waited_s
        if profile.answer == SOFT and not appliance.learner.lessons:
            self._needs_w[appliance.index] = profile.running_w
            return
        best_w = _GOOD_GUST * spare_w(self._outlook.gust, self.planned_ticks(appliance))
        needs_w = self._safe_w(appliance, best_w)
        in_need = profile.starts or appliance.learner.cycle.rested_s > _ON_TRUST_AFTER_S
        if in_need and waited_s > _NO_MARGIN_AFTER_S:
            needs_w = min(needs_w, max(best_w, self._least_w(appliance, best_w)))
        failed_w = 0 if appliance.may_dim_bus() else profile.failed_w
        self._needs_w[appliance.index] = int(max(needs_w, self._with_margin * failed_w))

    def _safe_w(self, appliance: Appliance, best_w: float) -> float:
        """An inrush that is unmeasured may be as heavy as any, so it waits for a good gust."""
        profile = appliance.profile
        stated_w = profile.start_w * self._with_margin
        if profile.starts:
            return stated_w + profile.start_w * _FEW_STARTS_DOUBT / profile.starts
        heaviest_w = min(_HEAVIEST * profile.running_w, _HEAVIEST_W) * self._with_margin
        return max(stated_w, min(heaviest_w, best_w))

    def _least_w(self, appliance: Appliance, best_w: float) -> float:
        """The least reserve that it is tried on. Above `best_w`, loads are shed to reach it."""
        profile, worth_trying = appliance.profile, self._reserve.worth_trying
        start_w = profile.start_w
        if profile.starts:
            nearly = 2 * best_w > (1.0 + worth_trying) * start_w and not profile.failed_w
            if not nearly and self._frees_enough(appliance, appliance.priority, start_w):
                return start_w
        elif start_w <= _BEYOND_ANY_GUESS * appliance.make.running_w:
            start_w = min(_LIGHTEST * profile.running_w, start_w)
        return worth_trying * start_w

    def admit(self) -> None:
        """Call while the starter is idle."""
        closed_relays = self._closed_relays
        if closed_relays.start_due or self._shedder.wants_gap:
            return
        for appliance in self._loads.queue:
            if not appliance.ready:
                continue
            if self._loads.is_slight(appliance):
                self._starter.begin(appliance, reasons.CANNOT_HELP)
                return
            if appliance is not self._refused and self._is_near(appliance):
                # The outlook is up to a second old, and rough between its knots.
                fresh_w = self._reserve.spare_for(self.planned_ticks(appliance) * TICK_S)
                if fresh_w < self._needs_w[appliance.index]:
                    self._refused = None if appliance is self._claimant else appliance
                    return
                covered = fresh_w >= appliance.profile.start_w or appliance.profile.answer == SOFT
                reason = reasons.COVERED if covered else reasons.BEST_TO_BE_HAD
                self._starter.begin(
                    appliance, reason, int(fresh_w), closed_relays.watch_s(appliance)
                )
                return
            if appliance is self._claimant:
                return

    def _is_near(self, appliance: Appliance) -> bool:
        now_w = spare_w(self._outlook.now, self.planned_ticks(appliance))
        return (
            now_w >= _NEARLY * self._needs_w[appliance.index]
            and self._has_headroom(appliance)
            and not self._gives_way(appliance)
        )

    def _gives_way(self, appliance: Appliance) -> bool:
        """To a start that is booked, or may come at any time."""
        patient = not appliance.urgent and appliance.waited_s < _KEPT_AT_MOST_S
        return (patient and self._closed_relays.reserve_kept) or self._closed_relays.clashes(
            appliance
        )

    def _has_headroom(self, appliance: Appliance) -> bool:
        observer, supply, shedder = self._observer, self._supply, self._shedder
        after_w = observer.load_w + appliance.draw_w()
        if after_w > supply.admit_w:
            return False
        if shedder.held_priority <= appliance.importance():
            after_w += shedder.held_w
        return after_w <= supply.firm_w

    def plan(self) -> None:
        """Once a second: choose who holds the queue, and clear the way for a warming cabinet."""
        claimant = self._refused = None
        for appliance in self._loads.queue:
            if not appliance.passed_over_s:
                if self._observer.valid and self._can_be_helped(appliance):
                    claimant = appliance
                elif appliance.waited_s > _DISPLACE_AFTER_S:
                    appliance.passed_over_s = _DISPLACE_AFTER_S
                break
        self._claim_s = self._claim_s + 1 if claimant and claimant is self._claimant else 0
        self._claimant = claimant
        if claimant and self._claim_s >= _GIVE_UP_S:
            claimant.passed_over_s = _PASSED_OVER_S
        elif claimant and self._claim_s % _DISPLACE_EVERY_S == 0 and not self._starter.upset:
            # Until it has started once, a cabinet's warmth is only the model's guess.
            known = claimant.profile.starts or claimant.waited_s > _KEPT_AT_MOST_S
            if claimant.urgent and known and self._claim_s >= _DISPLACE_AFTER_S:
                briefly = self._lacks_only_reserve(claimant)
                self._shedder.make_room(claimant.priority, reasons.FOR_CABINET, briefly)
            elif self._claim_s >= _PAUSE_OTHERS_AFTER_S and self._lacks_only_reserve(claimant):
                self._shedder.make_room(DEFERRABLE - 1, reasons.FOR_A_START)
        self._explain_waits()

    def _lacks_only_reserve(self, appliance: Appliance) -> bool:
        """For one that is giving way, pausing others would only lengthen the queue."""
        return self._has_headroom(appliance) and not self._gives_way(appliance)

    def _can_be_helped(self, appliance: Appliance) -> bool:
        """Whether it could start and run with the other compressors and all lesser feeders off."""
        importance = appliance.importance()
        left_w = self._observer.mean_load_w - self._freed_w(importance)
        return (
            self._frees_enough(appliance, importance, self._needs_w[appliance.index])
            and left_w + appliance.draw_w() <= self._supply.firm_w
        )

    def _frees_enough(self, appliance: Appliance, importance: int, needs_w: float) -> bool:
        gust_w = spare_w(self._outlook.gust, self.planned_ticks(appliance))
        reserve = self._reserve
        helped_w = gust_w + reserve.spare_per_load * self._freed_w(importance)
        return min(helped_w, reserve.most_w) >= needs_w

    def _freed_w(self, importance: int) -> float:
        freed_w = self._loads.compressors_w()
        for feeder in self._loads.feeders:
            if feeder.closed and feeder.sheddable and feeder.importance() > importance:
                freed_w += feeder.share * self._shedder.village_w
        return freed_w

    def _explain_waits(self) -> None:
        behind_claimant = False
        for appliance in self._loads.queue:
            # While a start is under way its inrush would be taken for the reason.
            if appliance.waited_s % _NOTE_EVERY_S == _NOTE_AFTER_S and not self._starter.upset:
                now_w = spare_w(self._outlook.now, self.planned_ticks(appliance))
                if not self._observer.valid:
                    appliance.note_waiting(reasons.NO_ESTIMATE)
                elif behind_claimant:
                    appliance.note_waiting(reasons.YIELDING)
                elif self._needs_w[appliance.index] > now_w:
                    appliance.note_waiting(reasons.RESERVE_SHORT)
                elif not self._has_headroom(appliance):
                    appliance.note_waiting(reasons.NO_HEADROOM)
                elif self._closed_relays.start_due or self._gives_way(appliance):
                    appliance.note_waiting(reasons.RESERVE_KEPT)
            behind_claimant = behind_claimant or appliance is self._claimant
