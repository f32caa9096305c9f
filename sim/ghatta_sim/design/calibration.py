"""Fit a wheel's one loss figure to a few field measurements."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ..description import Wheel
from ..physics.constants import RAD_S_PER_RPM
from ..physics.wheels import new_wheel, steady_torque_nm
from ..records import Floats
from ..records.measurements import Measurements
from .wheel_curves import no_load_rad_s

# For each kind: the key that is fitted, and the most that a site file allows for it.
_LOSSES = {
    "overshot": ("splash_loss", 1e6),
    "overshot-mass": ("bearing_friction", 1.0),
    "undershot": ("resisting_force_n", 1e6),
    "steff": ("channel_friction", 1.0),
    "penstock": ("friction_torque_nm", 1e5),
}
_DECADES = 7
_POINTS_PER_DECADE = 6


@dataclass(frozen=True)
class Calibration:
    """`changes` are for one table of the site file. `figures` tell how well they fit."""

    changes: dict[str, Any]
    leave_one_out_error: float
    figures: dict[str, float | None]
    predicted: list[float] = field(default_factory=list)  # by the fit that did not see that row
    notes: list[str] = field(default_factory=list)


def calibrate(figures: Wheel, measured: Measurements) -> Calibration:
    """Errors are means of the absolute relative error, in no-load speed or in power."""
    key, highest = _LOSSES[figures.kind]
    fixed = {"variant": "calibrated"} if figures.kind == "overshot" else {}
    targets = np.where(measured.power_w > 0, measured.power_w, measured.speed_rpm)

    def errors(value: float) -> Floats:
        return _predict(figures.model_copy(update=fixed | {key: value}), measured) / targets - 1

    # A coarse scan first: a loss that stops the wheel makes a plateau that misleads a search.
    scan = [0.0, *(highest * np.logspace(-_DECADES, 0, _DECADES * _POINTS_PER_DECADE + 1))]
    scanned = np.array([errors(value) for value in scan]) ** 2

    def fit(rows: Any) -> float:
        best = int(scanned[:, rows].sum(axis=1).argmin())
        low, high = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
        found = minimize_scalar(
            lambda value: float((errors(value)[rows] ** 2).sum()),
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-5 * high},
        )
        return float(found.x)

    everything = np.arange(len(targets))
    value = float(f"{fit(everything):.4g}")
    unseen = np.array([errors(fit(everything != row))[row] for row in everything])
    return Calibration(
        changes=fixed | {key: value},
        figures={
            "error_before": float(np.abs(_predict(figures, measured) / targets - 1).mean()),
            "error_after": float(np.abs(errors(value)).mean()),
        },
        leave_one_out_error=float(np.abs(unseen).mean()),
        predicted=((1 + unseen) * targets).tolist(),
    )


def _predict(figures: Wheel, measured: Measurements) -> Floats:
    wheel = new_wheel(figures)
    return np.array(
        [
            steady_torque_nm(wheel, flow, rpm * RAD_S_PER_RPM) * rpm * RAD_S_PER_RPM
            if power_w > 0
            else no_load_rad_s(wheel, flow) / RAD_S_PER_RPM
            for flow, rpm, power_w in zip(*measured, strict=True)
        ]
    )
