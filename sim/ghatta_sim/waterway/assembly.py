"""From a case's elements to the solver's records."""

import math
from collections.abc import Mapping

import numpy as np

from ..compiled import Record
from ..errors import InputError
from ..physics.constants import GRAVITY_M_S2, RAD_S_PER_RPM
from ..records import Floats
from . import state
from .case import AirValve, AnyElement, Outflow, Pipe, SurgeTank, Tunnel, Turbine, Valve
from .charts import ASSUMED, Chart, assumed_chart
from .conduits import bore_of
from .friction import VISCOSITY_M2_S
from .state import NONE

_TABLE_FIELDS = [name for name in state.LINK.names or () if name.endswith("_table")]


class Tables:
    def __init__(self) -> None:
        self._numbers: list[float] = []

    def add(self, rows: list[list[float]] | None) -> int:
        if rows is None:
            return NONE
        return self.add_numbers([len(rows), *(x for x, _ in rows), *(y for _, y in rows)])

    def add_numbers(self, numbers: list[float]) -> int:
        self._numbers += numbers
        return len(self._numbers) - len(numbers)

    def packed(self) -> Floats:
        return np.array(self._numbers or [0.0], dtype=float)


def set_up_link(
    link: Record, name: str, element: AnyElement, tables: Tables, charts: Mapping[str, Chart]
) -> None:
    for field in _TABLE_FIELDS:
        link[field] = NONE
    if isinstance(element, Pipe | Tunnel):
        _conduit(link, element)
    elif isinstance(element, SurgeTank):
        _tank(link, element, tables)
    elif isinstance(element, AirValve):
        link.kind = state.AIR_VALVE
    elif isinstance(element, Outflow):
        link.kind, link.course_table = state.OUTFLOW, tables.add(element.flow_m3_s)
        if sine := element.sine:
            link.amplitude_m3_s, link.period_s = sine.amplitude_m3_s, sine.period_s
            link.until_s = sine.cycles * sine.period_s
    elif isinstance(element, Valve | Turbine):
        link.course_table = tables.add(element.opening)
        link.opening = link.command = np.interp(0, *np.array(element.opening).T)
        if law := element.stroke_law:
            link.opening_table, link.closing_table = (
                tables.add(law.opening),
                tables.add(law.closing),
            )
        if isinstance(element, Turbine):
            _turbine(link, name, element, tables, charts)
        else:
            link.kind = state.VALVE
            if element.rated_head_m:
                link.coefficient = element.rated_flow_m3_s / math.sqrt(element.rated_head_m)


def _conduit(link: Record, element: Pipe | Tunnel) -> None:
    bore = bore_of(element)
    link.kind = state.PIPE if isinstance(element, Pipe) else state.TUNNEL
    link.inertia_s2_m2 = bore.length_m / (GRAVITY_M_S2 * bore.area_m2)
    link.resistance_s2_m5 = link.inertia_s2_m2 / (2 * bore.diameter_m * bore.area_m2)
    link.reynolds_per_flow = bore.diameter_m / (bore.area_m2 * VISCOSITY_M2_S)
    if bore.roughness_m is None:
        link.resistance_s2_m5 *= bore.friction_factor
    else:
        link.colebrook, link.relative_roughness = 1, bore.roughness_m / bore.diameter_m


def _tank(link: Record, tank: SurgeTank, tables: Tables) -> None:
    link.kind, link.area_table = state.TANK, tables.add(tank.area_m2)
    link.full_m3 = np.trapezoid(*np.array(tank.area_m2).T[::-1])
    link.slope_squared = math.sin(math.radians(tank.slope_deg)) ** -2
    if throttle := tank.throttle:
        link.throttle = 1 / (2 * GRAVITY_M_S2 * throttle.area_m2**2)
        link.inflow_table, link.outflow_table = (
            tables.add(throttle.inflow_loss),
            tables.add(throttle.outflow_loss),
        )
    link.chamber_count = len(tank.chambers)
    for index, figures in enumerate(tank.chambers):
        chamber = link["chambers"][index]
        crest_m = figures.area_m2[0][0] if figures.crest_m is None else figures.crest_m
        shaft_m2 = np.interp(crest_m, *np.array(tank.area_m2).T)
        length_m = figures.weir_length_m or 2 * math.sqrt(math.pi * shaft_m2)
        chamber["crest_m"], chamber["area_table"] = crest_m, tables.add(figures.area_m2)
        chamber["weir"] = 2 / 3 * figures.weir_coefficient * length_m * math.sqrt(2 * GRAVITY_M_S2)
        chamber["offset_per_m"] = figures.offset_length_m / figures.offset_area_m2
        chamber["full_m3"] = np.trapezoid(*np.array(figures.area_m2).T[::-1])


def chart_of(name: str, turbine: Turbine, charts: Mapping[str, Chart]) -> Chart:
    if turbine.chart not in (*charts, *ASSUMED):
        raise InputError(
            f"{name}: chart {turbine.chart!r} is neither a file nor one of {', '.join(ASSUMED)}"
        )
    return charts.get(turbine.chart) or assumed_chart(turbine.chart)


def _turbine(
    link: Record, name: str, turbine: Turbine, tables: Tables, charts: Mapping[str, Chart]
) -> None:
    chart = chart_of(name, turbine, charts)
    widest = max(opening for _, opening in turbine.opening)
    if widest > chart.openings[-1]:
        raise InputError(
            f"{name}: opens to {widest:g}, but its chart ends at {chart.openings[-1]:g}; add a "
            "curve, or open less"
        )
    points = chart.points.copy()
    if turbine.type == "pelton":  # a jet does not feel the runner
        points[:, :, 1] = points[:, :, 1].mean(axis=1, keepdims=True)
    link.kind, link.curves, link.places = state.TURBINE, *points.shape[:2]
    link.chart = tables.add_numbers([*chart.openings, *points.ravel()])
    link.diameter_m, link.inertia_kg_m2 = turbine.diameter_m, turbine.inertia_kg_m2
    link.speed_rad_s = link.speed_before_rad_s = turbine.speed_rpm * RAD_S_PER_RPM
    link.trip_s = math.inf if turbine.trip_s is None else turbine.trip_s
    link.load_table = tables.add(turbine.load_w)
