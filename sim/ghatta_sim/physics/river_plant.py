"""River rotor, generator and converter on one shaft, with an energy ledger."""

import math

from ..compiled import Record, compiled, layout, new_record
from ..description import RiverPlant
from ..description.site import MAX_VELOCITY_M_S
from ..errors import InputError
from .constants import TICK_S
from .converter import CONVERTER, advance_link, link_inflow_w, set_up_converter, wanted_input_w
from .magnet_generator import (
    GENERATOR,
    current_for_power_a,
    generator_torque_nm,
    set_up_generator,
    source_ohm,
    terminal_v,
)
from .phases import PHASES, set_up_phases
from .river_rotor import (
    ROTOR,
    kinetic_energy_j,
    losses_nm,
    river_push_n,
    rotor_thrust_n,
    set_up_rotor,
    water_torque_nm,
)

_MIN_SUBSTEPS = 4
_MAX_SUBSTEPS = 400
_BRAKE_TRAVEL_S = 1.0

RIVER_PLANT = layout(
    "brake_torque_nm water_m_s speed_rad_s angle_rad brake_share "
    "generator_v bus_w mean_voltage least_voltage "
    "river_j friction_j copper_j converter_j dump_j bus_j",
    "substeps dump_shorted",
    rotor=ROTOR,
    generator=GENERATOR,
    converter=CONVERTER,
    phases=PHASES,
)


def new_river_plant(figures: RiverPlant, power_factor: float = 1.0) -> Record:
    """A plant at rest in still water."""
    plant = new_record(RIVER_PLANT)
    set_up_rotor(plant.rotor, figures.rotor, power_factor)
    set_up_generator(plant.generator, figures.generator)
    set_up_converter(plant.converter, figures.converter, figures.overspeed.dump_load_w)
    plant.brake_torque_nm = figures.overspeed.brake_torque_nm
    set_up_phases(plant.phases, 0, 0j, 0j)
    plant.substeps = _substeps(plant)
    return plant


def _substeps(plant: Record) -> int:
    """Enough to resolve the stiffest state: the shaft of a starved generator."""
    rotor, generator = plant.rotor, plant.generator
    starved_rad_s = plant.converter.min_input_v / generator.emf_v_s
    damping_nm_s = generator.emf_v_s**2 / source_ohm(generator, starved_rad_s)
    damping_nm_s += rotor.density_area_kg_m * rotor.pitch_m**2 * MAX_VELOCITY_M_S
    substeps = math.ceil(1.5 * TICK_S * damping_nm_s / rotor.inertia_kg_m2)
    if substeps > _MAX_SUBSTEPS:
        least = rotor.inertia_kg_m2 * substeps / _MAX_SUBSTEPS
        raise InputError(
            "plant.rotor.inertia_kg_m2 is too small for this rotor and generator; "
            f"expected more than {least:.2g}"
        )
    return max(substeps, _MIN_SUBSTEPS)


@compiled
def advance_plant(
    plant: Record, river_m_s: float, demand_w: float, dump_duty: float, brake: bool
) -> None:
    """One tick. `demand_w` is the bus's load as a resistance: its power at nominal voltage."""
    rotor, generator, converter = plant.rotor, plant.generator, plant.converter
    step_s = TICK_S / plant.substeps
    weight = 1.0 / plant.substeps
    travel = TICK_S / _BRAKE_TRAVEL_S
    plant.brake_share = min(max(plant.brake_share + (travel if brake else -travel), 0.0), 1.0)
    plant.generator_v = plant.bus_w = plant.mean_voltage = 0.0
    plant.least_voltage = 1.0
    for _ in range(plant.substeps):
        speed = plant.speed_rad_s
        wanted_w = wanted_input_w(converter, demand_w, dump_duty)
        current_a = current_for_power_a(generator, speed, wanted_w, converter.min_input_v)
        volts = terminal_v(generator, speed, current_a)
        inflow_w = link_inflow_w(converter, volts * current_a)
        bus_w = advance_link(converter, inflow_w, demand_w, dump_duty, step_s)

        if rotor.curve_points:
            plant.water_m_s = river_m_s
            torque_nm = water_torque_nm(rotor, river_m_s, speed)
            river_w = torque_nm * speed
        else:
            water = plant.water_m_s
            torque_nm = water_torque_nm(rotor, water, speed)
            push_n = river_push_n(rotor, river_m_s, water)
            river_w = push_n * water
            net_n = push_n - rotor_thrust_n(rotor, water, speed)
            plant.water_m_s += net_n / (rotor.density_area_kg_m * rotor.length_m) * step_s

        driving_nm = torque_nm - generator_torque_nm(generator, current_a)
        # Friction and brake can stop the shaft, but not turn it back.
        holding_nm = min(
            losses_nm(rotor, speed) + plant.brake_share * plant.brake_torque_nm,
            driving_nm + rotor.inertia_kg_m2 * speed / step_s,
        )
        gain = (driving_nm - holding_nm) / rotor.inertia_kg_m2 * step_s
        plant.speed_rad_s = max(speed + gain, 0.0)
        plant.angle_rad += speed * step_s

        plant.generator_v += weight * volts
        plant.bus_w += weight * bus_w
        plant.mean_voltage += weight * converter.bus_voltage
        plant.least_voltage = min(plant.least_voltage, converter.bus_voltage)
        plant.river_j += river_w * step_s
        plant.friction_j += holding_nm * speed * step_s
        plant.copper_j += generator.resistance_ohm * current_a**2 * step_s
        plant.converter_j += (volts * current_a - inflow_w) * step_s
        plant.dump_j += converter.dump_w * step_s
        plant.bus_j += bus_w * step_s


def stored_energy_j(plant: Record) -> float:
    moving_j = kinetic_energy_j(plant.rotor, plant.water_m_s, plant.speed_rad_s)
    return float(moving_j + plant.converter.link_j)
