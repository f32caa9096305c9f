"""Brings settings of version 1 up to date. Only a board that has such settings loads this."""

from .board import TICKS_PER_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What version 1 had multiplied into its figures.
_STALL_AFTER = {"river-turbine": 1.4, "wheel": 1.8}
_RUN_PER_REST = 0.7
_USUAL_PROTECTOR_TICKS = 8 * TICKS_PER_S


def upgrade(settings: "dict[str, Any]") -> None:
    """In place. The appliances had no names, so their places stand in for them."""
    rows, with_margin = settings["makes"], 1.15
    for index in range(len(rows)):
        priority, running_w, _, start_w, needs_w, stall_ticks, off_s, run_s, rest_s = rows[index][
            :9
        ]
        with_margin = needs_w / start_w
        rows[index] = (
            [priority, False, off_s, run_s, _USUAL_PROTECTOR_TICKS]
            + list(rows[index][12:18])
            + [round(running_w), round(start_w)]
            + [int(stall_ticks / with_margin / _STALL_AFTER[settings["plant"]])]
            + [min(round(rest_s * rows[index][11] / _RUN_PER_REST), 3600), rest_s]
            + [0, False, 0, 0, 0]
        )
    settings["margin"] = with_margin - 1.0
    settings["longest_delay_s"] = 360
    settings["appliance_ids"] = list(range(len(settings["appliances"])))
    settings["version"] = 2
