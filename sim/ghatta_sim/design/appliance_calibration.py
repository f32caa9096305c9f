"""An appliance's running power and cycle, from the trace of a plug meter."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares

from ..description import Appliance
from ..description.appliances import MAX_CYCLE_SCATTER
from ..physics.thermostat_cycle import twin_cycle_s
from ..records import Floats, Record
from .calibration import Calibration

_STEP_S = 5.0
_BRIEFEST_S = 90.0  # a shorter run or rest is a lamp, a door or a lost reading
_LONGEST_GAP_S = 300.0
_LONGEST_TRACE_S = 62 * 86400
_LEAST_CYCLES = 3
_LEAST_RUNNING_W = 20
_INRUSH_STEPS = 2


class Cycles(NamedTuple):
    """Each whole run, with the rest that follows it."""

    run_s: Floats
    rest_s: Floats
    running_w: float
    standby_w: float
    surge: float = 0.0  # the share by which it takes more in its first minute

    def scatter(self) -> float:
        """Of its runs and its rests, as a share of their means."""
        spreads = [each.std(ddof=1) / each.mean() for each in (self.run_s, self.rest_s)]
        return float(np.mean(spreads))


def find_cycles(trace: Record) -> Cycles:
    """A cycle that a gap in the trace touches is left out."""
    valid = ~np.isnan(trace.values)
    times_s, powers_w = trace.times_s[valid], trace.values[valid]
    if times_s[-1] - times_s[0] > _LONGEST_TRACE_S:
        raise trace.fail(-1, f"the limit for a trace is {_LONGEST_TRACE_S // 86400} days")
    grid_s = np.arange(times_s[0], times_s[-1], _STEP_S)
    rows = np.searchsorted(times_s, grid_s, "right") - 1
    smooth_w = median_filter(powers_w[rows], 2 * round(_BRIEFEST_S / _STEP_S) + 1)
    low_w, high_w = np.percentile(smooth_w, (2, 95))
    if low_w > _LEAST_RUNNING_W and high_w < 2 * low_w:
        raise trace.fail(
            -1,
            f"the trace has 0 whole cycles: the compressor never stops, but draws {low_w:.0f} to "
            f"{high_w:.0f} W throughout. It is an inverter (set inverter = true and "
            f"running_power_w = {high_w:.0f} or more), or it cannot keep its cabinet cold",
        )
    on = smooth_w > low_w + 0.4 * (high_w - low_w)
    edges = np.flatnonzero(np.diff(on))[int(on[0]) :] + 1
    unseen = np.append(0, np.diff(times_s)[rows] > _LONGEST_GAP_S).cumsum()
    starts, stops, ends = (edges[first::2][: (len(edges) - 1) // 2] for first in range(3))
    whole = unseen[ends + 1] == unseen[starts - 1]
    if whole.sum() < _LEAST_CYCLES or high_w < 2 * low_w:
        raise trace.fail(
            -1,
            f"the trace has {whole.sum() * (high_w >= 2 * low_w)} whole cycles of a compressor, "
            f"with a reading at least every {_LONGEST_GAP_S:g} s; {_LEAST_CYCLES} are needed",
        )
    running_w = float(smooth_w[on].mean())
    first_minute = starts[whole, None] + np.arange(_INRUSH_STEPS, round(60 / _STEP_S))
    return Cycles(
        _STEP_S * (stops - starts)[whole],
        _STEP_S * (ends - stops)[whole],
        running_w,
        float(smooth_w[~on].mean()),
        max(float(np.median(powers_w[rows][first_minute])) / running_w - 1, 0.0),
    )


def calibrate_appliance(make: Appliance, trace: Record, ambient_c: float) -> Calibration:
    """The leak sets the share of time that it runs, and the heat capacity the cycle's length."""
    cycles = find_cycles(trace)
    measured_s = np.array([cycles.run_s.mean(), cycles.rest_s.mean()])
    power = {
        "running_power_w": round(cycles.running_w, 1),
        "running_surge": round(min(cycles.surge, 1.0), 2),
        "standby_w": round(min(max(cycles.standby_w, 0.0), 100.0), 1),
        "cycle_scatter": round(min(cycles.scatter(), MAX_CYCLE_SCATTER), 2),
    }
    leak_w = make.cop * cycles.running_w * measured_s[0] / measured_s.sum()
    guess = np.array(
        [leak_w / (ambient_c - make.set_point_c), leak_w * measured_s[1] / make.hysteresis_k]
    )

    def changes(logs: Floats) -> dict[str, float]:
        leak_w_k, capacity_j_k = (float(f"{value:.4g}") for value in guess * np.exp(logs - 1))
        return power | {"heat_leak_w_k": leak_w_k, "cabinet_heat_capacity_j_k": capacity_j_k}

    def cycle_s(logs: Floats) -> Floats:
        return twin_cycle_s(make.model_copy(update=changes(logs)), ambient_c)

    logs = least_squares(
        lambda logs: np.log((cycle_s(logs) + 1) / measured_s),
        [1, 1],
        diff_step=0.02,
        bounds=(-1, 2),
        max_nfev=15,
    ).x
    periods_s = cycles.run_s + cycles.rest_s
    others_s = (periods_s.sum() - periods_s) / (len(periods_s) - 1)
    figures: dict[str, float | None] = {"cycles": len(periods_s), "standby_w": cycles.standby_w}
    for name, (run_s, rest_s) in (
        ("measured", measured_s),
        ("twin_before", twin_cycle_s(make, ambient_c)),
        ("twin", cycle_s(logs)),
    ):
        figures |= {f"{name}_run_s": float(run_s), f"{name}_rest_s": float(rest_s)}
    return Calibration(
        changes=changes(logs),
        leave_one_out_error=float(np.abs(others_s / periods_s - 1).mean()),
        figures=figures | {"shortest_rest_s": float(cycles.rest_s.min())},
    )
