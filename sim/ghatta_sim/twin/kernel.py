"""One tick of a whole site, compiled: `river_step`, `wheel_step` or `penstock_step`."""

from typing import Any

import numpy as np

from ..compiled import Record, Records, compiled, layout
from ..description.village import MAX_FEEDERS
from ..physics.backstop import BACKSTOP, advance_backstop
from ..physics.ballast import ballast_duty
from ..physics.constants import TICK_S
from ..physics.phases import EVEN, share_out
from ..physics.river_plant import advance_plant
from ..physics.weirs import WEIR, level_m
from ..physics.wheel_plant import advance_wheel_plant, dump_demand_w, place_dumps
from ..waterway.penstock import TURBINE, advance_penstock
from ..waterway.stepping import Arrays
from .appliance import APPLIANCE
from .feeders import FEEDER, watch_feeders
from .loads import MOTORS, draw_loads
from .panel import OUTPUTS, PANEL, sense_meters
from .scoring import OVERLOADED_FREQUENCY, SCORE, watch_bus, watch_duty, watch_overvoltage
from .sensors import SENSORS, TICK_US, WRAP, sense
from .surroundings import BLOCK_TICKS

Signals = tuple[int, int, int, int, int, int, int, int, int]


def site_layout(plant: np.dtype[Any]) -> np.dtype[Any]:
    return layout(
        "constant_power_share village_var_per_w wanted_w connected_w village_w "
        "base_load_w frequency",
        "breaker_open motor_count contactors feeder_count unlisted_plugged broker_dead",
        plant=plant,
        backstop=BACKSTOP,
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
    site.contactors = site.panel.wires[OUTPUTS] * (1 - site.backstop.board_dead)  # in a tick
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
    duty, backstop = dump_permille / 1000, site.backstop
    advance_backstop(backstop, plant.mean_voltage, plant.speed_rad_s / backstop.nominal_rad_s)
    if backstop.board_dead:
        duty, brake = backstop.duty, backstop.stopped != 0
    watch_duty(site.score, duty)
    advance_plant(plant, moment.flow, demand_w, 1.0 if plant.dump_shorted else duty, brake)
    site.frequency = plant.converter.live
    sense(site.sensors, plant, plant.angle_rad, moment.point_flow, moment.noise, site.score.tick)
    return _finish_tick(site, demand_w)


@compiled
def take_commands(
    site: Record, dump_permille: int, steps: int, brake: bool, vanes_permille: int
) -> tuple[float, int, bool]:
    """The duty, steps and brake that a plant with its generator on the bus really gets."""
    plant, backstop, duty = site.plant, site.backstop, dump_permille / 1000
    sensed = plant.mean_voltage * plant.phases.shares[plant.phases.sensed]
    advance_backstop(backstop, sensed, plant.frequency * plant.live)
    if backstop.board_dead:
        duty, steps, brake = backstop.duty, backstop.steps, backstop.stopped != 0
    elif plant.wheel.turbine.vanes and vanes_permille >= 0:
        plant.wheel.turbine.aim = vanes_permille / 1000
    if plant.ballast.fitted:
        duty = ballast_duty(plant.ballast, plant.frequency, plant.live != 0)
    watch_duty(site.score, duty)
    return 1.0 if plant.dump_shorted else duty, steps, brake


@compiled
def finish_wheel_tick(
    site: Record, moment: Record, demand: complex, duty: float, dump_w: float
) -> Signals:
    plant = site.plant
    site.score.dump_full = dump_w >= dump_demand_w(plant, 1.0, -1)
    if site.panel.metered:
        sense_meters(site.panel, site.sensors.voltage, plant, abs(demand), duty, moment.noise)
    site.frequency = plant.frequency * plant.live
    site.score.overloaded_ticks += dump_w == 0 and 0 < site.frequency < OVERLOADED_FREQUENCY
    distance_m = site.weir.height_m and site.weir.height_m - level_m(site.weir, moment.point_flow)
    sense(site.sensors, plant, plant.electrical_rad, distance_m, moment.noise, site.score.tick)
    return _finish_tick(site, demand.real)


@compiled
def move_waterway(
    waterway: Arrays, site: Record, moments: Records, brake: bool, vanes: int
) -> None:
    """The brake's wire shuts the vanes. Without a signal they stay where they are."""
    plant, moment = site.plant, moments[site.score.tick % BLOCK_TICKS]
    if site.backstop.board_dead:
        brake, vanes = site.backstop.stopped != 0, -1
    opening = vanes / 1000 if vanes >= 0 else waterway[2][TURBINE].opening
    stream_m3_s, opening = moment.flow * plant.intake_open, 0.0 if brake else opening
    advance_penstock(waterway, plant.wheel.penstock, stream_m3_s, opening, plant.drive.wheel_rad_s)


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
    draw_loads(site, appliances, moment, appliance_relays, feeder_relays, plant.live != 0)
    duty, steps, brake = take_commands(site, dump_permille, dump_steps, brake, vanes_permille)
    dump_w = dump_demand_w(plant, duty, steps)
    if plant.phases.count == 3:
        place_dumps(plant, duty, steps, dump_w)
    demand = share_out(site.plant.phases, dump_w)
    advance_wheel_plant(plant, moment.flow, demand.real, -demand.imag, dump_w, brake)
    return finish_wheel_tick(site, moment, demand, duty, dump_w)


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
    move_waterway(waterway, sites[0], moments, brake, vanes_permille)
    relays = (appliance_relays, feeder_relays)
    return wheel_step(sites, appliances, moments, *relays, dump_permille, dump_steps, False, 0)
