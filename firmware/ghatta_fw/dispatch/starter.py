"""Switches one relay at a time, so that each load step has one cause."""

from .. import reasons
from ..board import TICKS_PER_S
from ..plants.observer import Observer
from ..learning import inrush
from ..learning.inrush import InrushWatch
from ..learning.profile import AT_ONCE, DELAYED, MOST, SWITCHED_W
from ..learning.steps import StepMeter
from .stray import StrayStarts
from ..loads.appliance import DEFROST, RUN, TRIAL, UNCUT_S, WATCH, Appliance
from .attribution import Attribution
from ..loads.order import Loads

_LONG_S = 3600
_LAG_TICKS = 6  # of the load estimate
_SLOW_TICKS = 6
_STEP_TICKS = 90  # an unexpected rise that lasts this long is a switched load, not a start
_SUSPECT_TICKS = 170
_LONGEST_DIP_TICKS = 75
_EASED_BY = 4  # compressors
_SURE_SAG = 0.04
_FEEDER_TICKS, _BLIND_TICKS, _CUT_TICKS = 50, 25, 25
_FAINT = 3.0  # times the threshold; a start that is lighter may pass unseen


class Starter:
    """Call `tick` every tick, `sample` ten times a second and `each_second` once."""

    def __init__(
        self, watch_ticks: int, observer: Observer, loads: Loads, stray: StrayStarts
    ) -> None:
        self.appliance: Appliance | None = None  # whose start is awaited or under way
        self.busy = False  # a relay has just moved, or the load is upset
        self.upset = False  # by an inrush, which may use the plant right down to its limit
        self.inrush_w = 0.0  # for the dump load to give way
        self.since_inrush_s = _LONG_S
        self.since_unknown_s = _LONG_S  # since a rise that did not come with a relay
        self.unanswered = 0  # closings with no start, since the last inrush
        self.heaviest_switch_w = SWITCHED_W  # of all that the village is known to switch on
        self.hunts = True  # for stalls; with an ample reserve they are left to the protector
        self.watch = InrushWatch(observer.lag_ticks)
        self.meter = StepMeter()
        self._attribution = Attribution(loads, self.meter, stray)
        self._watch_ticks = watch_ticks + _LAG_TICKS
        self._observer = observer
        self._loads = loads
        self._keen_ticks = self._settle_ticks = 0
        self._measured: Appliance | None = None
        self._opened: tuple[int, bool] | None = None
        self._watch_s = self._hunted_w = 0
        self._eased = False
        self._quiet_s = 0  # after relays were opened for a stall that was the village's load

    def begin(self, appliance: Appliance, reason: str, spare_w: int = 0, watch_s: int = 0) -> None:
        """Close its relay. If it does not answer, it is watched for `watch_s`."""
        if appliance.close(reason):
            self.await_start(appliance, spare_w, watch_s)

    def await_start(self, appliance: Appliance, spare_w: int = 0, watch_s: int = 0) -> None:
        """Its relay has just closed."""
        self.appliance = self._measured = appliance
        self.busy, self._opened = True, None
        self._keen_ticks, self._watch_s, appliance.spare_w = self._watch_ticks, watch_s, spare_w
        self.meter.begin(self.watch.base_w)
        if self._observer.slow_to_see:
            # The inrush would be seen too late, so the dump load gives way at the closing.
            self.inrush_w = float(appliance.profile.start_w)
            self._keen_ticks += _SLOW_TICKS

    def expected_w(self) -> int:
        """The inrush that may come in the next tick."""
        return self.appliance.profile.start_w if self.appliance and self._keen_ticks else 0

    def bears_dip(self) -> bool:
        """Whether the start that is under way may dim the bus, for as long as a start can take."""
        appliance = self.appliance
        if not (appliance and self._observer.dimmed and appliance.may_dim_bus()):
            return False
        return self.watch.ticks <= _LONGEST_DIP_TICKS

    def is_measuring(self) -> bool:
        return self.appliance is not None or self.meter.busy

    def hides_load(self) -> bool:
        """Whether the load may hold an inrush, so that it tells of no overload."""
        return self.upset or self._keen_ticks > 0

    def spares_starts(self, appliance: Appliance) -> bool:
        """Whether its relay can open now with no start cut."""
        return min(appliance.started_s, self.since_unknown_s) >= UNCUT_S

    def may_end(self, appliance: Appliance) -> bool:
        """Whether its relay can open with no start cut, and with the load's fall measured."""
        if not self.spares_starts(appliance):
            return False
        if appliance.phase == TRIAL:  # it draws nothing, so there is nothing to measure
            return not self.watch.ticks and appliance is not self._measured
        return not self.busy and self.meter.calm()

    def end(self, appliance: Appliance, reason: str) -> None:
        """Open its relay, and learn from the fall if it can be measured."""
        if appliance.phase == TRIAL or not appliance.may_open(reason):
            appliance.open(reason)
            return
        if self.busy or not self.meter.calm() or self._observer.slow_to_see:
            appliance.open(reason)
            self.meter.disturb()
            return
        opened = appliance.open_unjudged(reason)
        if opened:
            self._measured, self._opened, self.busy = appliance, opened, True
            self.meter.begin(0.0)

    def settle(self) -> None:
        """After a feeder has moved, which would be taken for an inrush or a compressor."""
        self.busy, self._settle_ticks = True, _FEEDER_TICKS
        self.watch.ignore(_FEEDER_TICKS)
        self.meter.disturb()
        self._finish()

    def stand_by(self, inrush_w: float) -> None:
        """In every tick of a motor's start, which is no compressor's."""
        self.settle()
        self.upset, self.inrush_w = True, inrush_w

    def ease(self) -> None:
        """A start is straining the plant. Pauses running compressors, to avoid a cut."""
        if self._eased or not self.watch.high:
            return
        self._eased = True
        unclaimed_w = 0.0 if self.appliance else self.watch.excess_w
        self._loads.pause_running(_EASED_BY, reasons.FOR_A_START, unclaimed_w)
        if self.appliance:
            self.appliance.profile.note_failure(10 * self.appliance.spare_w // 11)

    def cut(self) -> bool:
        """The plant is going down. Opens whatever may be starting, and returns whether any was."""
        appliance, watch = self.appliance, self.watch
        ticks = watch.ticks if watch.high else 0
        if appliance and appliance.closed:
            profile = appliance.profile
            if 5 * ticks > 9 * profile.start_ticks:
                appliance.note_stall(ticks)
            else:
                # With no finished start, the cut inrush is the only measurement.
                seen_w = watch.mean_w() if ticks and not profile.starts else 0
                profile.note_failure(max(appliance.spare_w, seen_w) if ticks else 0)
                appliance.note_cut(ticks)
        elif ticks:
            self._attribution.note_cut(ticks // TICKS_PER_S, int(watch.excess_w))
            if not self._loads.open_suspects(0, ticks):
                return False
        else:
            return False
        watch.ignore(_CUT_TICKS)
        self._finish()
        self.upset = True  # until the plant has recovered
        self._settle_ticks = _CUT_TICKS
        return True

    def each_second(self) -> None:
        self.since_inrush_s = min(self.since_inrush_s + 1, _LONG_S)
        self.since_unknown_s = min(self.since_unknown_s + 1, _LONG_S)
        self._quiet_s = max(self._quiet_s - 1, 0)
        self.watch.each_second()
        self.meter.each_second()

    def tick(self, dump_w: float) -> None:
        observer, watch = self._observer, self.watch
        event = watch.tick(observer.instant_load_w(dump_w), observer.voltage, self._keen_ticks > 0)
        if not (event or self.busy):
            return
        if event == inrush.ONSET:
            self._note_onset()
        elif event:
            self._note_end(event)
        elif watch.high:
            self._follow()
        elif watch.ticks:
            self.inrush_w = 0.0
        if self._keen_ticks:
            if observer.sagging and self.appliance:
                # The voltage shows an inrush ticks before the load does; a light rotor needs them.
                self.inrush_w = max(self.inrush_w, float(self.appliance.profile.start_w))
            self._keen_ticks -= 1
            if not (self._keen_ticks or watch.ticks):
                self._finish()
        if self._settle_ticks:
            self._settle_ticks -= 1
            self.upset = self.upset and self._settle_ticks > 0
        self.busy = bool(watch.ticks or self._keen_ticks or self._settle_ticks) or self.meter.busy

    def _note_onset(self) -> None:
        self._eased = False
        if not self._keen_ticks:
            self.appliance = self._loads.booked_now()
            self.since_unknown_s = 0
        appliance = self.appliance
        patience = appliance.protector.patience_ticks(appliance.profile) if appliance else 0
        self.watch.patience_ticks = patience or _STEP_TICKS
        self._follow()

    def _follow(self) -> None:
        appliance, watch = self.appliance, self.watch
        heavy = watch.excess_w > SWITCHED_W
        self.upset = self.upset or heavy
        early_w = self.inrush_w if self._keen_ticks else 0.0
        # Steps of the dump load can mimic an inrush, but not its sag.
        surely = appliance is not None or watch.sag(self._observer.voltage) > _SURE_SAG
        self.inrush_w = max(watch.excess_w if self.upset and surely else 0.0, early_w)
        if appliance and appliance.closed:
            if heavy and appliance.profile.starts:
                self.inrush_w = max(self.inrush_w, float(appliance.profile.start_w))
        elif self.upset and self._loads.any_may_start():
            watch.patience_ticks = _SUSPECT_TICKS
        elif watch.ticks > 2:
            self.upset = False  # the village's own load, which the shedder must see
        if heavy:
            self.meter.disturb()

    def _note_end(self, event: int) -> None:
        appliance = self.appliance
        if appliance is None or appliance.closed:
            if event == inrush.START:
                self._note_start(appliance)
            elif event == inrush.STEP:
                self._note_step(appliance)
        self._finish()

    def _note_start(self, appliance: "Appliance | None") -> None:
        watch, observer = self.watch, self._observer
        self.since_inrush_s = self.unanswered = 0
        self.meter.disturb()
        if not (appliance and appliance.phase == TRIAL and appliance.learner.note_sign(AT_ONCE)):
            appliance = self._attribution.owner(watch, not observer.degraded)
        if appliance is None:
            self.since_unknown_s = 0
            return
        # At the end of a defrost, the heater's going hides part of the inrush.
        if observer.valid and not observer.slow_to_see and appliance.phase < RUN:
            appliance.learner.note_inrush(watch.watts, watch.start_ticks, watch.after_w)
        if appliance is self._measured:
            self.meter.busy = False
        appliance.note_start(appliance.cabinet.probed and appliance.phase == TRIAL)

    def _note_step(self, appliance: "Appliance | None") -> None:
        watts = self.watch.watts
        if appliance:
            profile, defrost = appliance.profile, appliance.learner.defrost
            if defrost.explains(watts, appliance.protector.stalls):
                if not defrost.paused:
                    defrost.begin(watts, 0, False)
                appliance.note_heater()
            elif defrost.is_heater(watts) and (
                not profile.starts or 4 * watts > 3 * profile.start_w or watts > 2 * SWITCHED_W
            ):
                self.meter.disturb()
                appliance.note_stall(self.watch.patience_ticks)
        elif self.hunts and watts > self.heaviest_switch_w:
            self._hunt_stall(watts)

    def _hunt_stall(self, watts: int) -> None:
        """It is a stalled compressor only if it goes when the suspects' relays open."""
        ticks = self.watch.patience_ticks
        if not self._quiet_s and self._loads.open_suspects(watts, ticks):
            self.meter.begin(self.watch.base_w)
            self._measured, self._hunted_w = None, watts

    def _finish(self) -> None:
        self.appliance, self.upset, self.inrush_w, self._keen_ticks = None, False, 0.0, 0

    def sample(self, blur_w: float = 0.0) -> None:
        """A rise of `blur_w` may be the dump load's own."""
        meter, observer, watch = self.meter, self._observer, self.watch
        if blur_w or watch.blur_w:
            watch.blur_w = blur_w
            watch.each_second()
            meter.disturb()
        shifted, observer.shifted = observer.shifted and not watch.ticks, False
        if (shifted or not observer.valid) and not self.appliance:
            self.watch.ignore(_BLIND_TICKS)
            meter.disturb()
            self._finish()
        if meter.sample(int(self._observer.load_w)):
            appliance, self._measured = self._measured, None
            if self._hunted_w:
                self._quiet_s = _LONG_S if -2 * meter.step_w < self._hunted_w else 0
                self._hunted_w = 0
            elif appliance and self._opened:
                self._judge_opening(appliance, *self._opened)
            elif appliance and appliance is self.appliance:  # its inrush goes on
                self._measured = appliance
                meter.begin(0.0)
                meter.disturb()
            elif appliance and appliance.phase == TRIAL:
                self._judge_closing(appliance)
        elif meter.rise_w:
            self._attribution.note_rise(meter.rise_w)

    def _judge_opening(self, appliance: Appliance, phase: int, over: bool) -> None:
        meter, defrost = self.meter, appliance.learner.defrost
        fall_w = None if meter.spoilt else -meter.step_w
        if fall_w and defrost.is_heater(fall_w) and phase != DEFROST:
            rise_w = fall_w - appliance.profile.running_w
            heated_s = meter.age_of_rise_s(rise_w, 0, appliance.started_s)
            defrost.begin(fall_w, heated_s, heated_s > 0)
        appliance.conclude(phase, over, fall_w, meter.noise_w)

    def _judge_closing(self, appliance: Appliance) -> None:
        """It has not started, or not so that it could be seen."""
        meter, learner, profile = self.meter, appliance.learner, appliance.profile
        step_w = 0 if meter.spoilt else meter.step_w
        if profile.answer <= AT_ONCE and not self._observer.slow_to_see:
            self.unanswered = min(self.unanswered + 1, MOST)
        faint = not profile.starts or profile.start_w < _FAINT * self.watch.threshold_w
        if learner.defrost.is_heater(step_w) and learner.defrost.paused:
            appliance.note_heater()
        elif self._observer.slow_to_see and profile.answer <= AT_ONCE:
            appliance.enter(RUN, learner.cycle.window_s())  # a start cannot be seen, so assume one
        elif faint and profile.answer == AT_ONCE and 2 * step_w > profile.running_w:
            appliance.note_start()
        elif self._watch_s:
            appliance.enter(WATCH, self._watch_s)
        elif profile.answer == DELAYED:
            appliance.book(faint)
        elif not (faint or meter.spoilt) and 3 * step_w < profile.running_w:
            appliance.until_s = 0
