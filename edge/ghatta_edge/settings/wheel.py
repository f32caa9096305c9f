"""Board settings for a wheel plant."""

import math

from ghatta_fw.board import TICK_S
from ghatta_fw.settings import Settings
from ghatta_fw.wheel.penstock import Turbine
from ghatta_fw.wheel.wheels import WHEELS
from ghatta_sim.description import (
    Belt,
    CellWheel,
    MassWheel,
    PenstockTurbine,
    SteffTurbine,
    UndershotWheel,
    WheelPlant,
)

from ..site import Site
from ..site.level import level_settings, ripple_share
from .penstock import penstock_settings

_GRAVITY = 9.81
_WATER_KG_M3 = 1000.0
_FULL_FLOW = 2.0  # the intake's capacity, in the filter's unit
_CELL_PASSAGE_RAD = 1.3  # to where a filling has half its effect on the torque
_BANDWIDTH_RAD_S = 4.0
# Slip turns a change of dump straight into frequency. With more gain than this the loop rings.
_MOST_SLIP_LOOP_GAIN = 0.35
_LEAST_TURBULENCE = 0.01


def wheel_settings(site: Site, plant: WheelPlant) -> Settings:
    """The keys that only a wheel has. Those under `sensors` join the common ones."""
    drive, sensors = plant.drive, site.sensors
    assert sensors.level is not None
    synchronous_rad_s = plant.synchronous_rad_s(site.grid.frequency_hz)
    unit_m3_s = plant.intake.max_flow_m3_s / _FULL_FLOW
    fast_kg_m2 = (plant.generator.inertia_kg_m2 + drive.flywheel_kg_m2) * drive.ratio**2
    inertia_kg_m2 = plant.wheel.inertia_kg_m2 + fast_kg_m2 / drive.efficiency
    kinetic_j = 0.5 * drive.efficiency * inertia_kg_m2 * synchronous_rad_s**2
    turbulence = max(site.river.turbulence, _LEAST_TURBULENCE)
    level = level_settings(sensors.level, unit_m3_s)
    timing_s = math.hypot(
        sensors.edge_jitter_us * 1e-6,
        0.002 * math.tau / sensors.tachometer_pulses_per_rev / synchronous_rad_s,
    )
    settings: Settings = {
        "voltage_v": site.grid.voltage_v,
        "frequency_hz": site.grid.frequency_hz,
        "synchronous_rad_s": synchronous_rad_s,
        "nominal_rad_s": synchronous_rad_s,
        "trip_speed": plant.trip_speed,
        "gate_time_s": plant.intake.gate_time_s,
        "drive_efficiency": drive.efficiency,
        "kinetic_j": kinetic_j,
        "wheel": {"kind": plant.wheel.kind, "radius_m": plant.wheel.radius_m, "power_exponent": 1}
        | {"inertia_kg_m2": inertia_kg_m2}
        | _wheel(plant),
        "filter": {
            "turbulence": turbulence,
            "turbulence_s": site.river.turbulence_time_s / 2,
            "gain_spread": 0.1,
            "gain_limit": 0.8,
            "gain_drift": 1e-4,
        },
        "sensors": {
            "flow_unit": unit_m3_s,
            "level": level,
            "gauge_noise": math.hypot(ripple_share(sensors.level, plant), turbulence / 2),
            "jitter_nm": inertia_kg_m2 * synchronous_rad_s * 4 * timing_s / TICK_S,
        },
    }
    if site.has_penstock:
        full_nm = Turbine(settings).torque_nm(_FULL_FLOW, synchronous_rad_s)
    else:
        model = WHEELS[plant.wheel.kind](settings)
        full_water = model.steady_water(_FULL_FLOW, synchronous_rad_s)
        full_nm = model.torque_nm(full_water, synchronous_rad_s)
    full_nm = max(full_nm, 0.1 * plant.generator.rated_power_w / synchronous_rad_s)
    generator = _generator(site, plant, full_nm * synchronous_rad_s * drive.efficiency)
    gain_w = min(2 * kinetic_j * _BANDWIDTH_RAD_S, _MOST_SLIP_LOOP_GAIN / generator["slip_per_w"])
    return settings | {
        "nominal_rad_s": synchronous_rad_s * (1 + generator["usual_slip"]),
        "trip_speed": plant.trip_speed * (1 + generator["usual_slip"]),
        "full_torque_nm": full_nm,
        "generator": generator,
        "dump": {
            "pwm_w": plant.dump.pwm_w,
            "steps_w": plant.dump.steps_w(),
            "gain_w": gain_w,
            "integral_gain_w": gain_w**2 / (6 * kinetic_j),
        },
    }


def _generator(site: Site, plant: WheelPlant, full_w: float) -> Settings:
    circuit, drive = plant.generator.circuit(), plant.drive
    rad_s, base_w_ohm = math.tau * site.grid.frequency_hz, 3 * site.grid.voltage_v**2
    capacitor_siemens = rad_s * circuit.capacitance_f
    synchronous_rad_s = plant.synchronous_rad_s(site.grid.frequency_hz)
    creep_per_nm = sum(
        stage.creep / (stage.slip_torque_nm * ratio)
        for _, stage, ratio in drive.stages_with_ratios()
        if stage.fitted and isinstance(stage, Belt)
    )
    slip_per_w = circuit.rotor_ohm / base_w_ohm
    creep_per_w = creep_per_nm / (synchronous_rad_s * drive.efficiency)
    most_w = max(full_w, plant.generator.rated_power_w)
    worst_factor = min((make.start_power_factor for _, make in site.each_appliance()), default=0.95)
    per_var = rad_s * circuit.magnetising_h / base_w_ohm
    village_w = site.village.peak_load_w
    usual_var = village_w * _var_per_w(site.village.power_factor) + sum(
        make.mean_power_w(site.ambient_c) * _var_per_w(make.running_power_factor)
        for _, make in site.each_appliance()
    )
    return {
        "rated_w": plant.generator.rated_power_w,
        "slip_per_w": slip_per_w,
        "creep_per_w": creep_per_w,
        "usual_slip": 0.85 * full_w * (slip_per_w + creep_per_w),
        "most_slip": 2 * most_w * (slip_per_w + creep_per_w) + 0.01,
        "flux_share": (1 + circuit.stator_ohm * 0.8 * full_w / base_w_ohm) ** 2
        + (circuit.stator_ohm * capacitor_siemens) ** 2,
        "idle_w": base_w_ohm
        * (circuit.iron_siemens + circuit.stator_ohm * (0.95 * capacitor_siemens) ** 2),
        "copper_per_w": circuit.stator_ohm / base_w_ohm,
        # The balance of susceptance, in units of the unsaturated iron's.
        "saturation": circuit.saturation_per_v_s * math.sqrt(2) * site.grid.voltage_v / rad_s,
        "capacitors": capacitor_siemens * rad_s * circuit.magnetising_h,
        "leakage": rad_s**2 * circuit.leakage_h * circuit.magnetising_h / base_w_ohm**2,
        "inrush_per_w": _var_per_w(worst_factor) * per_var,
        "load_per_w": usual_var / max(village_w + site.mean_cooling_w(), 1.0) * per_var,
    }


def _var_per_w(power_factor: float) -> float:
    return math.tan(math.acos(power_factor))


def _wheel(plant: WheelPlant) -> Settings:
    wheel = plant.wheel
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
