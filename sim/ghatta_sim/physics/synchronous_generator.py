"""A synchronous generator with a voltage regulator: the two-axis model, in shares of its rating.

With E = E_d + j E_q behind the transient reactance X', a load y and the speed ω:

    V = ω E / (1 + (R + j ω X') y)              I = y V
    T_d dE_q/dt = E_f − E_q − (X_d − X') I_d    T_q dE_d/dt = −E_d + (X_q − X') I_q

The regulator is a PI loop and a lag that give E_f. It is fed from the terminals, so its ceiling
falls with the voltage. Below a knee in the frequency it lowers its aim, which unloads the shaft.
"""

import cmath
import math

from ..compiled import Record, compiled, layout
from ..description import Grid, SynchronousGenerator
from ..description.chopper import SUBTRANSIENT_SHARE
from .constants import TICK_S

# All assumed.
DAMPER_S = 0.08
REGULATOR_GAIN, REGULATOR_INTEGRAL_S, EXCITER_S = 10.0, 0.7, 0.05
CEILING = 5.0
_CEILING_PER_VOLTAGE, _REMANENCE = 8.0, 0.03
ZERO_SHARE = 0.4  # of the transient reactance

COPPER = ("resistance",)  # the fields that rise as it warms
SYNCHRONOUS_GENERATOR = layout(
    "rated_va rated_v rated_rad_s pole_pairs resistance transient direct quadrature field_s "
    "iron_loss aim knee slope integral field electrical_rad_s loss_j",
    emf="c16",
    voltage="c16",
)


def set_up_generator(generator: Record, figures: SynchronousGenerator, grid: Grid) -> None:
    generator.rated_va, generator.rated_v = figures.rated_va, grid.voltage_v
    generator.rated_rad_s, generator.pole_pairs = math.tau * grid.frequency_hz, figures.poles // 2
    generator.resistance, generator.transient = figures.resistance, figures.transient_reactance
    generator.direct, generator.quadrature = figures.direct_reactance, figures.quadrature_reactance
    generator.field_s = figures.field_time_s
    generator.iron_loss = figures.iron_loss * figures.rated_power_factor
    generator.aim = figures.regulated_voltage
    generator.knee, generator.slope = figures.roll_off_from, figures.roll_off_slope


def excite(generator: Record, volts: float, electrical_rad_s: float) -> None:
    generator.emf = generator.voltage = 1j * volts / generator.rated_v
    generator.integral = generator.field = 1.5


def collapse(generator: Record) -> list[tuple[Record, str, float]]:
    return [(generator, key, 0) for key in ("emf", "voltage", "integral", "field")]


def _rated_ohm(generator: Record) -> float:
    return float(3 * generator.rated_v**2 / generator.rated_va)


def lag_per_siemens(generator: Record) -> float:
    """A load turns the voltage back against the rotor, which for a moment looks like slip."""
    turn_rad = generator.quadrature / DAMPER_S + generator.transient / TICK_S
    return float(turn_rad / generator.rated_rad_s * _rated_ohm(generator))


def sequence_ohms(generator: Record, electrical_rad_s: float) -> tuple[complex, complex]:
    """What the negative and the zero sequence meet in one phase."""
    negative, zero = (
        complex(generator.resistance, share * generator.transient) * _rated_ohm(generator)
        for share in (SUBTRANSIENT_SHARE, ZERO_SHARE)
    )
    return negative, zero


@compiled
def regulate(generator: Record, speed: float, step_s: float) -> None:
    voltage = abs(generator.voltage)
    aim = generator.aim * max(1 - generator.slope * max(generator.knee - speed, 0.0), 0.0)
    ceiling = min(_CEILING_PER_VOLTAGE * voltage, CEILING)
    push = REGULATOR_GAIN * (aim - voltage)
    if 0 < generator.integral + push < ceiling:
        generator.integral += push * step_s / REGULATOR_INTEGRAL_S
    generator.integral = min(generator.integral, ceiling)
    wanted = max(min(generator.integral + push, ceiling), _REMANENCE)
    generator.field += (wanted - generator.field) * step_s / EXCITER_S


@compiled
def advance_generator(
    generator: Record, shaft_rad_s: float, load_siemens: complex, step_s: float
) -> float:
    """Returns the braking torque. `load_siemens` is one phase's admittance, G − jB."""
    speed = generator.pole_pairs * shaft_rad_s / generator.rated_rad_s
    load = load_siemens * 3 * generator.rated_v**2 / generator.rated_va
    emf, transient = generator.emf, generator.transient
    voltage = speed * emf / (1 + complex(generator.resistance, speed * transient) * load)
    current = load * voltage
    turned_rad = cmath.phase(voltage * generator.voltage.conjugate())
    generator.electrical_rad_s = speed * generator.rated_rad_s + turned_rad / step_s
    generator.voltage = voltage
    regulate(generator, speed, step_s)
    across = (generator.quadrature - transient) * current.imag - emf.real
    along = generator.field - emf.imag - (generator.direct - transient) * current.real
    generator.emf += step_s * complex(across / DAMPER_S, along / generator.field_s)

    squared = voltage.real**2 + voltage.imag**2
    lost = squared * (generator.iron_loss + generator.resistance * (load.real**2 + load.imag**2))
    generator.loss_j += lost * generator.rated_va * step_s
    return float((squared * load.real + lost) * generator.rated_va / max(shaft_rad_s, 1e-6))
