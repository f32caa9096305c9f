"""An overshot wheel, cell by cell, after a TU München thesis on the Söllbach test stand.

A cell at angle θ from the top holds at most V_k (1 − (θ − α)/γ), and its water weighs on the
radius R_s. The thesis's program has R_s² where its equation has R_s in one centrifugal term.
That slip is the variant `published`; in `ideal` the centrifugal terms cancel; `calibrated` is
`ideal` less a splash torque c Q ω².
"""

import cmath
import math

from ..compiled import Record, compiled, layout
from ..description import CellWheel
from ..description.wheels import MAX_CELLS
from .constants import GRAVITY_M_S2

DENSITY_KG_M3 = 999.97  # the thesis's

CELL_WHEEL = layout(
    "radius_m inner_m width_m pitch_rad emptying_rad cell_m3 caught_share chute_per_root "
    "splash friction_nm angle_rad",
    "cells active published",
    pitch_turn="c16",
    water_m3=("f8", MAX_CELLS),
    arm_m=("f8", MAX_CELLS),
)


def set_up(wheel: Record, figures: CellWheel) -> None:
    radius_m, cells = figures.radius_m, figures.cells
    wheel.radius_m, wheel.width_m, wheel.cells = radius_m, figures.width_m, cells
    wheel.inner_m = radius_m - figures.rim_depth_m
    wheel.pitch_rad = math.tau / cells
    wheel.pitch_turn = cmath.rect(1.0, wheel.pitch_rad)
    wheel.emptying_rad = math.pi / 2 + math.radians(figures.cell_angle_deg) - wheel.pitch_rad
    wheel.active = round(wheel.emptying_rad / wheel.pitch_rad)
    area_m2 = (radius_m**2 - wheel.inner_m**2) * math.pi / cells
    wheel.cell_m3 = (area_m2 - figures.wall_m * figures.wall_thickness_m) * figures.width_m
    wheel.caught_share = 1 - cells * figures.wall_thickness_m / (math.tau * radius_m)
    wheel.chute_per_root = figures.chute_velocity_m_s / math.sqrt(figures.chute_flow_m3_s)
    wheel.published = figures.variant == "published"
    wheel.splash = figures.splash_loss if figures.variant == "calibrated" else 0.0
    wheel.friction_nm = figures.friction_torque_nm


@compiled
def full_speed_rad_s(wheel: Record, flow_m3_s: float) -> float:
    """Below this speed the cells are full."""
    return float(flow_m3_s * wheel.caught_share * wheel.pitch_rad / wheel.cell_m3)


@compiled
def _offered_m3(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    full_rad_s = full_speed_rad_s(wheel, flow_m3_s)
    return float(wheel.cell_m3 * full_rad_s / max(speed_rad_s, full_rad_s, 1e-12))


@compiled
def _capacity_m3(wheel: Record, angle_rad: float) -> float:
    if angle_rad >= (wheel.active + 0.5) * wheel.pitch_rad:
        return 0.0
    return float(wheel.cell_m3 * min(1 - (angle_rad - wheel.pitch_rad) / wheel.emptying_rad, 1.0))


@compiled
def _arm_m(wheel: Record, volume_m3: float) -> float:
    area_m2 = volume_m3 / (wheel.caught_share * wheel.pitch_rad * wheel.width_m)
    return math.sqrt(area_m2 + wheel.inner_m**2)


@compiled
def _cell_torque_nm(
    wheel: Record, volume_m3: float, arm_m: float, bearing: complex, speed_rad_s: float
) -> float:
    """`bearing` is cos θ + j sin θ."""
    pull_m_s2 = GRAVITY_M_S2
    if wheel.published:
        pull_m_s2 += speed_rad_s**2 * (arm_m**2 - arm_m) * bearing.real
    return DENSITY_KG_M3 * volume_m3 * arm_m * pull_m_s2 * bearing.imag


@compiled
def weight_torque_nm(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    """The thesis's steady sum over the active cells."""
    offered_m3 = _offered_m3(wheel, flow_m3_s, speed_rad_s)
    arm_m, total_nm = _arm_m(wheel, offered_m3), 0.0
    for cell in range(1, wheel.active + 1):
        angle_rad = cell * wheel.pitch_rad
        volume_m3 = min(offered_m3, _capacity_m3(wheel, angle_rad))
        total_nm += _cell_torque_nm(
            wheel, volume_m3, arm_m, cmath.rect(1.0, angle_rad), speed_rad_s
        )
    return total_nm


@compiled
def jet_torque_nm(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    """The impulse of the chute's water, less the splash."""
    root = math.sqrt(flow_m3_s)
    closing_m_s = wheel.chute_per_root * root - speed_rad_s * wheel.radius_m
    force_n = DENSITY_KG_M3 * root / wheel.chute_per_root * closing_m_s * abs(closing_m_s)
    arm_m = (wheel.radius_m + wheel.inner_m) / 2
    return float(force_n * arm_m - wheel.splash * flow_m3_s * speed_rad_s**2)


def steady_torque_nm(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    weight_nm = weight_torque_nm(wheel, flow_m3_s, speed_rad_s)
    return float(weight_nm + jet_torque_nm(wheel, flow_m3_s, speed_rad_s) - wheel.friction_nm)


def water_power_w(wheel: Record, flow_m3_s: float) -> float:
    energy_j_kg = 2 * GRAVITY_M_S2 * wheel.radius_m + wheel.chute_per_root**2 * flow_m3_s / 2
    return float(DENSITY_KG_M3 * flow_m3_s * energy_j_kg)


def fill(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    """Give the cells their steady water, and return its volume."""
    offered_m3 = _offered_m3(wheel, flow_m3_s, speed_rad_s)
    wheel.angle_rad = 0.0
    wheel.arm_m[:] = _arm_m(wheel, offered_m3)
    for cell in range(wheel.cells):
        wheel.water_m3[cell] = min(offered_m3, _capacity_m3(wheel, cell * wheel.pitch_rad))
    wheel.water_m3[0] /= 2
    return float(wheel.water_m3.sum())


@compiled
def advance(
    wheel: Record, flow_m3_s: float, speed_rad_s: float, step_s: float
) -> tuple[float, float, float, float]:
    """Returns the water's torque, the friction, the volume held and the volume that left."""
    pitch_rad = wheel.pitch_rad
    wheel.angle_rad = (wheel.angle_rad + speed_rad_s * step_s) % math.tau
    turned = int(wheel.angle_rad / pitch_rad + 0.5)
    top_rad = wheel.angle_rad - turned * pitch_rad
    # What a cell cannot hold falls into the one below, which is how a wheel starts from rest.
    falling_m3 = flow_m3_s * wheel.caught_share * step_s
    torque_nm, held_m3 = jet_torque_nm(wheel, flow_m3_s, speed_rad_s), 0.0
    cell, bearing = -turned % wheel.cells, cmath.rect(1.0, top_rad)
    for place in range(wheel.active + 3):
        angle_rad = top_rad + place * pitch_rad
        offered_m3 = wheel.water_m3[cell] + falling_m3
        volume_m3 = min(offered_m3, _capacity_m3(wheel, angle_rad))
        if place == 0:
            wheel.arm_m[cell] = _arm_m(wheel, volume_m3)
        elif volume_m3 > wheel.water_m3[cell]:
            wheel.arm_m[cell] = max(wheel.arm_m[cell], _arm_m(wheel, volume_m3))
        wheel.water_m3[cell] = volume_m3
        falling_m3 = offered_m3 - volume_m3
        held_m3 += volume_m3
        torque_nm += _cell_torque_nm(wheel, volume_m3, wheel.arm_m[cell], bearing, speed_rad_s)
        cell = cell + 1 if cell + 1 < wheel.cells else 0
        bearing *= wheel.pitch_turn  # a sine for each cell would be most of the twin's time
    left_m3 = falling_m3 + flow_m3_s * (1 - wheel.caught_share) * step_s
    return torque_nm, wheel.friction_nm, held_m3, left_m3
