"""Load rejections of a pump-turbine, on drawn S-shaped charts such as test rigs give."""

import numpy as np

from ghatta_sim.waterway.case import Case
from ghatta_sim.waterway.charts import chart_from_rows
from ghatta_sim.waterway.solver import Waterway
from ghatta_sim.waterway.study import run_study

# From standstill through runaway and the S to pumping back, fully open.
SPEEDS = np.array([0, 50, 85, 108, 122, 131, 135, 131, 122, 114, 113, 124, 150, 260])
FLOWS = np.array([1, 1.1, 1.2, 1.24, 1.2, 1.1, 0.9, 0.6, 0.3, 0, -0.2, -0.45, -0.7, -1.4])
TORQUES = np.array([17, 14, 11, 8.5, 5, 0.5, -4, -6, -7.3, -8.5, -11.5, -17, -25, -70]) * 100.0


def draw_chart(random):
    """Curves of equal or unequal length, with scatter. The shut one may fold, or be left out."""
    fold, equal = random.uniform(0.3, 1.5), random.random() < 0.3
    plain = np.interp(np.arange(14), [0, 4, 11, 12, 13], [0, 122, 140, 155, 260])
    shut = [0] * int(random.random() < 0.7)
    rows, count = [], random.integers(8, 40)
    for opening in [*shut, *np.sort(random.uniform(0.03, 0.95, random.integers(0, 9))), 1]:
        count = count if equal else random.integers(8, 40)
        places = np.linspace(0, 13, count)
        places[1:-1] += random.uniform(-0.45, 0.45, count - 2) * places[1]
        passing = np.sin(1.2 * opening) / np.sin(1.2)
        speeds = np.where(np.arange(14) > 4, plain + fold * (SPEEDS - plain), SPEEDS)
        speeds = speeds * (0.65 + 0.35 * passing**0.5)
        speeds[-1] = 260
        torques = passing * TORQUES - (1 - passing) * 0.04 * speeds**2
        curve = [
            np.interp(places, np.arange(14), each) for each in (speeds, passing * FLOWS, torques)
        ]
        scatter = 1 + 0.004 * random.standard_normal((count, 3))
        rows.append(np.column_stack([np.full(count, opening), np.column_stack(curve) * scatter]))
    return chart_from_rows("drawn", np.concatenate(rows))


def draw_rejection(seed):
    random = np.random.default_rng(seed)
    first, closed_s = random.uniform(0.5, 1), random.uniform(12, 40)
    knee = [1 + random.uniform(0.3, 0.7) * closed_s, first * random.uniform(0.15, 0.6)]
    laws = ([[1, first], [1 + closed_s, 0]], [[1, first], knee, [1 + closed_s, 0]], first)
    pipe = {"kind": "pipe", "diameter_m": 6, "wave_speed_m_s": 1000, "friction_factor": 0.012}
    unit = {"kind": "turbine", "type": "pump-turbine", "chart": "drawn", "diameter_m": 4.5}
    unit |= {"speed_rpm": 125, "trip_s": 1, "inertia_kg_m2": 10 ** random.uniform(5.5, 6.5)}
    elements = [
        {"kind": "reservoir", "level_m": 152},
        {"kind": "valve", "name": "intake", "rated_flow_m3_s": 170, "rated_head_m": 0.01},
        pipe | {"length_m": random.uniform(60, 300), "elevation_m": [130, 70]},
        unit | {"opening": laws[random.choice(3, p=[0.4, 0.4, 0.2])]},
        {"kind": "reservoir", "level_m": 100},
    ]
    step_s = elements[2]["length_m"] / 1000 / random.integers(5, 25)
    timing = {"duration_s": 50, "time_step_s": step_s, "record_interval_s": step_s}
    case = Case.model_validate(timing | {"element": elements})
    return Waterway(case, {"drawn": draw_chart(random)})


def lost_share(way):
    """Of the water that passed: what came in, but neither left nor is stored in the pipe."""
    first_m = way.heads_m("pipe")
    series = run_study(way).series
    assert series["time [s]"][-1] >= way.case.duration_s - way.run.step_s
    pipe, step_s = way.link("pipe"), way.run.step_s
    stored_m3 = np.trapezoid(way.heads_m("pipe") - first_m) * step_s / pipe.impedance_s_m2
    for name in ("cavities within", "cavity below"):
        stored_m3 -= series.get(f"pipe {name} [m3]", [0])[-1]
    came, left = series["intake flow [m3/s]"], series["turbine flow [m3/s]"]
    return abs(np.trapezoid(came - left) * step_s - stored_m3) / (np.abs(left).sum() * step_s)
