"""Draws a plant from its name plates, with its fridges in houses at the ends of its feeders."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .name_plates import draw_site

SWITCHES = ("relay", "plug", "none")
_HOUSES = ("east", "west", "south")
_WIRES_MM2 = (25, 35, 50, 70, 95)
_LOW_HEAD_SHARE = 0.2


def draw_village(seed: int, switches: Sequence[str] = ()) -> dict[str, Any]:
    """The fridges take `switches` in turn. Without them, one to three sorts are drawn."""
    random = np.random.default_rng([seed, 2])
    site = draw_site(seed, low_head=bool(random.random() < _LOW_HEAD_SHARE))
    for name in _HOUSES:
        line = {
            "line_m": round(random.uniform(50, 500)),
            "line_mm2": int(random.choice(_WIRES_MM2)),
        }
        site["village"]["feeders"][name] |= line
    site["plugs"] = {"delay_s": round(random.uniform(0.2, 2.5), 1)}
    site["plugs"]["loss"] = round(random.uniform(0, 0.3), 2)
    switches = switches or random.choice(SWITCHES, random.integers(1, 4), replace=False).tolist()
    appliances = site["appliances"]
    for place in range(appliances.pop("fridge")["count"]):
        switch, feeder = (
            switches[place % len(switches)],
            _HOUSES[place // len(switches) % len(_HOUSES)],
        )
        make = {"kind": "fridge", "count": 0, "feeder": feeder, "switch": switch}
        appliances.setdefault(f"{feeder}-{switch}", make)["count"] += 1
    if "mill" in appliances:
        appliances["mill"]["feeder"] = _HOUSES[0]
    return site
