"""Reactive power, as the settings need it."""

import math

from ..site import Site

_USUAL_START_FACTOR = 0.95


def var_per_w(power_factor: float) -> float:
    return math.tan(math.acos(power_factor))


def worst_start_var_per_w(site: Site) -> float:
    factors = [make.start_power_factor for _, make in site.each_appliance()]
    return var_per_w(min(factors, default=_USUAL_START_FACTOR))
