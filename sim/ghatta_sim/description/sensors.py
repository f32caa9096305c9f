"""The four standard sensors and the optional probes and current transformer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .checks import METRES, SHARE, KeyProblem, Pair, Section, between, by_kind, check_rising

MAX_RATING_POINTS = 64


class _LevelGauge(Section):
    """An ultrasonic gauge that looks down on the headrace from `height_m` above zero head."""

    height_m: Annotated[float, between(0.05, 10, METRES)]
    ripple_m: Annotated[float, between(0, 0.1, "metres, not millimetres?")] = 0.003


class RectangularWeir(_LevelGauge):
    kind: Literal["rectangular-weir"]
    width_m: Annotated[float, between(0.02, 50, METRES)]
    coefficient: Annotated[float, between(0.3, 1)] = 0.62


class NotchWeir(_LevelGauge):
    kind: Literal["v-notch"]
    angle_deg: Annotated[float, between(15, 130, "degrees?")] = 90.0
    coefficient: Annotated[float, between(0.3, 1)] = 0.58


class RatedChannel(_LevelGauge):
    kind: Literal["rating"]
    rating: Annotated[list[Pair], Field(min_length=2, max_length=MAX_RATING_POINTS)]

    @model_validator(mode="after")
    def _level_and_discharge_rise_together(self) -> Self:
        check_rising("rating", self.rating, "level")
        check_rising("rating", [point[::-1] for point in self.rating], "discharge")
        if self.rating[0] != [0, 0]:
            raise KeyProblem("rating", "must begin with [0, 0]: the level at which nothing flows")
        return self


LevelGauge = Annotated[
    RectangularWeir | NotchWeir | RatedChannel, by_kind(RectangularWeir, NotchWeir, RatedChannel)
]


class Sensors(Section):
    """How the sensors are scaled, and how noisy they are."""

    probes: bool = False
    tachometer: bool = True  # without one, Ghatta only monitors
    ballast: bool = True  # the voltage across that of an existing load controller
    phase: Literal[1, 2, 3] = 1  # of the voltage and the zero crossings
    tachometer_pulses_per_rev: Annotated[int, between(1, 4096)] = 24
    edge_jitter_us: Annotated[float, between(0, 200)] = 15.0
    voltage_full_scale_v: Annotated[float, between(20, 5000)] = 800.0
    voltage_noise: Annotated[float, between(0, 0.02, SHARE)] = 0.004
    gauge_interval_s: Annotated[float, between(0.1, 5)] = 0.5
    gauge_noise: Annotated[float, between(0, 0.2, SHARE)] = 0.02
    level: LevelGauge | None = None
    current_full_scale_a: Annotated[float, between(1, 5000)] | None = None
