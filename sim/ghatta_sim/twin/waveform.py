"""The twin with instantaneous voltages and currents in place of its generator's phasors.

Water, shaft, lines and appliances stay the twin's. The front end reads the voltage's waveform.
"""

import cmath
import math
from typing import Any

import numpy as np

from ..compiled import Record, Records, compiled, layout, new_records
from ..description import DirectPlant, SiteDescription
from ..description.chopper import chopper
from ..errors import InputError
from ..physics.constants import TICK_S
from ..physics.instant_bus import BUS, advance_bus, connect
from ..physics.instant_machines import AXES, advance_induction, advance_synchronous
from ..physics.phases import EVEN
from ..physics.synchronous_generator import regulate
from ..physics.wheel_plant import SUBSTEPS, book_tick, dump_demand_w, move_gate, turn_shaft
from ..records import Floats
from ..waterway.stepping import Arrays
from .kernel import Signals, finish_wheel_tick, move_waterway, take_commands
from .loads import draw_loads
from .surroundings import BLOCK_TICKS

STEPS = 1000  # in a tick
_STEP_S = TICK_S / STEPS
_SENSOR_S = 70e-6  # the front end's filter
_STRAY_SHARE = 0.02  # of a synchronous generator's VA, as the capacitance of a bus with no filter
_SETTLE_TICKS = 150

# `sensed` is the voltage behind the front end's filter, with a point at each end of the tick.
_WAVEFORM = layout("top_peak", "synchronous", bus=BUS, sensed=("f8", STEPS + 1))


@compiled
def _advance_electrics(wave: Record, plant: Record, first: int) -> float:
    """Over one step of the shaft. Returns the mean braking torque."""
    bus, generator, count = wave.bus, plant.generator, STEPS // SUBSTEPS
    rotor_rad_s = generator.pole_pairs * plant.drive.generator_rad_s
    turn, speed = cmath.exp(1j * rotor_rad_s * _STEP_S), rotor_rad_s / plant.nominal_rad_s
    torque_nm, volts = 0.0, bus.windings.volts
    for step in range(first, first + count):
        if wave.synchronous:
            torque_nm += advance_synchronous(
                generator.synchronous, bus.windings, turn, speed, _STEP_S
            )
        else:
            torque_nm += advance_induction(generator.induction, bus.windings, turn, _STEP_S)
        advance_bus(bus, _STEP_S)
        lag_v = volts[plant.phases.sensed - 1] - wave.sensed[step]
        wave.sensed[step + 1] = wave.sensed[step] + lag_v * _STEP_S / (_STEP_S + _SENSOR_S)
        for phase in range(bus.phases):
            wave.top_peak = max(wave.top_peak, abs(volts[phase]) / (math.sqrt(2) * bus.nominal_v))
    if wave.synchronous:
        generator.synchronous.voltage = _mean_rms(bus)
        regulate(generator.synchronous, speed, count * _STEP_S)
    return torque_nm / count


@compiled
def _mean_rms(bus: Record) -> float:
    total = 0.0
    for phase in range(bus.phases):
        total += bus.each[phase].rms
    return float(total / bus.phases)


@compiled
def _advance_plant(wave: Record, plant: Record, flow_m3_s: float, turning: bool) -> None:
    bus, phases = wave.bus, plant.phases
    wave.sensed[0], bus.load_j, bus.dump_j = wave.sensed[STEPS], 0.0, 0.0
    for part in range(SUBSTEPS):
        torque_nm = _advance_electrics(wave, plant, part * (STEPS // SUBSTEPS))
        if turning:
            turn_shaft(plant, flow_m3_s, torque_nm, TICK_S / SUBSTEPS)
    plant.mean_voltage = plant.least_voltage = voltage = _mean_rms(bus)
    for phase in range(3):
        phases.shares[phase + 1] = bus.each[phase % bus.phases].rms / voltage if voltage else 1.0
    phases.lowest = min(phases.shares[1], phases.shares[2], phases.shares[3])
    plant.frequency = math.tau * bus.each[phases.sensed - 1].hertz / plant.nominal_rad_s
    plant.bus_w, plant.dump_w = bus.load_j / TICK_S, bus.dump_j / TICK_S


@compiled
def _settle(waves: Records, plant: Record, duty: float) -> None:
    connect(waves[0].bus, plant, duty, 0)
    for _ in range(_SETTLE_TICKS):
        _advance_plant(waves[0], plant, 0.0, False)


@compiled
def waveform_step(
    waves: Records,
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
    connect(waves[0].bus, plant, duty, steps)
    _advance_plant(waves[0], plant, move_gate(plant, moment.flow, brake), True)
    book_tick(plant)
    demand = plant.phases.loads[EVEN]
    for phase in range(1, 4):
        demand += plant.phases.loads[phase] * plant.phases.shares[phase] ** 2
    return finish_wheel_tick(site, moment, demand, duty, dump_demand_w(plant, duty, steps))


@compiled
def _penstock_step(
    waterway: Arrays,
    waves: Records,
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
    state = (waves, sites, appliances, moments, appliance_relays, feeder_relays)
    return waveform_step(*state, dump_permille, dump_steps, False, 0)


class Waveform:
    """It takes over from the twin's steady state. `step` takes the place of the twin's."""

    def __init__(self, site: SiteDescription, record: Record, pwm_hz: int) -> None:
        if not isinstance(site.plant, DirectPlant):
            raise InputError(f"{site.name}: a river turbine's converter has no waveform model")
        self.step: Any = _penstock_step if site.has_penstock else waveform_step
        self.records = new_records(_WAVEFORM, 1)
        self.sensed_v: Floats = np.asarray(self.records)["sensed"][0]
        wave, plant, generator = self.records[0], record.plant, site.plant.generator
        wave.synchronous = generator.kind == "synchronous"
        bus, windings, stage = wave.bus, wave.bus.windings, chopper(site)
        bus.nominal_v, bus.pwm_hz, bus.smooth = plant.nominal_v, pwm_hz, site.reads_ballast
        bus.phases = windings.count = generator.phases or 3
        if generator.kind == "synchronous":
            stray_var = _STRAY_SHARE * generator.rated_va / bus.phases
            stray_f = stray_var / (plant.nominal_rad_s * plant.nominal_v**2)
            bus.capacitance_f = max(stage.filter_f if stage else 0.0, stray_f)
            windings.rotor, windings.emf = 1.0, plant.generator.synchronous.emf
            voltage = math.sqrt(2) * plant.nominal_v * plant.generator.synchronous.voltage
        else:
            bus.capacitance_f, bus.in_delta = (
                plant.generator.induction.capacitance_f,
                bus.phases == 1,
            )
            voltage = plant.generator.induction.voltage
        windings.volts = [(voltage * axis.conjugate()).real for axis in AXES]
        bus.each["rms"], bus.each["last_half_s"] = plant.mean_voltage, math.pi / plant.nominal_rad_s
        dumped_w = plant.dump_w / max(plant.mean_voltage**2 * plant.pwm_w, 1.0)
        _settle(self.records, plant, float(dumped_w))
        plant.generator[generator.kind].loss_j = wave.top_peak = 0.0

    def results(self) -> dict[str, float]:
        return {"top_peak_share": float(self.records[0].top_peak)}
