"""Appliances as a village has them: each drawn alone from the ranges that have been measured."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..description import Appliance
from ..physics.thermostat_cycle import twin_cycle_s

_MOST_START_W = 3000.0
# Times the running power, and seconds.
_STARTS = (((15, 22), (0.2, 0.5)), ((4, 11), (0.3, 1.1)))
_KIND_SHARES = {"plain": 0.5, "frost-free": 0.2, "delayed": 0.2, "inverter": 0.1}  # assumed
_FITTING_ROUNDS, _FITTED_CYCLES, _STEPS_IN_A_REST = 6, 16, 400


def draw_appliance(
    stated: Appliance, ambient_c: float, random: np.random.Generator, kept: Collection[str] = ()
) -> Appliance:
    """The keys in `kept` stay as they are stated."""
    between = random.uniform
    running_w = stated.running_power_w * between(0.6, 1.2)
    if "running_power_w" in kept:
        running_w = stated.running_power_w
    times_running, start_s = _STARTS[random.integers(len(_STARTS))]
    kind = random.choice(list(_KIND_SHARES), p=list(_KIND_SHARES.values()))
    duty, rest_s = between(0.2, 0.5), 60 * between(15, 80)
    drawn: dict[str, Any] = {
        "running_power_w": running_w,
        "start_power_w": min(running_w * between(*times_running), _MOST_START_W),
        "start_time_s": between(*start_s),
        "start_power_factor": between(0.85, 0.98),
        "start_shape": str(random.choice(["drooping", "two-step"])),
        "start_scatter": 0.1,
        "running_surge": between(0.04, 0.37),
        "cycle_scatter": 0.2,
        "standby_w": between(0, 15),
        "power_on_delay_s": between(6, 300) * (kind == "delayed"),
        "defrost_power_w": between(398, 465) * (kind == "frost-free"),
        "defrost_time_s": 60 * between(9, 17),
        "defrost_interval_s": 3600 * between(7, 8),
        "inverter": bool(kind == "inverter"),
        "heat_leak_w_k": duty * stated.cop * running_w / (ambient_c - stated.set_point_c),
    }
    make = stated.model_copy(update={key: drawn[key] for key in drawn if key not in kept})
    return make if "cabinet_heat_capacity_j_k" in kept else _resting(make, ambient_c, rest_s)


def _resting(make: Appliance, ambient_c: float, rest_s: float) -> Appliance:
    """With the heat capacity that gives this rest. The food makes it differ from the plain sum."""
    capacity_j_k = make.leak_w(ambient_c) * rest_s / make.hysteresis_k
    for _ in range(_FITTING_ROUNDS):
        make = make.model_copy(update={"cabinet_heat_capacity_j_k": capacity_j_k})
        found_s = float(twin_cycle_s(make, ambient_c, _FITTED_CYCLES, rest_s / _STEPS_IN_A_REST)[1])
        capacity_j_k *= min(max(rest_s / max(found_s, 1.0), 0.5), 2.0)
    return make
