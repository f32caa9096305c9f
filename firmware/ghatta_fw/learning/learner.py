"""Draws conclusions about one appliance from what its relay and the load have shown."""

from .. import reasons
from ..make import Make
from ..journal import Journal
from .cycle import Cycle
from .defrost import Defrost
from .response import Enquiry
from .profile import DELAYED, MOST, ODD, SOFT, SWITCHED_W, UNKNOWN, Profile, blend

FIRST_LESSONS = 3
_KNOWN_STARTS, _SURE_STARTS = 2, 4
_STANDBY_W = 20
_WHOLE_CHECK_EVERY = 3
_SILENT_S = 7200
_NEWS = (
    "",
    reasons.ANSWERS_AT_ONCE,
    reasons.ANSWERS_LATE,
    reasons.HAS_NO_INRUSH,
    reasons.UNEXPLAINED,
)


class Learner:
    """While it has `lessons`, its relay is switched for each cycle even with room to spare."""

    def __init__(self, index: int, make: Make, journal: Journal) -> None:
        self.profile = profile = Profile(make)
        self.cycle = Cycle(profile)
        self.enquiry = Enquiry()
        self.defrost = Defrost(profile)
        self.lessons = 0 if profile.answer == SOFT else FIRST_LESSONS
        self.silent = False
        self.open_s = 0  # for how long its relay was open before it last closed
        self._index = index
        self._make = make
        self._journal = journal
        self._misfit_w = self._checks = 0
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
        if answer == UNKNOWN or self.silent or self.enquiry.drew:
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
        self.cycle.lose_track(running is not False)
        if self.is_left_alone():
            self.enquiry.drew = bool(running)
        elif running is False and self.lessons == 1 and self._checks:
            self.lessons = 0

    def wants_power(self) -> bool:
        """Whether closing its relay may start it, or teach something."""
        enquiry = self.enquiry
        watch_due = enquiry.drew or (enquiry.fruitless > 0 and not enquiry.pause_s)
        if self.defrost.paused or (watch_due and self.in_doubt()):
            return True
        return self.cycle.due(self.profile.delay_s)

    def count_second(self, running: bool, heating: bool, left: bool, age_s: int) -> None:
        if left:
            if age_s % 100 == 0:
                self.defrost.count_compressor(self.profile.duty() // 10)
            return
        self.cycle.count(running)
        if running:
            self.defrost.count_compressor(1)
        elif heating:
            self.defrost.heated_s += 1
        elif self.enquiry.pause_s:
            self.enquiry.pause_s -= 1

    def read_opening(self, fall_w: "int | None", noise_w: int, heating: bool) -> "bool | None":
        """Whether it drew power until its relay opened. None if that cannot be told."""
        profile, defrost = self.profile, self.defrost
        defrost.paused = heating if fall_w is None else defrost.is_heater(fall_w)
        if fall_w is None or fall_w < -profile.running_w // 2 - 2 * noise_w:
            return None  # somebody switched something on
        if defrost.paused:
            return True
        # If in doubt take it for running: its relay is then closed again sooner.
        if fall_w <= (profile.running_w // 3 if profile.starts else _STANDBY_W + noise_w):
            return False
        profile.take_running(fall_w)
        return True

    def study(self, lessons: int) -> None:
        self.lessons, self._checks = max(self.lessons, lessons), 0
        if self.is_left_alone():
            self.enquiry.pause_s = 0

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
        return abs(delay_s - self.profile.delay_s) > self.profile.delay_s // 10 + 3

    def note_answer(self, answer: int, delay_s: int = 0) -> None:
        profile = self.profile
        if answer == profile.answer and not self._is_far(delay_s):
            delay_s = delay_s and blend(profile.delay_s, delay_s, min(profile.starts, 3))
        elif profile.answer != UNKNOWN:
            self._begin_anew()
        if answer != profile.answer:
            self._journal.add("learn", self._index, _NEWS[answer])
            self.lessons = FIRST_LESSONS
        if answer >= SOFT:
            self.lessons = 0
        profile.answer, profile.delay_s = answer, delay_s
        self.silent = self._contradicted = False
        self.enquiry.reset()

    def resembles(self, watts: int, ticks: int) -> bool:
        """Whether this inrush is like its own, or like that of what may have replaced it."""
        profile = self.profile
        return (
            profile.starts < _KNOWN_STARTS
            or profile.fits(watts, ticks)
            or 3 * abs(watts - self._misfit_w) < self._misfit_w
        )

    def note_inrush(self, watts: int, ticks: int, after_w: int) -> None:
        """One that is taken for its own, and was measured well."""
        profile = self.profile
        if profile.starts and not profile.fits(watts, ticks):
            self.study(2)
            # One misfit may be two starts at once: keep the profile, but plan for more.
            if 3 * abs(watts - self._misfit_w) >= self._misfit_w:
                self._misfit_w = watts
                if watts * ticks > profile.start_w * profile.start_ticks:
                    profile.failed_w = max(profile.failed_w, min(watts, MOST))
                return
            answer, delay_s = profile.answer, profile.delay_s
            self._begin_anew()
            profile.answer, profile.delay_s = answer, delay_s
        elif self._misfit_w:
            profile.failed_w = 0 if profile.failed_w == self._misfit_w else profile.failed_w
        self._misfit_w = 0
        if not profile.starts and 0 < after_w < profile.running_w:
            profile.take_running(after_w)
        profile.take_start(watts, ticks)

    def note_watch(
        self, drew: "bool | None", fall_w: int, noise_w: int, whole: bool, surely_calls: bool
    ) -> None:
        """Its relay has opened after a watch in which no start was found to be its own."""
        enquiry = self.enquiry
        answer = enquiry.end_watch(
            drew, fall_w, noise_w, whole, self.profile.starts >= _SURE_STARTS
        )
        if answer:
            self.note_answer(answer)
        elif whole and drew is False:
            overdue = self.cycle.rested_s > max(_SILENT_S, 3 * self.profile.rest_s)
            if surely_calls:
                enquiry.pause_s = 0  # an inverter would draw its most already
            if (
                self.silent
                or (surely_calls and enquiry.fruitless >= 2)
                or (overdue and enquiry.draws_nothing())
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
