"""A feeder: its houses and appliances all stand at the far end of its line.

A load is watts − j vars at the nominal voltage, and a line an impedance per such watt.
"""

import cmath

from ..compiled import Record, compiled, layout
from ..physics.phases import EVEN
from . import scoring

_PHASORS = (1 + 0j, 1 + 0j, cmath.exp(-2j * cmath.pi / 3), cmath.exp(2j * cmath.pi / 3))

# By phase: `hung` is what its appliances and motors draw, and `reaches` the share of the voltage
# that is left at its end. In `dim_ticks` only its line browned the houses out.
FEEDER = layout(
    "share dim_voltage_sum",
    "always_on phase on dim_ticks",
    line="c16",
    hung=("c16", 4),
    reaches=("f8", 4),
)


@compiled
def attach_feeder(phases: Record, feeder: Record, houses: complex) -> None:
    """Adds it to the plant's loads, as they are seen through its line."""
    hung, reaches = feeder.hung, feeder.reaches
    if feeder.phase != EVEN or (hung[1] == 0 and hung[2] == 0 and hung[3] == 0):
        drawn = houses + hung[feeder.phase]
        if feeder.line != 0:
            divider = 1 + feeder.line * drawn
            reaches[0] = reaches[1] = reaches[2] = reaches[3] = 1 / abs(divider)
            drawn /= divider
        phases.loads[feeder.phase] += drawn
        return
    # Each phase has its own wire, and what is uneven returns through a fourth of the same size.
    wire, neutral = 3 * feeder.line, hung[1] + hung[2] * _PHASORS[2] + hung[3] * _PHASORS[3]
    for phase in range(1, 4):
        drawn = (houses + hung[EVEN]) / 3 + hung[phase]
        divider = 1 + wire * (drawn + neutral / _PHASORS[phase])
        reaches[phase] = 1 / abs(divider)
        phases.loads[phase] += drawn / divider
    reaches[EVEN] = (reaches[1] + reaches[2] + reaches[3]) / 3


@compiled
def far_share(phases: Record, feeder: Record) -> float:
    """Of the plant's mean voltage, at the worst of its houses."""
    shares, reaches = phases.shares, feeder.reaches
    if feeder.phase != EVEN:
        return float(shares[feeder.phase] * reaches[feeder.phase])
    return float(min(shares[1] * reaches[1], shares[2] * reaches[2], shares[3] * reaches[3]))


@compiled
def watch_feeders(site: Record) -> None:
    """Call after `scoring.watch_bus`."""
    score, brown_feeder = site.score, -1
    for index in range(site.feeder_count):
        feeder = site.feeders[index]
        if not feeder.on:
            continue
        voltage = site.plant.mean_voltage * far_share(site.plant.phases, feeder)
        score.least_house_voltage = min(score.least_house_voltage, voltage)
        if not scoring.is_brown(voltage, site.frequency):
            score.supplied_ticks += feeder.share
            continue
        brown_feeder = index
        if not score.low_ticks:
            feeder.dim_ticks += 1
            feeder.dim_voltage_sum += voltage
    scoring.watch_houses(score, brown_feeder)
