"""Board settings for a wheel plant."""

import math

from ghatta_fw.board import TICK_S
from ghatta_fw.settings import Settings
from ghatta_fw.wheel.penstock import Turbine
from ghatta_fw.wheel.wheels import WHEELS
from ghatta_sim.description import (
    WheelPlant,
)

from ..site import Site
from ..site.level import level_settings, ripple_share
from .induction import induction_settings
from .movers import mover_settings

_FULL_FLOW = 2.0  # the intake's capacity, in the filter's unit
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
        | mover_settings(plant.mover),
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
    generator = induction_settings(site, plant, full_nm * synchronous_rad_s * drive.efficiency)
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
