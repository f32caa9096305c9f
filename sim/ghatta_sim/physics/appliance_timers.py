"""What stands between a fridge's plug and its compressor: a power-on delay and a defrost timer."""

from ..compiled import Record, compiled, layout
from ..description import Appliance
from .scatter import even

_DELAY_REPEATS_WITHIN = 0.02
_DROPS_OUT_BELOW = 0.5  # share of the nominal voltage; assumed

TIMERS = layout(
    "delay_s wait_s heater_w defrost_s interval_s compressor_s heated_s",
    "dice fed defrosting",
)


def set_up_timers(timers: Record, figures: Appliance) -> None:
    timers.delay_s = timers.wait_s = figures.power_on_delay_s
    timers.heater_w = figures.defrost_power_w
    timers.defrost_s = figures.defrost_time_s
    timers.interval_s = figures.defrost_interval_s
    timers.fed = timers.defrosting = 0


@compiled
def advance_delay(timers: Record, plugged: bool, voltage: float, step_s: float) -> bool:
    """Whether power gets past the delay, which begins anew each time that power comes."""
    if timers.delay_s == 0:
        return plugged
    fed = plugged and voltage > _DROPS_OUT_BELOW
    if fed and not timers.fed:
        timers.wait_s = timers.delay_s * (1 + _DELAY_REPEATS_WITHIN * (2 * even(timers) - 1))
    timers.fed = fed
    if fed and timers.wait_s > 0:
        timers.wait_s -= step_s
    return bool(fed and timers.wait_s <= 0)


@compiled
def advance_defrost(timers: Record, powered: bool, running: bool, step_s: float) -> bool:
    """Whether the heater is on. The timer is a motor: without power it stands where it is."""
    if timers.heater_w == 0 or not powered:
        return False
    if timers.defrosting:
        timers.heated_s += step_s
        timers.defrosting = timers.heated_s < timers.defrost_s
    elif running:
        timers.compressor_s += step_s
        if timers.compressor_s >= timers.interval_s:
            timers.compressor_s = timers.heated_s = 0.0
            timers.defrosting = 1
    return bool(timers.defrosting)
