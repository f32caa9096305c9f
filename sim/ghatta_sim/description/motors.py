"""A mill, huller or pump that somebody asks to start."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .checks import WATTS, KeyProblem, Pair, Priority, between
from .lines import OnFeeder

MAX_MOTORS = 4


class Motor(OnFeeder):
    """An induction motor that is started directly. What is left out is assumed."""

    kind: Literal["motor"]
    count: Annotated[int, between(0, MAX_MOTORS)] = 1
    priority: Priority = 6
    running_power_w: Annotated[float, between(100, 1e5, WATTS)]
    running_power_factor: Annotated[float, between(0.4, 0.9)] = 0.8
    start_current: Annotated[float, between(1.5, 9, "times the running current")] = 6.0
    start_power_factor: Annotated[float, between(0.2, 0.9)] = 0.45
    start_time_s: Annotated[float, between(0.2, 20, "seconds, not milliseconds?")] = 1.0
    requests_per_day: Annotated[float, between(0, 200)] = 8.0
    run_time_s: Annotated[float, between(10, 86_400, "seconds, not minutes?")] = 1200.0
    hours: Pair = Field(default=[6.0, 21.0])

    @property
    def start_va(self) -> float:
        return self.start_current * self.running_power_w / self.running_power_factor

    @property
    def start_power_w(self) -> float:
        return self.start_va * self.start_power_factor

    @model_validator(mode="after")
    def _hours_lie_in_one_day(self) -> Self:
        if not 0 <= self.hours[0] < self.hours[1] <= 24:
            raise KeyProblem("hours", "must be a first and a later hour, from 0 to 24")
        return self
