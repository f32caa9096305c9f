"""Turbine charts: for each opening a path through n₁₁, Q₁₁ and M₁₁, which may fold back in an S."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..records import Floats

MAX_CURVES, MAX_POINTS = 50, 200
ASSUMED = ("francis", "pelton", "pump-turbine", "pump-turbine-without-s")


@dataclass(frozen=True)
class Chart:
    """`points[curve, place]` is (n₁₁, Q₁₁, M₁₁). Equal places on two curves correspond."""

    openings: Floats
    points: Floats


def chart_from_rows(source: object, rows: Floats) -> Chart:
    """Rows are (opening, n₁₁, Q₁₁, M₁₁), each opening's in the order of its path."""
    openings = np.unique(rows[:, 0])
    curves = [rows[rows[:, 0] == opening, 1:] for opening in openings]
    curves = [curve[np.append(True, np.diff(curve, axis=0).any(axis=1))] for curve in curves]
    if openings[0] < 0 or not 0 < openings[-1] <= 1:
        raise InputError(
            f"{source}: has openings up to {openings[-1]:g}; expected shares from 0 to 1"
        )
    if len(curves) > MAX_CURVES:
        raise InputError(f"{source}: has {len(curves)} openings; the limit is {MAX_CURVES}")
    for opening, curve in zip(openings, curves, strict=True):
        if not 2 <= len(curve) <= MAX_POINTS:
            raise InputError(
                f"{source}: the curve at opening {opening:g} has {len(curve)} points; "
                f"expected 2 to {MAX_POINTS} that differ"
            )
    curves = [curve if curve[0, 0] <= curve[-1, 0] else curve[::-1] for curve in curves]
    if openings[0] == 0:  # with no water to carry it round a fold, it could only jump there
        curves[0] = np.column_stack([np.sort(curves[0][:, 0]), curves[0][:, 1:]])
    if len({len(curve) for curve in curves}) > 1:
        curves = _on_common_places(curves)
    if openings[0] > 0:  # closed, it passes no water and gives no torque
        openings, curves = np.append(0.0, openings), [curves[0] * [1, 0, 0], *curves]
    return Chart(openings, np.array(curves))


def _on_common_places(curves: list[Floats]) -> list[Floats]:
    """By share of each path's length. Every given point stays a corner."""
    spans = np.maximum(np.ptp(np.concatenate(curves), axis=0), 1e-12)
    shares = []
    for curve in curves:
        lengths = np.append(0, np.linalg.norm(np.diff(curve, axis=0) / spans, axis=1).cumsum())
        shares.append((lengths / lengths[-1]).round(9))
    places = np.unique(np.concatenate(shares))
    return [
        np.column_stack([np.interp(places, share, column) for column in curve.T])
        for share, curve in zip(shares, curves, strict=True)
    ]


def torque_at_best_point(n11: float, q11: float, efficiency: float) -> float:
    return efficiency * 9810 * q11 / (n11 * np.pi / 30)


def straight_chart(
    n11: float, q11: float, efficiency: float, runaway: float, choke: float = 0.0
) -> Chart:
    """Torque falls evenly with speed, to zero at `runaway` times the best. The flow goes with the
    opening, and falls by `choke` of itself for each best speed.
    """
    speeds = np.array([0.0, 2 * runaway])
    m11 = torque_at_best_point(n11, q11, efficiency)
    full = np.column_stack(
        [n11 * speeds, q11 * (1 - choke * (speeds - 1)), m11 * (runaway - speeds) / (runaway - 1)]
    )
    return chart_from_rows("", np.column_stack([np.ones(2), full]))


def assumed_chart(name: str) -> Chart:
    """Shapes like those in the literature. No real machine has them."""
    if name == "francis":
        return straight_chart(70, 0.5, 0.92, 1.8, 0.2)
    if name == "pelton":
        return straight_chart(40, 0.03, 0.9, 1.9)
    # Shares of the best speed, flow and torque, from standstill through runaway to pumping back.
    flows = np.array([1.12, 1.1, 1.0, 0.88, 0.7, 0.48, 0.28, 0.1, -0.08, -0.25, -0.5, -1.0])
    torques = np.array([1.75, 1.5, 1.0, 0.72, 0.42, 0.15, -0.04, -0.16, -0.26, -0.4, -0.75, -1.9])
    plain = np.array([0, 0.55, 1.0, 1.15, 1.26, 1.33, 1.37, 1.4, 1.43, 1.48, 1.62, 2.3])
    fold = np.array([0, 0, 0, 0.01, 0.03, 0.02, -0.04, -0.11, -0.15, -0.14, -0.1, 0]) * (
        name == "pump-turbine"
    )
    n11, q11 = 70.0, 0.34
    m11, rows = torque_at_best_point(n11, q11, 0.9), []
    for opening in np.linspace(0, 1, 11):
        passing = np.sin(1.1 * opening) / np.sin(1.1)
        speeds = (plain + passing * fold) * (0.86 + 0.14 * passing)
        churning = 0.03 * (1 - passing) * speeds**2
        columns = (
            np.full(len(flows), opening),
            n11 * speeds,
            q11 * passing * flows,
            m11 * (passing * torques - churning),
        )
        rows.append(np.column_stack(columns))
    return chart_from_rows(name, np.concatenate(rows))
