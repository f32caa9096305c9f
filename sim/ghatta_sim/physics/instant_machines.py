"""Both generators as instantaneous currents, from the voltages at their terminals.

Each advances by one explicit step, sets the currents that leave its windings, and returns its
braking torque. The figures, and the slow states, are those of the phasor model's record.
"""

import cmath
import math

from ..compiled import Record, compiled, layout
from ..description.chopper import SUBTRANSIENT_SHARE
from .induction_generator import stator_inductance_h
from .synchronous_generator import DAMPER_S, ZERO_SHARE

AXES = (1 + 0j, cmath.exp(2j * cmath.pi / 3), cmath.exp(-2j * cmath.pi / 3))
_SUBTRANSIENT_S = 0.01  # assumed

# `rotor` is a unit vector. `current` is a synchronous stator's, and `emf` its subtransient one.
WINDINGS = layout(
    "zero_a", "count", rotor="c16", current="c16", emf="c16", volts=("f8", 3), amperes=("f8", 3)
)


@compiled
def _space_vector(windings: Record) -> tuple[complex, float]:
    """Peak-valued, and the zero sequence."""
    volts = windings.volts
    vector = volts[0] + volts[1] * AXES[1] + volts[2] * AXES[2]
    return 2 / 3 * vector, (volts[0] + volts[1] + volts[2]) / 3


@compiled
def _give(windings: Record, current: complex) -> None:
    for phase in range(3):
        windings.amperes[phase] = (current * AXES[phase].conjugate()).real + windings.zero_a


@compiled
def advance_induction(machine: Record, windings: Record, turn: complex, step_s: float) -> float:
    """The Γ model in the stator's frame. `turn` is the rotor's in this step."""
    voltage, zero_v = _space_vector(windings)
    stator, rotor, ohm = machine.stator_flux, machine.rotor_flux, machine.stator_ohm
    magnetising_h = stator_inductance_h(machine, abs(stator))
    rotor_a = (rotor - stator) / machine.leakage_h
    stator += step_s * (voltage - ohm * (stator / magnetising_h - rotor_a))
    rotor = turn * (rotor - step_s * machine.rotor_ohm * rotor_a)
    if abs(rotor) < machine.remanent_v_s:
        rotor = machine.remanent_v_s * (rotor / abs(rotor) if abs(rotor) > 0 else 1 + 0j)
    machine.stator_flux, machine.rotor_flux = stator, rotor
    rotor_a = (rotor - stator) / machine.leakage_h
    stator_a = stator / magnetising_h - rotor_a
    windings.zero_a -= step_s * (zero_v + ohm * windings.zero_a) / (machine.leakage_h / 2)
    _give(windings, -stator_a - machine.iron_siemens * voltage)
    machine.loss_j += (1.5 * step_s) * (
        ohm * (abs(stator_a) ** 2 + 2 * windings.zero_a**2)
        + machine.rotor_ohm * abs(rotor_a) ** 2
        + machine.iron_siemens * abs(voltage) ** 2
    )
    return float(-1.5 * machine.pole_pairs * (stator.conjugate() * stator_a).imag)


@compiled
def advance_synchronous(
    machine: Record, windings: Record, turn: complex, speed: float, step_s: float
) -> float:
    """A voltage behind the subtransient reactance, in shares of the rated peaks."""
    peak_v = math.sqrt(2) * machine.rated_v
    peak_a = 2 * machine.rated_va / (windings.count * peak_v)
    transient, single = machine.transient, windings.count == 1
    subtransient, step_rad = SUBTRANSIENT_SHARE * transient, step_s * machine.rated_rad_s
    # One winding's field pulsates: half of it turns with the rotor, and half against it.
    current = (1 + single) * windings.current * windings.rotor.conjugate()
    across = (machine.quadrature - transient) * current.imag - machine.emf.real
    along = machine.field - machine.emf.imag - (machine.direct - transient) * current.real
    machine.emf += step_s * complex(across / DAMPER_S, along / machine.field_s)
    lag = machine.emf - 1j * (transient - subtransient) * current - windings.emf
    before = -1j * windings.emf * windings.rotor
    windings.emf += step_s / _SUBTRANSIENT_S * lag
    windings.rotor *= turn
    emf = (-1j * windings.emf * windings.rotor - before) / step_rad  # the flux's rate of change
    if single:
        voltage, zero, emf = complex(windings.volts[0]), 0.0, complex(emf.real)
    else:
        voltage, zero = _space_vector(windings)
    voltage, zero_a = voltage / peak_v, windings.zero_a / peak_a
    drop = emf - voltage - machine.resistance * windings.current
    windings.current += step_rad * drop / subtransient
    zero_a -= step_rad * (zero / peak_v + machine.resistance * zero_a) / (ZERO_SHARE * transient)
    windings.zero_a = zero_a * peak_a
    _give(windings, peak_a * windings.current)
    iron = machine.iron_loss * abs(machine.voltage) ** 2
    copper = machine.resistance * (abs(windings.current) ** 2 * (1 + single) + 2 * zero_a**2)
    machine.loss_j += (iron + copper) * machine.rated_va * step_s
    power = (1 + single) * (emf * windings.current.conjugate()).real + iron
    return float(
        power * machine.rated_va * machine.pole_pairs / (max(speed, 1e-3) * machine.rated_rad_s)
    )
