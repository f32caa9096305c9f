"""Draws conclusions about one appliance. Its `note_` methods take the events, and nothing outside
this package writes what is learnt.
"""

from .. import reasons
from ..journal import Journal
from ..make import Make
from .cycle import Cycle
from .defrost import Defrost
from .profile import (
    DELAYED,
    ODD,
    ONE_LOAD,
    PER_MILLE,
    SOFT,
    SWITCHED_W,
    UNKNOWN,
    Profile,
    blend,
    is_near,
)
from .response import ResponseFinder

FIRST_LESSONS = 3
_KNOWN_STARTS, _SURE_STARTS = 2, 4
_STANDBY_W = 20
_WHOLE_CHECK_EVERY = 3
_SILENT_S = 7200
_ROUND_S = (
    300  # in each, a failed start fades: by half in two hours, since another may have caused it
)
_NEWS = (
    "",
    reasons.ANSWERS_AT_ONCE,
    reasons.ANSWERS_LATE,
    reasons.HAS_NO_INRUSH,
    reasons.UNEXPLAINED,
)
_SURE_DELAY = 3  # starts; after so many, a delay is followed no more slowly
_FAR_PARTS, _FAR_S = 10, 3  # a delay that is off by more than both together is another guard's
_SILENT_RESTS = 3  # a sound thermostat calls within so many of its usual rests


class Learner:
    """While it has `lessons`, its relay is switched for each cycle even with room to spare."""

    def __init__(self, index: int, make: Make, journal: Journal) -> None:
        self.profile = profile = Profile(make)
        self.cycle = Cycle(profile)
        self.response = ResponseFinder()
        self.defrost = Defrost(profile)
        self.lessons = 0 if profile.answer == SOFT else FIRST_LESSONS
        self.silent = False
        self._open_s = 0  # for how long its relay was open before it last closed
        self._index = index
        self._make = make
        self._journal = journal
        self._misfit_w = self._checks = self._seconds = 0
        self._contradicted = False

    def recall(self, row: "tuple[int, ...] | list[int]") -> None:
        """Take up what was learnt before a restart."""
        profile = self.profile
        profile.recall(row)
        self.lessons = 0 if self.is_left_alone() else max(FIRST_LESSONS - profile.cycles, 0)

    def is_left_alone(self) -> bool:
        """Whether switching it can do no good, so that it gets its power whatever the reserve."""
        return self.profile.answer >= SOFT or self.silent

    def in_doubt(self) -> bool:
        """About how it answers its relay."""
        answer = self.profile.answer
        if answer >= SOFT:
            return self.lessons > 0
        if answer == UNKNOWN or self.silent or self.response.drew:
            return True
        unsure = answer == DELAYED or self.profile.start_w < SWITCHED_W
        if unsure and self.profile.starts < _SURE_STARTS:
            return self.cycle.was_asked()  # it may have been another's inrush, or somebody's switch
        return self.cycle.late()

    def check(self) -> None:
        """Relearns a cycle of one whose relay has long been closed; every third time, two."""
        checks = (self._checks + 1) % _WHOLE_CHECK_EVERY
        self.study(1 if checks else 2)
        self._checks = checks

    def note_check(self, running: "bool | None") -> None:
        """Its relay was left closed, and has opened. Found at rest, it has passed a brief check."""
        if self.defrost.paused:
            self.cycle.lose_track(True)
            self.cycle.note_running()
            return
        self.cycle.lose_track(running is not False)
        if self.is_left_alone():
            self.response.note_draw(bool(running))
        elif running is False and self.lessons == 1 and self._checks:
            self.lessons = 0

    def wants_power(self) -> bool:
        """Whether closing its relay may start it, or teach something."""
        response = self.response
        watch_due = response.drew or (response.fruitless > 0 and not response.pause_s)
        if self.defrost.paused or (watch_due and self.in_doubt()):
            return True
        return self.cycle.due(self.profile.delay_s)

    def count_second(self, running: bool, heating: bool, left: bool) -> None:
        self._seconds = (self._seconds + 1) % _ROUND_S
        if not self._seconds:
            self.profile.fade_failure()
        if left:
            if not self._seconds:
                self.defrost.count_compressor(_ROUND_S * self.profile.duty() // PER_MILLE)
            return
        self.cycle.count(running)
        if running:
            self.defrost.count_compressor(1)
        elif heating:
            self.defrost.count_heater()
        else:
            self.response.count_pause()

    def note_closing(self, open_s: int) -> None:
        self._open_s = open_s

    def note_no_call(self) -> None:
        """Its relay was closed, and it did not start."""
        self.cycle.note_no_call(self._open_s)

    def note_start(self, watched: bool) -> None:
        """If it was `watched`, its thermostat called just now."""
        self.cycle.note_start(watched)
        self.defrost.note_opening(False)

    def note_running(self) -> None:
        self.cycle.note_running()

    def doubt_stop(self, doubtful: bool) -> bool:
        self.cycle.doubted = doubtful and not self.cycle.doubted
        return self.cycle.doubted

    def note_failure(self, spare_w: int) -> None:
        """Its start was too much for this reserve."""
        self.profile.note_failure(spare_w)

    def note_lead(self, age_s: int, watts: int, suspicion: int) -> None:
        """An inrush has come in its watch, and may be its own."""
        self.response.note_inrush(age_s, watts, suspicion)

    def note_unbooked_draw(self) -> None:
        """It was found running, though no start came at the booked time."""
        self.response.note_draw(True)

    def note_heating(self, watts: int, heated_s: int, timed: bool) -> None:
        """Its heater seems to be on. If `timed`, it has been for `heated_s`."""
        self.defrost.begin(watts, heated_s, timed)

    def note_opening(self, fall_w: "int | None", noise_w: int, heating: bool) -> "bool | None":
        """Whether it drew power until its relay opened. None if that cannot be told."""
        profile, defrost = self.profile, self.defrost
        defrost.note_opening(heating if fall_w is None else defrost.is_heater(fall_w))
        if fall_w is None or fall_w < -profile.running_w // 2 - 2 * noise_w:
            return None  # somebody switched something on
        if defrost.paused:
            return True
        # If in doubt take it for running: its relay is then closed again sooner.
        if not (
            profile.is_running_step(fall_w) if profile.starts else fall_w > _STANDBY_W + noise_w
        ):
            return False
        profile.take_running(fall_w)
        return True

    def study(self, lessons: int) -> None:
        self.lessons, self._checks = max(self.lessons, lessons), 0
        if self.is_left_alone():
            self.response.end_pause()

    def note_sign(self, answer: int, delay_s: int = 0) -> bool:
        """An inrush suggests this answer. Returns whether to count it as this appliance's.

        It may be another's, so a known answer changes only after two such inrushes in a row.
        """
        profile = self.profile
        as_known = answer == profile.answer and not self._is_far(delay_s)
        # A delay was seen twice before it got here, which outweighs a single start.
        unknown = profile.answer == UNKNOWN or (delay_s and profile.starts < _KNOWN_STARTS)
        if not (as_known or unknown or self._contradicted):
            self._contradicted = True
            self.study(1)
            return False
        self.note_answer(answer, delay_s)
        return True

    def _is_far(self, delay_s: int) -> bool:
        return abs(delay_s - self.profile.delay_s) > self.profile.delay_s // _FAR_PARTS + _FAR_S

    def note_answer(self, answer: int, delay_s: int = 0) -> None:
        profile = self.profile
        if answer == profile.answer and not self._is_far(delay_s):
            delay_s = delay_s and blend(profile.delay_s, delay_s, min(profile.starts, _SURE_DELAY))
        elif profile.answer != UNKNOWN:
            self._begin_anew()
        if answer != profile.answer:
            self._journal.add("learn", self._index, _NEWS[answer])
            self.lessons = FIRST_LESSONS
        if answer >= SOFT:
            self.lessons = 0
        profile.take_answer(answer, delay_s)
        self.silent = self._contradicted = False
        self.response.reset()

    def resembles(self, watts: int, ticks: int) -> bool:
        """Whether this inrush is like its own, or like that of what may have replaced it."""
        profile = self.profile
        return (
            profile.starts < _KNOWN_STARTS
            or profile.fits(watts, ticks)
            or is_near(watts, self._misfit_w, ONE_LOAD)
        )

    def note_inrush(self, watts: int, ticks: int, after_w: int) -> None:
        """One that is taken for its own, and was measured well."""
        profile = self.profile
        if profile.starts and not profile.fits(watts, ticks):
            self.study(2)
            # One misfit may be two starts at once: keep the profile, but plan for more.
            if not is_near(watts, self._misfit_w, ONE_LOAD):
                self._misfit_w = watts
                if watts * ticks > profile.start_w * profile.start_ticks:
                    profile.plan_for(watts)
                return
            answer, delay_s = profile.answer, profile.delay_s
            self._begin_anew()
            profile.take_answer(answer, delay_s)
        self._misfit_w = 0
        if not profile.starts and 0 < after_w < profile.running_w:
            profile.take_running(after_w)
        profile.take_start(watts, ticks)

    def note_watch(
        self, drew: "bool | None", fall_w: int, noise_w: int, whole: bool, surely_calls: bool
    ) -> None:
        """Its relay has opened after a watch in which no start was found to be its own."""
        response = self.response
        answer = response.end_watch(
            drew, fall_w, noise_w, whole, self.profile.starts >= _SURE_STARTS
        )
        if answer:
            self.note_answer(answer)
        elif whole and drew is False:
            overdue = self.cycle.rested_s > max(_SILENT_S, _SILENT_RESTS * self.profile.rest_s)
            if surely_calls:
                response.end_pause()  # an inverter would draw its most already
            if (
                self.silent
                or (surely_calls and response.fruitless >= 2)
                or (overdue and response.draws_nothing())
            ):
                self.silent, self.lessons = True, 0

    def note_stopped(self, seen: bool) -> None:
        surprise = self.cycle.note_stopped(seen)
        if self.lessons and seen and not surprise:
            self.lessons -= 1

    def note_heater(self) -> None:
        if not self.profile.defrosts:
            self._journal.add("learn", self._index, reasons.HAS_HEATER)
        self.defrost.confirm()

    def note_defrost_end(self) -> None:
        self.note_heater()
        self.defrost.end()

    def trouble(self) -> str:
        """The reason for an alarm, if it has one."""
        if self.silent:
            return reasons.COMPRESSOR_SILENT
        if self.profile.answer == ODD:
            return reasons.UNEXPLAINED
        if self.cycle.never_stops():
            return reasons.NEVER_STOPS
        return reasons.RUNS_LONGER if self.cycle.runs_longer() else ""

    def _begin_anew(self) -> None:
        if self.profile.starts >= _SURE_STARTS:
            self._journal.add("learn", self._index, reasons.REPLACED)
        self.profile.forget(self._make)
        self.cycle, self.defrost = Cycle(self.profile), Defrost(self.profile)
        self.lessons, self._misfit_w = FIRST_LESSONS, 0
