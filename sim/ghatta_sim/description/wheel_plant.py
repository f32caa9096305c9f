"""A prime mover whose generator feeds the bus directly, with a load controller."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .checks import WATTS, KeyProblem, Name, Priority, Section, between
from .drive import Drive
from .induction import InductionGenerator
from .wheels import Wheel

MAX_DUMP_STEPS = 8


class Intake(Section):
    """The headrace and its gate. What the river brings above `max_flow_m3_s` spills."""

    max_flow_m3_s: Annotated[float, between(0.001, 100)]
    gate_time_s: Annotated[float, between(0.5, 120)] = 5.0


class DumpStep(Section):
    """A useful load for surplus power, such as a water heater, on a solid-state relay."""

    power_w: Annotated[float, between(10, 5e5, WATTS)]
    priority: Priority = 5


class Dump(Section):
    """Ratings are at nominal voltage."""

    pwm_w: Annotated[float, between(0, 1e6, WATTS)]
    steps: dict[Name, DumpStep] = Field(default={}, max_length=MAX_DUMP_STEPS)

    @model_validator(mode="after")
    def _pwm_bridges_the_steps(self) -> Self:
        for name, step in self.steps.items():
            if step.power_w > self.pwm_w:
                raise KeyProblem(
                    f"steps.{name}.power_w",
                    f"is {step.power_w:g}; expected at most pwm_w, which must bridge each step",
                )
        return self

    def steps_w(self) -> list[float]:
        """In the order in which they come on."""
        return [step.power_w for step in sorted(self.steps.values(), key=lambda s: s.priority)]


class DirectPlant(Section):
    """There is no converter, so the prime mover's speed is the grid's frequency."""

    kind: str
    trip_speed: Annotated[float, between(1.15, 3, "times the nominal speed")] = 1.35
    intake: Intake
    drive: Drive
    generator: InductionGenerator
    dump: Dump

    @property
    def mover(self) -> Wheel:
        raise NotImplementedError

    def synchronous_rad_s(self, frequency_hz: float) -> float:
        """The wheel's speed at this frequency, without slip."""
        return 2 * math.tau * frequency_hz / self.generator.poles / self.drive.ratio


class WheelPlant(DirectPlant):
    kind: Literal["wheel"]
    wheel: Wheel

    @property
    def mover(self) -> Wheel:
        return self.wheel
