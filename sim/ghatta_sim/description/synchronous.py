"""A synchronous generator with its own voltage regulator."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from .checks import SHARE, WATTS, KeyProblem, Section, between

_Reactance = Annotated[float, between(0.02, 6, "a share of the rated impedance")]


class SynchronousGenerator(Section):
    """Impedances are shares of the rated one. Those that are left out are assumed."""

    kind: Literal["synchronous"]
    rated_power_w: Annotated[float, between(50, 5e5, WATTS)]
    inertia_kg_m2: Annotated[float, between(1e-4, 100)]
    phases: Literal[1, 3] = 3
    poles: Literal[2, 4, 6, 8] = 4
    rated_power_factor: Annotated[float, between(0.5, 1)] = 0.8
    regulated_voltage: Annotated[float, between(0.8, 1.2, "a share of grid.voltage_v")] = 1.0
    roll_off_from: Annotated[float, between(0, 1, "a share of the frequency")] = 0.94
    roll_off_slope: Annotated[float, between(0, 3)] = 1.7
    resistance: Annotated[float, between(0.002, 0.3, SHARE)] = 0.04
    transient_reactance: _Reactance = 0.2
    direct_reactance: _Reactance = 2.2
    quadrature_reactance: _Reactance = 1.1
    field_time_s: Annotated[float, between(0.05, 5)] = 0.7
    iron_loss: Annotated[float, between(0, 0.3, SHARE)] = 0.04

    @property
    def rated_va(self) -> float:
        return self.rated_power_w / self.rated_power_factor

    @model_validator(mode="after")
    def _transient_reactance_is_the_least(self) -> Self:
        if self.transient_reactance > min(self.direct_reactance, self.quadrature_reactance):
            raise KeyProblem(
                "transient_reactance",
                f"is {self.transient_reactance:g}; expected less than the other two reactances",
            )
        return self
