"""What hangs on the bus in one tick: appliances, motors and feeders, each on its line and phase.

A load is watts − j vars at the nominal voltage, and a line an impedance per such watt.
"""

from ..compiled import Record, Records, compiled, layout
from ..description.motors import MAX_MOTORS
from ..physics import motor as induction
from ..physics.constants import TICK_S
from . import scoring
from .appliance import advance_appliance, move_relay

# Below this voltage a constant-power load gives up and acts as a resistance.
_CONSTANT_POWER_DOWN_TO = 0.6
_MOTOR_EVENTS = (
    0,
    scoring.MOTOR_INRUSH,
    scoring.MOTOR_START,
    scoring.MOTOR_STALL,
    scoring.MOTOR_STOP,
)

# `reach` is the share of its phase's voltage that is left at the end of its line.
FEEDER = layout("reach", "always_on phase", line="c16")
MOTORS = (induction.MOTOR, MAX_MOTORS)


@compiled
def _voltage_at(site: Record, load: Record) -> float:
    return float(site.plant.mean_voltage * site.plant.phases.shares[load.phase] * load.reach)


@compiled
def _as_resistance(voltage: float, live: bool) -> float:
    return 1 / max(voltage, _CONSTANT_POWER_DOWN_TO) ** 2 if live else 1.0


@compiled
def _attach(site: Record, load: Record, drawn: complex) -> None:
    if load.line != 0:
        divider = 1 + load.line * drawn
        load.reach, drawn = 1 / abs(divider), drawn / divider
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
    for phase in range(4):
        site.plant.phases.loads[phase] = 0j
    fed = live and not site.breaker_open
    for index in range(len(appliances)):
        appliance = appliances[index]
        voltage = _voltage_at(site, appliance)
        advance_appliance(appliance, index, fed, voltage, site.score)
        move_relay(appliance, index, appliance_relays[index], site.score)  # it takes a tick
        watts = appliance.steady_w * _as_resistance(voltage, live) + appliance.resistive_w
        _attach(site, appliance, complex(watts, -appliance.var))
    for index in range(site.motor_count):
        _draw_motor(site, index, fed)

    site.wanted_w = site.connected_w = site.village_w = 0.0
    for index in range(len(feeder_relays)):
        feeder, base_w, heaters_w = (
            site.feeders[index],
            moment.feeder_w[index],
            moment.heaters_w[index],
        )
        site.wanted_w += base_w + heaters_w
        if (feeder_relays[index] or feeder.always_on) and not site.breaker_open:
            site.connected_w += base_w + heaters_w
            excess = _as_resistance(_voltage_at(site, feeder), live) - 1
            watts = base_w * (1 + site.constant_power_share * excess) + heaters_w
            _attach(site, feeder, complex(watts, -base_w * site.village_var_per_w))
            site.village_w += watts * (site.plant.phases.shares[feeder.phase] * feeder.reach) ** 2


@compiled
def _draw_motor(site: Record, index: int, fed: bool) -> None:
    motor, score = site.motors[index], site.score
    powered = fed and site.contactors >> index & 1 != 0
    change = induction.advance_motor(
        motor, powered, _voltage_at(site, motor), site.frequency, TICK_S
    )
    if change != induction.NOTHING:
        scoring.log_event(score, scoring.FIRST_MOTOR + index, _MOTOR_EVENTS[change])
    if change == induction.INRUSH:
        score.inrush_tick = score.tick
    _attach(site, motor, induction.motor_load(motor, site.frequency))
