"""Intake, prime mover, drive, generator and dump loads, with an energy ledger."""

import math

from ..compiled import Record, compiled, layout, new_record
from ..description import DirectPlant, Grid
from ..description.wheel_plant import MAX_DUMP_STEPS
from .ballast import BALLAST
from .constants import TICK_S
from .drive_train import DRIVE, advance_drive, set_up_drive
from .generators import GENERATOR, advance_generator, model_of, set_up_generator
from .phases import EVEN, PHASES, set_up_phases
from .wheels import TURBINE, WHEEL, advance_wheel, new_wheel, water_inertia_kg_m2

SUBSTEPS = 8
_WAKES_ABOVE, _DEAD_BELOW = 0.4, 0.2  # shares of the nominal voltage

WHEEL_PLANT = layout(
    "nominal_v nominal_rad_s gate_time_s gate_open intake_open pwm_w "
    "speed_rad_s angle_rad electrical_rad generator_v frequency "
    "bus_w dump_w mean_voltage least_voltage river_j friction_j dump_j bus_j imbalance_j",
    "live dump_shorted pwm_phase",
    steps_w=("f8", MAX_DUMP_STEPS),
    step_phases=("i8", MAX_DUMP_STEPS),
    wheel=WHEEL,
    drive=DRIVE,
    generator=GENERATOR,
    phases=PHASES,
    ballast=BALLAST,
)


def new_wheel_plant(figures: DirectPlant, grid: Grid) -> Record:
    """A plant at rest, with its gate open and its wheel empty."""
    plant = new_record(WHEEL_PLANT)
    plant.wheel = new_wheel(figures.mover)
    set_up_drive(plant.drive, figures.drive, figures.generator.inertia_kg_m2)
    set_up_generator(plant.generator, figures.generator, grid)
    plant.nominal_v, plant.nominal_rad_s = grid.voltage_v, math.tau * grid.frequency_hz
    plant.gate_time_s = figures.intake.gate_time_s
    plant.gate_open = plant.intake_open = 1.0
    plant.pwm_w = figures.dump.pwm_w
    steps_w = figures.dump.steps_w()
    plant.steps_w[: len(steps_w)] = steps_w
    plant.step_phases[: len(steps_w)] = [step.phase or EVEN for _, step in figures.dump.each_step()]
    plant.pwm_phase = figures.dump.phase or EVEN
    _set_up_phases(plant, figures)
    return plant


def _set_up_phases(plant: Record, figures: DirectPlant) -> None:
    model, generator = model_of(plant.generator)
    negative, zero = (
        ohm / plant.nominal_v**2 for ohm in model.sequence_ohms(generator, plant.nominal_rad_s)
    )
    count = figures.generator.phases or 0
    if count == 1 and figures.generator.kind == "induction":
        var = plant.nominal_rad_s * generator.capacitance_f * plant.nominal_v**2
        plant.phases.capacitor = 1j * var
    elif count == 1:  # it has but the one winding
        count = 0
    set_up_phases(plant.phases, count, negative, zero)


@compiled
def dump_demand_w(plant: Record, duty: float, steps: int) -> float:
    """`steps` has a bit for each stepped load."""
    total_w = duty * plant.pwm_w
    for step in range(MAX_DUMP_STEPS):
        if steps >> step & 1:
            total_w += plant.steps_w[step]
    return float(total_w)


@compiled
def place_dumps(plant: Record, duty: float, steps: int, total_w: float) -> None:
    """Notes which share of the dumped power is on which phase."""
    dumps = plant.phases.dumped
    dumps[1] = dumps[2] = dumps[3] = 0.0
    if total_w > 0:
        dumps[plant.pwm_phase] = duty * plant.pwm_w / total_w
        for step in range(MAX_DUMP_STEPS):
            dumps[plant.step_phases[step]] += (steps >> step & 1) * plant.steps_w[step] / total_w
    dumps[EVEN] = 1 - dumps[1] - dumps[2] - dumps[3]


@compiled
def move_gate(plant: Record, flow_m3_s: float, shut: bool) -> float:
    """For a tick. Returns the flow that reaches the wheel."""
    shut = shut and not plant.wheel.penstock.coupled  # there the waterway has the vanes
    if plant.wheel.kind == TURBINE:  # it has a deflector or vanes in place of a gate, or nothing
        plant.wheel.turbine.shut, shut = shut, False
    travel = TICK_S / plant.gate_time_s
    plant.gate_open = min(max(plant.gate_open + (-travel if shut else travel), 0.0), 1.0)
    return float(flow_m3_s * (plant.gate_open * plant.intake_open))


@compiled
def turn_shaft(plant: Record, flow_m3_s: float, generator_nm: float, step_s: float) -> None:
    wheel, drive = plant.wheel, plant.drive
    speed = drive.wheel_rad_s
    advance_wheel(wheel, flow_m3_s, speed, step_s)
    water_kg_m2 = water_inertia_kg_m2(wheel)
    net_nm = wheel.water_nm - wheel.friction_nm
    advance_drive(drive, net_nm, wheel.inertia_kg_m2 + water_kg_m2, generator_nm, step_s)
    # What speeds the water up leaves the plant with it.
    plant.river_j += (wheel.water_nm * step_s - water_kg_m2 * (drive.wheel_rad_s - speed)) * speed
    plant.friction_j += wheel.friction_nm * speed * step_s
    plant.angle_rad += speed * step_s
    plant.speed_rad_s = drive.wheel_rad_s


@compiled
def book_tick(plant: Record) -> None:
    """Call once the tick's voltages and powers are set."""
    plant.electrical_rad += max(plant.frequency, 0.0) * plant.nominal_rad_s * TICK_S
    sensed = plant.phases.shares[plant.phases.sensed]
    plant.generator_v = plant.mean_voltage * plant.nominal_v * sensed
    plant.bus_j += plant.bus_w * TICK_S
    plant.dump_j += plant.dump_w * TICK_S
    plant.live = plant.mean_voltage > (_DEAD_BELOW if plant.live else _WAKES_ABOVE)


@compiled
def advance_wheel_plant(
    plant: Record, flow_m3_s: float, demand_w: float, demand_var: float, dump_w: float, shut: bool
) -> None:
    """One tick. Demands are impedances, given as their power at nominal voltage and frequency."""
    drive, generator = plant.drive, plant.generator
    step_s, weight = TICK_S / SUBSTEPS, 1 / SUBSTEPS
    flow_m3_s = move_gate(plant, flow_m3_s, shut)
    dump_w *= plant.phases.dump_share
    drawn_w = demand_w + dump_w + plant.phases.loss_w
    admittance = complex(drawn_w, -demand_var / max(plant.frequency, 0.3))
    admittance /= 3 * plant.nominal_v**2
    plant.mean_voltage = plant.frequency = squared = 0.0
    plant.least_voltage = math.inf
    for _ in range(SUBSTEPS):
        generator_nm = advance_generator(generator, drive.generator_rad_s, admittance, step_s)
        turn_shaft(plant, flow_m3_s, generator_nm, step_s)
        voltage = generator.peak_v / (math.sqrt(2) * plant.nominal_v)
        squared += weight * voltage**2
        plant.mean_voltage += weight * voltage
        plant.least_voltage = min(plant.least_voltage, voltage)
        plant.frequency += weight * generator.electrical_rad_s / plant.nominal_rad_s
    plant.bus_w, plant.dump_w = demand_w * squared, dump_w * squared
    plant.imbalance_j += plant.phases.loss_w * squared * TICK_S
    book_tick(plant)


def stored_energy_j(plant: Record) -> float:
    """In the rotating parts. The few joules in the generator's fields are left out."""
    drive = plant.drive
    wheel_j = plant.wheel.inertia_kg_m2 * drive.wheel_rad_s**2
    return float(wheel_j + drive.generator_kg_m2 * drive.generator_rad_s**2) / 2
