"""A metering smart plug whose "off" is a lease: it comes on again by itself."""

from ..compiled import Record, compiled, layout

# Both assumed: below this share of the voltage, its own supply lasts for this long.
_DEAD_BELOW, _HOLDS_UP_S = 0.35, 0.2

# `up_s` is the time since it got power, and `left_s` what remains of its lease.
PLUG = layout("lease_s left_s up_s dark_s watts energy_j", "on")


@compiled
def advance_plug(plug: Record, voltage: float, watts: float, step_s: float) -> None:
    """After a power cut it is off, with a whole lease to run. One with no lease is always on."""
    plug.watts = watts
    plug.energy_j += watts * step_s
    plug.dark_s = plug.dark_s + step_s if voltage < _DEAD_BELOW else 0.0
    if plug.dark_s > _HOLDS_UP_S:
        plug.left_s, plug.up_s = plug.lease_s, 0.0
    else:
        plug.left_s, plug.up_s = max(plug.left_s - step_s, 0.0), plug.up_s + step_s
    plug.on = plug.left_s == 0
