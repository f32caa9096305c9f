"""The twin's generators against motulator and ANDES: pip install -e '.[peers]'

Both sides get the same figures, and the same shaft: an inertia, and a torque that falls with speed.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import andes
import numpy as np
from motulator.drive.model import InductionMachine
from motulator.drive.utils import InductionMachinePars
from scipy.integrate import solve_ivp

from ghatta_sim.compiled import Record, new_record
from ghatta_sim.description import Grid, InductionGenerator, Motor, SynchronousGenerator
from ghatta_sim.physics import generators, synchronous_generator
from ghatta_sim.physics import motor as motors
from ghatta_sim.physics.constants import TICK_S
from ghatta_sim.records import Floats

GRID, SUBSTEPS, SHAFT_RAD_S = Grid(), 8, 50 * math.pi
INDUCTION = InductionGenerator(rated_power_w=11_000, inertia_kg_m2=0.6, capacitance_uf=266)
SYNCHRONOUS = SynchronousGenerator(
    kind="synchronous", rated_power_w=40_000, inertia_kg_m2=2.0, roll_off_from=0, iron_loss=0
)
HULLER = Motor(kind="motor", running_power_w=4000)
# Rated torques that are won for a whole loss of speed, as from a governor. ANDES takes the speed
# as nominal in its stator's equations, so it is only fair to the stiffer one.
DROOP, STIFF_DROOP = 10.0, 40.0
STEP_AT_S, END_S = 4.0, 8.0
SETTLED = 0.1  # of the greatest departure from the final voltage
PEER_MVA = 100.0


class Trace(NamedTuple):
    """Means over each tick, as shares of nominal."""

    voltage: Floats
    frequency: Floats


def by_ticks(times_s: Floats, voltage: Floats, frequency: Floats) -> Trace:
    fine_s = (np.arange(round(END_S / TICK_S) * 40) + 0.5) * TICK_S / 40
    means = (
        np.interp(fine_s, times_s, each).reshape(-1, 40).mean(1) for each in (voltage, frequency)
    )
    return Trace(*means)


def step_figures(trace: Trace) -> dict[str, float]:
    first = round(STEP_AT_S / TICK_S)
    voltage, frequency = trace.voltage[first:], trace.frequency[first:]
    away = np.abs(voltage - voltage[-1])
    return {
        "voltage dip, %": 100 * (trace.voltage[first - 2] - voltage.min()),
        "frequency dip, %": 100 * (trace.frequency[first - 2] - frequency.min()),
        "settling time, s": TICK_S * (np.flatnonzero(away > SETTLED * away.max())[-1] + 1),
    }


def build_up_figures(trace: Trace) -> dict[str, float]:
    final = trace.voltage[round(STEP_AT_S / TICK_S) - 2]
    return {
        "voltage, %": 100 * final,
        "time to 90 %, s": TICK_S * np.argmax(trace.voltage > 0.9 * final),
    }


def ours(
    figures: InductionGenerator | SynchronousGenerator,
    load_w: Callable[[float], float],
    motor: Record | None = None,
    droop: float = DROOP,
) -> Trace:
    """The shaft is held until the step. A synchronous machine's frequency is its rotor's."""
    generator = new_record(generators.GENERATOR)
    generators.set_up_generator(generator, figures, GRID)
    speed, step_s, rows = SHAFT_RAD_S, TICK_S / SUBSTEPS, []
    rated_nm, torque_nm, voltage = figures.rated_power_w / SHAFT_RAD_S, 0.0, 1.0
    for tick in range(round(END_S / TICK_S)):
        time_s = (tick + 0.5) * TICK_S
        load = complex(load_w(time_s))
        if motor is not None:
            motors.advance_motor(motor, time_s > STEP_AT_S, voltage, speed / SHAFT_RAD_S, TICK_S)
            drawn = motors.motor_load(motor, speed / SHAFT_RAD_S)
            load += complex(drawn.real, drawn.imag * SHAFT_RAD_S / speed)
        voltage = frequency = 0.0
        for _ in range(SUBSTEPS):
            braking_nm = generators.advance_generator(generator, speed, load / (3 * 230**2), step_s)
            if time_s < STEP_AT_S:
                torque_nm = braking_nm
            driving_nm = torque_nm + droop * rated_nm * (1 - speed / SHAFT_RAD_S)
            speed += (driving_nm - braking_nm) / figures.inertia_kg_m2 * step_s
            voltage += generator.peak_v / (math.sqrt(2) * 230) / SUBSTEPS
            own = figures.kind == "induction"
            frequency += (generator.electrical_rad_s / 2 if own else speed) / SHAFT_RAD_S / SUBSTEPS
        rows.append((voltage, frequency))
    return Trace(*np.array(rows).T)


def motulator_trace(load_w: Callable[[float], float]) -> Trace:
    """It has the machine. The capacitors, the load and the shaft are added here."""
    circuit = INDUCTION.circuit()
    machine = InductionMachine(
        InductionMachinePars(
            n_p=2,
            R_s=circuit.stator_ohm,
            R_r=circuit.rotor_ohm,
            L_ell=circuit.leakage_h,
            L_s=lambda flux: circuit.magnetising_h / (1 + (circuit.saturation_per_v_s * flux) ** 7),
        )
    )
    rated_nm = INDUCTION.rated_power_w / SHAFT_RAD_S

    def rates(time_s: float, state: Any, held_nm: float | None) -> list[complex]:
        machine.state.psi_ss, machine.state.psi_rs, machine.inp.u_ss = state[:3]
        machine.inp.w_M = speed = state[3].real
        machine.set_outputs(time_s)
        siemens = load_w(time_s) / (3 * 230**2) + circuit.iron_siemens
        charging = (-machine.out.i_ss - siemens * state[2]) / circuit.capacitance_f
        net_nm = 0.0
        if held_nm is not None:
            net_nm = held_nm + DROOP * rated_nm * (1 - speed / SHAFT_RAD_S) + machine.out.tau_M
        return [*machine.rhs(), charging, net_nm / INDUCTION.inertia_kg_m2]

    remanent = INDUCTION.remanence * math.sqrt(2) * 230 / (100 * math.pi)
    options = {"rtol": 1e-7, "atol": 1e-9, "max_step": 5e-4}
    first = np.array([remanent, remanent, 0, SHAFT_RAD_S], complex)
    before = solve_ivp(rates, (0, STEP_AT_S - 1e-9), first, args=(None,), **options)
    held = (-machine.out.tau_M,)
    after = solve_ivp(rates, (STEP_AT_S, END_S), before.y[:, -1], args=held, **options)
    times_s, volts = np.r_[before.t[1:], after.t[1:]], np.r_[before.y[2, 1:], after.y[2, 1:]]
    frequency = np.gradient(np.unwrap(np.angle(volts)), times_s) / (100 * math.pi)
    return by_ticks(times_s, np.abs(volts) / (math.sqrt(2) * 230), frequency)


def andes_trace(base_w: float, step_w: float, motor: Record | None, droop: float) -> Trace:
    """A GENROU with dampers of its own, an SEXS regulator, and a single-cage Motor3."""
    figures, regulator, rated_va = SYNCHRONOUS, synchronous_generator, SYNCHRONOUS.rated_va
    system = andes.System(default_config=True, no_output=True)
    system.config.freq = 50
    for bus in (1, 2):
        system.add("Bus", {"idx": bus})
    system.add("Line", {"bus1": 1, "bus2": 2, "r": 1e-5, "x": 1e-4})
    system.add("Slack", {"idx": 1, "bus": 1})
    system.add("Shunt", {"idx": "base", "bus": 2, "g": base_w / rated_va})
    transient = figures.transient_reactance
    machine = {"idx": "G", "bus": 1, "gen": 1, "fn": 50, "Sn": PEER_MVA, "ra": figures.resistance}
    machine |= {"M": figures.inertia_kg_m2 * SHAFT_RAD_S**2 / rated_va}
    machine |= {"D": droop * figures.rated_power_factor, "xl": 0.4 * transient}
    machine |= {"xd": figures.direct_reactance, "xd1": transient, "xd2": 0.75 * transient}
    machine |= {"xq": figures.quadrature_reactance, "xq1": transient, "xq2": 0.75 * transient}
    machine |= {
        "Td10": figures.field_time_s,
        "Tq10": regulator.DAMPER_S,
        "Td20": 0.01,
        "Tq20": 0.01,
    }
    system.add("GENROU", machine)
    lag_s = 100 * regulator.REGULATOR_INTEGRAL_S  # a lead and a long lag make its PI loop
    loop = {"syn": "G", "TATB": 0.01, "TB": lag_s, "K": 100 * regulator.REGULATOR_GAIN}
    system.add("SEXS", loop | {"TE": regulator.EXCITER_S, "EMIN": 0, "EMAX": regulator.CEILING})
    if motor is None:
        system.add("Shunt", {"idx": "step", "bus": 2, "g": step_w / rated_va, "u": 0})
    else:
        system.add("Motor3", {"idx": "step", "bus": 2, "u": 0} | andes_motor(motor, rated_va))
    system.add(
        "Toggle", {"model": "Shunt" if motor is None else "Motor3", "dev": "step", "t": STEP_AT_S}
    )
    system.setup()
    system.PFlow.run()
    config = system.TDS.config
    config.tf, config.tstep, config.no_tqdm, config.criteria = END_S, 0.002, 1, 0
    system.TDS.init()
    if motor is not None:
        system.dae.x[system.Motor3.slip.a] = system.Motor3.slip.v[:] = 1.0
    system.TDS.run()
    series = system.dae.ts
    return by_ticks(series.t, series.y[:, system.Bus.v.a[1]], series.x[:, system.GENROU.omega.a[0]])


def andes_motor(motor: Record, rated_va: float) -> dict[str, float]:
    """On the system's base. Its circuit is a T, so the leakage is split about the iron."""
    share = motor.running_va / rated_va
    ohms = {"rs": motor.resistance, "rr1": motor.resistance, "xm": 1 / motor.magnetising}
    ohms |= {"xs": motor.reactance / 2, "xr1": motor.reactance / 2}
    torque = motor.running_torque * share
    growing = torque * (1 - motors.STANDING_TORQUE) / motor.running_speed**2
    load = {"c1": torque * motors.STANDING_TORQUE - growing / 2, "c2": growing, "c3": growing / 2}
    rest = {"fn": 50, "Sn": PEER_MVA, "Hm": motor.inertia_s * share / 2}
    return {key: ohm / share for key, ohm in ohms.items()} | load | rest


def show(case: str, twin: dict[str, float], peer: dict[str, float]) -> None:
    for name, value in twin.items():
        apart = value / peer[name] - 1
        print(f"{case:<36}{name:<20}{value:8.2f}{peer[name]:8.2f}{apart:+8.1%}")


def main() -> None:
    andes.config_logger(40)
    print(f"{'':<56}{'Twin':>8}{'Peer':>8}{'Apart':>8}")

    def induction_w(time_s: float) -> float:
        return 2000.0 if time_s < STEP_AT_S else 5000.0

    twin, peer = ours(INDUCTION, induction_w), motulator_trace(induction_w)
    show("Induction: build-up", build_up_figures(twin), build_up_figures(peer))
    show("Induction: 3 kW more", step_figures(twin), step_figures(peer))
    for droop, name in ((STIFF_DROOP, "Synchronous"), (DROOP, "The same, slack")):
        twin = ours(SYNCHRONOUS, lambda at_s: 12_000 if at_s < STEP_AT_S else 24_000, None, droop)
        peer = andes_trace(12_000, 12_000, None, droop)
        show(f"{name}: 12 kW more", step_figures(twin), step_figures(peer))
        motor = new_record(motors.MOTOR)
        motors.set_up_motor(motor, HULLER)
        twin, peer = (
            ours(SYNCHRONOUS, lambda _: 12_000, motor, droop),
            andes_trace(12_000, 0, motor, droop),
        )
        show(f"{name}: 4 kW motor", step_figures(twin), step_figures(peer))


if __name__ == "__main__":
    main()
