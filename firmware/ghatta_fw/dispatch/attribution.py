"""Finds whose inrush or heater it was, when no relay has just closed."""

from ..board import TICKS_PER_S
from ..learning.inrush import InrushWatch
from ..learning.profile import DELAYED
from ..learning.response import LIKELY, POSSIBLE, UNLIKELY
from ..learning.steps import StepMeter
from ..loads.appliance import Appliance
from ..loads.order import Loads
from ..loads.phases import DEFROST, LEFT, RUN, WATCH
from .stray import StrayStarts

_HEATER_OFF_W = -130  # a start that leaves the load this much lower has ended a defrost
_SHORTEST_DEFROST_S = 300
_LEAST_STRAY_W = 700  # a household's switch, on and off again, can pass for a lighter start
_RUNS_ON = 0.25  # of its inrush; no compressor runs on more
_REPEATS = 2
_TOLD_AFTER_S = 1  # an inrush is reported a second after its end


class Attribution:
    def __init__(self, loads: Loads, meter: StepMeter, stray: StrayStarts) -> None:
        self._appliances = loads.appliances
        self._loads, self._unswitched = loads, loads.unswitched
        self._meter = meter
        self._stray = stray

    def owner(self, watch: InrushWatch, trusted: bool) -> "Appliance | None":
        """None if it cannot be told, or need not be."""
        watts, ticks = watch.watts, watch.start_ticks
        ago_s = _TOLD_AFTER_S + (ticks + TICKS_PER_S // 2) // TICKS_PER_S
        heater_off = watch.after_w < _HEATER_OFF_W
        fitting = []
        for appliance in self._appliances:
            if not appliance.closed or appliance.switch.runs:
                continue
            profile, learner = appliance.profile, appliance.learner
            # What the heater gave up is part of the start.
            own_w = watts + profile.running_w - watch.after_w if heater_off else watts
            fits = profile.starts > 0 and profile.fits(own_w, ticks)
            if appliance.phase == DEFROST and _ends_defrost(appliance, watch):
                learner.note_defrost_end()
                return appliance
            if appliance.phase < RUN and appliance.delay_was_over(ago_s):
                if learner.resembles(watts, ticks):
                    learner.note_answer(DELAYED, appliance.age_s - ago_s)
                    return appliance
            elif fits and appliance.phase >= RUN:
                fitting.append(appliance)
        if heater_off:
            self._end_unseen_defrost(fitting, watch.after_w)
        # An overload that a converter limits rises and falls too, but stays high.
        stray = trusted and abs(watch.after_w) < _RUNS_ON * watts
        owner = self._offer_to_watches(watch, ago_s)
        clear = watts > max(2.0 * watch.onset_threshold_w, _LEAST_STRAY_W) and not heater_off
        if owner is None and clear and stray and self._loads.are_all_heard():
            self._note_unclaimed(watts, ticks)
        return owner

    def _note_unclaimed(self, watts: int, ticks: int) -> None:
        counts = self._unswitched.note_unclaimed()
        if any(each.phase == WATCH and each.could_have_started(False) for each in self._appliances):
            return
        # A compressor seldom stops and starts again in one run, but no relay is accused on that.
        if counts and self._is_too_heavy(watts, ticks, False):
            self._unswitched.note_start(watts, ticks)
        if self._is_too_heavy(watts, ticks, True):
            self._stray.note(watts)

    def note_cut(self, ago_s: int, watts: int) -> None:
        """An inrush is being cut before it could be measured. Its time still hints at a delay."""
        for appliance in self._appliances:
            if appliance.phase == WATCH:
                learner, age_s = appliance.learner, max(appliance.age_s - ago_s, 1)
                if learner.response.matches(age_s, watts):
                    learner.note_answer(DELAYED, age_s)
                    learner.note_failure(watts)
                else:
                    learner.note_lead(age_s, watts, LIKELY)

    def _is_too_heavy(self, watts: int, ticks: int, even_in_a_run: bool) -> bool:
        """Whether the inrush is too heavy for every appliance that could have started."""
        for appliance in self._appliances:
            profile = appliance.profile
            if appliance.could_have_started(even_in_a_run):
                start_w = profile.start_w
                if not profile.starts or (
                    2 * watts < 3 * start_w and watts * ticks < 2 * start_w * profile.start_ticks
                ):
                    return False
        return True

    def _fits_one_left(self, watts: int, ticks: int) -> bool:
        for appliance in self._appliances:
            profile = appliance.profile
            if appliance.phase == LEFT and profile.starts and profile.fits(watts, ticks):
                return True
        return False

    def _end_unseen_defrost(self, fitting: list[Appliance], after_w: int) -> None:
        known = [each for each in fitting if each.profile.defrost_w] or fitting
        if len(known) != 1:
            return
        appliance = known[0]
        defrost, running_w = appliance.learner.defrost, appliance.profile.running_w
        rise_w = running_w // 5 - after_w  # it takes more in its first minute
        heated_s = self._meter.age_of_rise_s(rise_w, _SHORTEST_DEFROST_S, appliance.started_s)
        # A household's switch can look like a heater's end, so its beginning must fit too.
        if defrost.is_usual(rise_w + running_w) and (heated_s or appliance.profile.defrost_w):
            appliance.learner.note_heating(rise_w + running_w, heated_s, heated_s > 0)
            appliance.learner.note_defrost_end()
            if appliance.phase == RUN:
                appliance.note_start()

    def _offer_to_watches(self, watch: InrushWatch, ago_s: int) -> "Appliance | None":
        watts = watch.watts
        watched = [each for each in self._appliances if each.phase == WATCH and each.may_start()]
        matching = [e for e in watched if e.learner.response.matches(e.age_s - ago_s, watts)]
        if len(matching) > 1:  # others have been watched in step with it, but not every time
            matching = [each for each in matching if each.learner.response.repeats >= _REPEATS]
        if len(matching) == 1:
            appliance = matching[0]
            if appliance.learner.note_sign(DELAYED, max(appliance.age_s - ago_s, 1)):
                return appliance
        suspicion = UNLIKELY
        if not self._fits_one_left(watts, watch.start_ticks):
            suspicion = LIKELY if len(watched) == 1 else POSSIBLE
        for appliance in watched:
            appliance.learner.note_lead(appliance.age_s - ago_s, watts, suspicion)
        return None

    def note_rise(self, rise_w: int) -> None:
        """A lasting rise of the load may be the heater of a cabinet whose defrost is due."""
        for appliance in self._appliances:
            learner = appliance.learner
            if appliance.phase == RUN and learner.defrost.may_begin_with(rise_w):
                learner.note_heating(rise_w + appliance.profile.running_w, 0, True)
                appliance.note_heater()
                return


def _ends_defrost(appliance: Appliance, watch: InrushWatch) -> bool:
    profile, heater_w = appliance.profile, appliance.learner.defrost.watts
    fell = 3 * watch.after_w < profile.running_w - heater_w
    return fell and (profile.starts < 2 or profile.fits_power(watch.watts + heater_w))
