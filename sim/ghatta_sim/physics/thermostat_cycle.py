"""How long a cabinet's compressor runs and rests."""

import numpy as np

from ..compiled import Record, compiled, new_record
from ..description import Appliance
from ..records import Floats
from .cabinet import CABINET, advance_cabinet, set_up_cabinet

_TWIN_CYCLES, _TWIN_STEP_S, _TWIN_LONGEST_S = 40, 0.5, 2e6


@compiled
def _settled_cycle_s(cabinet: Record, count: int, step_s: float) -> tuple[float, float]:
    """The means of the later cycles, with the door shut."""
    run_s = rest_s = time_s = 0.0
    starts = 0
    while starts <= count and time_s < _TWIN_LONGEST_S:
        running = cabinet.calling
        advance_cabinet(cabinet, float(running), step_s)
        time_s += step_s
        run_s, rest_s = run_s + running * step_s, rest_s + (1 - running) * step_s
        if cabinet.calling and not running:
            starts += 1
            if starts == count // 2 + 1:
                run_s = rest_s = 0.0
    cycles = starts - count // 2 - 1 if starts > count // 2 else starts
    return run_s / max(cycles, 1), rest_s / max(cycles, 1)


def twin_cycle_s(
    make: Appliance, ambient_c: float, cycles: int = _TWIN_CYCLES, step_s: float = _TWIN_STEP_S
) -> Floats:
    """Its run and its rest, without scatter."""
    cabinet = new_record(CABINET)
    set_up_cabinet(cabinet, make, ambient_c, make.set_point_c)
    cabinet.scatter = 0.0
    return np.array(_settled_cycle_s(cabinet, cycles, step_s))
