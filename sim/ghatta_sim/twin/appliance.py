"""One appliance behind its switch: guard, timers, thermostat, compressor, cabinet and probe."""

import numpy as np

from ..compiled import Record, compiled, layout
from ..description import Appliance
from ..description.appliances import VACCINE_BAND_C
from ..physics import compressor as motor
from ..physics.appliance_timers import TIMERS, advance_defrost, advance_delay, set_up_timers
from ..physics.cabinet import (
    CABINET,
    add_warm_food,
    advance_cabinet,
    food_temperature_c,
    open_door,
    set_up_cabinet,
)
from ..physics.constants import TICK_S
from ..physics.guard import GUARD, advance_guard
from ..physics.inverter import INVERTER, advance_inverter
from ..physics.plug import PLUG
from ..physics.scatter import SEEDS
from . import scoring
from .scoring import log_event

_PROBE_LAG_S = 20.0
_PROTECTOR_SPREAD = 0.3
_HEAT_INTO_CABINET = 0.25  # of a defrost heater's; the rest melts frost and drains away; assumed
_COLDEST_VACCINE_C, _WARMEST_VACCINE_C = VACCINE_BAND_C
WELDED, NEVER_CLOSES, PLUGGED_PAST = 1, 2, 3
BY_RELAY, BY_PLUG, BY_NOTHING = range(3)
SWITCHES = {"relay": BY_RELAY, "plug": BY_PLUG, "none": BY_NOTHING}

# It draws `steady_w` at any voltage, and `resistive_w` at the nominal one.
APPLIANCE = layout(
    "min_off_s warm_food_kg probe_c probe_offset_k probe_noise_k food_c standby_w "
    "steady_w resistive_w var reach",
    "relay relay_fault probe_dead probe_stuck door_tick warm_food_tick warm_ticks "
    "holds_vaccines spoiling_ticks inrush_tick heating phase feeder shed switch "
    "subject stalling calling_ticks running_ticks",
    line="c16",
    compressor=motor.COMPRESSOR,
    cabinet=CABINET,
    timers=TIMERS,
    inverter=INVERTER,
    guard=GUARD,
    plug=PLUG,
)


def set_up_appliance(
    appliance: Record, figures: Appliance, ambient_c: float, random: np.random.Generator
) -> None:
    # At rest somewhere in its cycle, so that the thermostats call one after another.
    air_c = figures.set_point_c + figures.hysteresis_k * random.uniform(-0.5, 0.5)
    set_up_cabinet(appliance.cabinet, figures, ambient_c, air_c)
    motor.set_up_compressor(appliance.compressor, figures)
    set_up_timers(appliance.timers, figures)
    # No two protectors are alike; identical ones would reset in step for ever.
    appliance.compressor.trip_s *= 1 + random.uniform(-1, 1) * _PROTECTOR_SPREAD
    appliance.compressor.cooling_s *= 1 + random.uniform(-1, 1) * _PROTECTOR_SPREAD
    appliance.inverter.fitted = figures.inverter
    appliance.inverter.usual_share = min(figures.duty(ambient_c), 1.0)
    appliance.min_off_s = figures.min_off_s
    appliance.warm_food_kg = figures.warm_food_kg
    appliance.standby_w = figures.standby_w
    appliance.holds_vaccines = figures.kind == "vaccine"
    appliance.probe_c = air_c
    own = random.spawn(1)[0]
    appliance.timers.compressor_s = own.uniform(0, figures.defrost_interval_s)
    for part in (appliance.compressor, appliance.cabinet, appliance.timers):
        part.dice = own.integers(*SEEDS)


@compiled
def _event_for(change: int, appliance: Record, live: bool) -> int:
    compressor = appliance.compressor
    if change == motor.INRUSH:
        return scoring.EARLY_INRUSH if compressor.off_s < appliance.min_off_s else scoring.INRUSH
    if change == motor.STARTED:
        return scoring.START
    if change == motor.START_STALLED:
        blocked = motor.breakaway_torque(compressor) > 1
        return scoring.STALL_PRESSURE if blocked else scoring.STALL_VOLTAGE
    if change == motor.RUN_STALLED:
        return scoring.RUN_STALL
    if change == motor.ABORTED:
        return scoring.ABORT
    if compressor.protector_open:
        return scoring.STOP_PROTECTOR
    if not live:
        return scoring.STOP_FEEDER if appliance.shed else scoring.STOP_BUS
    if appliance.guard.left_s > 0:
        return scoring.STOP_GUARD
    if appliance.heating:
        return scoring.STOP_DEFROST
    if appliance.relay and appliance.cabinet.calling:
        return scoring.STOP_DELAY
    return scoring.STOP_THERMOSTAT if appliance.relay else scoring.STOP_RELAY


@compiled
def advance_appliance(
    appliance: Record, index: int, live: bool, voltage: float, score: Record
) -> None:
    cabinet, compressor, timers = appliance.cabinet, appliance.compressor, appliance.timers
    running = 1.0 if compressor.state == motor.RUNNING else appliance.inverter.share
    _advance_contents(appliance, index, running, score)

    guarded = advance_guard(appliance.guard, voltage * live, TICK_S)
    plugged = live and appliance.relay != 0 and guarded
    powered = advance_delay(timers, plugged, voltage, TICK_S)
    heating = advance_defrost(timers, powered, running > 0, TICK_S)
    if heating != appliance.heating:
        paused = scoring.DEFROST_PAUSED if timers.defrosting else scoring.DEFROST_OVER
        log_event(score, index, scoring.DEFROST if heating else paused)
        appliance.heating = heating
        cabinet.heater_w = heating * _HEAT_INTO_CABINET * timers.heater_w
    powered = powered and not heating
    appliance.steady_w = appliance.var = 0.0
    appliance.resistive_w = plugged * appliance.standby_w + heating * timers.heater_w
    if appliance.inverter.fitted:
        warm_bands = (cabinet.air_c - cabinet.set_point_c) / cabinet.hysteresis_k
        share = advance_inverter(appliance.inverter, powered, warm_bands, TICK_S)
        appliance.steady_w = share * compressor.running_w
        appliance.var = share * compressor.running_var
        return

    change = motor.advance_compressor(compressor, powered and cabinet.calling != 0, voltage, TICK_S)
    if change != motor.NOTHING:
        _note_change(appliance, index, change, live, score)
    if appliance.stalling:
        # A bus that dies under a stalled motor, and builds up again, does not end the stall.
        waits = timers.delay_s > 0 and not timers.fed
        opened = compressor.protector_open or waits or not (guarded and appliance.relay)
        appliance.stalling = not (opened or appliance.shed or not cabinet.calling)
    if compressor.state == motor.RUNNING:
        appliance.steady_w = compressor.running_w * motor.running_share(compressor)
        appliance.var = compressor.running_var
    elif compressor.state != motor.OFF:
        share = motor.inrush_share(compressor)
        appliance.resistive_w += share * compressor.start_w
        appliance.var = share * compressor.start_var


@compiled
def _note_change(appliance: Record, index: int, change: int, live: bool, score: Record) -> None:
    """A stall is one event, however often the bus collapses under it."""
    if change == motor.INRUSH:
        appliance.inrush_tick = score.inrush_tick = score.tick
    elif change == motor.STARTED or appliance.compressor.protector_open:
        appliance.stalling = 0
    if not appliance.stalling or (change == motor.STOPPED and live):
        log_event(score, index, _event_for(change, appliance, live))
    if change in (motor.START_STALLED, motor.RUN_STALLED):
        appliance.stalling = 1


@compiled
def _advance_contents(appliance: Record, index: int, running: float, score: Record) -> None:
    cabinet = appliance.cabinet
    if score.tick == appliance.door_tick:
        open_door(cabinet)
    if score.tick == appliance.warm_food_tick and appliance.warm_food_kg > 0:
        add_warm_food(cabinet, appliance.warm_food_kg)
        log_event(score, index, scoring.WARM_FOOD)
    advance_cabinet(cabinet, running, TICK_S)
    appliance.calling_ticks += cabinet.calling
    appliance.running_ticks += running > 0
    if not appliance.probe_stuck:
        appliance.probe_c += (cabinet.air_c - appliance.probe_c) * TICK_S / _PROBE_LAG_S
    appliance.food_c = food_temperature_c(cabinet)
    if appliance.food_c > cabinet.set_point_c + scoring.IN_BAND_K:
        appliance.warm_ticks += 1
    if appliance.holds_vaccines:
        appliance.spoiling_ticks += not _COLDEST_VACCINE_C <= appliance.food_c <= _WARMEST_VACCINE_C


@compiled
def move_relay(appliance: Record, index: int, commanded: int, score: Record) -> None:
    """A start is healthy unless its motor could not turn even at the nominal voltage."""
    relay = appliance.relay_fault != NEVER_CLOSES if appliance.relay_fault else commanded != 0
    if relay == appliance.relay:
        return
    appliance.relay, compressor = relay, appliance.compressor
    if relay:
        score.closings += score.tick > 0 and appliance.switch != BY_NOTHING
    elif score.tick - appliance.inrush_tick < scoring.CUT_WITHIN_TICKS and (
        compressor.state == motor.RUNNING
        or (compressor.state == motor.STARTING and motor.breakaway_torque(compressor) <= 1)
    ):
        log_event(score, index, scoring.CUT)
