"""A scenario file's schema: a site, timed events, and what is expected of them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ghatta_sim.description.checks import KeyProblem, Name, Section, between
from ghatta_sim.records.times import parse_duration_s
from ghatta_sim.twin.surroundings import EVENING_S

from ..run.truth import Truth

FORMAT_VERSION = 1
MAX_DURATION_S = 7 * 86400
MAX_ENTRIES = 200
LINK_FAULTS = ("cut-link", "noisy-link", "ctrl-c", "broken-frames")
BUS_FAULTS = ("failed-transfer", "locked-bus", "shorted-bus", "hung-expander", "reset-expander")
PROBE_WIRE_FAULTS = ("shorted-probes", "open-probes")
RESTARTS = ("reboot", "new-settings", "torn-settings", "watchdog", "power-cut")
_ACTIONS = ("fault", "do", "flow", "base_load_w", "warm_food_kg")


def _seconds(text: Any) -> float:
    seconds = parse_duration_s(text) if isinstance(text, str) else None
    if seconds is None or seconds > MAX_DURATION_S:
        raise ValueError('expected a time in quotes, such as "90s" or "15m", of at most 7d')
    return seconds


def _as_range(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return {"min": value, "max": value} if is_number else value


Seconds = Annotated[float, BeforeValidator(_seconds)]


class Bounds(Section):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _can_fail_and_can_pass(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("expected a number, or a table with min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyProblem("min", f"is {self.min:g}, which is above max")
        return self

    def holds(self, value: float) -> bool:
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def __str__(self) -> str:
        if self.min is None or self.max is None:
            return f"at most {self.max:g}" if self.min is None else f"at least {self.min:g}"
        return f"{self.min:g}" if self.min == self.max else f"{self.min:g} to {self.max:g}"


Range = Annotated[Bounds, BeforeValidator(_as_range)]


_Deed = Literal[
    "call-for-cooling",
    "press-button",
    "reboot",
    "replug",
    "new-settings",
    "torn-settings",
    "watchdog",
    "power-cut",
    "planner-fails",
]


class Happening(Section):
    """One `[[event]]`, with exactly one action."""

    at: Seconds
    on: Literal["inrush"] | None = None
    fault: str | None = None
    until: Seconds | None = None
    gain: Annotated[float, between(0.05, 10)] = 1.25
    do: _Deed | None = None
    set: list[str] = Field(default=[], max_length=MAX_ENTRIES)
    write: Annotated[int, between(1, 1000)] | None = None
    flow: Annotated[float, between(0, 1e5)] | None = None
    base_load_w: Annotated[float, between(0, 1e6)] | None = None
    over: Seconds = 0.0
    warm_food_kg: Annotated[float, between(0.01, 500)] | None = None
    appliance: Name | None = None

    @model_validator(mode="after")
    def _has_one_action_and_only_its_keys(self) -> Self:
        actions = [key for key in _ACTIONS if getattr(self, key) is not None]
        if len(actions) != 1:
            raise ValueError(f"expected exactly one of {', '.join(_ACTIONS)}")
        ramps = actions[0] in ("flow", "base_load_w")
        fitting = {
            "until": self.fault is not None or self.do == "planner-fails",
            "gain": (self.fault or "").startswith(("lying-", "false-"))
            and self.fault != "lying-probe",
            "set": self.do == "new-settings" or self.write is not None,
            "write": self.do == "power-cut",
            "over": ramps,
            "on": not ramps,
            "appliance": not ramps and self.do in (None, "call-for-cooling", "press-button"),
        }
        for key, fits in fitting.items():
            if key in self.model_fields_set and not fits:
                raise KeyProblem(key, "has no use in this event")
        if self.until is not None and self.until <= self.at:
            raise KeyProblem("until", "must be later than at")
        return self

    @property
    def needs_pins(self) -> bool:
        return self.fault in BUS_FAULTS + PROBE_WIRE_FAULTS or self.do in ("watchdog", "power-cut")


class ExpectedEvent(Section):
    """`count` events of this kind, whose reason holds this text, lie within these times."""

    event: str
    reason: str = ""
    appliance: Name | None = None
    after: Seconds = 0.0
    before: Seconds | None = None
    count: Range = Bounds(min=1)

    @model_validator(mode="after")
    def _has_a_time_to_happen_in(self) -> Self:
        if self.before is not None and self.before <= self.after:
            raise KeyProblem("before", "must be later than after")
        return self


class ExpectedState(Section):
    """`value` is within bounds in each second from `at` to `until`, or else `expired`."""

    at: Seconds
    until: Seconds | None = None
    value: str
    min: float | None = None
    max: float | None = None
    expired: bool = False

    @model_validator(mode="after")
    def _expects_something(self) -> Self:
        if self.expired == (self.min is not None or self.max is not None):
            raise ValueError("expected min or max, or else expired = true")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyProblem("min", f"is {self.min:g}, which is above max")
        if self.until is not None and self.until < self.at:
            raise KeyProblem("until", "must not be before at")
        return self


class Scenario(Section):
    format_version: Literal[1] = 1
    about: Annotated[str, Field(max_length=300)] = ""
    site: str
    set: list[str] = Field(default=[], max_length=MAX_ENTRIES)
    true: list[str] = Field(default=[], max_length=MAX_ENTRIES)
    as_built: Literal["appliances", "plant", "all"] | None = None
    duration: Seconds
    score_from: Seconds = 0.0
    seed: Annotated[int, between(0, 2**32 - 1)] = 0
    mismatch: Annotated[float, between(0, 0.5)] = 0.1
    policy: Literal["reserve", "timer", "none"] = "reserve"
    plant: Literal["twin", "waveform"] = "twin"
    black_start: bool = False
    time_of_day: Seconds = EVENING_S
    promises: bool = False
    min_off: Seconds | None = None
    counters_wrap_at: Seconds | None = None
    event: list[Happening] = Field(default=[], max_length=MAX_ENTRIES)
    expect: dict[str, Range] = Field(default={})
    expect_event: list[ExpectedEvent] = Field(default=[], max_length=MAX_ENTRIES)
    expect_state: list[ExpectedState] = Field(default=[], max_length=MAX_ENTRIES)

    def truth(self) -> Truth:
        return Truth(tuple(self.true), self.as_built)

    @property
    def needs_pins(self) -> bool:
        """It troubles chips that a board in bench mode does not use."""
        return any(happening.needs_pins for happening in self.event)

    @property
    def fails_planner(self) -> bool:
        return any(happening.do == "planner-fails" for happening in self.event)

    @property
    def needs_bench_mode(self) -> bool:
        torn = any(each.do == "torn-settings" or each.fault == "dead-board" for each in self.event)
        return torn or self.counters_wrap_at is not None

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        if self.needs_pins and self.needs_bench_mode:
            raise ValueError(
                "torn-settings, dead-board and counters_wrap_at do not go with a fault of the "
                "chips, a watchdog or a power cut"
            )
        if self.needs_pins and self.fails_planner:
            raise ValueError(
                "planner-fails does not go with a fault of the chips, a watchdog or a power cut"
            )
        if self.promises and any(each.fault == "dead-board" for each in self.event):
            raise KeyProblem("promises", "are not made by a dead board")
        if self.promises and self.policy != "reserve":
            raise KeyProblem("promises", f"are not made by the policy {self.policy!r}")
        return self

    @model_validator(mode="after")
    def _times_lie_within_the_run(self) -> Self:
        if self.duration < 1 or self.duration % 1:
            raise KeyProblem("duration", "must be a whole number of seconds, from 1s")
        if self.score_from >= self.duration or self.score_from % 1:
            raise KeyProblem("score_from", "must be a whole number of seconds within the duration")
        if self.time_of_day >= 86400:
            raise KeyProblem("time_of_day", "must be less than 24h")
        if self.min_off is not None and not 10 <= self.min_off <= 3600:
            raise KeyProblem("min_off", "must be from 10s to 1h")
        for group in ("event", "expect_event", "expect_state"):
            for index, entry in enumerate(getattr(self, group)):
                for key in ("at", "until", "after"):
                    time_s = getattr(entry, key, None) or 0
                    if time_s > self.duration - 0.1 * ((group, key) == ("event", "at")):
                        raise KeyProblem(f"{group}[{index}].{key}", "lies beyond the duration")
        return self
