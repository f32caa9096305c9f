"""What hangs on the bus in one tick: appliances, motors and feeders, each on its line and phase.

A load is watts − j vars at the nominal voltage, and a line an impedance per such watt.
"""

from ..compiled import Record, Records, compiled
from ..description.motors import MAX_MOTORS
from ..physics import motor as induction
from ..physics.backstop import is_bypassed
from ..physics.constants import TICK_S
from ..physics.plug import advance_plug
from . import scoring
from .appliance import BY_NOTHING, BY_PLUG, PLUGGED_PAST, advance_appliance, move_relay
from .feeders import attach_feeder

# Below this voltage a constant-power load gives up and acts as a resistance.
_CONSTANT_POWER_DOWN_TO = 0.6
_MOTOR_EVENTS = (
    0,
    scoring.MOTOR_INRUSH,
    scoring.MOTOR_START,
    scoring.MOTOR_STALL,
    scoring.MOTOR_STOP,
)

MOTORS = (induction.MOTOR, MAX_MOTORS)


@compiled
def _voltage_at(site: Record, load: Record) -> float:
    """`reach` is the share of the voltage that its own line leaves."""
    voltage = site.plant.mean_voltage * site.plant.phases.shares[load.phase] * load.reach
    if load.feeder >= 0:
        voltage *= site.feeders[load.feeder].reaches[load.phase]
    return float(voltage)


@compiled
def _is_shed(site: Record, load: Record) -> bool:
    return bool(load.feeder >= 0 and not (site.feeders[load.feeder].on or site.breaker_open))


@compiled
def _as_resistance(voltage: float, live: bool) -> float:
    return 1 / max(voltage, _CONSTANT_POWER_DOWN_TO) ** 2 if live else 1.0


@compiled
def _attach(site: Record, load: Record, drawn: complex) -> None:
    if load.line != 0:
        divider = 1 + load.line * drawn
        load.reach, drawn = 1 / abs(divider), drawn / divider
    if load.feeder >= 0:
        site.feeders[load.feeder].hung[load.phase] += drawn
    else:
        site.plant.phases.loads[load.phase] += drawn


@compiled
def draw_loads(
    site: Record,
    appliances: Records,
    moment: Record,
    appliance_relays: bytearray,
    feeder_relays: bytearray,
    live: bool,
) -> None:
    """Sets `site.plant.phases.loads`."""
    dead = site.backstop.board_dead != 0
    for phase in range(4):
        site.plant.phases.loads[phase] = 0j
    for index in range(site.feeder_count):
        feeder = site.feeders[index]
        closed = feeder_relays[index] != 0 or feeder.always_on != 0 or dead
        feeder.on = closed and not site.breaker_open
        for phase in range(4):
            feeder.hung[phase] = 0j
    for index in range(len(appliances)):
        closed = index < len(appliance_relays) and appliance_relays[index] != 0
        if dead:
            closed = is_bypassed(site.backstop, index)
        _draw_appliance(site, appliances[index], closed, live)
    if site.unlisted_plugged:
        _draw_appliance(site, site.unlisted, True, live)
    for index in range(site.motor_count):
        _draw_motor(site, index, live and not site.breaker_open)
    _draw_houses(site, moment, live)


@compiled
def _draw_appliance(site: Record, appliance: Record, closed: bool, live: bool) -> None:
    appliance.shed, subject = _is_shed(site, appliance), appliance.subject
    fed, voltage = live and not (site.breaker_open or appliance.shed), _voltage_at(site, appliance)
    advance_appliance(appliance, subject, fed, voltage, site.score)
    watts = appliance.steady_w * _as_resistance(voltage, live) + appliance.resistive_w
    if appliance.switch == BY_PLUG:
        metered_w = watts * voltage**2 * (appliance.relay_fault != PLUGGED_PAST)
        advance_plug(appliance.plug, voltage * fed, metered_w, TICK_S)
        closed = appliance.plug.on != 0
    # It takes a tick.
    move_relay(appliance, subject, closed or appliance.switch == BY_NOTHING, site.score)
    _attach(site, appliance, complex(watts, -appliance.var))


@compiled
def _draw_houses(site: Record, moment: Record, live: bool) -> None:
    site.wanted_w = site.connected_w = site.village_w = 0.0
    for index in range(site.feeder_count):
        feeder = site.feeders[index]
        base_w, heaters_w = moment.feeder_w[index], moment.heaters_w[index]
        site.wanted_w += base_w + heaters_w
        if feeder.on:
            site.connected_w += base_w + heaters_w
            share = site.plant.phases.shares[feeder.phase]
            voltage = site.plant.mean_voltage * share * feeder.reaches[feeder.phase]
            excess = _as_resistance(voltage, live) - 1
            watts = base_w * (1 + site.constant_power_share * excess) + heaters_w
            houses = complex(watts, -base_w * site.village_var_per_w)
            attach_feeder(site.plant.phases, feeder, houses)
            site.village_w += watts * (share * feeder.reaches[feeder.phase]) ** 2


@compiled
def _draw_motor(site: Record, index: int, fed: bool) -> None:
    motor, score = site.motors[index], site.score
    powered = fed and site.contactors >> index & 1 != 0 and not _is_shed(site, motor)
    change = induction.advance_motor(
        motor, powered, _voltage_at(site, motor), site.frequency, TICK_S
    )
    if change != induction.NOTHING:
        scoring.log_event(score, scoring.FIRST_MOTOR + index, _MOTOR_EVENTS[change])
    if change == induction.INRUSH:
        score.inrush_tick = score.tick
    _attach(site, motor, induction.motor_load(motor, site.frequency))
