"""Tells an appliance what a measured step of the load says about it."""

from ..learning.profile import AT_ONCE, DELAYED, SWITCHED_W
from ..learning.steps import StepMeter
from ..loads.appliance import Appliance
from ..loads.phases import DEFROST, IS_UNKNOWN, STARTS

_FAINT = 3.0  # times the threshold of an inrush; a start that is lighter may pass unseen
_LIKE_ITS_START = 0.75  # of its start's power; a stalled compressor draws at least this


def judge_opening(appliance: Appliance, meter: StepMeter, phase: int, over: bool) -> None:
    fall_w = None if meter.spoilt else -meter.step_w
    if fall_w and appliance.learner.defrost.is_heater(fall_w) and phase != DEFROST:
        rise_w = fall_w - appliance.profile.running_w
        heated_s = meter.age_of_rise_s(rise_w, 0, appliance.started_s)
        appliance.learner.note_heating(fall_w, heated_s, heated_s > 0)
    appliance.conclude(phase, over, fall_w, meter.noise_w)


def judge_closing(
    appliance: Appliance, meter: StepMeter, threshold_w: float, unseen: bool, watch_s: int
) -> None:
    """No inrush has come. While starts go `unseen`, one that answers at once is taken to run."""
    learner, profile = appliance.learner, appliance.profile
    step_w = 0 if meter.spoilt else meter.step_w
    faint = not profile.starts or profile.start_w < _FAINT * threshold_w
    if learner.defrost.is_heater(step_w) and learner.defrost.paused:
        appliance.note_heater()
    elif unseen and profile.answer <= AT_ONCE:
        appliance.move(STARTS, learner.cycle.window_s())
    elif faint and profile.answer == AT_ONCE and 2 * step_w > profile.running_w:
        appliance.note_start()
    elif watch_s:
        appliance.move(IS_UNKNOWN, watch_s)
    elif profile.answer == DELAYED:
        appliance.book(faint)
    elif not (faint or meter.spoilt or profile.is_running_step(step_w)):
        appliance.end_phase()


def judge_lasting_rise(appliance: Appliance, meter: StepMeter, watts: int, ticks: int) -> None:
    """It came with the relay, and is a heater or a stall."""
    profile, defrost = appliance.profile, appliance.learner.defrost
    if defrost.explains(watts, appliance.protector.stalls):
        if not defrost.paused:
            appliance.learner.note_heating(watts, 0, False)
        appliance.note_heater()
        return
    heavy = watts > min(_LIKE_ITS_START * profile.start_w, 2 * SWITCHED_W) or not profile.starts
    if heavy and defrost.is_heater(watts):
        meter.disturb()
        appliance.note_stall(ticks)
