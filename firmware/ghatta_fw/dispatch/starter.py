"""Switches one relay at a time, so that each load step has one cause."""

from .. import reasons
from ..board import TICKS_PER_S
from ..learning import inrush
from ..learning.inrush import InrushWatch
from ..learning.profile import AT_ONCE, MOST, SWITCHED_W
from ..learning.steps import StepMeter
from ..loads.appliance import UNCUT_S, Appliance
from ..loads.order import Loads
from ..loads.phases import RUN, TRIAL
from ..plants.observer import Observer
from ..settings import Settings
from . import start_states as states
from .attribution import Attribution
from .start_states import IDLE, INRUSH, RECOVERING, SETTLING, next_state
from .stray import StrayStarts
from .verdicts import judge_closing, judge_lasting_rise, judge_opening

_LONG_S = 3600  # its timers stop here
_LAG_TICKS = 6  # of the load estimate; twice as long without a torque meter
_STEP_TICKS = 90  # an unexpected rise that lasts this long is a switched load, not a start...
_SUSPECT_TICKS = 170  # ...unless it is heavy, and a compressor could have started
_LONGEST_DIP_TICKS = 75  # longer than any measured fridge's start
_EASED_BY = 4  # compressors, which take about a quarter of a start's power
_SURE_SAG = 0.04  # of the voltage; the dump load's steps give less
_FEEDER_TICKS = 50  # for the load to settle after a feeder has moved
_CUT_TICKS = 25  # for the plant to recover from a cut, or the estimate from a jump


class Starter:
    """Call `tick` every tick, `sample` ten times a second and `each_second` once."""

    def __init__(
        self, settings: Settings, observer: Observer, loads: Loads, stray: StrayStarts
    ) -> None:
        self.state = IDLE
        self.appliance: Appliance | None = None  # whose start is awaited or under way
        self.busy = False  # it is not idle, or a step is being measured
        self.upset = False  # by an inrush, or its aftermath
        self.inrush_w = 0.0  # for the dump load to give way
        self.since_inrush_s = _LONG_S
        self.unanswered = 0  # closings with no start, since the last inrush
        self.watch = InrushWatch(observer.lag_ticks)
        self.meter = StepMeter()
        self._attribution = Attribution(loads, self.meter, stray)
        self._watch_ticks: int = settings["start_watch_ticks"] + _LAG_TICKS
        self._heaviest_switch_w: int = max(SWITCHED_W, settings.get("switched_w", 0))
        self._observer = observer
        self._loads = loads
        self._since_unknown_s = _LONG_S  # since a rise that did not come with a relay
        self._keen_ticks = self._settle_ticks = 0
        self._measured: Appliance | None = None
        self._opened: tuple[int, bool] | None = None
        self._watch_s = self._hunted_w = 0
        self._shifted_w = 0.0
        self._eased = False
        self._hunts = True  # for stalls; with an ample reserve they are left to the protector
        self._quiet_s = 0  # after relays were opened for a stall that was the village's load

    def begin(self, appliance: Appliance, reason: str, spare_w: int = 0, watch_s: int = 0) -> None:
        """Close its relay. If it does not answer, it is watched for `watch_s`."""
        if appliance.close(reason):
            self.await_start(appliance, spare_w, watch_s)

    def await_start(self, appliance: Appliance, spare_w: int = 0, watch_s: int = 0) -> None:
        """Its relay has just closed."""
        self._enter(states.CLOSED)
        self.appliance = self._measured = appliance
        self._keen_ticks, self._watch_s, self._opened = self._watch_ticks, watch_s, None
        appliance.note_reserve(spare_w)
        self.meter.begin(self.watch.base_w)
        if self._observer.slow_to_see:
            # The inrush would be seen too late, so the dump load gives way at the closing.
            self.inrush_w = float(appliance.profile.start_w)
            self._keen_ticks += _LAG_TICKS

    def _enter(self, event: int) -> None:
        self.state = state = next_state(self.state, event)
        self.upset = state in (INRUSH, RECOVERING)
        self.busy = state != IDLE or self.meter.busy
        if state == IDLE or state >= SETTLING:
            self.appliance, self.inrush_w, self._keen_ticks = None, 0.0, 0

    def _look_away(self, event: int, ticks: int) -> None:
        """The load is about to jump for a known reason, or cannot be trusted."""
        self._enter(event)
        self._settle_ticks = ticks
        self.watch.ignore(ticks)
        self.meter.disturb()

    def expected_w(self) -> int:
        """The inrush that may come in the next tick."""
        if self.appliance and self._keen_ticks:
            return self.appliance.profile.start_w
        unswitched = self._loads.unswitched
        return unswitched.start_w if unswitched.may_start() and self.state == IDLE else 0

    def bears_dip(self) -> bool:
        """Whether the start that is under way may dim the bus, for as long as a start can take."""
        appliance = self.appliance
        if not self._observer.dimmed or self.watch.ticks > _LONGEST_DIP_TICKS:
            return False
        if appliance and not appliance.switch.is_plug:
            return appliance.may_dim_bus()
        # No relay can cut it in time, and a shed would cost more than the dip.
        return self.watch.high and (appliance is not None or self._loads.has_unswitched())

    def is_measuring(self) -> bool:
        return self.appliance is not None or self.meter.busy

    def hides_load(self) -> bool:
        """Whether the load may hold an inrush, so that it tells of no overload."""
        return self.upset or self._keen_ticks > 0

    def spares_starts(self, appliance: Appliance) -> bool:
        """Whether its relay can open now with no start cut."""
        return min(appliance.started_s, self._since_unknown_s) >= UNCUT_S

    def may_end(self, appliance: Appliance) -> bool:
        """Whether its relay can open with no start cut, and with the load's fall measured."""
        if not self.spares_starts(appliance):
            return False
        if appliance.phase == TRIAL:  # it draws nothing, so there is nothing to measure
            return not self.watch.ticks and appliance is not self._measured
        return appliance.switch.is_plug or (not self.busy and self.meter.calm())

    def end(self, appliance: Appliance, reason: str) -> None:
        """Open its relay, and learn from the fall if it can be measured."""
        if appliance.phase == TRIAL or not appliance.may_open(reason):
            appliance.open(reason)
            return
        if (
            appliance.switch.is_plug
            or self.busy
            or not self.meter.calm()
            or self._observer.slow_to_see
        ):
            appliance.open(reason)
            self.meter.disturb()
            return
        opened = appliance.open_unjudged(reason)
        if opened:
            self._measured, self._opened, self.busy = appliance, opened, True
            self.meter.begin(0.0)

    def settle(self) -> None:
        """After a feeder has moved. An inrush that is under way counts as its start."""
        appliance = self.appliance
        if self.state == INRUSH and appliance and appliance.closed:
            appliance.note_start()
        self._look_away(states.FEEDER_MOVED, _FEEDER_TICKS)

    def stand_by(self, inrush_w: float) -> None:
        """In every tick of a motor's start, which is no compressor's."""
        self._look_away(states.JOLTED, _FEEDER_TICKS)
        self.inrush_w = inrush_w

    def ease(self) -> None:
        """A start is straining the plant. Pauses running compressors, to avoid a cut."""
        if self._eased or not self.watch.high:
            return
        self._eased = True
        unclaimed_w = 0.0 if self.appliance else self.watch.excess_w
        self._loads.pause_running(_EASED_BY, reasons.FOR_A_START, unclaimed_w)
        if self.appliance:
            self.appliance.note_strain()

    def cut(self) -> bool:
        """The plant is going down. Opens whatever may be starting, and returns whether any was."""
        appliance, watch = self.appliance, self.watch
        ticks = watch.ticks if watch.high else 0
        self.meter.disturb()
        if appliance and appliance.closed and not self._loads.is_slight(appliance):
            appliance.note_failed_start(ticks, watch.mean_w() if ticks else 0)
        elif ticks:
            self._attribution.note_cut(ticks // TICKS_PER_S, int(watch.excess_w))
            if not self._loads.open_suspects(0, ticks):
                return False
        else:
            return False
        self._look_away(states.JOLTED, _CUT_TICKS)
        return True

    def recount_answers(self) -> None:
        self.unanswered = 0

    def each_second(self, ample: bool) -> None:
        self.since_inrush_s = min(self.since_inrush_s + 1, _LONG_S)
        self._since_unknown_s = min(self._since_unknown_s + 1, _LONG_S)
        self._quiet_s, self._hunts = max(self._quiet_s - 1, 0), not ample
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
            self._follow_rise()
        elif watch.ticks:
            self.inrush_w = 0.0
        if self._keen_ticks:
            if observer.sagging and self.appliance:
                # The voltage shows an inrush ticks before the load does; a light rotor needs them.
                self.inrush_w = max(self.inrush_w, float(self.appliance.profile.start_w))
            if not (self.appliance and self.appliance.switch.is_closing()):
                self._keen_ticks -= 1
        self._settle_ticks = max(self._settle_ticks - 1, 0)
        settling = self._settle_ticks and self.state >= SETTLING
        if not (settling or self._keen_ticks or watch.ticks):
            self._enter(states.OVER)

    def _note_onset(self) -> None:
        self._eased = False
        if not self._keen_ticks:
            self.appliance = self._loads.booked_now()
            self._since_unknown_s = 0
        appliance = self.appliance
        patience = appliance.protector.patience_ticks(appliance.profile) if appliance else 0
        self.watch.wait_for_end(patience or _STEP_TICKS)
        self._follow_rise()

    def _follow_rise(self) -> None:
        appliance, watch = self.appliance, self.watch
        heavy = watch.excess_w > SWITCHED_W
        suspect = self.upset or heavy
        early_w = self.inrush_w if self._keen_ticks else 0.0
        surely = appliance is not None or watch.sag(self._observer.voltage) > _SURE_SAG
        self.inrush_w = max(watch.excess_w if suspect and surely else 0.0, early_w)
        if appliance and appliance.closed:
            if heavy and appliance.profile.starts:
                self.inrush_w = max(self.inrush_w, float(appliance.profile.start_w))
        elif suspect and self._loads.any_may_start():
            watch.wait_for_end(_SUSPECT_TICKS)
        elif watch.ticks > 2:
            suspect = False  # the village's own load, which the shedder must see
        self._enter(states.HEAVY if suspect else states.LIGHT)
        if heavy:
            self.meter.disturb()

    def _note_end(self, event: int) -> None:
        appliance, watch = self.appliance, self.watch
        if event == inrush.START and (appliance is None or appliance.closed):
            self._note_start(appliance)
        elif event == inrush.STEP and appliance is None:
            self._hunt_stall(watch.watts, watch.patience_ticks)
        elif (
            event == inrush.STEP and appliance and appliance.closed and not appliance.switch.is_plug
        ):
            judge_lasting_rise(appliance, self.meter, watch.watts, watch.patience_ticks)
        self._enter(states.OVER)
        if appliance and appliance.switch.is_closing():  # its own start may be yet to come
            self._enter(states.CLOSED)
            self.appliance, self._keen_ticks = appliance, self._watch_ticks

    def _note_start(self, appliance: "Appliance | None") -> None:
        watch, observer = self.watch, self._observer
        self.since_inrush_s = self.unanswered = 0
        self.meter.disturb()
        if not (appliance and appliance.phase == TRIAL and appliance.learner.note_sign(AT_ONCE)):
            appliance = self._attribution.owner(watch, not observer.degraded)
        if appliance is None:
            self._since_unknown_s = 0
            return
        # At the end of a defrost, the heater's going hides part of the inrush.
        if observer.valid and not observer.slow_to_see and appliance.phase < RUN:
            appliance.learner.note_inrush(watch.watts, watch.start_ticks, watch.after_w)
        if appliance is self._measured:
            self.meter.cancel()
        appliance.note_start(appliance.cabinet.probed and appliance.phase == TRIAL)

    def _hunt_stall(self, watts: int, ticks: int) -> None:
        """It is a stalled compressor only if it goes when the suspects' relays open."""
        hunts = self._hunts and not self._quiet_s and watts > self._heaviest_switch_w
        if hunts and self._loads.open_suspects(watts, ticks):
            self.meter.begin(self.watch.base_w)
            self._measured, self._hunted_w = None, watts

    def sample(self, blur_w: float = 0.0) -> None:
        """A rise of `blur_w` may be the dump load's own."""
        meter, observer, watch = self.meter, self._observer, self.watch
        if blur_w or watch.blur_w:
            watch.blur(blur_w)
            meter.disturb()
        shifted = observer.shifted_w != self._shifted_w and not watch.ticks
        self._shifted_w = observer.shifted_w
        if (shifted or not observer.valid) and not self.appliance and self.state < SETTLING:
            self._look_away(states.OVER, _CUT_TICKS)
        if meter.sample(int(observer.load_w)):
            self._judge_step()
        elif meter.rise_w:
            self._attribution.note_rise(meter.rise_w)

    def _judge_step(self) -> None:
        meter, unseen = self.meter, self._observer.slow_to_see
        appliance, self._measured = self._measured, None
        if self._hunted_w:
            self._quiet_s = _LONG_S if -2 * meter.step_w < self._hunted_w else 0
            self._hunted_w = 0
        elif appliance and self._opened:
            judge_opening(appliance, meter, *self._opened)
        elif appliance and appliance is self.appliance:  # its inrush goes on
            self._measured = appliance
            meter.begin(0.0)
            meter.disturb()
        elif appliance and appliance.phase == TRIAL:
            if appliance.profile.answer <= AT_ONCE and not unseen:
                self.unanswered = min(self.unanswered + 1, MOST)
            if appliance.switch.is_plug:
                meter.overrule(appliance.switch.metered_w())
                unseen = False
            judge_closing(appliance, meter, self.watch.threshold_w, unseen, self._watch_s)
