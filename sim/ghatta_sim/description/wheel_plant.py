"""A prime mover whose generator feeds the bus directly, with a load controller."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .checks import WATTS, KeyProblem, Name, Priority, Section, between, by_kind
from .drive import Drive
from .induction import InductionGenerator
from .penstock import PenstockTurbine
from .synchronous import SynchronousGenerator
from .turbine import Turbine
from .wheels import Wheel

MAX_DUMP_STEPS = 8
_POND_FROM_S = 1800  # a forebay that holds this much of the rated flow is a pond
DirectGenerator = Annotated[
    InductionGenerator | SynchronousGenerator,
    by_kind(InductionGenerator, SynchronousGenerator, default="induction"),
]


class Intake(Section):
    """The headrace and its gate. What the river brings above `max_flow_m3_s` spills."""

    max_flow_m3_s: Annotated[float, between(0.001, 100)]
    gate_time_s: Annotated[float, between(0.5, 120)] = 5.0


class DumpStep(Section):
    """A useful load for surplus power, such as a water heater, on a solid-state relay."""

    power_w: Annotated[float, between(10, 5e5, WATTS)]
    priority: Priority = 5
    phase: Literal[1, 2, 3] | None = None  # None: spread over all


class Dump(Section):
    """Ratings are at nominal voltage. An `existing` controller keeps its ballast to itself."""

    controller: Literal["ghatta", "existing"] = "ghatta"
    pwm_w: Annotated[float, between(0, 1e6, WATTS)]
    phase: Literal[1, 2, 3] | None = None  # None: a chopper on each
    steps: dict[Name, DumpStep] = Field(default={}, max_length=MAX_DUMP_STEPS)

    @model_validator(mode="after")
    def _pwm_bridges_the_steps(self) -> Self:
        if self.steps and self.controller == "existing":
            raise KeyProblem("steps", "need controller = 'ghatta'; count them into pwm_w")
        for name, step in self.steps.items():
            if step.power_w > self.pwm_w:
                raise KeyProblem(
                    f"steps.{name}.power_w",
                    f"is {step.power_w:g}; expected at most pwm_w, which must bridge each step",
                )
        return self

    def each_step(self) -> list[tuple[str, DumpStep]]:
        """In the order in which they come on."""
        return sorted(self.steps.items(), key=lambda each: each[1].priority)

    def steps_w(self) -> list[float]:
        return [step.power_w for _, step in self.each_step()]


class DirectPlant(Section):
    """There is no converter, so the prime mover's speed is the grid's frequency."""

    kind: str
    trip_speed: Annotated[float, between(1.15, 3, "times the nominal speed")] = 1.35
    intake: Intake
    drive: Drive = Drive()
    generator: DirectGenerator
    dump: Dump

    @property
    def mover(self) -> Wheel | Turbine:
        raise NotImplementedError

    @property
    def valve(self) -> str:
        """What meters the water: a gate, vanes, a hand valve, or nothing but a fixed nozzle."""
        raise NotImplementedError

    @property
    def can_trip(self) -> bool:
        """Whether the controller can take the water away."""
        return self.valve in ("gate", "vanes")

    @property
    def pond_m3(self) -> float:
        return 0.0

    def synchronous_rad_s(self, frequency_hz: float) -> float:
        """The wheel's speed at this frequency, without slip."""
        return 2 * math.tau * frequency_hz / self.generator.poles / self.drive.ratio


class WheelPlant(DirectPlant):
    kind: Literal["wheel"]
    wheel: Wheel

    @property
    def mover(self) -> Wheel:
        return self.wheel

    @property
    def valve(self) -> str:
        return "vanes" if isinstance(self.wheel, PenstockTurbine) else "gate"

    @property
    def pond_m3(self) -> float:
        if not isinstance(wheel := self.wheel, PenstockTurbine):
            return 0.0
        held_m3 = wheel.forebay_area_m2 * wheel.forebay_depth_m
        return held_m3 if held_m3 >= _POND_FROM_S * wheel.rated_flow_m3_s else 0.0


class TurbinePlant(DirectPlant):
    kind: Literal["turbine"]
    turbine: Turbine

    @property
    def mover(self) -> Turbine:
        return self.turbine

    @property
    def valve(self) -> str:
        return self.turbine.valve

    @property
    def can_trip(self) -> bool:
        return super().can_trip or self.turbine.deflector

    @property
    def pond_m3(self) -> float:
        return self.turbine.pond_m3
