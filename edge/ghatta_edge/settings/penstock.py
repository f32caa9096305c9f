"""Board settings for a turbine on a penstock."""

import math
from itertools import pairwise

from ghatta_fw.board import TICK_S
from ghatta_fw.settings import Settings
from ghatta_sim.description import PenstockTurbine, Turbine

_GRAVITY = 9.81
_VISCOSITY_M2_S = 1.3e-6
_CROSS_FLOW_PART_LOSS = 0.2  # of its efficiency, with the vane shut


def penstock_settings(turbine: PenstockTurbine) -> Settings:
    """`loss` is the pipe's at the rated flow, as a share of the head that is left."""
    velocity_m_s = turbine.rated_flow_m3_s / (math.pi * turbine.diameter_m**2 / 4)
    reynolds = velocity_m_s * turbine.diameter_m / _VISCOSITY_M2_S
    rough = turbine.roughness_m / turbine.diameter_m / 3.7
    friction = 0.25 / math.log10(rough + 5.74 / reynolds**0.9) ** 2  # Swamee and Jain
    loss_m = friction * turbine.length_m / turbine.diameter_m * velocity_m_s**2 / (2 * _GRAVITY)
    net_m, best_rad_s = turbine.head_m - loss_m, turbine.best_speed_rpm * math.pi / 30
    net_m = max(net_m, turbine.head_m / 2)
    rated_nm = turbine.efficiency * 1000 * _GRAVITY * turbine.rated_flow_m3_s * net_m / best_rad_s
    return {
        "rated_m3_s": turbine.rated_flow_m3_s,
        "loss": turbine.head_m / net_m - 1,
        "still_nm": rated_nm * turbine.runaway / (turbine.runaway - 1),
        "damping_nm_s": rated_nm / (turbine.runaway - 1) / best_rad_s,
        "friction_nm": turbine.friction_torque_nm,
        "draw": turbine.draw,
        "opening_rates": _rates(turbine.stroke_law.opening),
        "closing_rates": _rates(turbine.stroke_law.closing),
    }


def turbine_settings(turbine: Turbine) -> Settings:
    """Its power is taken to peak at the best speed, as that of a straight torque line does."""
    settings = penstock_settings(turbine.as_penstock().model_copy(update={"runaway": 2.0}))
    return settings | {
        "kind": "penstock" if turbine.valve == "vanes" else "nozzle",
        "by_hand": turbine.valve == "hand",
        "part_loss": _CROSS_FLOW_PART_LOSS if turbine.kind == "cross-flow" else 0.0,
    }


def _rates(law: list[list[float]]) -> list[list[float]]:
    return sorted(
        [max(share, later), abs(later - share) / (end_s - begin_s) * TICK_S]
        for (begin_s, share), (end_s, later) in pairwise(law)
    )
