"""One appliance's relay: its minimum times, and what a closed relay is waiting for.

The appliance keeps its own thermostat, so a closed relay can start a compressor at any time.
"""

from .. import reasons
from ..board import Inputs
from ..core.relays import Relays
from ..journal import Journal
from ..learning.learner import Learner
from ..learning.profile import ABOVE_FAILURE, DELAYED, SOFT
from ..learning.unswitched import Unswitched
from ..make import Make
from . import phases
from .cabinet import Cabinet
from .phases import BOOKED, DEFROST, LEFT, OPEN, RUN, TRIAL, WATCH, next_phase
from .protector import Protector
from .switch import Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..sensing.probe import Probe
    from .vaccines import VaccineWatch

DEFERRABLE = 10  # less important than any priority: the cabinet can wait on its own cold
UNCUT_S = 12  # a start is cut if its relay opens sooner than this
_URGENT_K, _CALM_K = 2.0, 1.2
_VACCINE_LEAD_K = 1.2  # vaccines are urgent this much sooner, and at the head of the queue
_VACCINE_RANK = 1000.0
_PRIORITY_K = 0.25  # one step of priority weighs as much as this in the queue...
_WAITING_K_S = 0.001  # ...and so does a long enough wait, so that nobody starves
_PROBE_LAG_S = 60
_COLDER_THAN_ANY_THERMOSTAT_K = 8.0
_PAUSED_SHARE = 0.4  # of the warming that a long run adds, for a delayed one that was paused
_PROVING_S = 70  # a load that lasts so long is a heater: a protector would end a stall
_STARVED_S = 600
_DIMMING_TRIES = 2
_LONG_S = 1_000_000  # timers stop here, and so never leave the small integers
_SUSPECT_WATCHES = 3  # in which it drew nothing
_HOUR_S, _WATCHED_STARTS = 3600, 4
_METER_NOISE_W = 5
_PROVEN_PERCENT = 40  # of its rest: a run that has just been proven cannot have come round again


def _new_probe(index: int, coldest_c: float, journal: Journal) -> "Probe":
    from ..sensing.probe import Probe  # here, so that a board's heap holds only what it needs

    return Probe(index, coldest_c, journal)


def _new_vaccine_watch(index: int, make: Make, journal: Journal) -> "VaccineWatch":
    from .vaccines import VaccineWatch

    return VaccineWatch(index, make, journal)


class Appliance:
    """The timers count visits, which come once a second."""

    def __init__(
        self,
        index: int,
        make: Make,
        probed: bool,
        switch: Switch,
        unswitched: Unswitched,
        relays: Relays,
        journal: Journal,
    ) -> None:
        self.make = make
        self.index = index
        self.priority = relays.priorities[index]
        self.switch = switch
        self.learner = Learner(index, make, journal)
        self.profile = self.learner.profile
        self.cabinet = Cabinet(make, self.profile)
        self.protector = Protector(make)
        self.closed = relays.closed[index] > 0
        self.phase = LEFT if self.closed else OPEN
        self.age_s = relays.age_s(index) - 1  # since the relay last moved
        self.until_s = 0  # the age at which its phase is over
        self.started_s = _LONG_S  # since its last start
        self.ready = False  # rested, and worth closing
        self.welcome = False  # its relay may be left closed
        self.urgent = False
        self.held = False  # by the host
        self._spare_w = 0  # the reserve that its start has, once its relay is closed
        self.rank = 0.0
        self.waited_s = 0
        self.waiting_reason = ""
        self.passed_over_s = 0  # while above zero it cannot hold the queue up
        self.alarm = ""
        self._cuts = 0  # of its starts, in a row
        coldest_c = make.set_point_c - make.half_band_k - _COLDER_THAN_ANY_THERMOSTAT_K
        self._probe = (
            _new_probe(index, coldest_c, journal) if probed and not switch.is_plug else None
        )
        self._unswitched = unswitched
        self._vaccines = _new_vaccine_watch(index, make, journal) if make.vaccine else None
        self._relays = relays
        self._journal = journal

    def importance(self) -> int:
        return self.priority if self.urgent or (self._vaccines and self.closed) else DEFERRABLE

    def may_dim_bus(self) -> bool:
        """Its start was cut and its food is warming, so a short brownout is the lesser harm."""
        return self.urgent and 0 < self._cuts <= _DIMMING_TRIES

    def has_run_enough(self) -> bool:
        if self.phase == TRIAL:
            return False  # it may be starting just now
        return bool(self.started_s > (self.make.min_run_s if self.phase == RUN else UNCUT_S))

    def draw_w(self) -> int:
        """What it will take once its relay is closed."""
        defrost = self.learner.defrost
        return defrost.watts if defrost.paused else self.profile.running_w

    def may_be_plugged_past(self) -> bool:
        """It has been given power again and again, and has drawn none."""
        return self.learner.silent or self.learner.response.fruitless >= _SUSPECT_WATCHES

    def could_have_started(self, even_in_a_run: bool) -> bool:
        """Whether an inrush that was seen just now can have come through its switch."""
        if self.profile.answer == SOFT or self.may_be_plugged_past() or self.switch.runs:
            return False
        if not self.closed:
            return self.age_s < self.switch.opens_within_s
        return even_in_a_run or self.phase != RUN

    def unplanned_starts_an_hour(self) -> int:
        """At the most, while it stays in its phase."""
        if self.phase not in (LEFT, WATCH) or not self.could_have_started(False):
            return 0
        if self.phase == WATCH or self.learner.lessons:
            return _WATCHED_STARTS
        return _HOUR_S // (self.profile.run_s + self.profile.rest_s) + 1

    def may_start(self) -> bool:
        """Whether it could be drawing an inrush just now."""
        if self.switch.runs:
            return False
        if self.phase == BOOKED:
            return self.booked_in_s() <= 0
        return self.closed and self.phase != RUN

    def booked_in_s(self) -> int:
        """Until the first moment at which its delay can be over."""
        return (
            self.profile.delay_s
            - self.profile.delay_scatter_s()
            - self.switch.timing_s
            - self.age_s
        )

    def delay_was_over(self, ago_s: int) -> bool:
        """Whether its known delay could have ended that long ago."""
        delay_s, within_s = (
            self.profile.delay_s,
            self.profile.delay_scatter_s() + self.switch.timing_s,
        )
        return delay_s > 0 and abs(self.age_s - ago_s - delay_s) <= within_s

    def visit(self, inputs: Inputs, may_extend: bool) -> None:
        cabinet, learner, phase = self.cabinet, self.learner, self.phase
        probe_c = self._probe.read_c(inputs) if self._probe else None
        relays = self._relays
        # A plug that is not heard comes on by itself.
        left = phase == LEFT or (relays.is_fed(self.index) and not relays.heard[self.index])
        cabinet.step(probe_c, phase == RUN, left, learner.cycle.is_behind())
        # One that seems warm but does not call must not take power from the village.
        urgency_k = 0.0 if learner.silent else cabinet.urgency_k()
        self.rank = urgency_k - _PRIORITY_K * self.priority + _WAITING_K_S * self.waited_s
        if self._vaccines:
            self._vaccines.check(cabinet, self.alarm)
            urgency_k += _VACCINE_LEAD_K
            self.rank += _VACCINE_RANK
        self.urgent = urgency_k > (_CALM_K if self.urgent else _URGENT_K) and not learner.silent
        if self.age_s < _LONG_S and not self.switch.is_closing():
            self.age_s += 1
        if self.started_s < _LONG_S:
            self.started_s += 1
        if self.passed_over_s:
            self.passed_over_s -= 1
        if self.protector.heat:
            self.protector.cool()
        learner.count_second(phase == RUN, phase == DEFROST, left)
        if phase == OPEN:
            self._rest()
        elif phase == RUN:
            self._follow_run(may_extend)
        self.switch.follow(self)
        self._update_alarm()

    def _rest(self) -> None:
        cabinet, learner = self.cabinet, self.learner
        least_off_s = self.protector.least_off_s() + learner.response.stagger_s(self.index)
        self.ready = (
            self._relays.age_s(self.index) > least_off_s
            and not self.held
            and self._relays.heard[self.index] > 0
            and self._relays.is_fed(self.index)
            and (
                self.welcome
                or learner.wants_power()
                or (cabinet.probed and cabinet.looks_warm())
                or self.urgent
            )
        )
        self.waited_s = min(self.waited_s + 1, _LONG_S) if self.ready else 0

    def _follow_run(self, may_extend: bool) -> None:
        cabinet = self.cabinet
        if cabinet.still_runs():
            self.learner.note_running()
            if may_extend:
                self.prolong_phase(_PROVEN_PERCENT * self.profile.rest_s // 100 - _PROBE_LAG_S)
        elif cabinet.looks_stopped() and self.has_run_enough():
            self.end_phase()

    def _update_alarm(self) -> None:
        alarm = reasons.COMPRESSOR_STALLS if self.protector.seized() else self.learner.trouble()
        if alarm == reasons.COMPRESSOR_SILENT:
            alarm = self._why_silent()
        if not alarm and self.urgent and self.waited_s >= _STARVED_S:
            alarm = reasons.CABINET_STARVED
        self.set_alarm(alarm)

    def _why_silent(self) -> str:
        """One that is plugged past its relay stays cold, and its starts still show on the bus."""
        if self.cabinet.probed:
            warm = self.cabinet.must_be_calling()
            return reasons.COMPRESSOR_SILENT if warm else reasons.PLUGGED_PAST
        unswitched = self._unswitched
        if unswitched.listed:  # among whose starts its own cannot be told
            return reasons.DRAWS_NOTHING
        if unswitched.is_seen() or self.alarm == reasons.PLUGGED_PAST:
            return reasons.PLUGGED_PAST
        return reasons.DRAWS_NOTHING if unswitched.is_searching() else reasons.COMPRESSOR_SILENT

    def set_alarm(self, alarm: str) -> None:
        if alarm != self.alarm:
            if self.alarm:
                self._journal.add("clear", self.index, self.alarm)
            if alarm:
                self._journal.add("alarm", self.index, alarm)
            self.alarm = alarm

    def close(self, reason: str) -> bool:
        """Returns whether the gate let it."""
        return self._relays.close(self.index, reason) and self.follow_relay()

    def may_open(self, reason: str) -> bool:
        return self._relays.may_open(self.index, reason)

    def open(self, reason: str) -> None:
        """Every opening starts the minimum off time: an unseen start may just have begun."""
        self._relays.open(self.index, reason)
        self.follow_relay()

    def open_unjudged(self, reason: str) -> "tuple[int, bool] | None":
        """Returns its phase, and whether that was over, to pass to `conclude`. None if refused."""
        return self._note_opened() if self._relays.open(self.index, reason) else None

    def follow_relay(self) -> bool:
        """Returns whether it had moved."""
        if self._relays.closed[self.index] == self.closed:
            return False
        if self.closed:
            watts = self.switch.metered_w()
            self.conclude(*self._note_opened(), None if watts < 0 else watts, _METER_NOISE_W)
        else:
            self.closed, self.ready = True, False
            self.learner.note_closing(self.age_s)
            self.age_s = self.waited_s = self.passed_over_s = 0
            self.move(phases.CLOSES, UNCUT_S)
            self.waiting_reason = ""
        return True

    def _note_opened(self) -> tuple[int, bool]:
        was = self.phase, self.age_s >= self.until_s
        self.move(phases.OPENS, 0)
        self.closed, self.age_s = False, 0
        return was

    def move(self, event: int, lasting_s: int) -> None:
        """Into the phase that follows this event, if any does."""
        phase = next_phase(self.phase, event)
        if phase != phases.NO:
            self.phase, self.until_s = phase, self.age_s + lasting_s

    def prolong_phase(self, seconds: int) -> None:
        self.until_s = max(self.until_s, self.age_s + seconds)

    def end_phase(self) -> None:
        self.until_s = self.age_s

    def book(self, faint: bool) -> None:
        """A `faint` start may pass unseen, and must not be cut for that."""
        latest_s = self.profile.delay_s + self.profile.delay_scatter_s()
        self.move(
            phases.IS_LATE, latest_s + (UNCUT_S if faint else self.switch.timing_s + 1) - self.age_s
        )

    def conclude(self, phase: int, over: bool, fall_w: "int | None", noise_w: int) -> None:
        """From the fall of the load as its relay opened, if that could be measured."""
        learner = self.learner
        running = learner.note_opening(fall_w, noise_w, phase == DEFROST)
        if phase == DEFROST and fall_w is not None:
            self.protector.note_heater_check(learner.defrost.paused)
        if phase == LEFT:
            learner.note_check(running)
        elif learner.defrost.paused:
            learner.note_running()
        elif phase >= RUN:
            self._conclude_run(running, over)
        elif phase == WATCH:
            learner.note_watch(running, fall_w or 0, noise_w, over, self.cabinet.must_be_calling())
            if running is False and over:
                self.note_no_call()
        elif phase == BOOKED and running:
            learner.note_unbooked_draw()
        elif over and phase == BOOKED:
            self.note_no_call()
        elif over and self.profile.answer != DELAYED:
            if not learner.in_doubt():
                self.cabinet.note_no_call()
            learner.note_no_call()

    def _conclude_run(self, running: "bool | None", over: bool) -> None:
        learner, cabinet = self.learner, self.cabinet
        if running or (running is None and not over) or self._doubts_stop(over):
            if over and running:
                cabinet.note_long_run()
            elif self.profile.delay_s and learner.cycle.is_behind():
                cabinet.note_long_run(_PAUSED_SHARE)
            learner.note_running()
        else:
            learner.note_stopped(running is not None)
            cabinet.note_stopped()

    def _doubts_stop(self, over: bool) -> bool:
        """Whether to ignore a fall that was too small: in an overload, others take the power."""
        cycle, profile = self.learner.cycle, self.profile
        if not over and cycle.ran_s < cycle.owed_s():
            return True
        can_tell = 2 * profile.rest_s > 3 * (self.make.min_off_s + profile.delay_s)
        return self.learner.doubt_stop(self.urgent and can_tell and not self.cabinet.probed)

    def note_start(self, watched: bool = False) -> None:
        self.learner.note_start(watched)
        self.move(phases.STARTS, max(self.learner.cycle.window_s(), self.make.min_run_s + 1))
        self.started_s = self._cuts = 0
        self.protector.note_start()
        self.cabinet.note_start()
        self._journal.add("running", self.index, reasons.STARTED)

    def note_heater(self) -> None:
        if self.phase == TRIAL and self.learner.defrost.paused:  # so it has been seen twice
            self.learner.note_heater()
        if self.phase != DEFROST:
            self._journal.add("heating", self.index, reasons.HEATER_ON)
        # Until the next opening has found it still on, it may be a stall.
        lasting_s = _PROVING_S if self.protector.stalls else self.learner.defrost.left_s()
        self.move(phases.HEATS, lasting_s)

    def note_no_call(self) -> None:
        self.learner.note_no_call()
        self.cabinet.note_no_call()

    def note_stall(self, ticks: int = 0) -> None:
        self.protector.note_stall(ticks)
        self.learner.study(1)
        self.open(reasons.NEVER_SETTLED)

    def note_reserve(self, spare_w: int) -> None:
        self._spare_w = spare_w

    def note_strain(self) -> None:
        """Its start nearly failed, so the next gets at least the same reserve."""
        self.learner.note_failure(int(self._spare_w / ABOVE_FAILURE))

    def note_failed_start(self, ticks: int, seen_w: int) -> None:
        """The plant is going down, that many ticks into its inrush of `seen_w`."""
        if ticks > self.profile.stall_ticks():
            self.note_stall(ticks)
            return
        if ticks:  # with no finished start, the cut inrush is the only measurement
            self.learner.note_failure(max(self._spare_w, 0 if self.profile.starts else seen_w))
        self.note_cut(ticks)

    def note_cut(self, ticks: int) -> None:
        self.protector.warm(ticks)
        self._cuts = min(self._cuts + (ticks > 0), _DIMMING_TRIES + 1)
        self.open(reasons.START_CUT)

    def note_waiting(self, reason: str) -> None:
        if reason != self.waiting_reason:
            self.waiting_reason = reason
            self._journal.add("wait", self.index, reason)
