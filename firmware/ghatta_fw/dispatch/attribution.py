"""Finds whose inrush or heater it was, when no relay has just closed."""

from ..learning.inrush import InrushWatch
from ..learning.profile import DELAYED
from ..learning.steps import StepMeter
from ..protection.stray import StrayStarts
from .appliance import BOOKED, DEFROST, LEFT, RUN, WATCH, Appliance
from .loads import Loads

_HEATER_OFF_W = -130  # a start that leaves the load this much lower has ended a defrost
_SHORTEST_DEFROST_S = 300
_TOLD_AFTER_S = 1  # an inrush is reported a second after its end


class Attribution:
    def __init__(self, loads: Loads, meter: StepMeter, stray: StrayStarts) -> None:
        self._appliances = loads.appliances
        self._meter = meter
        self._stray = stray

    def owner(self, watch: InrushWatch, trusted: bool) -> "Appliance | None":
        """None if it cannot be told, or need not be."""
        watts, ticks = watch.watts, watch.start_ticks
        ago_s = _TOLD_AFTER_S + (ticks + 25) // 50
        heater_off = watch.after_w < _HEATER_OFF_W
        fitting = []
        for appliance in self._appliances:
            if not appliance.closed:
                continue
            profile = appliance.profile
            fits = profile.starts > 0 and profile.fits(watts, ticks)
            if appliance.phase == DEFROST and (heater_off or (fits and watch.after_w < 0)):
                if fits or profile.starts < 2:
                    appliance.learner.note_defrost_end()
                    return appliance
            elif appliance.phase == BOOKED and appliance.booked_in_s() <= -ago_s:
                if appliance.learner.resembles(watts, ticks):
                    appliance.learner.note_answer(DELAYED, appliance.age_s - ago_s)
                    return appliance
            elif fits and appliance.phase >= RUN:
                fitting.append(appliance)
        if heater_off and self._ended_unseen_defrost(fitting, watch.after_w):
            return None
        return self._offer_to_watches(watch, ago_s, trusted and not fitting)

    def _fits_one_left(self, watts: int, ticks: int) -> bool:
        for appliance in self._appliances:
            profile = appliance.profile
            if appliance.phase == LEFT and profile.starts and profile.fits(watts, ticks):
                return True
        return False

    def _ended_unseen_defrost(self, fitting: list[Appliance], after_w: int) -> bool:
        known = [each for each in fitting if each.profile.defrost_w] or fitting
        if len(known) != 1:
            return False
        appliance = known[0]
        rise_w = appliance.profile.running_w // 5 - after_w
        heated_s = self._meter.age_of_rise_s(rise_w, _SHORTEST_DEFROST_S, appliance.started_s)
        # Somebody's switch can mimic the end, but hardly the beginning too.
        if heated_s or appliance.profile.defrost_w:
            watts = 6 * appliance.profile.running_w // 5 - after_w
            appliance.learner.defrost.begin(watts, heated_s, heated_s > 0)
            appliance.learner.note_defrost_end()
        appliance.started_s = 0
        if appliance.phase == RUN:
            appliance.note_start()
        return True

    def _offer_to_watches(self, watch: InrushWatch, ago_s: int, stray: bool) -> "Appliance | None":
        watts = watch.watts
        watched = [each for each in self._appliances if each.phase == WATCH]
        matching = [e for e in watched if e.learner.enquiry.matches(e.age_s - ago_s, watts)]
        if len(matching) == 1:
            matching[0].learner.note_answer(DELAYED, max(matching[0].age_s - ago_s, 1))
            return matching[0]
        strange = not self._fits_one_left(watts, watch.start_ticks)
        for appliance in watched:
            appliance.learner.enquiry.note_inrush(appliance.age_s - ago_s, watts, strange)
        if stray and not watched and watts > 2.0 * watch.threshold_w:
            self._stray.note(watts)
        return None

    def note_rise(self, rise_w: int) -> None:
        """A lasting rise of the load may be the heater of a cabinet whose defrost is due."""
        for appliance in self._appliances:
            defrost = appliance.learner.defrost
            if appliance.phase == RUN and defrost.may_begin_with(rise_w):
                defrost.begin(rise_w + appliance.profile.running_w, 0, True)
                appliance.note_heater()
                return
