import math
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_hil.planning.transient.case_file import read_case
from ghatta_sim.errors import InputError
from ghatta_sim.waterway import conduits, friction
from ghatta_sim.waterway.case import Case, PipeSection, Wall
from ghatta_sim.waterway.charts import chart_from_rows
from ghatta_sim.waterway.solver import Waterway
from ghatta_sim.waterway.study import run_study
from ghatta_sim.waterway.tanks import weir_flow_m3_s

# Roughness in mm, steady loss, highest and lowest head.
PIPE_CASES = {
    1: (0.1473, 0.102, 241.03, 139.68), 2: (0.1473, 0.102, 206.75, 186.08),
    3: (0.2879, 10.201, 200.00, 12.73), 4: (0.2879, 10.201, 200.00, 96.89),
    5: (0.1473, 0.102, 272.09, 128.00), 6: (0.1473, 0.102, 212.54, 189.72),
    7: (0.2384, 0.588, 372.94, 27.55), 8: (0.2384, 0.588, 225.36, 180.03),
}  # fmt: skip
LAW = (
    "valve.stroke_law={opening=[[0,0],[2,0.1],[4,0.3],[6,0.7],[8,0.9],[10,1]], "
    "closing=[[0,1],[3,0.9],[5,0.7],[6,0.3],[9,0.1],[12,0]]}"
)


def study(name, *overrides):
    return run_study(Waterway(read_case(name, overrides).case()))


def pipe(length_m=1000, diameter_m=3, speed=1000, **rest):
    figures = {"length_m": length_m, "diameter_m": diameter_m, "wave_speed_m_s": speed}
    return {"kind": "pipe", **figures, **(rest or {"friction_factor": 0.012})}


def reservoir(level_m, **rest):
    return {"kind": "reservoir", "level_m": level_m, **rest}


def valve(flow, opening=1, **rest):
    return {"kind": "valve", "rated_flow_m3_s": flow, "opening": opening, **rest}


def run(*elements, charts=None, duration_s=20, **timing):
    case = Case.model_validate({"duration_s": duration_s, **timing, "element": list(elements)})
    return run_study(Waterway(case, charts))


def extremes(found):
    return found.summary["outlet_head_max_m"], found.summary["outlet_head_min_m"]


@pytest.mark.parametrize("number", PIPE_CASES)
def test_eight_pipe_cases_with_fixed_friction_and_with_colebrook(number):
    roughness_mm, loss_m, *heads_m = PIPE_CASES[number]
    name = f"pipe-{number}"
    assert extremes(study(name)) == pytest.approx(heads_m, abs=0.011)
    rough = "element[1]={kind='pipe', length_m=1000, diameter_m=3, wave_speed_m_s=1000, "
    rough += f"roughness_m={roughness_mm / 1000}}}"
    assert extremes(study(name, rough)) == pytest.approx(heads_m, abs=0.0015 * 200)
    assert extremes(study(name, rough, "valve.opening=1")) == pytest.approx(
        [200 - loss_m] * 2, abs=0.001
    )


def test_instant_closure_gives_joukowskys_rise():
    found = study("pipe-5", "pipe.friction_factor=0", "valve.opening=[[0,1],[0.01,0]]")
    rise_m = 1000 * 5 / (math.pi * 1.5**2) / 9.81
    assert extremes(found) == pytest.approx((200 + rise_m, 200 - rise_m), rel=1e-9)


def test_tunnel_follows_the_elastic_pipe_and_tends_to_its_steady_flow():
    rigid = study("tunnel").series["tunnel flow [m3/s]"]
    elastic = study("tunnel", "tunnel.wave_speed_m_s=1000", "element[1].kind=pipe")
    # The pipe's flow steps with each passage of the wave, so take means over its period.
    means = [
        flow[:7500].reshape(-1, 100).mean(axis=1)
        for flow in (rigid, elastic.series["pipe flow [m3/s]"])
    ]
    assert means[0] == pytest.approx(means[1], abs=0.01 * 47.88)
    last = study("tunnel", "duration_s=4000").summary["elements"]["tunnel"]["last_flow_m3_s"]
    assert last == pytest.approx(-47.88, abs=0.005)


def test_opening_follows_its_command_no_faster_than_the_stroke_law():
    command = "valve.opening=[[0,0],[0.01,1],[15,1],[15.01,0]]"
    series = study("pipe-1", LAW, command).series
    times_s = [2, 4, 6, 8, 10, 18, 20, 21, 24, 27]
    assert np.interp(times_s, series["time [s]"], series["valve opening [-]"]) == pytest.approx(
        [0.1, 0.3, 0.7, 0.9, 1, 0.9, 0.7, 0.3, 0.1, 0], abs=1e-9
    )
    slow = study("pipe-1", LAW, "valve.opening=[[0,0],[40,1]]").series
    assert slow["valve opening [-]"] == pytest.approx(slow["time [s]"] / 40)


def test_equivalent_pipe_has_the_printed_figures_and_the_same_slow_closure():
    rows = [(284, 4.4, 1136, 0.0005), (951, 4.0, 1132, 0.0004), (536, 2.91, 1147, 0.0003)]
    pipes = [pipe(*row[:3], roughness_m=row[3]) for row in rows]
    sections = [{key: value for key, value in each.items() if key != "kind"} for each in pipes]
    bore = conduits.equivalent_pipe([PipeSection(**each) for each in sections])
    assert (bore.length_m, round(bore.diameter_m, 3)) == (1771, 3.590)
    assert (round(1000 * bore.roughness_m, 3), round(bore.wave_speed_m_s, 1)) == (0.456, 1137.1)
    rest = (valve(30, [[0, 1], [30, 0]]), reservoir(0))
    whole = run(reservoir(423), *pipes, *rest, duration_s=30)
    one = run(reservoir(423), {"kind": "pipe", "sections": sections}, *rest, duration_s=30)
    assert extremes(one) == pytest.approx(extremes(whole), rel=0.01)


def test_wave_speeds():
    def speed(**wall):
        return conduits.wave_speed_m_s(Wall(**wall), 2.0)

    def by_factor(factor, modulus_pa=2.1e11):
        return pytest.approx(math.sqrt(2.1e6 / (1 + 2.1e9 * factor / modulus_pa)))

    assert round(speed(kind="rigid"), 1) == 1449.1
    for anchoring, thin, thick in (
        ("throughout", 91, 2.6 * (1.44 + 0.4) / 0.44),
        ("top", 85, 2 * (1.44 + 1.5 + 0.3 * (1.44 - 3)) / 0.44),
        ("joints", 100, 2 * (2.44 / 0.44 + 0.3)),
    ):
        assert speed(kind="thin", thickness_m=0.02, anchoring=anchoring) == by_factor(thin)
        assert speed(kind="thick", thickness_m=0.2, anchoring=anchoring) == by_factor(thick)
    assert speed(kind="rock", rock_modulus_pa=2e10) == by_factor(1, 2e10)
    lined = speed(kind="lined", thickness_m=0.02, rock_modulus_pa=2e10)
    assert lined == by_factor(4.2e11 / (4e10 + 4.2e9))


@given(st.floats(2320, 1e9), st.floats(0, 0.05))
def test_both_colebrook_solvers_satisfy_the_formula(reynolds, roughness):
    root = friction.colebrook_root(reynolds, roughness)
    assert root == pytest.approx(-2 * math.log10(2.51 * root / reynolds + roughness / 3.71))
    quick = friction.improve_root(*np.float32([1.01 * root, reynolds, roughness / 3.71]))
    assert quick == pytest.approx(root, rel=2e-5)


def test_slow_flow_is_laminar():
    found = run(reservoir(0.01), pipe(100, 0.02, roughness_m=0), reservoir(0), duration_s=1)
    poiseuille = math.pi * 0.02**4 * 9.81 * 0.01 / (128 * 1.3e-6 * 100)
    assert found.series["pipe flow [m3/s]"] == pytest.approx(poiseuille)


def test_surge_test_loses_no_water_and_a_better_weir_has_less_drop():
    drops_m = []
    for coefficient in (0.5, 0.65, 1.0):
        weirs = (f"surge-tank.chambers[{n}].weir_coefficient={coefficient}" for n in (0, 1))
        found = study("surge-tank", *weirs, "duration_s=1000")
        shaft_m, lower_m, upper_m = (
            found.series[f"surge-tank {part}level [m]"][-1]
            for part in ("", "chamber 1 ", "chamber 2 ")
        )
        assert lower_m == pytest.approx(1305, abs=1e-3)
        assert abs(20 * (shaft_m - 1350) + 1980 * (upper_m - 1400.005)) < 1e-9 * 25_461
        drops_m.append(found.summary["elements"]["surge-tank"]["shaft_over_chamber_max_m"])
    assert 1 < drops_m[2] < drops_m[1] < drops_m[0] < 10


def test_weir_drowns_and_flows_both_ways():
    assert weir_flow_m3_s(2.0, 4.0, -1.0) == pytest.approx(16)
    assert weir_flow_m3_s(2.0, 2.0, 4.0) == pytest.approx(-16 * 0.7812, abs=0.002)
    assert weir_flow_m3_s(2.0, 4.0, 4.0) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("side", [1, -1], ids=["upstream", "downstream"])
def test_surge_has_the_textbooks_height_and_does_not_ring(side):
    tunnel = {"kind": "tunnel", "length_m": 2000, "diameter_m": 3, "friction_factor": 0}
    tank = {"kind": "surge-tank", "area_m2": [[50, 40], [150, 40]]}
    parts = [reservoir(100), tunnel, tank, valve(10, [[0, 1], [2, 0]]), reservoir(100 - 80 * side)]
    found = run(*parts[::side], duration_s=150, time_step_s=0.05)
    height_m = 10 * math.sqrt(2000 / (9.81 * math.pi * 1.5**2 * 40))
    levels_m = side * (found.series["surge-tank level [m]"] - 100)
    assert levels_m.max() == pytest.approx(height_m, rel=0.005)
    assert np.abs(np.diff(found.series["surge-tank head [m]"][60:], 2)).max() < 1e-4


def test_throttle_loses_by_direction_and_an_offset_shaft_adds_inertia():
    def over_level_m(*overrides):
        series = study("surge-tank", *overrides).series
        return series["surge-tank head [m]"] - series["surge-tank level [m]"]

    plain_m = over_level_m()
    throttled_m = over_level_m("surge-tank.throttle={area_m2=10, inflow_loss=3, outflow_loss=1}")
    assert np.ptp(throttled_m - plain_m) == pytest.approx(4 * 10**2 / 2 / 9.81, rel=1e-3)
    offset = (
        "surge-tank.chambers[0].offset_length_m=350",
        "surge-tank.chambers[0].offset_area_m2=20",
    )
    assert over_level_m(*offset)[2] == pytest.approx(2 * plain_m[2], rel=1e-3)


def test_runaway_on_the_s_stays_bounded_and_converges_and_without_it_dies_away():
    coarse, fine = (study("runaway", f"time_step_s={s}", "duration_s=300") for s in (0.01, 0.005))
    assert extremes(fine) == pytest.approx(extremes(coarse), rel=0.001)
    speeds = [each.summary["elements"]["turbine"]["speed_max_rpm"] for each in (coarse, fine)]
    assert speeds[0] == pytest.approx(speeds[1], rel=0.001)
    flows = coarse.series["turbine flow [m3/s]"]
    assert flows.min() < 0
    assert 10 < np.ptp(flows[-2000:]) <= 1.01 * np.ptp(flows[-4000:-2000])
    calm = study("runaway-without-s", "duration_s=300").series["turbine flow [m3/s]"]
    assert np.ptp(calm[-2000:]) < 0.5


def test_kuehtai_trips_from_120_megawatts_and_says_that_its_chart_is_assumed():
    found = study("kuehtai")
    assert found.series["turbine torque [N m]"][0] * 20 * math.pi == pytest.approx(120e6, rel=0.01)
    assert "assumed" in found.summary["notes"][0]


def test_two_equal_branches_act_as_one_pipe_of_twice_the_area():
    closing = [[0, 1], [3, 0]]
    wide = pipe(500, 2 * math.sqrt(2), friction_factor=0.02 * math.sqrt(2))
    one = run(reservoir(200), pipe(), wide, valve(10, closing), reservoir(0), time_step_s=0.01)
    branch = pipe(500, 2, friction_factor=0.02)
    two = run(
        *(reservoir(200), pipe() | {"name": "main"}, branch, valve(5, closing, into="tail")),
        *(branch | {"after": "main"}, valve(5, closing), reservoir(0, name="tail")),
        time_step_s=0.01,
    )
    assert extremes(two) == pytest.approx(extremes(one))


def turbine(**rest):
    figures = {"diameter_m": 1, "speed_rpm": 400, "inertia_kg_m2": 500, "opening": 1}
    return {"kind": "turbine", "chart": "own", **figures, **rest}


def test_chart_of_uneven_curves_gives_flow_torque_and_run_up():
    rows = [
        [1, 0, 0.5, 900],
        [1, 40, 0.4, 500],
        [1, 100, 0.25, -100],
        [0.5, 0, 0.3, 400],
        [0.5, 90, 0.1, -50],
    ]
    charts = {"own": chart_from_rows("", np.array(rows, float))}
    series = run(
        reservoir(100), turbine(trip_s=0), reservoir(0), charts=charts, duration_s=5
    ).series
    assert series["turbine flow [m3/s]"][0] == pytest.approx(4)
    assert series["turbine torque [N m]"][0] == pytest.approx(50_000)
    rate = 100 / 500 * 30 / math.pi
    assert series["turbine speed [rpm]"] == pytest.approx(
        900 - 500 * np.exp(-rate * series["time [s]"]), rel=1e-4
    )
    jet = run(reservoir(100), turbine(trip_s=0, type="pelton"), reservoir(0), charts=charts).series
    assert np.ptp(jet["turbine flow [m3/s]"]) < 1e-6


@pytest.mark.parametrize(
    ("name", "overrides", "warning"),
    [
        ("pipe-7", ["valve.rated_flow_m3_s=20"], "pipe: the pressure falls to vapour pressure"),
        ("pipe-7", ["pipe.rating_m=300"], "pipe: the pressure reaches 372.9 m"),
        ("surge-tank", ["surge-tank.chambers=[]"], "surge-tank: it overflows"),
        ("surge-tank", ["surge-tank.chambers=[]", "outflow.sine.amplitude_m3_s=200"], "runs empty"),
    ],
)
def test_warnings(name, overrides, warning):
    assert warning in study(name, *overrides).summary["warnings"][0]
    assert not study(name).summary["warnings"]


@pytest.mark.parametrize(
    ("name", "override", "message"),
    [
        ("pipe-7", "valve.rated_flow_m3_s=500", "valve: .* losses .* widen the pipes"),
        ("pipe-7", "time_step_s=0.5", "pipe: .* needs 3; try time_step_s = 0.01"),
        ("pipe-7", "time_step_s=0.29", "pipe: .* shift its wave speed by 15%"),
        ("pipe-7", "duration_s=1e7", None),
        ("runaway", "turbine.speed_rpm=3000", "turbine: in the steady state, .* chart"),
        ("runaway", "turbine.type=pelton", "turbine: a Pelton jet ends in the air"),
        ("two-units", "reservoir-1.level_m=430", "surge-tank: its steady level .* extend area_m2"),
        ("two-units", "unit-1.into=surge-tank", "unit-1: "),
    ],
)
def test_impossible_case_names_the_element_and_the_remedy(name, override, message):
    extra = [] if message else ["time_step_s=0.001"]
    with pytest.raises(InputError, match=message or "duration_s: .* limit"):
        study(name, override, *extra)


def _powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@settings(max_examples=40)
@given(
    _powers(0, 3),
    _powers(1.5, 3.5),
    _powers(-1, 0.8),
    _powers(-2, 2),
    _powers(-2, 0.6),
    st.booleans(),
)
def test_any_case_gives_finite_numbers_or_a_message(
    head_m, length_m, diameter_m, size, time_s, machine
):
    closing = [[0, 1], [time_s, 0], [5, 0], [5 + time_s, 1]]
    outlet = turbine(chart="pump-turbine", opening=closing, trip_s=0, inertia_kg_m2=100 * size)
    parts = (
        pipe(length_m, diameter_m, roughness_m=1e-4),
        outlet if machine else valve(size, closing),
    )
    try:
        series = run(reservoir(head_m), *parts, reservoir(0), duration_s=8).series
    except InputError as error:
        series = {
            "message": [0 if str(error).startswith(("pipe:", "valve:", "turbine:")) else math.nan]
        }
    assert all(np.isfinite(values).all() for values in series.values())


def test_memory_does_not_grow_with_steps_that_are_not_recorded():
    peaks = []
    for duration_s in (10, 10, 1000):
        tracemalloc.start()
        study("pipe-7", f"duration_s={duration_s}", f"record_interval_s={duration_s / 100}")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 50_000


def test_measured_plant_within_a_metre_in_the_half_hour_that_the_fit_did_not_see(data):
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "plant_record.py"))
    assert benchmark["compare"](data / "waterway" / "plant_record")["fitted_second_half_rms_m"] < 1
