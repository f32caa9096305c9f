"""One tick of a whole site, compiled: `river_step`, `wheel_step` or `penstock_step`."""

from typing import Any

import numpy as np

from ..compiled import Record, Records, compiled, layout
from ..description.village import MAX_FEEDERS
from ..physics.constants import TICK_S
from ..physics.river_plant import advance_plant
from ..physics.weirs import WEIR, level_m
from ..physics.wheel_plant import advance_wheel_plant, dump_demand_w
from ..waterway.penstock import TURBINE, advance_penstock
from ..waterway.stepping import Arrays
from .appliance import advance_appliance, move_relay
from .scoring import SCORE, watch_bus
from .sensors import SENSORS, TICK_US, WRAP, sense
from .surroundings import BLOCK_TICKS

# Below this voltage a constant-power load gives up and acts as a resistance.
_CONSTANT_POWER_DOWN_TO = 0.6
Signals = tuple[int, int, int, int, int, int, int, int, int]


def site_layout(plant: np.dtype[Any]) -> np.dtype[Any]:
    return layout(
        "constant_power_share village_var_per_w wanted_w connected_w village_w appliances_w "
        "demand_var base_load_w frequency",
        "breaker_open",
        plant=plant,
        weir=WEIR,
        sensors=SENSORS,
        score=SCORE,
        always_on=("i8", MAX_FEEDERS),
    )


@compiled
def _draw_loads(
    site: Record,
    appliances: Records,
    moment: Record,
    appliance_relays: bytearray,
    feeder_relays: bytearray,
    live: bool,
) -> float:
    """The bus's load in this tick as a resistance: its power at nominal voltage."""
    voltage = site.plant.mean_voltage
    as_resistance = 1 / max(voltage, _CONSTANT_POWER_DOWN_TO) ** 2 if live else 1.0
    site.appliances_w = site.demand_var = site.wanted_w = site.connected_w = 0.0
    for index in range(len(appliances)):
        appliance = appliances[index]
        advance_appliance(appliance, index, live and not site.breaker_open, voltage, site.score)
        move_relay(appliance, index, appliance_relays[index], site.score)  # it takes a tick
        site.appliances_w += appliance.steady_w * as_resistance + appliance.resistive_w
        site.demand_var += appliance.var

    for index in range(len(feeder_relays)):
        site.wanted_w += moment.feeder_w[index]
        if (feeder_relays[index] or site.always_on[index]) and not site.breaker_open:
            site.connected_w += moment.feeder_w[index]
    site.village_w = site.connected_w * (1 + site.constant_power_share * (as_resistance - 1))
    site.demand_var += site.connected_w * site.village_var_per_w
    return float(site.village_w + site.appliances_w)


@compiled
def _finish_tick(site: Record, demand_w: float) -> Signals:
    plant, sensors, score = site.plant, site.sensors, site.score
    delivered = plant.bus_w / demand_w if demand_w > 0 else 0.0
    site.base_load_w = min(site.village_w * delivered, site.connected_w)
    score.demanded_j += site.wanted_w * TICK_S
    score.shed_j += (site.wanted_w - site.connected_w) * TICK_S
    score.served_j += site.base_load_w * TICK_S
    score.least_voltage = min(score.least_voltage, plant.least_voltage)
    score.top_speed_rad_s = max(score.top_speed_rad_s, plant.speed_rad_s)
    watch_bus(score, plant.mean_voltage, site.frequency)
    score.tick += 1
    return (
        (score.tick * TICK_US) & WRAP,
        sensors.tachometer.count,
        sensors.tachometer.edge_us,
        sensors.frequency.count,
        sensors.frequency.edge_us,
        sensors.voltage.count,
        sensors.voltage.sum,
        sensors.gauge.count,
        sensors.gauge.reading,
    )


@compiled
def river_step(
    sites: Records,  # an array of one passes into compiled code far faster than a record
    appliances: Records,
    moments: Records,
    appliance_relays: bytearray,
    feeder_relays: bytearray,
    dump_permille: int,
    dump_steps: int,
    brake: bool,
    vanes_permille: int,
) -> Signals:
    site = sites[0]
    plant, moment = site.plant, moments[site.score.tick % BLOCK_TICKS]
    live = plant.converter.live != 0
    demand_w = _draw_loads(site, appliances, moment, appliance_relays, feeder_relays, live)
    advance_plant(plant, moment.flow, demand_w, dump_permille / 1000, brake)
    site.frequency = plant.converter.live
    sense(site.sensors, plant, plant.angle_rad, moment.point_flow, moment.noise, site.score.tick)
    return _finish_tick(site, demand_w)


@compiled
def wheel_step(
    sites: Records,
    appliances: Records,
    moments: Records,
    appliance_relays: bytearray,
    feeder_relays: bytearray,
    dump_permille: int,
    dump_steps: int,
    brake: bool,
    vanes_permille: int,
) -> Signals:
    site = sites[0]
    plant, moment = site.plant, moments[site.score.tick % BLOCK_TICKS]
    live = plant.live != 0
    demand_w = _draw_loads(site, appliances, moment, appliance_relays, feeder_relays, live)
    dump_w = dump_demand_w(plant, dump_permille / 1000, dump_steps)
    advance_wheel_plant(plant, moment.flow, demand_w, site.demand_var, dump_w, brake)
    site.frequency = plant.frequency * plant.live
    distance_m = site.weir.height_m - level_m(site.weir, moment.point_flow)
    sense(site.sensors, plant, plant.electrical_rad, distance_m, moment.noise, site.score.tick)
    return _finish_tick(site, demand_w)


@compiled
def penstock_step(
    waterway: Arrays,
    sites: Records,
    appliances: Records,
    moments: Records,
    appliance_relays: bytearray,
    feeder_relays: bytearray,
    dump_permille: int,
    dump_steps: int,
    brake: bool,
    vanes_permille: int,
) -> Signals:
    """The brake's wire shuts the vanes. Without a signal they stay where they are."""
    plant, moment = sites[0].plant, moments[sites[0].score.tick % BLOCK_TICKS]
    opening = vanes_permille / 1000 if vanes_permille >= 0 else waterway[2][TURBINE].opening
    stream_m3_s, opening = moment.flow * plant.intake_open, 0.0 if brake else opening
    advance_penstock(waterway, plant.wheel.penstock, stream_m3_s, opening, plant.drive.wheel_rad_s)
    relays = (appliance_relays, feeder_relays)
    return wheel_step(sites, appliances, moments, *relays, dump_permille, dump_steps, False, 0)
