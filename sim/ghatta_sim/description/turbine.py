"""A village's turbine, with its pipe, its valve and its pond."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from .checks import METRES, SHARE, KeyProblem, Section, between
from .penstock import PenstockTurbine
from .stroke import StrokeLaw

TURBINE_KINDS = ("pelton", "turgo", "cross-flow", "pump-as-turbine", "propeller")
_FOREBAY_S = 30.0  # of the rated flow, which a plant without a pond holds
_POND_DEPTH_M = 1.5


class Turbine(Section):
    """`head_m` is from the full pond or forebay to the turbine."""

    kind: Literal["pelton", "turgo", "cross-flow", "pump-as-turbine", "propeller"]
    head_m: Annotated[float, between(1, 500)]
    rated_flow_m3_s: Annotated[float, between(0.001, 20, "cubic metres, not litres?")]
    pipe_length_m: Annotated[float, between(1, 20_000)]
    pipe_diameter_m: Annotated[float, between(0.03, 3, "metres, not millimetres?")]
    pipe_material: Literal["steel", "pvc", "hdpe"] = "steel"
    pipe_rating_m: Annotated[float, between(3, 2000, "metres of water, not bar?")] | None = None
    pond_m3: Annotated[float, between(0, 1e6)] = 0.0
    valve: Literal["hand", "fixed", "vanes"] = "hand"
    deflector: bool = False
    runner_diameter_m: Annotated[float, between(0.04, 4, METRES)] | None = None
    best_speed_rpm: Annotated[float, between(50, 5000)]
    efficiency: Annotated[float, between(0.2, 0.95, SHARE)]
    inertia_kg_m2: Annotated[float, between(1e-4, 1e5)]
    friction_torque_nm: Annotated[float, between(0, 1e5)]
    wave_speed_m_s: Annotated[float, between(100, 1500)]
    roughness_m: Annotated[float, between(0, 0.005, "metres, not millimetres?")]
    runaway: Annotated[float, between(1.6, 2, "times the best speed")] = 1.8
    draw: Annotated[float, between(0.3, 1, SHARE)] = 0.95
    stroke_law: StrokeLaw

    @property
    def radius_m(self) -> float:
        """Without a measured runner, the one whose rim has about half the jet's speed."""
        rim_m_s = 0.46 * math.sqrt(2 * 9.81 * self.head_m)
        return (self.runner_diameter_m or 60 * rim_m_s / (math.pi * self.best_speed_rpm)) / 2

    @property
    def stored_m3(self) -> float:
        return max(self.pond_m3, _FOREBAY_S * self.rated_flow_m3_s)

    @property
    def depth_m(self) -> float:
        return min(_POND_DEPTH_M, self.head_m / 20)

    def as_penstock(self) -> PenstockTurbine:
        """For what is worked out of its pipe: the loss of head, and the surge of a closure."""
        shared = PenstockTurbine.model_fields.keys() & Turbine.model_fields.keys() - {"kind"}
        return PenstockTurbine.model_construct(
            **{key: getattr(self, key) for key in shared},
            kind="penstock",
            forebay_area_m2=self.stored_m3 / self.depth_m,
            forebay_depth_m=self.depth_m,
            length_m=self.pipe_length_m,
            diameter_m=self.pipe_diameter_m,
            rating_m=self.pipe_rating_m or math.inf,
            radius_m=self.radius_m,
        )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.pipe_length_m < self.head_m:
            raise KeyProblem(
                "pipe_length_m", f"is {self.pipe_length_m:g}; expected at least head_m"
            )
        if self.deflector and self.kind not in ("pelton", "turgo"):
            raise KeyProblem("deflector", f"is true, but a {self.kind} has no jet to deflect")
        if self.valve == "vanes" and self.kind == "pump-as-turbine":
            raise KeyProblem("valve", "is 'vanes', which a pump does not have")
        if self.valve == "vanes" and self.kind == "propeller":
            raise KeyProblem("valve", "is 'vanes', but a propeller's guide vanes are fixed")
        return self
