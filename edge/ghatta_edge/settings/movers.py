"""Board settings for each kind of prime mover."""

import math

from ghatta_fw.settings import Settings
from ghatta_sim.description import (
    CellWheel,
    MassWheel,
    PenstockTurbine,
    SteffTurbine,
    Turbine,
    UndershotWheel,
    Wheel,
)

from .penstock import penstock_settings, turbine_settings

_GRAVITY = 9.81
_WATER_KG_M3 = 1000.0
_CELL_PASSAGE_RAD = 1.3  # to where a filling has half its effect on the torque


def mover_settings(wheel: Wheel | Turbine) -> Settings:
    if isinstance(wheel, Turbine):
        return turbine_settings(wheel)
    if isinstance(wheel, CellWheel):
        return _cell_wheel(wheel)
    if isinstance(wheel, MassWheel):
        return _mass_wheel(wheel)
    if isinstance(wheel, PenstockTurbine):
        return penstock_settings(wheel)
    if isinstance(wheel, UndershotWheel):
        return {
            "power_exponent": 3,
            "area_m2": wheel.blade_area_m2,
            "blade_nm": wheel.hydraulic_efficiency
            * _WATER_KG_M3
            * wheel.blade_area_m2
            * wheel.radius_m,
            "friction_nm": wheel.resisting_force_n * wheel.radius_m,
        }
    return _steff(wheel)


def _cell_wheel(wheel: CellWheel) -> Settings:
    inner_m, pitch_rad = wheel.radius_m - wheel.rim_depth_m, math.tau / wheel.cells
    walls_m2 = wheel.wall_m * wheel.wall_thickness_m / pitch_rad
    held_m3_per_rad = ((wheel.radius_m**2 - inner_m**2) / 2 - walls_m2) * wheel.width_m
    full_m3_per_rad = held_m3_per_rad / (1 - wheel.wall_thickness_m / (pitch_rad * wheel.radius_m))
    emptying_rad = math.radians(90 + wheel.cell_angle_deg) - pitch_rad
    last_rad = (round(emptying_rad / pitch_rad) + 0.5) * pitch_rad
    return {
        "passage_rad": _CELL_PASSAGE_RAD,
        "full_m3_per_rad": full_m3_per_rad,
        "pitch_rad": pitch_rad,
        "emptying_rad": emptying_rad,
        "last_rad": last_rad,
        "last_fill": 1 - (last_rad - pitch_rad) / emptying_rad,
        "weight_n": _WATER_KG_M3 * _GRAVITY * held_m3_per_rad,
        "inner_m2": inner_m**2,
        "ring_m2": full_m3_per_rad / wheel.width_m,
        "chute_per_root": wheel.chute_velocity_m_s / math.sqrt(wheel.chute_flow_m3_s),
        "jet_arm_m": wheel.radius_m - wheel.rim_depth_m / 2,
        "splash": wheel.splash_loss if wheel.variant == "calibrated" else 0.0,
        "friction_nm": wheel.friction_torque_nm,
    }


def _mass_wheel(wheel: MassWheel) -> Settings:
    first, last = math.radians(wheel.fill_from_deg), math.radians(wheel.empty_at_deg)
    full_m3_per_rad = wheel.cells * wheel.cell_volume_m3 / math.tau
    jet_m_s = wheel.sluice_coefficient * math.sqrt(2 * _GRAVITY * wheel.sluice_head_m)
    bearing_m = wheel.bearing_friction * wheel.shaft_radius_m
    lever_m = wheel.radius_m * (math.cos(first) - math.cos(last)) - bearing_m * (last - first)
    return {
        "passage_rad": last - first,
        "full_m3_per_rad": full_m3_per_rad,
        "full_nm": _WATER_KG_M3 * _GRAVITY * full_m3_per_rad * lever_m,
        "jet_m_s": jet_m_s,
        "sluice_m3_s": wheel.sluice_width_m * wheel.sluice_opening_m * jet_m_s,
        "friction_nm": bearing_m * wheel.mass_kg * _GRAVITY,
    }


def _steff(turbine: SteffTurbine) -> Settings:
    radius_m, slope_rad = turbine.radius_m, math.radians(turbine.slope_deg)
    fall_m = turbine.length_m * math.sin(slope_rad)
    chain_n = _GRAVITY * turbine.links * turbine.link_mass_kg
    # A link turns through about its length over the radius as it meets and leaves a sprocket.
    joints_nm = 2 * chain_n * turbine.bush_radius_m * math.sin(slope_rad)
    rolling_nm = chain_n * (radius_m * math.cos(slope_rad) + turbine.bearing_radius_m)
    wetted_m2 = turbine.channel_width_m * turbine.length_m
    return {
        "passage_rad": turbine.length_m / radius_m,
        "full_m3_per_rad": turbine.channel_area_m2 * radius_m / turbine.fill_factor,
        "full_nm": turbine.buoyancy_efficiency
        * _WATER_KG_M3
        * _GRAVITY
        * turbine.paddle_area_m2
        * fall_m
        * radius_m,
        "leak_m3_s": turbine.gap_leakage_m3_s,
        "impact": turbine.impact_loss * _WATER_KG_M3 * radius_m**2 / 2,
        "friction_nm": 0.4 * joints_nm + 0.0025 * rolling_nm,
        "damping_nm_s": 0.109 * joints_nm,
        "drag_nm_s2": turbine.channel_friction * _WATER_KG_M3 * wetted_m2 * radius_m**3 / 8
        + turbine.link_length_m * turbine.link_mass_kg * radius_m,
    }
