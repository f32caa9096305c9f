"""The instantaneous induction generator against motulator's, under a chopper."""

import cmath
import math

import numpy as np
import pytest
from motulator.drive.model import InductionMachine
from motulator.drive.utils import InductionMachinePars
from scipy.integrate import solve_ivp

from ghatta_sim.compiled import new_record
from ghatta_sim.description import InductionGenerator
from ghatta_sim.physics.induction_generator import INDUCTION_GENERATOR, set_up_generator
from ghatta_sim.physics.instant_bus import BUS, advance_bus
from ghatta_sim.physics.instant_machines import AXES, advance_induction

FIGURES = InductionGenerator(rated_power_w=2200, inertia_kg_m2=0.01, capacitance_uf=56)
CIRCUIT, ROTOR_RAD_S, FLUX_V_S = FIGURES.circuit(), 104 * math.pi, 0.9
STEP_S, PWM_HZ, PERIODS, DUMP_W = 2e-5, 1000, 200, 1500


def ours(phases):
    """The first phase's voltage at each switching, at half duty."""
    machine, bus = new_record(INDUCTION_GENERATOR), new_record(BUS)
    set_up_generator(machine, FIGURES)
    machine.stator_flux = machine.rotor_flux = FLUX_V_S
    bus.nominal_v, bus.coil_s, bus.capacitance_f = 230, 0.01, CIRCUIT.capacitance_f
    bus.pwm_hz, bus.duty, bus.phases, bus.in_delta = PWM_HZ, 0.5, phases, phases == 1
    bus.each["chopped_siemens"] = DUMP_W / phases / 230**2
    bus.windings.volts = [(FLUX_V_S * ROTOR_RAD_S * 1j / axis).real for axis in AXES]
    volts, turn, windings = [], cmath.exp(1j * ROTOR_RAD_S * STEP_S), bus.windings
    for _ in range(2 * PERIODS):
        for _ in range(round(0.5 / PWM_HZ / STEP_S)):
            advance_induction(machine, windings, turn, STEP_S)
            advance_bus(bus, STEP_S)
        volts.append(windings.volts[0])
    return np.array(volts)


def peers(phases):
    """It has the machine. The capacitors and the chopper are added here."""
    machine = InductionMachine(
        InductionMachinePars(
            n_p=1,
            R_s=CIRCUIT.stator_ohm,
            R_r=CIRCUIT.rotor_ohm,
            L_ell=CIRCUIT.leakage_h,
            L_s=lambda flux: CIRCUIT.magnetising_h / (1 + (CIRCUIT.saturation_per_v_s * flux) ** 7),
        )
    )

    def rates(time_s, state, siemens):
        machine.state.psi_ss, machine.state.psi_rs, machine.inp.u_ss = state
        machine.inp.w_M, voltage = ROTOR_RAD_S, state[2]
        machine.set_outputs(time_s)
        given = -machine.out.i_ss - CIRCUIT.iron_siemens * voltage
        if phases == 3:
            return [*machine.rhs(), (given - siemens * voltage) / CIRCUIT.capacitance_f]
        first, second, third = ((given / axis).real for axis in AXES)
        across_c = (first - third - siemens * voltage.real) / CIRCUIT.capacitance_f
        across_2c = (second - third) / (2 * CIRCUIT.capacitance_f)
        return [*machine.rhs(), complex(across_c, (across_c + 2 * across_2c) / math.sqrt(3))]

    state, volts = np.array([FLUX_V_S, FLUX_V_S, 1j * FLUX_V_S * ROTOR_RAD_S]), []
    for half in range(2 * PERIODS):
        siemens = (1 - half % 2) * DUMP_W / phases / 230**2
        state = solve_ivp(rates, (0, 0.5 / PWM_HZ), state, args=(siemens,), rtol=1e-7).y[:, -1]
        volts.append(state[2].real)
    return np.array(volts)


@pytest.mark.long
@pytest.mark.parametrize("phases", [3, 1])
def test_voltage_follows_motulators_through_ten_cycles(phases):
    peer = peers(phases)
    assert np.abs(peer).max() > 280
    assert np.abs(ours(phases) - peer).max() < 0.02 * np.abs(peer).max()
