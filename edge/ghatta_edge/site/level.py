"""How the board turns a level gauge's distance into a flow."""

import math
from bisect import bisect_left

from ghatta_fw.settings import Settings
from ghatta_sim.description import DirectPlant, LevelGauge, NotchWeir, RatedChannel

_GRAVITY = 9.81


def level_settings(gauge: LevelGauge, unit_m3_s: float) -> Settings:
    if isinstance(gauge, RatedChannel):
        return {
            "height_m": gauge.height_m,
            "heads_m": [head_m for head_m, _ in gauge.rating],
            "flows": [flow_m3_s / unit_m3_s for _, flow_m3_s in gauge.rating],
        }
    if isinstance(gauge, NotchWeir):
        exponent, width = 2.5, 0.8 * math.tan(math.radians(gauge.angle_deg / 2))
    else:
        exponent, width = 1.5, gauge.width_m
    coefficient = gauge.coefficient * width * math.sqrt(8 * _GRAVITY / 9) / unit_m3_s
    return {"height_m": gauge.height_m, "coefficient": coefficient, "exponent": exponent}


def highest_head_m(gauge: LevelGauge, plant: DirectPlant) -> float:
    """The water's level under the gauge when the intake runs full."""
    level = level_settings(gauge, plant.intake.max_flow_m3_s)
    if "exponent" in level:
        return float(level["coefficient"] ** (-1 / level["exponent"]))
    heads, flows = level["heads_m"], level["flows"]
    right = min(bisect_left(flows, 1.0), len(flows) - 1)
    slope = (heads[right] - heads[right - 1]) / (flows[right] - flows[right - 1])
    return float(heads[right] + (1 - flows[right]) * slope)


def ripple_share(gauge: LevelGauge, plant: DirectPlant) -> float:
    """What the ripples make of one reading of the flow, at about half the intake's capacity."""
    level = level_settings(gauge, plant.intake.max_flow_m3_s / 2)
    if isinstance(gauge, RatedChannel):
        return float(gauge.ripple_m * level["flows"][-1] / level["heads_m"][-1])
    return float(
        gauge.ripple_m * level["exponent"] * level["coefficient"] ** (1 / level["exponent"])
    )
