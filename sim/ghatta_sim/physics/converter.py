"""The converter: a DC link that holds the bus until the generator cannot refill it."""

import math

from ..compiled import Record, compiled, layout
from ..description import Converter

FULL_VOLTAGE_CHARGE = 0.8  # share of the link's energy down to which the bus is unaffected
_RECHARGE_S = 0.05
_LEAST_DRAIN_W = 10.0
_CUT_OUT_VOLTAGE = 0.1
_CUT_OUT_S = 0.5
_RESTART_S = 3.0

CONVERTER = layout(
    "max_power_w min_input_v idle_loss_w full_j dump_rating_w link_j bus_voltage dump_w timer_s",
    "live",
)


def set_up_converter(converter: Record, figures: Converter, dump_rating_w: float) -> None:
    converter.max_power_w = figures.max_power_w
    converter.min_input_v = figures.min_input_v
    converter.idle_loss_w = figures.idle_loss_w
    converter.full_j = figures.stored_energy_j
    converter.dump_rating_w = dump_rating_w


@compiled
def output_w(converter: Record, input_w: float) -> float:
    """The loss is √(idle loss × input): the part-load term of the study's efficiency law."""
    return max(input_w - math.sqrt(converter.idle_loss_w * input_w), 0.0)


@compiled
def link_inflow_w(converter: Record, input_w: float) -> float:
    """As `output_w`, but the link makes up the idle loss when the generator cannot."""
    unmet_w = max(converter.idle_loss_w, _LEAST_DRAIN_W) - input_w
    drain_w = max(min(unmet_w, converter.full_j / _RECHARGE_S), 0.0)
    return float(output_w(converter, input_w) - drain_w * converter.link_j / converter.full_j)


@compiled
def _current_limit_squared(converter: Record, demand_w: float) -> float:
    """Square of the bus voltage at which the demand stays within the output current limit."""
    if not converter.live:
        return 0.0
    return 1.0 if demand_w <= converter.max_power_w else (converter.max_power_w / demand_w) ** 2


@compiled
def wanted_input_w(converter: Record, demand_w: float, dump_duty: float) -> float:
    """Generator power that would feed bus and dump load and refill the link."""
    bus_w = demand_w * _current_limit_squared(converter, demand_w)
    refill_w = (converter.full_j - converter.link_j) / _RECHARGE_S
    wanted_w = max(bus_w + dump_duty * converter.dump_rating_w + refill_w, 0.0)
    half_root = math.sqrt(converter.idle_loss_w) / 2
    return (half_root + math.sqrt(half_root**2 + wanted_w)) ** 2


@compiled
def advance_link(
    converter: Record, inflow_w: float, demand_w: float, dump_duty: float, step_s: float
) -> float:
    """Return the power that reaches the bus. `demand_w` is what it would take at full voltage."""
    dump_w = dump_duty * converter.dump_rating_w
    drain_w = dump_w + (demand_w if converter.live else 0.0)
    # Implicit in the voltage, so that a short circuit cannot empty the link below zero.
    link_squared = min(
        (converter.link_j + inflow_w * step_s)
        / (FULL_VOLTAGE_CHARGE * converter.full_j + drain_w * step_s),
        1.0,
    )
    bus_squared = min(link_squared, _current_limit_squared(converter, demand_w))
    bus_w = demand_w * bus_squared
    converter.dump_w = dump_w * link_squared
    converter.bus_voltage = math.sqrt(bus_squared)
    converter.link_j += (inflow_w - bus_w - converter.dump_w) * step_s

    if converter.live:
        switching, delay_s = converter.bus_voltage < _CUT_OUT_VOLTAGE, _CUT_OUT_S
    else:
        switching, delay_s = link_squared >= 1.0, _RESTART_S
    converter.timer_s = converter.timer_s + step_s if switching else 0.0
    if converter.timer_s >= delay_s:
        converter.live = 1 - converter.live
        converter.timer_s = 0.0
    return bus_w
