"""A transient case: its elements, in the order in which the water passes them."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..description.checks import (
    METRES,
    SHARE,
    KeyProblem,
    Name,
    Pair,
    Section,
    between,
    by_kind,
    check_rising,
)
from ..description.stroke import StrokeLaw

FORMAT_VERSION = 1
MAX_ELEMENTS = 100
MAX_TABLE_ROWS = 100_000


def _as_table(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError("expected a number without quotes, or a list in [brackets]")
    return [[0, value]] if isinstance(value, int | float) and not isinstance(value, bool) else value


def _table(what: str, low: float, high: float, hint: str = "") -> Any:
    """A number, or [time or level, number] pairs that are joined by straight lines."""

    def check(rows: list[list[float]]) -> list[list[float]]:
        try:
            check_rising("", rows, what)
        except KeyProblem as problem:
            raise ValueError(f"it {problem}") from None
        if not all(low <= value <= high and abs(at) <= 1e9 for at, value in rows):
            raise ValueError(f"expected values of {low:g} to {high:g}" + f" ({hint})" * bool(hint))
        return rows

    return AfterValidator(check)


_Rows = Annotated[
    list[Pair], Field(min_length=1, max_length=MAX_TABLE_ROWS), BeforeValidator(_as_table)
]
_Opening = Annotated[_Rows, _table("time", 0, 1, SHARE)]
_Areas = Annotated[list[Pair], Field(min_length=2, max_length=200), _table("level", 0, 1e7)]
_Loss = Annotated[_Rows, _table("level", 0, 1e6)]
_Level = Annotated[float, between(-1000, 9000)]
_Length = Annotated[float, between(0.01, 2e5)]
_Diameter = Annotated[float, between(0.01, 30, METRES)]
_Area = Annotated[float, between(1e-4, 1e5)]
_Modulus = Annotated[float, between(1e7, 1e12, "pascals?")]


def _require_one(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) != 1:
        problem = (
            f"and {given[1]} do not go together"
            if given
            else f"is missing; or give {' or '.join(keys[1:])}"
        )
        raise KeyProblem(given[0] if given else keys[0], problem)


class Element(Section):
    """It follows the element before it, or the one that `after` names."""

    name: Name | None = None
    after: Name | None = None


class Link(Element):
    """It leads to the next element, or to the upstream end of the one that `into` names."""

    into: Name | None = None


class Reservoir(Element):
    kind: Literal["reservoir"]
    level_m: Annotated[_Rows, _table("time", -1000, 9000)]


class Sine(Section):
    amplitude_m3_s: Annotated[float, between(-1e4, 1e4)]
    period_s: Annotated[float, between(1e-3, 1e6)]
    cycles: Annotated[float, between(0, 1e6)]


class Outflow(Element):
    """A flow that leaves the waterway here, whatever the head. A negative one enters it."""

    kind: Literal["outflow"]
    flow_m3_s: Annotated[_Rows, _table("time", -1e4, 1e4)] | None = None
    sine: Sine | None = None

    @model_validator(mode="after")
    def _has_a_course(self) -> Self:
        _require_one(self, "flow_m3_s", "sine")
        return self


class Wall(Section):
    kind: Literal["rigid", "thin", "thick", "rock", "lined"]
    thickness_m: Annotated[float, between(1e-4, 5, "metres, not millimetres?")] | None = None
    modulus_pa: _Modulus = 2.1e11
    poisson: Annotated[float, between(0, 0.5)] = 0.3
    anchoring: Literal["throughout", "top", "joints"] = "throughout"
    rock_modulus_pa: _Modulus | None = None

    @model_validator(mode="after")
    def _has_what_its_kind_needs(self) -> Self:
        for key, kinds in (
            ("thickness_m", ("thin", "thick", "lined")),
            ("rock_modulus_pa", ("rock", "lined")),
        ):
            if (getattr(self, key) is None) == (self.kind in kinds):
                raise KeyProblem(
                    key, "is missing" if self.kind in kinds else f"has no use in a {self.kind} wall"
                )
        return self


class _Conduit(Link):
    length_m: _Length | None = None
    diameter_m: _Diameter | None = None
    friction_factor: Annotated[float, between(0, 1)] | None = None
    roughness_m: Annotated[float, between(0, 1, "metres, not millimetres?")] | None = None
    elevation_m: Annotated[list[_Level], Field(min_length=2, max_length=200)] | None = None

    def _check_bore(self) -> None:
        for key in ("length_m", "diameter_m"):
            if getattr(self, key) is None:
                raise KeyProblem(key, "is missing")
        _require_one(self, "friction_factor", "roughness_m")
        if (self.roughness_m or 0) > 0.2 * (self.diameter_m or 0):
            raise KeyProblem(
                "roughness_m",
                f"is {self.roughness_m:g}, over a fifth of the diameter (millimetres?)",
            )


class Tunnel(_Conduit):
    """Its water moves as one rigid column."""

    kind: Literal["tunnel"]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self._check_bore()
        return self


_WaveSpeed = Annotated[float, between(20, 1600)]


class PipeSection(Section):
    length_m: _Length
    diameter_m: _Diameter
    roughness_m: Annotated[float, between(0, 0.05, "metres, not millimetres?")]
    wave_speed_m_s: _WaveSpeed


class Pipe(_Conduit):
    """`sections` stand for one equivalent pipe."""

    kind: Literal["pipe"]
    wave_speed_m_s: _WaveSpeed | None = None
    wall: Wall | None = None
    sections: Annotated[list[PipeSection], Field(min_length=1, max_length=100)] | None = None
    rating_m: Annotated[float, between(0.1, 1e4)] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _require_one(self, "wave_speed_m_s", "wall", "sections")
        if self.sections is None:
            self._check_bore()
        for key in ("length_m", "diameter_m", "friction_factor", "roughness_m"):
            if self.sections and getattr(self, key) is not None:
                raise KeyProblem(key, "has no use beside sections")
        return self


class Valve(Link):
    """Its flow goes with its opening and with the root of the head across it."""

    kind: Literal["valve"]
    rated_flow_m3_s: Annotated[float, between(1e-5, 1e4)]
    rated_head_m: Annotated[float, between(1e-4, 1e4)] | None = None
    opening: _Opening = Field(default=[[0.0, 1.0]])
    stroke_law: StrokeLaw | None = None


class Turbine(Link):
    """The grid holds its speed until `trip_s`, or else it carries `load_w` alone."""

    kind: Literal["turbine"]
    type: Literal["francis", "pelton", "pump-turbine"] = "francis"
    chart: Annotated[str, Field(min_length=1, max_length=1000)]
    diameter_m: _Diameter
    speed_rpm: Annotated[float, between(-5000, 5000)]
    inertia_kg_m2: Annotated[float, between(1e-3, 1e10)]
    trip_s: Annotated[float, between(0, 1e6)] | None = None
    load_w: Annotated[_Rows, _table("time", 0, 2e9)] | None = None
    opening: _Opening
    stroke_law: StrokeLaw | None = None


class Throttle(Section):
    area_m2: _Area
    inflow_loss: _Loss = Field(default=[[0.0, 1.0]])
    outflow_loss: _Loss = Field(default=[[0.0, 1.0]])


class Chamber(Section):
    """Beside the shaft, behind a ring weir. Its last level is its roof."""

    area_m2: _Areas
    crest_m: _Level | None = None
    weir_length_m: _Length | None = None
    weir_coefficient: Annotated[float, between(0.1, 1.5)] = 0.65
    offset_length_m: Annotated[float, between(0, 1e4)] = 0.0
    offset_area_m2: _Area = 1.0

    @model_validator(mode="after")
    def _holds_water_behind_its_weir(self) -> Self:
        if not all(area for _, area in self.area_m2[1:-1]) or not any(
            area for _, area in self.area_m2
        ):
            raise KeyProblem("area_m2", "may be zero only at the floor and at the roof")
        if (
            self.crest_m is not None
            and not self.area_m2[0][0] <= self.crest_m < self.area_m2[-1][0]
        ):
            raise KeyProblem("crest_m", f"is {self.crest_m:g}; expected a level from floor to roof")
        if self.offset_length_m and "offset_area_m2" not in self.model_fields_set:
            raise KeyProblem("offset_area_m2", "is missing, and offset_length_m needs it")
        return self


class SurgeTank(Element):
    kind: Literal["surge-tank"]
    area_m2: _Areas
    slope_deg: Annotated[float, between(5, 90)] = 90.0
    level_m: _Level | None = None
    throttle: Throttle | None = None
    chambers: Annotated[list[Chamber], Field(max_length=2)] = Field(default=[])

    @model_validator(mode="after")
    def _parts_lie_within_the_shaft(self) -> Self:
        bottom_m, top_m = self.area_m2[0][0], self.area_m2[-1][0]
        if min(area for _, area in self.area_m2) < 1e-4:
            raise KeyProblem("area_m2", "must be at least 0.0001 at every level")
        if self.level_m is not None and not bottom_m <= self.level_m <= top_m:
            raise KeyProblem("level_m", f"is {self.level_m:g}; expected {bottom_m:g} to {top_m:g}")
        for index, chamber in enumerate(self.chambers):
            if chamber.area_m2[0][0] < bottom_m or chamber.area_m2[-1][0] > top_m:
                raise KeyProblem(
                    f"chambers[{index}].area_m2",
                    f"must lie within the shaft, {bottom_m:g} to {top_m:g} m",
                )
        return self


class AirValve(Element):
    """At the end of a pipe. It lets air in below the atmosphere's pressure, and out above it."""

    kind: Literal["air-valve"]
    inlet_diameter_m: Annotated[float, between(1e-3, 5, METRES)]
    outlet_diameter_m: Annotated[float, between(0, 5, METRES)] | None = None
    discharge_coefficient: Annotated[float, between(0.05, 1)] = 0.6


AnyElement = Reservoir | Outflow | Tunnel | Pipe | Valve | Turbine | SurgeTank | AirValve


def element_names(kinds_and_names: list[tuple[str, str | None]]) -> list[str]:
    """One without a name goes by its kind, with a number if there are several."""
    kinds = [kind for kind, _ in kinds_and_names]
    return [
        name or kind + f"-{kinds[: place + 1].count(kind)}" * (kinds.count(kind) > 1)
        for place, (kind, name) in enumerate(kinds_and_names)
    ]


class Case(Section):
    format_version: Literal[1] = 1
    about: Annotated[str, Field(max_length=1000)] = ""
    duration_s: Annotated[float, between(1e-3, 1e7)]
    time_step_s: Annotated[float, between(1e-6, 100)] | None = None
    record_interval_s: Annotated[float, between(1e-6, 1e7)] | None = None
    element: Annotated[
        list[
            Annotated[
                AnyElement,
                by_kind(Reservoir, Outflow, Tunnel, Pipe, Valve, Turbine, SurgeTank, AirValve),
            ]
        ],
        Field(min_length=2, max_length=MAX_ELEMENTS),
    ]

    def names(self) -> list[str]:
        return element_names([(each.kind, each.name) for each in self.element])

    @model_validator(mode="after")
    def _names_are_clear(self) -> Self:
        names = self.names()
        for place, each in enumerate(self.element):
            if names.count(names[place]) > 1:
                raise KeyProblem(
                    f"element[{place}].name", f"is {names[place]!r}, which is already taken"
                )
            for key in ("after", "into"):
                if getattr(each, key, None) not in (None, *names):
                    raise KeyProblem(
                        f"element[{place}].{key}", f"names none of: {', '.join(names)}"
                    )
        return self
