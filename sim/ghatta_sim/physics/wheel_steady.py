"""Steady states of a wheel plant, found by running it under an ideal load controller."""

import math

from ..compiled import Record, compiled
from .constants import TICK_S
from .generators import model_of
from .phases import EVEN, share_out
from .wheel_plant import advance_wheel_plant
from .wheels import fill_wheel

_SETTLE_TICKS = 1500
_AVERAGED_TICKS = 500
_BANDWIDTH_RAD_S = 2.0
_VOLTAGE_WEIGHT = 0.3
_SLIP_LOOP_GAIN = 0.3  # slip turns a change of load straight into frequency


@compiled
def advance_evenly(plant: Record, flow_m3_s: float, load: complex, dump_w: float) -> None:
    """One tick with `load`, in watts − j vars, spread over the phases."""
    plant.phases.loads[EVEN] = load
    seen = share_out(plant.phases, dump_w)
    advance_wheel_plant(plant, flow_m3_s, seen.real, -seen.imag, dump_w, False)


@compiled
def _regulate(
    plant: Record, flow_m3_s: float, load_w: float, load_var: float, gain_w: float, sag: float
) -> float:
    # The steady state does not depend on the flywheel, so use one that settles quickly.
    drive, own_kg_m2 = plant.drive, plant.drive.generator_kg_m2
    drive.generator_kg_m2 = gain_w / (2 * _BANDWIDTH_RAD_S * drive.generator_rad_s**2)
    integral_w = mean_w = 0.0
    for tick in range(_SETTLE_TICKS):
        sagged = min(max(plant.mean_voltage - sag, -0.15), 0.0)
        error = plant.frequency - 1 + _VOLTAGE_WEIGHT * sagged
        integral_w = max(integral_w + gain_w * error * _BANDWIDTH_RAD_S / 2 * TICK_S, 0.0)
        dump_w = max(integral_w + gain_w * error, 0.0)
        advance_evenly(plant, flow_m3_s, complex(load_w, -load_var), dump_w)
        if tick >= _SETTLE_TICKS - _AVERAGED_TICKS:
            mean_w += dump_w / _AVERAGED_TICKS
    drive.generator_kg_m2 = own_kg_m2
    return mean_w


def settle(
    plant: Record,
    flow_m3_s: float,
    load_w: float,
    load_var: float = 0.0,
    sag: float = 0.0,
    keep_water: bool = False,
) -> float:
    """Bring the plant to its steady state, and return the dump load that holds the frequency.

    Without enough water that is zero, and the plant settles below its frequency. Below a
    voltage of `sag`, the frequency is let rise to keep the excitation. With `keep_water`, a
    turbine's valve and forebay begin as they are, and not as suits the flow.
    """
    drive = plant.drive
    drive.generator_rad_s = plant.nominal_rad_s / plant.generator.pole_pairs
    drive.wheel_rad_s = drive.generator_rad_s / drive.ratio
    plant.frequency = 1.0
    plant.phases.loads[:] = 0
    if not keep_water:
        fill_wheel(plant.wheel, flow_m3_s, drive.wheel_rad_s)
    model, generator = model_of(plant.generator)
    model.excite(generator, plant.nominal_v, plant.nominal_rad_s)
    gain_w = _SLIP_LOOP_GAIN * 3 * plant.nominal_v**2 / model.lag_per_siemens(generator)
    # The jolt of this artificial start must not set a chain jumping that would have held.
    grip_nm, drive.grip_nm = drive.grip_nm, math.inf
    dump_w = _regulate(plant, float(flow_m3_s), float(load_w), float(load_var), gain_w, sag)
    if drive.torque_nm > grip_nm:
        drive.grip_nm = grip_nm
        dump_w = _regulate(plant, float(flow_m3_s), float(load_w), float(load_var), gain_w, sag)
    drive.grip_nm = grip_nm
    plant.river_j = plant.friction_j = plant.dump_j = plant.bus_j = plant.imbalance_j = 0.0
    plant.angle_rad = plant.electrical_rad = drive.loss_j = generator.loss_j = 0.0
    drive.tooth_jumps = 0
    return dump_w
