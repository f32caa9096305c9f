"""A self-excited induction generator."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import model_validator

from .checks import SHARE, WATTS, KeyProblem, Section, between

_Ohm = Annotated[float, between(0.001, 1000)]
_Henry = Annotated[float, between(1e-5, 100)]


class Circuit(NamedTuple):
    """One phase of the Γ model: L_s = magnetising_h / (1 + (saturation_per_v_s · ψ)⁷)."""

    stator_ohm: float
    rotor_ohm: float
    leakage_h: float
    magnetising_h: float
    saturation_per_v_s: float
    iron_siemens: float
    capacitance_f: float


# A 2.2 kW, 400 V, 50 Hz machine, measured by Qu, Ranta, Hinkkanen and Luomi (2012).
_MEASURED_W, _MEASURED_V, _MEASURED_HZ = 2200, 400 / math.sqrt(3), 50
_MEASURED = Circuit(3.7, 2.5, 0.023, 0.34, 0.84, 0, 0)


class InductionGenerator(Section):
    """A three-phase motor on a capacitor bank. Voltages and impedances are per phase of a star.

    With one phase it is in delta, with C across the load and 2 C across the next winding.
    """

    kind: Literal["induction"] = "induction"
    rated_power_w: Annotated[float, between(50, 5e5, WATTS)]
    inertia_kg_m2: Annotated[float, between(1e-4, 100)]
    capacitance_uf: Annotated[float, between(0.5, 20000, "microfarads?")]
    capacitor_connection: Literal["star", "delta"] = "star"
    phases: Literal[1, 3] | None = None  # None: three, with every load spread evenly over them
    poles: Literal[2, 4, 6, 8] = 4
    rated_voltage_v: Annotated[float, between(100, 420)] = 230.0
    rated_frequency_hz: Annotated[float, between(45, 65)] = 50.0
    iron_loss: Annotated[float, between(0, 0.3, SHARE)] = 0.015
    remanence: Annotated[float, between(0, 0.1, SHARE)] = 0.02
    stator_resistance_ohm: _Ohm | None = None
    rotor_resistance_ohm: _Ohm | None = None
    leakage_h: _Henry | None = None
    magnetising_h: _Henry | None = None

    @model_validator(mode="after")
    def _one_phase_has_one_connection(self) -> Self:
        if self.phases == 1 and self.capacitor_connection == "delta":
            raise KeyProblem(
                "capacitor_connection", "has no use with one phase, where capacitance_uf is the C"
            )
        return self

    def circuit(self) -> Circuit:
        """Figures that are not given are scaled from the measured machine."""
        size = _MEASURED_W / self.rated_power_w
        volts, hertz = self.rated_voltage_v / _MEASURED_V, self.rated_frequency_hz / _MEASURED_HZ
        inductance = size * volts**2 / hertz
        resistance = size**1.25 * volts**2  # larger machines lose a smaller share; assumed
        return Circuit(
            self.stator_resistance_ohm or _MEASURED.stator_ohm * resistance,
            self.rotor_resistance_ohm or _MEASURED.rotor_ohm * resistance,
            self.leakage_h or _MEASURED.leakage_h * inductance,
            self.magnetising_h or _MEASURED.magnetising_h * inductance,
            _MEASURED.saturation_per_v_s * hertz / volts,
            self.iron_loss * self.rated_power_w / (3 * self.rated_voltage_v**2),
            self.capacitance_uf * 1e-6 * (3 if self.capacitor_connection == "delta" else 1),
        )
