"""Board settings for a prime mover whose generator feeds the bus directly."""

import math

from ghatta_fw.board import TICK_S
from ghatta_fw.plants.direct import new_mover
from ghatta_fw.plants.direct.penstock import Turbine
from ghatta_fw.settings import Settings
from ghatta_sim.description import DirectPlant, TurbinePlant

from ..site import Site
from ..site.level import level_settings, ripple_share
from .induction import induction_settings
from .movers import mover_settings
from .synchronous import synchronous_settings

_FULL_FLOW = 2.0  # the intake's capacity, in the filter's unit
_ADC_TOP = 4095
_ALARM_SPEED = 1.1
_DEFLECTOR_S = 1.0
_LEAST_AGILITY, _LEAST_FIRST_FLOW = 0.3, 0.1
_UNPROVEN_INERTIA = 0.7
_GENERATORS = {"induction": induction_settings, "synchronous": synchronous_settings}
_LEAST_TURBULENCE = 0.01
_ONE_CHOPPER = 0.5  # of the gain: on one phase of three it moves the zero crossings, and would ring


def wheel_settings(site: Site, plant: DirectPlant) -> Settings:
    """The keys of a plant without a converter. Those under `sensors` join the common ones."""
    drive, sensors, mover = plant.drive, site.sensors, plant.mover
    synchronous_rad_s = plant.synchronous_rad_s(site.grid.frequency_hz)
    unit_m3_s = plant.intake.max_flow_m3_s / _FULL_FLOW
    fast_kg_m2 = (plant.generator.inertia_kg_m2 + drive.flywheel_kg_m2) * drive.ratio**2
    inertia_kg_m2 = mover.inertia_kg_m2 + fast_kg_m2 / drive.efficiency
    kinetic_j = 0.5 * drive.efficiency * inertia_kg_m2 * synchronous_rad_s**2
    turbulence = max(site.river.turbulence, _LEAST_TURBULENCE)
    if plant.valve in ("hand", "fixed"):  # the forebay keeps the ripples away
        turbulence = _LEAST_TURBULENCE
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
        "gate_time_s": plant.intake.gate_time_s if plant.valve == "gate" else _DEFLECTOR_S,
        "drive_efficiency": drive.efficiency,
        "kinetic_j": kinetic_j,
        "wheel": {"kind": mover.kind, "radius_m": mover.radius_m, "power_exponent": 1}
        | {"inertia_kg_m2": inertia_kg_m2}
        | mover_settings(mover)
        | _pond(site, plant),
        "filter": {
            "turbulence": turbulence,
            "turbulence_s": site.river.turbulence_time_s / 2,
            "gain_spread": 0.1,
            "gain_limit": 0.8,
            "gain_drift": 1e-4,
        },
        "sensors": {
            "flow_unit": unit_m3_s,
            "jitter_nm": inertia_kg_m2 * synchronous_rad_s * 4 * timing_s / TICK_S,
        },
    }
    full_nm = max(_full_nm(settings), 0.1 * plant.generator.rated_power_w / synchronous_rad_s)
    full_w = full_nm * synchronous_rad_s * drive.efficiency
    generator = _GENERATORS[plant.generator.kind](site, plant, full_w)
    loop = generator.pop("loop")
    if plant.dump.phase:
        loop = {key: _ONE_CHOPPER * each if "gain" in key else each for key, each in loop.items()}
    gain_w = min(loop["gain_per_j"] * kinetic_j, loop["most_gain_w"])
    can_trip = plant.can_trip and not site.only_monitors
    trip_speed = plant.trip_speed if can_trip else _ALARM_SPEED
    settings["sensors"] |= _gauge(site, plant, unit_m3_s, turbulence) | _meters(site)
    settings["sensors"]["agility"] = max(_LEAST_AGILITY, full_w / (2 * kinetic_j))
    return settings | {
        "nominal_rad_s": synchronous_rad_s * (1 + generator["usual_slip"]),
        "trip_speed": trip_speed * (1 + generator["usual_slip"]),
        "can_trip": can_trip,
        "full_torque_nm": full_nm,
        "full_w": full_w,
        "generator": generator,
        "unproven_inertia": _UNPROVEN_INERTIA
        if plant.generator.kind == "synchronous" or site.reads_ballast
        else 1.0,
        "dump": {
            "pwm_w": plant.dump.pwm_w,
            "steps_w": plant.dump.steps_w(),
            "gain_w": gain_w,
            "beside": site.reads_ballast,
            **loop,
        },
    }


def _full_nm(settings: Settings) -> float:
    figures, speed = settings["wheel"], settings["synchronous_rad_s"]
    if figures["kind"] == "penstock":
        return Turbine(settings).torque_nm(_FULL_FLOW, speed)
    model = new_mover(settings)
    flow = figures.get("rated_m3_s", math.inf) / settings["sensors"]["flow_unit"]
    return model.torque_nm(model.steady_water(min(flow, _FULL_FLOW), speed), speed)


def _gauge(site: Site, plant: DirectPlant, unit_m3_s: float, turbulence: float) -> Settings:
    gauge = site.sensors.level
    settings: Settings = {"has_gauge": site.has_gauge, "gauge_noise": turbulence}
    if gauge:
        settings["level"] = level_settings(gauge, unit_m3_s)
        settings["gauge_noise"] = math.hypot(ripple_share(gauge, plant), turbulence / 2)
    flow_m3_s = min(site.flow, plant.intake.max_flow_m3_s)
    if plant.valve in ("hand", "fixed"):  # a gauge shows the stream, and not what they pass
        assert isinstance(plant, TurbinePlant)
        rated_m3_s = plant.turbine.rated_flow_m3_s
        drawn_m3_s = rated_m3_s if plant.pond_m3 else plant.turbine.draw * flow_m3_s
        flow_m3_s = min(drawn_m3_s, rated_m3_s)
    elif gauge:
        return settings
    return settings | {"first_flow": max(flow_m3_s / unit_m3_s, _LEAST_FIRST_FLOW)}


def _meters(site: Site) -> Settings:
    meters: Settings = {"ballast": site.sensors.ballast} if site.only_monitors else {}
    if not (full_scale_a := site.sensors.current_full_scale_a):
        return meters
    full_scale_w = full_scale_a * site.grid.voltage_v * site.village.power_factor
    return meters | {"watts_per_count": full_scale_w / _ADC_TOP}


def _pond(site: Site, plant: DirectPlant) -> Settings:
    """`start_w` and `motor_w` are what a valve that saves the pond must leave room for."""
    starts_w = [make.start_power_w for _, make in site.each_appliance() if not make.inverter]
    return {
        "pond_m3": plant.pond_m3,
        "start_w": (1 + site.controller.margin) * max(starts_w, default=0.0),
        "motor_w": max((motor.running_power_w for _, motor in site.each_motor()), default=0.0),
    }
