"""A hermetic compressor with a PTC starter and a thermal protector.

Motor torque goes with the square of the voltage. A start must overcome the stall torque plus
the pressure left from the last run, and must finish before the starter lets go.
"""

import math

from ..compiled import Record, compiled, layout
from ..description import Appliance
from .scatter import scattered

OFF, STARTING, RUNNING, STALLED = range(4)
# What `advance_compressor` reports.
NOTHING, INRUSH, STARTED, START_STALLED, RUN_STALLED, STOPPED, ABORTED = range(7)

_STARTER_HOLDS = 2.0  # start times
_RUNNING_STALL_SHARE = 0.85  # of the stall voltage: a turning motor pulls out later
_RUNNING_STALL_S = 0.2
_PROTECTOR_RESET_HEAT = 0.4
_LONG_AGO_S = 1e9
_SHAPES = FLAT, DROOPING, TWO_STEP = range(3)
_SHAPE_NAMES = dict(zip(("flat", "drooping", "two-step"), _SHAPES, strict=True))
# Assumed, as shares of the first power and of the start's time.
_DROOP = 0.2
_SECOND_STEP, _SECOND_STEP_FROM = 0.6, 0.7
_SURGE_S = 60.0

COMPRESSOR = layout(
    "running_w running_var start_w start_var start_s stall_voltage equalise_s trip_s cooling_s "
    "off_s pressure_age_s state_s progress held_s heat scatter power_share time_share surge",
    "state protector_open shape dice",
)


def var_per_w(power_factor: float) -> float:
    return math.tan(math.acos(power_factor))


def set_up_compressor(compressor: Record, figures: Appliance) -> None:
    compressor.running_w = figures.running_power_w
    compressor.start_w = figures.start_power_w
    compressor.running_var = figures.running_power_w * var_per_w(figures.running_power_factor)
    compressor.start_var = figures.start_power_w * var_per_w(figures.start_power_factor)
    compressor.start_s = figures.start_time_s
    compressor.shape = _SHAPE_NAMES[figures.start_shape]
    compressor.scatter = figures.start_scatter
    compressor.surge = figures.running_surge
    compressor.stall_voltage = figures.stall_voltage
    compressor.equalise_s = figures.equalise_s
    compressor.trip_s = figures.protector_trip_s
    compressor.cooling_s = figures.protector_reset_s / -math.log(_PROTECTOR_RESET_HEAT)
    compressor.off_s = compressor.pressure_age_s = _LONG_AGO_S


@compiled
def breakaway_torque(compressor: Record) -> float:
    """As a share of the torque at nominal voltage. It passes 1 at `equalise_s` after a run."""
    stall = compressor.stall_voltage**2
    pressure = math.exp(3 * (1 - compressor.pressure_age_s / compressor.equalise_s))
    return float(stall + (1 - stall) * pressure)


@compiled
def inrush_share(compressor: Record) -> float:
    """Of its stated start power, just now. A stalled motor draws what it began with."""
    share, progress = float(compressor.power_share), float(compressor.progress)
    if compressor.shape == DROOPING:
        return share * (1 - _DROOP * progress)
    if compressor.shape == TWO_STEP and progress > _SECOND_STEP_FROM:
        return share * _SECOND_STEP
    return share


@compiled
def running_share(compressor: Record) -> float:
    """Of its running power. It takes more until the pressures have settled."""
    return float(1 + compressor.surge * min(max(2 - compressor.state_s / _SURGE_S, 0.0), 1.0))


@compiled
def _enter(compressor: Record, state: int) -> None:
    compressor.state = state
    compressor.state_s = compressor.progress = compressor.held_s = 0.0


@compiled
def advance_compressor(compressor: Record, powered: bool, voltage: float, step_s: float) -> int:
    """One step at `voltage`, a share of nominal. Returns what happened."""
    state = compressor.state
    compressor.state_s += step_s
    compressor.pressure_age_s = 0.0 if state == RUNNING else compressor.pressure_age_s + step_s
    if compressor.heat > 1e-9:
        compressor.heat -= compressor.heat * step_s / compressor.cooling_s
    if state in (STARTING, STALLED):
        compressor.heat += voltage**2 * step_s / compressor.trip_s
    if compressor.heat >= 1:
        compressor.protector_open = 1
    elif compressor.heat < _PROTECTOR_RESET_HEAT:
        compressor.protector_open = 0
    powered = powered and not compressor.protector_open

    if state == OFF:
        compressor.off_s += step_s
        if not powered:
            return NOTHING
        _enter(compressor, STARTING)
        compressor.power_share = scattered(compressor, compressor.scatter)
        compressor.time_share = scattered(compressor, compressor.scatter)
        return INRUSH
    if not powered:
        # A start that was cut while the motor stood still has failed all the same.
        was_held = compressor.held_s > 0
        _enter(compressor, OFF)
        compressor.off_s = 0.0
        if state == STARTING:
            return START_STALLED if was_held else ABORTED
        return STOPPED
    if state == STARTING:
        start_s = compressor.start_s * compressor.time_share
        if voltage**2 >= breakaway_torque(compressor):
            compressor.progress += voltage**2 * step_s / start_s
        else:
            compressor.held_s += step_s
        if compressor.progress >= 1 - 1e-9:
            _enter(compressor, RUNNING)
            return STARTED
        if compressor.state_s > _STARTER_HOLDS * start_s:
            _enter(compressor, STALLED)
            return START_STALLED
    elif state == RUNNING:
        too_low = voltage < _RUNNING_STALL_SHARE * compressor.stall_voltage
        compressor.held_s = compressor.held_s + step_s if too_low else 0.0
        if compressor.held_s > _RUNNING_STALL_S:
            _enter(compressor, STALLED)
            return RUN_STALLED
    return NOTHING
