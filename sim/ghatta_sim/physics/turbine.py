"""A village's turbine behind its valve, with a rigid column of water from its pond.

With flow q, head h and speed n as shares of the rated ones, and the valve open by a:

    impulse:  q = a √h             torque = part(a) q (t₀ √h − t₁ n − t₂ n² / √h)
    pump:     h = 0.7 (q / a)² + 0.3 n²      torque = q (1.8 q − 0.8 n)
    propeller: h = 1.3 (q / a)² − 0.3 n²     torque = q (2.7 q − 1.7 n)

The t make the power peak at n = 1 and vanish at the runaway speed. `part` is CANMET's curve of
efficiency against flow. The other figures are assumed: a pump passes less water as it speeds up,
and a propeller more. Below an empty pond the pipe drains.
"""

import math

from ..compiled import Record, compiled, layout, new_record
from ..description import Turbine
from ..errors import InputError
from . import penstock_turbine
from .constants import GRAVITY_M_S2, WATER_DENSITY_KG_M3

_JET, _CROSS_FLOW, _REACTION = range(3)
_SORTS = {
    "pelton": _JET,
    "turgo": _JET,
    "cross-flow": _CROSS_FLOW,
}
_REACTION_FIGURES = {"pump-as-turbine": (0.7, 1.8), "propeller": (1.3, 2.7)}
_DEFLECTOR_S = 1.0
_LEAST_OPENING = 1e-4

TURBINE = layout(
    "head_m depth_m full_m3 pipe_m3 rated_head_m rated_m3_s rated_nm best_rad_s windage "
    "friction_nm draw loss column_s opening_s closing_s flow_head flow_torque "
    "aim opening part deflected flow stored_m3",
    "sort fixed vanes has_deflector shut",
)


def set_up(turbine: Record, figures: Turbine) -> None:
    pipe = new_record(penstock_turbine.PENSTOCK_TURBINE)
    try:
        penstock_turbine.set_up(pipe, figures.as_penstock())
    except InputError as error:
        text = str(error).replace("plant.wheel", "plant.turbine")
        raise InputError(text.replace("diameter_m", "pipe_diameter_m")) from None
    for key in set(pipe.dtype.names) & set(turbine.dtype.names):
        turbine[key] = pipe[key]
    area_m2 = math.pi * figures.pipe_diameter_m**2 / 4
    turbine.loss = figures.head_m / pipe.rated_head_m - 1
    turbine.column_s = figures.pipe_length_m * pipe.rated_m3_s / area_m2
    turbine.column_s /= GRAVITY_M_S2 * pipe.rated_head_m
    turbine.pipe_m3, turbine.depth_m = area_m2 * figures.pipe_length_m, figures.depth_m
    turbine.stored_m3 = turbine.full_m3 = figures.stored_m3
    turbine.windage = (2 - figures.runaway) / (figures.runaway - 1) ** 2
    turbine.opening_s, turbine.closing_s = (
        law[-1][0] for law in (figures.stroke_law.opening, figures.stroke_law.closing)
    )
    turbine.sort, turbine.has_deflector = _SORTS.get(figures.kind, _REACTION), figures.deflector
    turbine.flow_head, turbine.flow_torque = _REACTION_FIGURES.get(figures.kind, (0.0, 0.0))
    turbine.fixed, turbine.vanes = figures.valve == "fixed", figures.valve == "vanes"


@compiled
def part_load(turbine: Record, opening: float) -> float:
    """Of the efficiency with the valve fully open."""
    if turbine.sort == _REACTION:
        return 1.0
    if turbine.sort == _CROSS_FLOW:
        return max(1 - (0.15 * (1 - opening) + 1.37 * (1 - opening) ** 14) / 0.79, 0.0)
    return max(1 - 1.335 * (opening / 0.663 - 1) ** 6, 0.0) / 0.977


@compiled
def _head(turbine: Record) -> float:
    """At the top of the water, as a share of the rated one."""
    if turbine.stored_m3 >= 0:
        head_m = turbine.head_m - turbine.depth_m * (1 - turbine.stored_m3 / turbine.full_m3)
    else:
        head_m = (turbine.head_m - turbine.depth_m) * (1 + turbine.stored_m3 / turbine.pipe_m3)
    return float(max(head_m, 0.0) / turbine.rated_head_m)


@compiled
def _throttle(turbine: Record, opening: float, speed: float) -> tuple[float, float]:
    """The head that turbine and pipe take is the first times the flow squared, plus the second."""
    per_flow = 1 / max(opening, _LEAST_OPENING) ** 2
    if turbine.sort == _REACTION:
        return turbine.flow_head * per_flow + turbine.loss, (1 - turbine.flow_head) * speed**2
    return per_flow + turbine.loss, 0.0


@compiled
def _torque_nm(turbine: Record, flow: float, opening: float, speed: float) -> float:
    if turbine.sort == _REACTION:
        return float(turbine.rated_nm * flow * (turbine.flow_torque * (flow - speed) + speed))
    jet, windage = flow / max(opening, _LEAST_OPENING), turbine.windage
    push = (2 - windage) * jet - (1 - 2 * windage) * speed - windage * speed**2 / max(jet, 0.2)
    return float(turbine.rated_nm * flow * push)


def _flow(turbine: Record, opening: float, speed: float) -> float:
    per_flow, standing = _throttle(turbine, opening, speed)
    return math.sqrt(max(turbine.head_m / turbine.rated_head_m - standing, 0.0) / per_flow)


def opening_for(turbine: Record, stream_m3_s: float, speed: float = 1.0) -> float:
    """The one that keeps the pond full."""
    flow = turbine.draw * stream_m3_s / turbine.rated_m3_s
    if turbine.fixed or flow >= _flow(turbine, 1.0, speed):
        return 1.0
    per_flow, standing = _throttle(turbine, 1.0, speed)
    left = turbine.head_m / turbine.rated_head_m - standing - turbine.loss * flow**2
    return float(flow * math.sqrt((per_flow - turbine.loss) / left))


def _steady(turbine: Record, stream_m3_s: float, speed: float) -> tuple[float, float]:
    """Opening and flow. A fixed nozzle that is short of water passes it at a lower head."""
    opening = opening_for(turbine, stream_m3_s)
    return opening, min(_flow(turbine, opening, speed), stream_m3_s / turbine.rated_m3_s)


def steady_torque_nm(turbine: Record, stream_m3_s: float, speed_rad_s: float) -> float:
    speed = speed_rad_s / turbine.best_rad_s
    opening, flow = _steady(turbine, stream_m3_s, speed)
    water_nm = part_load(turbine, opening) * _torque_nm(turbine, flow, opening, speed)
    return float(water_nm - turbine.friction_nm)


def water_power_w(turbine: Record, stream_m3_s: float) -> float:
    flow_m3_s = _steady(turbine, float(stream_m3_s), 1.0)[1] * turbine.rated_m3_s
    return float(WATER_DENSITY_KG_M3 * GRAVITY_M_S2 * flow_m3_s * turbine.head_m)


def fill(turbine: Record, stream_m3_s: float, speed_rad_s: float) -> float:
    """Sets the valve for this stream. The runner holds no water."""
    speed = speed_rad_s / turbine.best_rad_s
    turbine.opening, turbine.flow = _steady(turbine, stream_m3_s, speed)
    turbine.aim, turbine.part = turbine.opening, part_load(turbine, turbine.opening)
    turbine.stored_m3, turbine.deflected = turbine.full_m3, 0.0
    per_flow, standing = _throttle(turbine, turbine.opening, speed)
    head_m = max(per_flow * turbine.flow**2 + standing, 0.0) * turbine.rated_head_m
    if head_m < (floor_m := turbine.head_m - turbine.depth_m):
        turbine.stored_m3 = (head_m / floor_m - 1) * turbine.pipe_m3
    return 0.0


@compiled
def _move_valve(turbine: Record, step_s: float) -> None:
    aim, opening = 0.0 if turbine.shut and turbine.vanes else turbine.aim, turbine.opening
    if aim != opening:
        most = opening + step_s / turbine.opening_s
        turbine.opening = min(max(aim, opening - step_s / turbine.closing_s), most)
        turbine.part = part_load(turbine, turbine.opening)
    swing = step_s / _DEFLECTOR_S * (1 if turbine.shut and turbine.has_deflector else -1)
    turbine.deflected = min(max(turbine.deflected + swing, 0.0), 1.0)


@compiled
def advance(
    turbine: Record, stream_m3_s: float, speed_rad_s: float, step_s: float
) -> tuple[float, float, float, float]:
    """Returns the water's torque, the friction, the volume held and the volume that left."""
    _move_valve(turbine, step_s)
    speed, rate = speed_rad_s / turbine.best_rad_s, turbine.column_s / step_s
    per_flow, standing = _throttle(turbine, turbine.opening, speed)
    push = max(_head(turbine) - standing + rate * turbine.flow, 0.0)
    flow = 2 * push / (rate + math.sqrt(rate**2 + 4 * per_flow * push))
    if standing < 0:  # a propeller sucks, but no more than there is
        there_m3_s = stream_m3_s + (turbine.stored_m3 + turbine.pipe_m3) / step_s
        flow = min(flow, there_m3_s / turbine.rated_m3_s)
    turbine.flow = flow
    stored_m3 = turbine.stored_m3 + (stream_m3_s - flow * turbine.rated_m3_s) * step_s
    turbine.stored_m3 = min(max(stored_m3, -turbine.pipe_m3), turbine.full_m3)
    water_nm = turbine.part * _torque_nm(turbine, flow, turbine.opening, speed)
    return water_nm * (1 - turbine.deflected), turbine.friction_nm, 0.0, stream_m3_s * step_s
