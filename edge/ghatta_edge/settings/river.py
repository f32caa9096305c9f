"""Board settings for a river turbine."""

import math
from itertools import pairwise

from ghatta_fw.board import TICK_S
from ghatta_fw.settings import Settings
from ghatta_sim.description import Generator, RiverPlant, Rotor

from ..site import Site

_RAD_S_PER_RPM = math.pi / 30
_WATER_KG_M3 = 1000.0
_RECOVERS_ABOVE = 0.93  # of its peak power: a slower rotor might not pick up again after a start
_LEAST_TURBULENCE = 0.02
_GAUGE_SCATTER = 0.5  # of the turbulence: the gauge sees one point, and late


def river_settings(site: Site, plant: RiverPlant) -> Settings:
    """The keys that only a river turbine has. Those under `sensors` join the common ones."""
    sensors = site.sensors
    turbulence = max(site.river.turbulence, _LEAST_TURBULENCE)
    rated_rad_s = plant.generator.rated_speed_rpm * _RAD_S_PER_RPM
    timing_noise = sensors.edge_jitter_us * 1e-6 / TICK_S
    return {
        "filter": {
            "turbulence": turbulence,
            # The filter must also follow the quick part, which the lasting gusts do not describe.
            "turbulence_s": site.river.turbulence_time_s / 2,
            "gain_spread": 0.04,  # of magnets and a voltage sensor that were never measured
            "gain_limit": 0.18,
            "gain_drift": 1e-5,  # magnets weaken as they warm
        },
        "rotor": _open_rotor(plant.rotor) if plant.rotor.cp_curve else _ducted_rotor(plant.rotor),
        "generator": _generator(plant.generator),
        "converter": plant.converter.model_dump(exclude={"stored_energy_j"}),
        "overspeed": {
            "dump_load_w": plant.overspeed.dump_load_w,
            "governed_rad_s": plant.overspeed.governed_speed_rpm * _RAD_S_PER_RPM,
            "trip_rad_s": plant.overspeed.trip_speed_rpm * _RAD_S_PER_RPM,
        },
        "sensors": {
            "flow_unit": 1.0,
            "rad_per_crossing": rated_rad_s / (2 * plant.generator.rated_frequency_hz),
            # Shares: of the change in speed over a filter step, and of the voltage in one.
            "speed_noise": 2 * timing_noise,
            "droop_noise": math.hypot(sensors.voltage_noise / 9, timing_noise / 3),
            "gauge_noise": math.hypot(sensors.gauge_noise, _GAUGE_SCATTER * turbulence),
        },
    }


def _ducted_rotor(rotor: Rotor) -> Settings:
    # At the best point the water moves at 2/3 of the flow and the shaft at `best` times it.
    radius_m = rotor.diameter_m / 2
    best = rotor.best_tip_speed_ratio / radius_m
    power_per_flow3 = _WATER_KG_M3 / 2 * math.pi * radius_m**2 * rotor.power_coefficient
    peak = 1.5 * best
    return {
        "kind": "ducted",
        "inertia_kg_m2": rotor.inertia_kg_m2,
        "friction_nm": rotor.friction_torque_nm,
        "best_speed_ratio": best,
        "peak_speed_ratio": peak,
        "low_speed_ratio": peak * (1 - math.sqrt(1 - _RECOVERS_ABOVE)),
        "torque_gain_kg": 2.25 * power_per_flow3 / best,
        "pitch_m": 1 / peak,
        "drag_nm_s2": rotor.blade_drag * power_per_flow3 / best**3,
        "length_m": rotor.duct_length_m,
    }


def _open_rotor(rotor: Rotor) -> Settings:
    radius_m = rotor.diameter_m / 2
    power_per_flow3 = _WATER_KG_M3 / 2 * math.pi * radius_m**2
    powers = [(ratio / radius_m, power_per_flow3 * cp) for ratio, cp in rotor.cp_curve if ratio]
    torques = [(ratio, power / ratio) for ratio, power in powers]
    slopes = [(after[1] - at[1]) / (after[0] - at[0]) for at, after in pairwise(torques)]
    offsets = [
        torque - slope * ratio for (ratio, torque), slope in zip(torques, slopes, strict=False)
    ]
    peak, peak_power = max(powers, key=lambda point: point[1])
    low, enough = powers[0][0], _RECOVERS_ABOVE * peak_power
    for (ratio, power), (next_ratio, next_power) in pairwise(powers):
        if ratio < peak and power < enough <= next_power:
            low = ratio + (next_ratio - ratio) * (enough - power) / (next_power - power)
    return {
        "kind": "open",
        "inertia_kg_m2": rotor.inertia_kg_m2,
        "friction_nm": rotor.friction_torque_nm,
        "best_speed_ratio": peak,
        "peak_speed_ratio": peak,
        "low_speed_ratio": low,
        "piece_ends": [ratio for ratio, _ in torques[:-1]],
        "piece_offsets": [torques[0][1], *offsets],
        "piece_slopes": [0.0, *slopes],
    }


def _generator(generator: Generator) -> Settings:
    speed_rad_s = generator.rated_speed_rpm * _RAD_S_PER_RPM
    volts = generator.open_circuit_voltage_v
    amps = generator.rated_power_w / volts
    return {
        "rated_w": generator.rated_power_w,
        "emf_v_s": volts / speed_rad_s,
        "rated_torque_nm": generator.rated_power_w / speed_rad_s,
        "resistance_ohm": generator.resistive_droop * volts / amps,
        "commutation_ohm_s": generator.reactive_droop * volts / amps / speed_rad_s,
    }
