"""Draws a village plant of 1 to 100 kW, of any kind, as its name plates would describe it."""

import math
from typing import Any

import numpy as np

from ghatta_edge.site import FORMAT_VERSION

HEADS_M = {
    "pelton": (30, 200),
    "turgo": (20, 100),
    "cross-flow": (6, 50),
    "pump-as-turbine": (10, 60),
}
_LOW_HEADS_M = (2, 8)
_NO_VANES = ("pump-as-turbine", "propeller")


def draw_site(seed: int, low_head: bool = False) -> dict[str, Any]:
    """Only what a name plate and a tape measure give."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(f"{random.uniform(low, high):.3g}")

    def one_in(number: int) -> bool:
        return bool(random.integers(number) == 0)

    power_w = 1000 * 100 ** float(random.random())
    kind = "propeller" if low_head else list(HEADS_M)[seed % len(HEADS_M)]
    head_m = between(*HEADS_M.get(kind, _LOW_HEADS_M))
    flow_m3_s = float(f"{power_w / (0.52 * 9810 * head_m):.3g}")
    length_m = head_m * between(2, 6)
    # Wide enough to lose about a twentieth of the head.
    diameter_m = (0.02 * length_m * flow_m3_s**2 / (12.1 * 0.05 * head_m)) ** 0.2
    pond = one_in(4)
    valves = ["hand"] * 4 + ["fixed"] * (not pond) + ["vanes"] * (kind not in _NO_VANES)
    valve = valves[random.integers(len(valves))]
    synchronous = random.random() < math.log10(power_w / 1000) / 1.5 + 0.1
    rated_w = power_w * (between(1.25, 1.8) if synchronous else between(1.6, 2.4))
    peak_w, heaters = power_w * between(0.35, 0.7), int(power_w / 1000 * between(0, 0.6))
    profile = [(0, 0.3), (5, 0.3), (6.5, 0.7), (9, 0.45), (17, 0.45), (19, 1), (21, 1), (23, 0.4)]
    fridges = min(int(power_w / 1000 * between(0.3, 1)) + 1, 20)
    appliances: dict[str, Any] = {"fridge": {"kind": "fridge", "count": fridges}}
    appliances["fridge"]["line_m"] = between(0, 300)
    if power_w > 10_000 and one_in(2):
        appliances["mill"] = {"kind": "motor", "running_power_w": power_w * between(0.05, 0.15)}
    sensors: dict[str, Any] = {}
    if one_in(3):
        sensors["current_full_scale_a"] = 3 * rated_w / 230
    if valve == "vanes":
        width_m = max(2 * flow_m3_s / (1.83 * 0.25**1.5), 0.02)
        sensors["level"] = {"kind": "rectangular-weir", "width_m": width_m, "height_m": 0.5}
    flywheel_j = power_w * between(0.5, 4) * (power_w < 5000 or one_in(2))
    feeders = {"clinic": {"share": 0.1, "priority": 1}}
    feeders |= {name: {"share": 0.3} for name in ("east", "west", "south")}
    return {
        "format_version": FORMAT_VERSION,
        "name": f"drawn-{seed}",
        "river": {"discharge_m3_s": flow_m3_s * (between(0.8, 1) if pond else between(1.05, 1.6))},
        "plant": {
            "kind": "turbine",
            "turbine": {
                "kind": kind,
                "head_m": head_m,
                "rated_flow_m3_s": flow_m3_s,
                "pipe_length_m": length_m,
                "pipe_diameter_m": max(diameter_m, 0.03),
                "valve": valve,
                "pond_m3": pond * flow_m3_s * 3600 * between(2, 6),
                "deflector": kind in ("pelton", "turgo") and one_in(2),
            },
            "drive": {"flywheel_kg_m2": 2 * flywheel_j / (50 * math.pi) ** 2},
            "generator": {
                "kind": "synchronous" if synchronous else "induction",
                "rated_power_w": rated_w,
            },
            "dump": {
                "pwm_w": power_w * between(1.2, 1.5),
                "controller": "existing" if synchronous and one_in(3) else "ghatta",
            },
        },
        "village": {
            "daily_load": [[hour, share * peak_w] for hour, share in profile],
            "step_w": min(0.02 * power_w, 200),
            "cookers": heaters,
            "kettles": heaters // 3,
            "feeders": feeders,
        },
        "appliances": appliances,
        "sensors": sensors,
    }
