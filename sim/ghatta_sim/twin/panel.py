"""The wires that only some plants have: buttons, contactors, lamps and two meters."""

import math
from typing import Any

from ..compiled import Record, compiled, layout
from .sensors import ADC_TOP

# Places among `wires`. The first is the board's to set, and the others are its inputs.
OUTPUTS, BUTTONS, CURRENT, BALLAST = range(4)
# Bits of the outputs: each motor's contactor, each motor's lamp, and the operator's two lamps.
FIRST_LAMP, SHORT_LAMP, PLENTY_LAMP = 4, 8, 9
_FOLLOWING = 0.5  # of a step that an RMS transducer shows within a tick; assumed
_NOISE = 0.004

PANEL = layout(
    "counts_per_va current_gain ballast_gain current ballast", "metered", wires=("i8", 4)
)


@compiled
def sense_meters(
    panel: Record, voltmeter: Record, plant: Record, demand_va: float, duty: float, noise: Any
) -> None:
    """The village's current, and the voltage across the ballast on the voltmeter's scale."""
    current = demand_va * plant.mean_voltage * panel.counts_per_va * panel.current_gain
    ballast = math.sqrt(duty) * plant.generator_v * voltmeter.counts_per_v * panel.ballast_gain
    panel.current += _FOLLOWING * (current - panel.current)
    panel.ballast += _FOLLOWING * (ballast - panel.ballast)
    panel.wires[CURRENT] = min(round(panel.current * (1 + _NOISE * noise[3])), ADC_TOP)
    panel.wires[BALLAST] = min(round(panel.ballast * (1 + _NOISE * noise[4])), ADC_TOP)
