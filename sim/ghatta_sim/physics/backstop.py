"""What drives the outputs while the board is dead. `description/backstop.py` has its settings."""

from ..compiled import Record, compiled, layout
from ..description import DirectPlant, SiteDescription
from ..description import backstop as rules
from ..description.backstop import BYPASS_APART_S, STOP_AFTER_S, TAKES_OVER_S, TRANSDUCER_S
from ..description.wheel_plant import MAX_DUMP_STEPS
from .constants import RAD_S_PER_RPM, TICK_S

_FOLLOWING = TICK_S / (TICK_S + TRANSDUCER_S)
_LEAST_SUPPLY = 0.4  # of the bus's voltage, for its power supply

BACKSTOP = layout(
    "first band stop bypass_s nominal_rad_s silent_s signal duty high_s powered_s",
    "board_dead broken by_voltage step_count steps stopped",
    thresholds=("f8", (MAX_DUMP_STEPS, 2)),
)


def set_up_backstop(backstop: Record, site: SiteDescription) -> None:
    figures, plant = rules.backstop(site), site.plant
    backstop.by_voltage = figures.signal == "voltage"
    backstop.first, backstop.band, backstop.stop, backstop.bypass_s = figures[1:]
    if isinstance(plant, DirectPlant):
        backstop.step_count = count = len(plant.dump.steps)
        for step in range(count):
            backstop.thresholds[step] = rules.step_thresholds(step, count)
    else:
        backstop.nominal_rad_s = plant.overspeed.governed_speed_rpm * RAD_S_PER_RPM


@compiled
def advance_backstop(backstop: Record, voltage: float, speed: float) -> None:
    """One tick. Both are shares of nominal. While the board lives, it only listens."""
    signal = voltage if backstop.by_voltage else speed
    backstop.signal += _FOLLOWING * (signal - backstop.signal)
    backstop.silent_s = backstop.silent_s + TICK_S if backstop.board_dead else 0.0
    if backstop.silent_s < TAKES_OVER_S or backstop.broken:
        backstop.duty = backstop.high_s = backstop.powered_s = 0.0
        backstop.steps = backstop.stopped = 0
        return
    place = (backstop.signal - backstop.first) / backstop.band
    backstop.duty = min(max(place, 0.0), 1.0)
    for step in range(backstop.step_count):
        if place < backstop.thresholds[step, 0]:
            backstop.steps &= ~(1 << step)
        elif place > backstop.thresholds[step, 1]:
            backstop.steps |= 1 << step
    backstop.high_s = backstop.high_s + TICK_S if backstop.signal > backstop.stop else 0.0
    backstop.stopped |= backstop.high_s > STOP_AFTER_S
    backstop.powered_s = backstop.powered_s + TICK_S if voltage > _LEAST_SUPPLY else 0.0


@compiled
def is_bypassed(backstop: Record, appliance: int) -> bool:
    """Each has a timer of its own, which begins anew when the bus has been dead."""
    return bool(backstop.powered_s > backstop.bypass_s + BYPASS_APART_S * appliance)
