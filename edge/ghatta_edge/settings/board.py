"""Compile a site into the plain numbers that the firmware runs on.

These formulas are the controller's own. They take nothing from the twin's physics.
"""

import math
from binascii import crc32
from typing import Any

from ghatta_fw.board import TICK_S, WRAP
from ghatta_fw.learning.profile import LONGEST_S, SHORTEST_S
from ghatta_fw.make import Make
from ghatta_fw.sensing.stuck import WINDOW_TICKS
from ghatta_fw.settings import VERSION, WIRED_VERSION, Settings
from ghatta_sim.description import Appliance, Motor, RiverPlant

from ..site import Site
from .reactive import var_per_w
from .river import river_settings
from .village import village_settings
from .wheel import wheel_settings

PLANT_MARK = WRAP + 1  # no appliance's id has this bit
_ADC_TOP = 4095
_SWITCHED_MARGIN = 1.4
_FOOD_J_KG_K = 4000.0
_FROZEN_FOOD_J_KG_K = 2000.0
# Doors and warm food are not modelled, and an estimate that errs cold would let food spoil.
_UNSEEN_HEAT = 1.3
_VALVE_LULL = 0.02
_MOVED_OVER_STILL = 5
_MOVED_PER_S = 0.3  # between two of its marks, a tachometer misses a change of speed
_STUCK_GAUGE_READINGS = 40
# Nothing that is learnt depends on these.
_PLANT_WIRING: Any = {"dump": {"phase": True, "steps": {"__all__": {"phase"}}}}
_SENSOR_WIRING = {"probes", "phase", "tachometer", "ballast"}


def board_settings(site: Site, policy: str = "reserve") -> Settings:
    """Settings for `ghatta_fw.controller.Controller`. They survive a trip through JSON."""
    plant, sensors = site.plant, site.sensors
    makes = [make for make in site.makes.values() if make.count and make.switch != "none"]
    starts_s = [make.start_time_s for _, make in site.each_appliance()]
    with_margin = 1 + site.controller.margin
    own = (
        river_settings(site, plant)
        if isinstance(plant, RiverPlant)
        else wheel_settings(site, plant)
    )
    heaviest_w = max((watts for _, watts, _ in site.village.heaters()), default=0.0)
    village = village_settings(site, policy)
    still_speed = max(0.0008, 10 * sensors.edge_jitter_us * 1e-6 / (WINDOW_TICKS * TICK_S))
    pulse_s = 1 / sensors.tachometer_pulses_per_rev / usual_rev_s(site)
    return own | {
        "version": VERSION if "village" in village or site.only_monitors else WIRED_VERSION,
        "plant": plant.kind if isinstance(plant, RiverPlant) else "wheel",
        "plant_id": plant_id(site),
        "has_panel": site.has_panel,
        **({"monitors": True} if site.only_monitors else {}),
        "motors": [_motor(motor, own) for _, motor in site.each_motor()],
        "switched_w": round(_SWITCHED_MARGIN * heaviest_w),
        "policy": policy,
        "horizon_s": with_margin * max(starts_s, default=0.5),
        "margin": site.controller.margin,
        "longest_delay_s": math.ceil(site.controller.longest_delay_s),
        "start_watch_ticks": round(site.controller.start_watch_s / TICK_S),
        "peak_village_w": site.village.peak_load_w,
        "least_village_w": min(watts for _, watts in site.village.daily_load),
        "river": {"lull": lull(site)},
        "sensors": own["sensors"]
        | {
            "probes": sensors.probes,
            "rad_per_pulse": math.tau / sensors.tachometer_pulses_per_rev,
            "volts_per_count": sensors.voltage_full_scale_v / _ADC_TOP,
            "gauge_interval_s": sensors.gauge_interval_s,
            "gauge_repeats": _STUCK_GAUGE_READINGS if _gauge_flickers(site) else 0,
            "jitter_us": sensors.edge_jitter_us,
            "rough_voltage": max(sensors.voltage_noise, 0.004),
            "still_speed": still_speed,
            "moved_speed": max(_MOVED_OVER_STILL * still_speed, _MOVED_PER_S * pulse_s),
        },
        **village,
        "makes": [list(_make(make, site)) for make in makes],
        "appliances": [index for index, make in enumerate(makes) for _ in range(make.count)],
        "appliance_ids": [appliance_id(name) for name, _ in site.each_switched()],
    }


def appliance_id(name: str) -> int:
    """What a board knows it by, so that what it has learnt follows the name and not the place."""
    return crc32(name.encode()) & WRAP


def plant_id(site: Site) -> int:
    """Changes with the plant's figures, so that what was learnt against others is dropped."""
    figures = (
        site.plant.model_dump_json(exclude=_PLANT_WIRING),
        site.sensors.model_dump_json(exclude=_SENSOR_WIRING),
    )
    return crc32("".join(figures).encode()) & WRAP | PLANT_MARK


def _motor(motor: Motor, plant: Settings) -> Settings:
    """`like_w` is the compressor's start that would sag the voltage as much."""
    start_var = motor.start_power_w * var_per_w(motor.start_power_factor)
    return {
        "priority": motor.priority,
        "running_w": round(motor.running_power_w),
        "start_w": round(motor.start_power_w),
        "like_w": round(start_var * plant["generator"].get("like_per_var", 0.0)),
        "start_ticks": round(motor.start_time_s / TICK_S),
    }


def usual_rev_s(site: Site) -> float:
    """Turns a second of the tachometer's shaft."""
    if isinstance(site.plant, RiverPlant):
        return site.plant.generator.rated_speed_rpm / 60
    return site.plant.synchronous_rad_s(site.grid.frequency_hz) / math.tau


def usual_crossings_per_s(site: Site) -> float:
    if isinstance(site.plant, RiverPlant):
        return 2 * site.plant.generator.rated_frequency_hz
    return 2 * site.grid.frequency_hz


def _gauge_flickers(site: Site) -> bool:
    """Whether its noise is sure to move the last digit."""
    sensors = site.sensors
    return sensors.level.ripple_m >= 0.001 if sensors.level else sensors.gauge_noise >= 0.004


def lull(site: Site) -> float:
    """Share by which the river may dip without the controller's having to shed.

    A duct's water column rides out short lulls. An open rotor or a wheel feels each one.
    """
    if site.valve in ("hand", "fixed"):  # a forebay keeps the ripples away
        return _VALVE_LULL
    ducted = isinstance(site.plant, RiverPlant) and not site.plant.rotor.cp_curve
    return site.river.turbulence * (1.0 if ducted else 2.5)


def _make(make: Appliance, site: Site) -> Make:
    ambient_c, air_j_k = site.ambient_c, make.cabinet_heat_capacity_j_k
    food_j_k = make.food_kg * (_FROZEN_FOOD_J_KG_K if make.set_point_c < 0 else _FOOD_J_KG_K)
    leak_w, cooling_w = make.leak_w(ambient_c), make.cop * make.running_power_w
    rest_s = air_j_k * make.hysteresis_k / leak_w
    run_s = rest_s * leak_w / max(cooling_w - leak_w, 0.1 * cooling_w)
    frost_free = make.defrost_power_w > 0
    return Make(
        priority=make.priority,
        vaccine=make.kind == "vaccine",
        min_off_s=math.ceil(make.min_off_s),
        min_run_s=math.ceil(make.min_run_s),
        protector_ticks=round(make.protector_trip_s / TICK_S),
        set_point_c=make.set_point_c,
        half_band_k=make.hysteresis_k / 2,
        ambient_k=ambient_c - make.set_point_c,
        leak_per_s=_UNSEEN_HEAT * make.heat_leak_w_k / air_j_k,
        air_per_s=make.food_conductance_w_k / air_j_k,
        food_per_s=make.food_conductance_w_k / food_j_k,
        running_w=round(make.running_power_w),
        start_w=round(make.start_power_w),
        start_ticks=round(make.start_time_s / TICK_S),
        run_s=min(max(round(run_s), SHORTEST_S), LONGEST_S),
        rest_s=max(round(rest_s), 1),
        delay_s=round(make.power_on_delay_s),
        inverter=make.inverter,
        defrost_w=round(make.defrost_power_w),
        defrost_s=round(make.defrost_time_s) * frost_free,
        defrost_every_s=round(make.defrost_interval_s) * frost_free,
    )
