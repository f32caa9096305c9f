"""The stages between a wheel and its generator."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .checks import METRES, SHARE, KeyProblem, Name, Section, between, by_kind

_Efficiency = Annotated[float, between(0.2, 1, SHARE)]
_Torque = Annotated[float, between(0.1, 1e7)]
_Factor = Annotated[float, between(0.1, 10)]
_Teeth = Annotated[int, between(9, 300)]
_Pulley = Annotated[float, between(0.02, 6, METRES)]


def _check_ratio(key: str, ratio: float, highest: float) -> None:
    if not 1 / highest <= ratio <= highest:
        raise KeyProblem(
            key, f"gives a ratio of {ratio:.3g}; one such stage manages {highest:g}, so add another"
        )


class Chain(Section):
    """A roller chain. The defaults are those of size 520."""

    kind: Literal["chain"]
    fitted: bool = True
    count: Annotated[int, between(1, 12)] = 1
    driving_teeth: _Teeth
    driven_teeth: _Teeth
    efficiency: _Efficiency = 0.97
    jump_torque_nm: _Torque | None = None
    pitch_m: Annotated[float, between(0.004, 0.2, "metres, not millimetres?")] = 0.01588
    joint_area_m2: Annotated[float, between(1e-6, 0.01, "square metres?")] = 0.72e-4
    breaking_force_n: Annotated[float, between(100, 1e7)] = 29822.4
    mass_kg_m: Annotated[float, between(0.01, 100)] = 0.894
    rated_pressure_pa: Annotated[float, between(1e6, 1e8, "pascals?")] = 2888e4
    friction_factor: _Factor = 0.7
    lubrication_factor: _Factor = 1.0
    life_factor: _Factor = 1.0
    shock_factor: _Factor = 2.5

    @property
    def ratio(self) -> float:
        return self.driving_teeth / self.driven_teeth

    @model_validator(mode="after")
    def _one_stage_will_do(self) -> Self:
        _check_ratio("driving_teeth", self.ratio, 6)
        return self


class Belt(Section):
    """A ribbed belt."""

    kind: Literal["belt"]
    fitted: bool = True
    count: Annotated[int, between(1, 12)] = 1
    driving_pulley_m: _Pulley
    driven_pulley_m: _Pulley
    length_m: Annotated[float, between(0.2, 50, METRES)]
    slip_torque_nm: _Torque
    rib_power_w: Annotated[float, between(1, 1e5)]
    ribs: Annotated[int, between(1, 60)] = 6
    efficiency: _Efficiency = 0.97
    creep: Annotated[float, between(0, 0.05, SHARE)] = 0.015
    ratio_power_w: Annotated[float, between(0, 1e4)] = 0.0
    service_factor: _Factor = 1.9
    wrap_factor: _Factor = 1.0
    length_factor: _Factor = 1.0

    @property
    def ratio(self) -> float:
        return self.driving_pulley_m / self.driven_pulley_m

    @model_validator(mode="after")
    def _belt_goes_round_its_pulleys(self) -> Self:
        _check_ratio("driving_pulley_m", self.ratio, 8)
        both_m = self.driving_pulley_m + self.driven_pulley_m
        step_m = self.driving_pulley_m - self.driven_pulley_m
        shortest_m = (1 + math.pi / 2) * both_m + step_m**2 / (2 * both_m)
        if self.length_m < shortest_m:
            raise KeyProblem(
                "length_m",
                f"is {self.length_m:g}; expected at least {shortest_m:.2f}, or the pulleys touch",
            )
        return self


class Gearbox(Section):
    """Gears in one housing, in any number of stages."""

    kind: Literal["gearbox"]
    fitted: bool = True
    ratio: Annotated[float, between(0.1, 800)]
    efficiency: _Efficiency = 0.95


Stage = Annotated[Chain | Belt | Gearbox, by_kind(Chain, Belt, Gearbox)]


class Drive(Section):
    """Stages in order from the wheel; none for a direct drive.

    One that is not `fitted` is an alternative to be sized.
    """

    stages: Annotated[dict[Name, Stage], Field(max_length=8)] = Field(default={})
    flywheel_kg_m2: Annotated[float, between(0, 1e4)] = 0.0

    def stages_with_ratios(self) -> list[tuple[str, Chain | Belt | Gearbox, float]]:
        """Each stage, with the speed of its driving shaft over the wheel's.

        An alternative stands in for the fitted stage that follows it.
        """
        found, ratio = [], 1.0
        for name, stage in self.stages.items():
            found.append((name, stage, ratio))
            ratio *= stage.ratio if stage.fitted else 1
        return found

    @property
    def ratio(self) -> float:
        return math.prod(stage.ratio for stage in self.stages.values() if stage.fitted)

    def creep_per_nm(self) -> float:
        """The share of the speed that its belts lose, for a torque at the wheel's shaft."""
        return sum(
            stage.creep / (stage.slip_torque_nm * ratio)
            for _, stage, ratio in self.stages_with_ratios()
            if stage.fitted and isinstance(stage, Belt)
        )

    @property
    def has_belt(self) -> bool:
        return any(stage.fitted and isinstance(stage, Belt) for stage in self.stages.values())

    @property
    def efficiency(self) -> float:
        return math.prod(stage.efficiency for stage in self.stages.values() if stage.fitted)
