"""A wheel's torque, power and efficiency against its speed, and the figures that follow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import bisect

from ..compiled import Record, compiled
from ..description import (
    CellWheel,
    DirectPlant,
    MassWheel,
    SiteDescription,
    Turbine,
    UndershotWheel,
)
from ..physics import cell_geometry, cell_wheel, mass_wheel
from ..physics.constants import RAD_S_PER_RPM
from ..physics.wheels import (
    advance_wheel,
    fill_wheel,
    new_wheel,
    steady_torque_nm,
    water_inertia_kg_m2,
    water_power_w,
)

_LEAST_POINTS = 30
_FASTEST_RAD_S = 1000.0
_RUN_UP_SHARE = 0.9
_RUN_UP_STEP_S = 0.001
_LONGEST_RUN_UP_S = 600.0


class Point(NamedTuple):
    speed_rpm: float
    torque_nm: float
    power_w: float
    efficiency: float


@dataclass(frozen=True)
class WheelDesign:
    """`figures` are named as `ghatta design wheel --json` names them."""

    figures: dict[str, float | None]
    curve: list[Point]


def no_load_rad_s(wheel: Record, flow_m3_s: float) -> float:
    """The lowest speed at which no torque is left; zero if the wheel cannot start."""
    slow, fast = 0.0, 0.01
    if steady_torque_nm(wheel, flow_m3_s, slow) <= 0:
        return 0.0
    while steady_torque_nm(wheel, flow_m3_s, fast) > 0:
        if fast > _FASTEST_RAD_S:
            return fast
        slow, fast = fast, 1.5 * fast
    # Bisection, since a blade with no load only touches zero torque, which stalls Brent's method.
    return float(bisect(lambda speed: steady_torque_nm(wheel, flow_m3_s, speed), slow, fast))


def wheel_curve(wheel: Record, flow_m3_s: float) -> list[Point]:
    """On whole rpm, or on tenths or hundredths where that would give few points."""
    free_rpm = no_load_rad_s(wheel, flow_m3_s) / RAD_S_PER_RPM
    decimals = max(math.ceil(math.log10(_LEAST_POINTS / free_rpm)), 0) if free_rpm else 0
    points = []
    for speed_rpm in np.round(np.arange(0, free_rpm + 1e-9, 10.0**-decimals), decimals).tolist():
        torque_nm = steady_torque_nm(wheel, flow_m3_s, speed_rpm * RAD_S_PER_RPM)
        power_w = torque_nm * speed_rpm * RAD_S_PER_RPM
        points.append(
            Point(speed_rpm, torque_nm, power_w, power_w / water_power_w(wheel, flow_m3_s))
        )
    return points


def best_point(curve: list[Point]) -> Point:
    return max(curve, key=lambda point: point.power_w)


@compiled
def _run_up_s(wheel: Record, flow_m3_s: float, inertia_kg_m2: float, aim_rad_s: float) -> float:
    speed = time_s = 0.0
    while speed < aim_rad_s and time_s < _LONGEST_RUN_UP_S:
        advance_wheel(wheel, flow_m3_s, speed, _RUN_UP_STEP_S)
        gain = (wheel.water_nm - wheel.friction_nm) / (inertia_kg_m2 + water_inertia_kg_m2(wheel))
        speed = max(speed + gain * _RUN_UP_STEP_S, 0.0)
        time_s += _RUN_UP_STEP_S
    return time_s


def design_wheel(site: SiteDescription, plant: DirectPlant, flow_m3_s: float) -> WheelDesign:
    wheel = new_wheel(plant.mover)
    curve = wheel_curve(wheel, flow_m3_s)
    best, drive = best_point(curve), plant.drive
    best_rad_s = best.speed_rpm * RAD_S_PER_RPM
    synchronous_rad_s = plant.synchronous_rad_s(site.grid.frequency_hz)
    # The slip at this power, or at the generator's rating if that is less.
    air_gap_w = min(best.power_w * drive.efficiency, plant.generator.rated_power_w)
    rotor_ohm = plant.generator.circuit().rotor_ohm if plant.generator.kind == "induction" else 0
    slip = air_gap_w * rotor_ohm / (3 * site.grid.voltage_v**2)
    geared_rad_s = synchronous_rad_s * (1 + slip)
    fast_kg_m2 = plant.generator.inertia_kg_m2 + drive.flywheel_kg_m2
    inertia_kg_m2 = plant.mover.inertia_kg_m2 + fast_kg_m2 * drive.ratio**2 / drive.efficiency
    if isinstance(plant.mover, Turbine):
        fill_wheel(wheel, flow_m3_s, 0.0)  # which sets its valve
    run_up_s = _run_up_s(wheel, float(flow_m3_s), inertia_kg_m2, _RUN_UP_SHARE * best_rad_s)
    figures: dict[str, float | None] = {
        "flow_m3_s": flow_m3_s,
        "max_power_w": best.power_w,
        "speed_at_max_power_rpm": best.speed_rpm,
        "efficiency_at_max_power": best.efficiency,
        "rim_speed_m_s": best_rad_s * plant.mover.radius_m,
        "no_load_speed_rpm": no_load_rad_s(wheel, flow_m3_s) / RAD_S_PER_RPM,
        "standstill_torque_nm": curve[0].torque_nm,
        "run_up_time_s": run_up_s if best_rad_s and run_up_s < _LONGEST_RUN_UP_S else None,
        "best_gear_ratio": drive.ratio * geared_rad_s / best_rad_s if best_rad_s else None,
        "gear_ratio": drive.ratio,
        "speed_as_geared_rpm": geared_rad_s / RAD_S_PER_RPM,
        "power_as_geared_w": steady_torque_nm(wheel, flow_m3_s, geared_rad_s) * geared_rad_s,
    }
    return WheelDesign(figures | _own_figures(plant, wheel, flow_m3_s, inertia_kg_m2), curve)


def _own_figures(
    plant: DirectPlant, wheel: Record, flow_m3_s: float, inertia_kg_m2: float
) -> dict[str, float | None]:
    if isinstance(plant.mover, CellWheel):
        return {
            "standstill_weight_torque_nm": cell_wheel.weight_torque_nm(wheel.cells, flow_m3_s, 0.0),
            "true_geometry_torque_nm": cell_geometry.standstill_torque_nm(plant.mover),
            "cells_full_below_rpm": cell_wheel.full_speed_rad_s(wheel.cells, flow_m3_s)
            / RAD_S_PER_RPM,
        }
    if isinstance(plant.mover, MassWheel):
        own = wheel.mass
        passing_m3_s = min(flow_m3_s, own.sluice_m3_s)
        return {
            "standstill_weight_torque_nm": mass_wheel.weight_torque_nm(own, own.capacity_m3),
            "sluice_flow_m3_s": float(own.sluice_m3_s),
            "starting_speed_rpm": mass_wheel.starting_speed_rad_s(own, inertia_kg_m2)
            / RAD_S_PER_RPM,
            "mean_drop_no_load_speed_rpm": mass_wheel.free_running_speed_rad_s(own, passing_m3_s)
            / RAD_S_PER_RPM,
        }
    if isinstance(plant.mover, UndershotWheel):
        return {"water_velocity_m_s": flow_m3_s / plant.mover.blade_area_m2}
    return {}
