"""A rotor's curve from the runs of a tow tank."""

import numpy as np

from ..errors import InputError
from ..records import Floats
from ..records.tow_tank import SAME_SPEED, TowRuns
from .calibration import Calibration

_BINS = (0.25, 0.2, 0.1, 0.05)  # of the tip-speed ratio
_LEAST_POINTS, _MOST_POINTS = 4, 64


def calibrate_rotor(source: object, runs: TowRuns, speed_m_s: float) -> Calibration:
    """The curve changes with the Reynolds number, so only the nearest tow speed is used.

    Errors are shares of the peak. The curve's two ends cannot be predicted, and are left out.
    """
    nearest = runs.speed[np.abs(runs.speed - speed_m_s).argmin()]
    used = np.abs(runs.speed - nearest) <= SAME_SPEED * abs(nearest)
    ratio, coefficient = runs.ratio[used], runs.coefficient[used]
    inner = np.flatnonzero((ratio > ratio.min()) & (ratio < ratio.max()))
    curves = {width: _curve(ratio, coefficient, width) for width in _BINS}
    widths = [
        width for width, curve in curves.items() if _LEAST_POINTS <= len(curve) <= _MOST_POINTS
    ]
    if not widths or coefficient.max() <= 0:
        raise InputError(
            f"{source}: has {len(curves[_BINS[0]])} tip-speed ratios at a tow speed of "
            f"{nearest:g}; a curve needs {_LEAST_POINTS} to {_MOST_POINTS}, and some power"
        )

    def miss(width: float) -> float:
        unseen = [
            np.interp(
                ratio[row], *_curve(np.delete(ratio, row), np.delete(coefficient, row), width).T
            )
            for row in inner
        ]
        return float(np.abs(unseen - coefficient[inner]).mean())

    # Wide bins even out scatter, but blunt a peak. The runs themselves tell which matters more.
    misses = {width: miss(width) for width in widths}
    width = min(misses, key=misses.__getitem__)
    curve = curves[width]
    best_ratio, peak = curve[curve[:, 1].argmax()].tolist()
    curve, notes = _ending_in_a_fall(source, curve)
    return Calibration(
        changes={"cp_curve": [[round(x, 2), round(y, 4)] for x, y in curve.tolist()]},
        leave_one_out_error=misses[width] / peak,
        figures={
            "tow_speed_m_s": float(nearest) or None,
            "runs_used": len(ratio),
            "runs_without_values": runs.left_out,
            "best_tip_speed_ratio": best_ratio,
            "peak_power_coefficient": peak,
        },
        notes=notes,
    )


def _ending_in_a_fall(source: object, curve: Floats) -> tuple[Floats, list[str]]:
    """Beyond its last point a curve goes on as it ends, and a rotor must run away somewhere."""
    falls = np.flatnonzero(np.diff(curve[:, 1].round(4)) < 0)
    if not len(falls) or falls[-1] < curve[:, 1].argmax():
        raise InputError(
            f"{source}: the power is highest at the last tip-speed ratio, {curve[-1, 0]:g}; "
            "a curve needs runs beyond its peak"
        )
    end = falls[-1] + 2
    note = (
        f"{source}: the curve's end does not fall, so it is cut at a tip-speed ratio of "
        f"{curve[end - 1, 0]:g}; the speed without load is a guess until faster runs are added"
    )
    return curve[:end], [note] * bool(end < len(curve))


def _curve(ratio: Floats, coefficient: Floats, width: float) -> Floats:
    _, bins, counts = np.unique((ratio / width).round(), return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(bins, values) / counts for values in (ratio, coefficient)])
