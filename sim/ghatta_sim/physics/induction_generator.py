"""A self-excited induction generator: the saturating Γ model on its capacitors and load.

With peak-valued space vectors, in a frame that turns at ω_k:

    dψ_s/dt = u − R_s i_s − j ω_k ψ_s          i_s = ψ_s / L_s(|ψ_s|) − i_r
    dψ_r/dt = −R_r i_r − j (ω_k − ω_r) ψ_r     i_r = (ψ_r − ψ_s) / L_σ
    C du/dt = −i_s − (G − jB) u − j ω_k C u

The frame follows the rotor flux, so a steady state stands still in it, and implicit steps of
milliseconds are exact there. Build-up, collapse and re-excitation all follow from the equations.
"""

import cmath
import math

from ..compiled import Record, compiled, layout
from ..description import Grid, InductionGenerator
from .constants import TICK_S

_FOLLOW_SHARE = 0.5  # of the frame's and the saturation's lag that is made up in one step

COPPER = ("stator_ohm", "rotor_ohm")  # the fields that rise as it warms
INDUCTION_GENERATOR = layout(
    "stator_ohm rotor_ohm leakage_h magnetising_h saturation_per_v_s iron_siemens capacitance_f "
    "pole_pairs remanent_v_s saturating_v_s slip_rad_s electrical_rad_s loss_j",
    stator_flux="c16",
    rotor_flux="c16",
    voltage="c16",
)


def set_up_generator(
    generator: Record, figures: InductionGenerator, grid: Grid | None = None
) -> None:
    """Its own name plate is enough, so `grid` is not used."""
    for name, value in figures.circuit()._asdict().items():
        generator[name] = value
    generator.pole_pairs = figures.poles // 2
    rated_v_s = math.sqrt(2) * figures.rated_voltage_v / (math.tau * figures.rated_frequency_hz)
    generator.remanent_v_s = figures.remanence * rated_v_s


def excite(generator: Record, volts: float, electrical_rad_s: float) -> None:
    """Put it near its steady state at this RMS voltage."""
    generator.voltage = math.sqrt(2) * volts * 1j
    generator.saturating_v_s = math.sqrt(2) * volts / electrical_rad_s
    generator.stator_flux = generator.rotor_flux = generator.saturating_v_s
    generator.slip_rad_s = 0.0


def collapse(generator: Record) -> list[tuple[Record, str, float]]:
    """The changes that take its excitation away."""
    return [(generator, key, 0) for key in ("stator_flux", "rotor_flux", "voltage")]


def lag_per_siemens(generator: Record) -> float:
    """The share by which the frequency at once falls behind the shaft, for a load on each phase."""
    return float(generator.rotor_ohm + generator.leakage_h / (2 * TICK_S))


def sequence_ohms(generator: Record, electrical_rad_s: float) -> tuple[complex, complex]:
    """What the negative and the zero sequence meet in one phase. The second misses the rotor."""
    leakage_ohm = electrical_rad_s * generator.leakage_h
    negative = complex(generator.stator_ohm + generator.rotor_ohm / 2, leakage_ohm)
    return negative, complex(generator.stator_ohm, leakage_ohm / 2)


@compiled
def stator_inductance_h(generator: Record, flux_v_s: float) -> float:
    return float(generator.magnetising_h / (1 + (generator.saturation_per_v_s * flux_v_s) ** 7))


@compiled
def _squared(phasor: complex) -> float:
    return phasor.real**2 + phasor.imag**2


@compiled
def advance_generator(
    generator: Record, shaft_rad_s: float, load_siemens: complex, step_s: float
) -> float:
    """Returns the braking torque. `load_siemens` is one phase's admittance, G − jB."""
    rate, leakage_h = 1 / step_s, generator.leakage_h
    frame_rad_s = generator.pole_pairs * shaft_rad_s - generator.slip_rad_s
    old_rotor, old_voltage = generator.rotor_flux, generator.voltage

    # Each new quantity is linear in the new stator flux, which is then solved for.
    coupling = generator.rotor_ohm / leakage_h
    damping = complex(rate + coupling, -generator.slip_rad_s)
    rotor_offset, rotor_slope = rate * old_rotor / damping, coupling / damping
    inductance_h = stator_inductance_h(generator, generator.saturating_v_s)
    current_slope = 1 / inductance_h + (1 - rotor_slope) / leakage_h
    current_offset = -rotor_offset / leakage_h
    capacitor = generator.capacitance_f * complex(rate, frame_rad_s)
    bus_ohm = 1 / (capacitor + load_siemens + generator.iron_siemens)
    held_v = generator.capacitance_f * rate * old_voltage * bus_ohm
    series_ohm = bus_ohm + generator.stator_ohm
    stator_flux = (rate * generator.stator_flux + held_v - series_ohm * current_offset) / (
        complex(rate, frame_rad_s) + series_ohm * current_slope
    )
    rotor_flux = rotor_offset + rotor_slope * stator_flux
    current = current_offset + current_slope * stator_flux
    voltage = held_v - bus_ohm * current

    rotor_v_s = abs(rotor_flux)
    turned_rad = cmath.phase(rotor_flux * old_rotor.conjugate())
    generator.slip_rad_s -= _FOLLOW_SHARE * turned_rad * rate
    generator.electrical_rad_s = frame_rad_s + cmath.phase(voltage * old_voltage.conjugate()) * rate
    generator.saturating_v_s += _FOLLOW_SHARE * (abs(stator_flux) - generator.saturating_v_s)
    generator.loss_j += (1.5 * step_s) * (
        generator.stator_ohm * _squared(current)
        + generator.rotor_ohm * _squared(rotor_flux - stator_flux) / leakage_h**2
        + generator.iron_siemens * _squared(voltage)
    )
    if rotor_v_s < generator.remanent_v_s:
        # The iron keeps this much, and it turns with the rotor.
        direction = rotor_flux / rotor_v_s if rotor_v_s > 0 else 1 + 0j
        rotor_flux = generator.remanent_v_s * direction
        generator.slip_rad_s = 0.0
    generator.stator_flux, generator.rotor_flux, generator.voltage = (
        stator_flux,
        rotor_flux,
        voltage,
    )
    return float(-1.5 * generator.pole_pairs * (stator_flux.conjugate() * current).imag)
