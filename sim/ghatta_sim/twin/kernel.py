"""One tick of a whole site, compiled: `river_step`, `wheel_step` or `penstock_step`."""

from typing import Any

import numpy as np

from ..compiled import Record, Records, compiled, layout
from ..description.village import MAX_FEEDERS
from ..physics.ballast import ballast_duty
from ..physics.constants import TICK_S
from ..physics.phases import EVEN, share_out
from ..physics.river_plant import advance_plant
from ..physics.weirs import WEIR, level_m
from ..physics.wheel_plant import advance_wheel_plant, dump_demand_w
from ..waterway.penstock import TURBINE, advance_penstock
from ..waterway.stepping import Arrays
from .appliance import APPLIANCE
from .feeders import FEEDER, watch_feeders
from .loads import MOTORS, draw_loads
from .panel import OUTPUTS, PANEL, sense_meters
from .scoring import OVERLOADED_FREQUENCY, SCORE, watch_bus, watch_overvoltage
from .sensors import SENSORS, TICK_US, WRAP, sense
from .surroundings import BLOCK_TICKS

Signals = tuple[int, int, int, int, int, int, int, int, int]


def site_layout(plant: np.dtype[Any]) -> np.dtype[Any]:
    return layout(
        "constant_power_share village_var_per_w wanted_w connected_w village_w "
        "base_load_w frequency",
        "breaker_open motor_count contactors feeder_count unlisted_plugged broker_dead",
        plant=plant,
        weir=WEIR,
        sensors=SENSORS,
        score=SCORE,
        panel=PANEL,
        feeders=(FEEDER, MAX_FEEDERS),
        motors=MOTORS,
        unlisted=APPLIANCE,
    )


@compiled
def _finish_tick(site: Record, demand_w: float) -> Signals:
    plant, sensors, score = site.plant, site.sensors, site.score
    delivered = plant.bus_w / demand_w if demand_w > 0 else 0.0
    site.base_load_w = min(site.village_w * delivered, site.connected_w)
    score.demanded_j += site.wanted_w * TICK_S
    score.shed_j += (site.wanted_w - site.connected_w) * TICK_S
    score.served_j += site.base_load_w * TICK_S
    score.least_voltage = min(score.least_voltage, plant.least_voltage * site.plant.phases.lowest)
    score.top_speed_rad_s = max(score.top_speed_rad_s, plant.speed_rad_s)
    watch_bus(score, plant.mean_voltage * site.plant.phases.lowest, site.frequency)
    watch_feeders(site)
    shares = site.plant.phases.shares
    highest = plant.mean_voltage * max(shares[1], shares[2], shares[3])
    watch_overvoltage(score, highest)
    site.contactors = site.panel.wires[OUTPUTS]  # they take a tick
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
    draw_loads(site, appliances, moment, appliance_relays, feeder_relays, live)
    demand_w = site.plant.phases.loads[EVEN].real
    duty = 1.0 if plant.dump_shorted else dump_permille / 1000
    advance_plant(plant, moment.flow, demand_w, duty, brake)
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
    draw_loads(site, appliances, moment, appliance_relays, feeder_relays, live)
    duty = dump_permille / 1000
    if plant.ballast.fitted:
        duty = ballast_duty(plant.ballast, plant.frequency, live)
    if plant.dump_shorted:
        duty = 1.0
    if plant.wheel.turbine.vanes and vanes_permille >= 0:
        plant.wheel.turbine.aim = vanes_permille / 1000
    dump_w = dump_demand_w(plant, duty, dump_steps)
    site.score.dump_full = dump_w >= dump_demand_w(plant, 1.0, -1)
    demand = share_out(site.plant.phases, dump_w)
    demand_w = demand.real
    advance_wheel_plant(plant, moment.flow, demand_w, -demand.imag, dump_w, brake)
    if site.panel.metered:
        sense_meters(site.panel, site.sensors.voltage, plant, abs(demand), duty, moment.noise)
    site.frequency = plant.frequency * plant.live
    site.score.overloaded_ticks += dump_w == 0 and 0 < site.frequency < OVERLOADED_FREQUENCY
    distance_m = site.weir.height_m and site.weir.height_m - level_m(site.weir, moment.point_flow)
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
