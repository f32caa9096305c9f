"""What the lines leave of the voltage, at the houses and at a load that starts."""

from typing import NamedTuple, TypeVar

from ..description import Appliance, Motor, SiteDescription
from ..description.edits import replaced
from ..physics.compressor import var_per_w
from ..physics.phases import EVEN
from .bench import Starting

# Shares of the nominal voltage at the houses: too little, what a new wire must give, and a dip.
LEAST_STEADY, GOOD_STEADY, LEAST_IN_A_START = 0.85, 0.9, 0.8
WIRES_MM2 = (10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240)
_STALL_MARGIN, _MOTOR_NEEDS = 0.03, 0.7  # shares of the voltage, at the end of a line
_CONSTANT_POWER_DOWN_TO, _ROUNDS = 0.6, 30
_Site = TypeVar("_Site", bound=SiteDescription)
_Make = TypeVar("_Make", Appliance, Motor)


class Start(NamedTuple):
    """Where an inrush is drawn, and the least voltage that must reach it."""

    phase: int = EVEN
    line: complex = 0j  # per watt at the nominal voltage
    least_voltage: float = 0.0


def far_voltage(site: SiteDescription, name: str, base_load_w: float) -> float:
    """At that feeder's end, over the plant's, with its compressors at their mean load."""
    village, feeder = site.village, site.village.feeders[name]
    line = feeder.line_per_w(site.grid.voltage_v, site.phases == 3 and not feeder.phase)
    houses_w = base_load_w * feeder.share / sum(each.share for each in village.feeders.values())
    cooling = sum(
        make.mean_power_w(site.ambient_c) * complex(1, -var_per_w(make.running_power_factor))
        for _, make in site.each_appliance()
        if make.feeder == name
    )
    voltage = 1.0
    for _ in range(_ROUNDS):
        more = village.constant_power_share * (max(voltage, _CONSTANT_POWER_DOWN_TO) ** -2 - 1)
        houses = houses_w * complex(1 + more, -var_per_w(village.power_factor))
        voltage = 1 / abs(1 + line * (houses + cooling))
    return voltage


def starts_of(site: SiteDescription, make: Starting, base_load_w: float) -> list[Start]:
    """Its own need, and on a feeder also that of the houses there."""
    feeder, volts = site.village.feeders[make.feeder] if make.feeder else make, site.grid.voltage_v
    phase = int((make.phase or feeder.phase or isinstance(make, Appliance)) * (site.phases == 3))
    even = site.phases == 3 and not phase
    own = make.line_per_w(volts, even)
    least = make.stall_voltage + _STALL_MARGIN if isinstance(make, Appliance) else _MOTOR_NEEDS
    if not (make.feeder and feeder.line_m):
        return [Start(phase, own, least * bool(own))]
    shared, left = feeder.line_per_w(volts, even), far_voltage(site, make.feeder, base_load_w)
    return [Start(phase, shared + own, least / left), Start(phase, shared, LEAST_IN_A_START / left)]


def lines_allow(site: SiteDescription, make: Starting, base_load_w: float, margin: float) -> bool:
    """Whether it could start on a plant whose own voltage holds."""
    inrush = margin * make.start_power_w * complex(1, -var_per_w(make.start_power_factor))
    starts = starts_of(site, make, base_load_w)
    return all(abs(1 + start.line * inrush) * start.least_voltage <= 1 for start in starts)


def with_wire(site: _Site, feeder: str | None, load: str | None, mm2: float) -> _Site:
    """That feeder's line and that load's own are at least so thick."""
    if feeder and (feeders := site.village.feeders)[feeder].line_mm2 < mm2:
        thicker = feeders[feeder].model_copy(update={"line_mm2": mm2})
        site = replaced(site, "village.feeders", feeders | {feeder: thicker})
    if load and site.appliances[load].line_mm2 < mm2:
        own = site.appliances[load].model_copy(update={"line_mm2": mm2})
        site = site.model_copy(update={"appliances": site.appliances | {load: own}})
    return site


def without_lines(make: _Make) -> _Make:
    return make.model_copy(update={"line_m": 0.0, "feeder": None})
