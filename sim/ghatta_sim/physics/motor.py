"""An induction motor that is started directly: one cage, its inertia, and a mill's load.

In shares of its running current, the series branch is R + R / slip + j X, beside a magnetising
one. R and X follow from the start's current and power factor, and the inertia from its time.
"""

import math

import numpy as np

from ..compiled import Record, compiled, layout
from ..description import Motor

OFF, STARTING, RUNNING, TRIPPED = range(4)
NOTHING, INRUSH, STARTED, STALLED, STOPPED = range(5)
STANDING_TORQUE = 0.15  # of the running one; the rest grows with the square of the speed; assumed
_UP_TO_SPEED, _PULLED_OUT = 0.9, 0.5  # shares of the running speed
_OVERLOAD_TIMES, _OVERLOAD_S = 3.0, 2.0  # its own relay trips after so many start times, and this

MOTOR = layout(
    "running_va resistance reactance magnetising running_torque running_speed inertia_s "
    "trip_s speed slow_s reach",
    "state phase feeder",
    line="c16",
)


def set_up_motor(motor: Record, figures: Motor) -> None:
    running, starting = figures.running_power_factor, figures.start_power_factor
    locked = figures.start_current * complex(starting, -math.sqrt(1 - starting**2))
    for _ in range(8):
        series = 1 / (locked + 1j * motor.magnetising)
        root = math.sqrt(max(1 - (2 * running * series.imag) ** 2, 0.0))
        loaded = complex((1 + root) / (2 * running), series.imag)
        motor.magnetising = max(math.sqrt(1 - running**2) + (1 / loaded).imag, 0.0)
    motor.resistance, motor.reactance = series.real / 2, series.imag
    motor.running_speed = max(1 - motor.resistance / (loaded.real - motor.resistance), 0.5)
    motor.running_torque = _torque(motor, 1.0, 1.0, motor.running_speed)
    motor.running_va, motor.reach = figures.running_power_w / running, 1.0
    speeds = (np.arange(100) + 0.5) / 100 * _UP_TO_SPEED * motor.running_speed
    spare = np.array([_torque(motor, 1.0, 1.0, n) - _load_torque(motor, n) for n in speeds])
    per_inertia = np.mean(1 / np.maximum(spare, 0.01)) * _UP_TO_SPEED * motor.running_speed
    motor.inertia_s = figures.start_time_s / per_inertia
    motor.trip_s = _OVERLOAD_TIMES * figures.start_time_s + _OVERLOAD_S


@compiled
def _series(motor: Record, frequency: float, speed: float) -> complex:
    slip = 1 - speed / frequency
    return complex(
        slip / complex(motor.resistance * (1 + slip), slip * motor.reactance * frequency)
    )


@compiled
def _torque(motor: Record, voltage: float, frequency: float, speed: float) -> float:
    series = _series(motor, frequency, speed)
    return float(voltage**2 * (series.real - motor.resistance * abs(series) ** 2) / frequency)


@compiled
def _load_torque(motor: Record, speed: float) -> float:
    growing = (1 - STANDING_TORQUE) * (speed / motor.running_speed) ** 2
    return float(motor.running_torque * (STANDING_TORQUE + growing))


@compiled
def motor_load(motor: Record, frequency: float) -> complex:
    """Watts − j vars at the nominal voltage. The vars are those at the nominal frequency."""
    if motor.state != STARTING and motor.state != RUNNING:
        return 0j
    frequency = max(frequency, 0.3)
    series = _series(motor, frequency, min(motor.speed, frequency))
    return complex(
        motor.running_va * complex(series.real, series.imag * frequency - motor.magnetising)
    )


@compiled
def advance_motor(
    motor: Record, powered: bool, voltage: float, frequency: float, step_s: float
) -> int:
    """Returns what happened."""
    state, frequency = motor.state, max(frequency, 0.3)
    if not powered or state == TRIPPED:
        motor.speed = max(
            motor.speed - step_s * _load_torque(motor, motor.speed) / motor.inertia_s, 0.0
        )
        if not powered:
            motor.state = OFF
        return STOPPED if state in (STARTING, RUNNING) else NOTHING
    if state == OFF:
        motor.state, motor.slow_s = STARTING, 0.0
        return INRUSH
    spare = _torque(motor, voltage, frequency, motor.speed) - _load_torque(motor, motor.speed)
    # Near its speed the torque is steep, so that part of the step is implicit.
    stiffness = voltage**2 / motor.resistance if motor.speed > _UP_TO_SPEED * frequency else 0.0
    gain = step_s * spare / (motor.inertia_s + step_s * stiffness)
    motor.speed = min(max(motor.speed + gain, 0.0), frequency)
    share = motor.speed / (motor.running_speed * frequency)
    if state == STARTING and share >= _UP_TO_SPEED:
        motor.state = RUNNING
        return STARTED
    motor.slow_s = motor.slow_s + step_s if state == STARTING or share < _PULLED_OUT else 0.0
    if motor.slow_s > motor.trip_s:
        motor.state = TRIPPED
        return STALLED
    return NOTHING
