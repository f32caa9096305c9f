"""The settings of the backstop: modules with no program, which take over from a dead board."""

import math
from typing import Literal, NamedTuple

from .river_plant import RiverPlant
from .site import SiteDescription

TAKES_OVER_S = 0.15  # without a heartbeat
TRANSDUCER_S = 0.02  # its time constant
STEPS_APART = 0.1  # of the band, between the thresholds of two stepped loads
STOP_VOLTAGE, STOP_AFTER_S = 1.18, 1.0
BYPASS_APART_S = 10.0
_VOLTAGE_FROM, _VOLTAGE_BAND, _FREQUENCY_BAND = 1.0, 0.1, 0.1


class Backstop(NamedTuple):
    """The duty goes from 0 at `first` to 1 at `first + band`, as shares of the signal's nominal.

    A river turbine's nominal speed is its governed one.
    """

    signal: Literal["voltage", "frequency", "speed"]
    first: float
    band: float
    stop: float  # the signal above which the water is taken away
    bypass_s: float  # until the first fridge gets power


def backstop(site: SiteDescription) -> Backstop:
    plant = site.plant
    bypass_s = math.ceil(max((make.min_off_s for _, make in site.each_switched()), default=0.0))
    if isinstance(plant, RiverPlant):
        trip = plant.overspeed.trip_speed_rpm / plant.overspeed.governed_speed_rpm
        return Backstop("speed", 1.0, (trip - 1) / 2, trip, bypass_s)
    if plant.generator.kind == "induction":
        return Backstop("voltage", _VOLTAGE_FROM, _VOLTAGE_BAND, STOP_VOLTAGE, bypass_s)
    # A regulator holds the voltage, so only the frequency shows a surplus.
    return Backstop("frequency", 1.0, _FREQUENCY_BAND, plant.trip_speed, bypass_s)


def step_thresholds(step: int, count: int) -> tuple[float, float]:
    """Where in the band it goes off and comes on. The last on is the first off."""
    return -STEPS_APART * (count - 1 - step), 1 + STEPS_APART * step
