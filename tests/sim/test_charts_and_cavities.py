"""Turbine charts as test rigs give them, and a column that parts."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drawn_rejections import draw_rejection, lost_share
from ghatta_hil.commands.flags import ProgressLines
from ghatta_hil.planning.transient.case_file import read_case
from ghatta_hil.planning.transient.sweep import Limits, run_case, sweep
from ghatta_sim.errors import InputError
from ghatta_sim.waterway.chart_file import read_chart
from ghatta_sim.waterway.separation import vapour_heads_m
from ghatta_sim.waterway.solver import Waterway
from ghatta_sim.waterway.study import run_study, thinned
from helpers import ghatta, rows

CASES = Path(__file__).with_name("cases") / "waterway"


def solved(case, *overrides):
    return run_case(read_case(case, overrides), Limits())


def without_air_valve():
    file = read_case("air-valve")
    del file.table["element"][2]
    return file


@pytest.mark.parametrize(
    ("name", "lowest_m", "highest_m"),
    [("chart_unequal", 147.5, 157.5), ("chart_shut_fold", 150, 167.5)],
)
def test_real_kinds_of_chart_run(name, lowest_m, highest_m):
    summary = solved(CASES / f"{name}.toml").summary
    heads_m = summary["outlet_head_min_m"], summary["outlet_head_max_m"]
    assert heads_m == pytest.approx((lowest_m, highest_m), abs=0.5)


def test_simsens_layout_is_read_with_openings_in_any_unit(tmp_path):
    chart = read_chart(CASES / "chart_simsen.txt")
    assert (chart.openings.tolist(), chart.points[1, 2].tolist()) == ([0, 1], [133, 1.1, 0])
    curves = "".join(f"{a} 0 {a / 20} 900\n; next\n{a} 90 1 0\n{a} 90 1 0\n" for a in (6, 24))
    (tmp_path / "degrees.dat").write_text(f"<list>\na0 N11 Q11 T11\n{curves}</list>\n")
    assert read_chart(tmp_path / "degrees.dat").openings.tolist() == [0, 0.25, 1]


def test_charts_decimal_mark_is_shown_by_its_other_columns_or_given_by_the_flag(tmp_path):
    case, chart = tmp_path / "case.toml", tmp_path / "chart_unequal.csv"
    case.write_text((CASES / "chart_unequal.toml").read_text())
    chart.write_text((CASES / chart.name).read_text().replace(",1700", ',"1,700"'))
    assert read_chart(chart).points.tolist() == read_chart(CASES / chart.name).points.tolist()
    chart.write_text('opening [%],n11,q11 [l/s],m11\n100,0,900,"1,700"\n100,260,800,-900\n')
    assert "--decimal point" in ghatta("transient", case).stderr
    assert ghatta("transient", case, "--decimal", "point").returncode == 0
    assert read_chart(chart, "point").points.max() == 1700


@settings(max_examples=200)
@given(st.integers(0, 2**32))
def test_any_load_rejection_finishes_and_conserves_water(seed):
    assert lost_share(draw_rejection(seed)) < 1e-4


def test_two_turbines_on_one_pipe_both_pass_the_fold():
    file = read_case(CASES / "chart_shut_fold.toml")
    elements = file.table["element"]
    elements[2]["name"], elements[3]["name"] = "one", "tail"
    elements.append(elements[2] | {"name": "two", "after": "penstock", "into": "tail"})
    elements[-1]["inertia_kg_m2"] = 1.5e6
    series = run_case(file, Limits()).series
    assert series["one flow [m3/s]"] + series["two flow [m3/s]"] == pytest.approx(
        series["penstock flow [m3/s]"], abs=1e-6
    )
    assert max(series[f"{name} speed [rpm]"][-1] for name in ("one", "two")) < 136


def test_shorter_step_is_not_advised_where_it_would_not_help(tmp_path):
    (path := tmp_path / "shut.toml").write_text(
        "duration_s = 3\nelement = [{kind='reservoir', level_m=10}, "
        "{kind='valve', rated_flow_m3_s=1, rated_head_m=1, opening=[[0,1],[1,0]]}, "
        "{kind='outflow', flow_m3_s=1}]"
    )
    with pytest.raises(InputError, match="no solution; see that no outflow is shut in"):
        solved(path)


def test_collapse_peaks_as_measured_whatever_the_step():
    study = solved(CASES / "cavity.toml")
    summary, half_s = study.summary, study.summary["time_step_s"] / 2
    finer = solved(CASES / "cavity.toml", f"time_step_s={half_s}").summary
    assert summary["outlet_head_max_m"] == pytest.approx(95, rel=0.1)
    assert finer["outlet_head_max_m"] == pytest.approx(summary["outlet_head_max_m"], rel=0.05)
    assert summary["outlet_head_min_m"] == pytest.approx(2.03 - 10.2, abs=0.1)
    (cavity,) = summary["cavities"]
    assert (cavity["first_at_m"], cavity["largest_at_m"]) == pytest.approx((37.23, 37.23), abs=2)
    assert cavity["first_s"] == pytest.approx(2 * 37.23 / 1319 + 0.009, abs=0.002)


def test_large_cavity_lasts_as_long_as_a_rigid_column_takes_to_return():
    lossless = ("pipe.friction_factor=1e-9", "valve.rated_flow_m3_s=0.0015", "duration_s=1.3")
    series = solved("cavity", *lossless, "pipe.elevation_m=[0,2.03]").series
    speed_m_s, pull_m = 0.0015 / (np.pi * 0.0221**2 / 4), 22 - (2.03 - 10.2)
    opens_s, closes_s, *_ = series["time [s]"][1:][np.diff(series["pipe cavity below [m3]"] > 1e-8)]
    assert closes_s - opens_s == pytest.approx(2 * 37.23 * speed_m_s / (9.81 * pull_m), rel=0.06)


def test_gas_alone_hardly_changes_a_case_that_never_needs_it():
    way = Waterway(read_case("pipe-7").case())
    plain = run_study(way).summary
    assert (way.has_gas, plain["cavities"]) == (False, [])
    way.start_again()
    assert run_study(way).summary["outlet_head_max_m"] == pytest.approx(372.94, abs=0.1)


def test_collapse_counts_against_the_rating_and_in_a_sweep():
    warnings = solved("cavity", "pipe.rating_m=80").summary["warnings"]
    assert ("the column parts" in warnings[0], "its rating is 80 m" in warnings[1]) == (True, True)
    flows = [5e-5, 1e-4, 1.15e-4]
    swept = sweep(read_case("cavity"), "valve.rated_flow_m3_s", flows, Limits(), lambda share: None)
    ((_, edge),) = swept["safe_ranges"]
    joukowsky_m = 1319 * edge / (np.pi * 0.0221**2 / 4) / 9.81
    assert joukowsky_m == pytest.approx(22 - (2.03 - 10.2), abs=1)
    assert swept["points"][-1]["outlet_head_max_m"] > 85


def test_air_valve_keeps_the_column_whole_and_its_air_fills_what_the_water_leaves():
    assert "the column parts" in run_case(without_air_valve(), Limits()).summary["warnings"][0]
    study = solved("air-valve", "record_interval_s=0.004")
    assert (study.summary["warnings"], study.summary["cavities"]) == ([], [])
    assert 99 < study.summary["elements"]["air-valve"]["head_min_m"] < 100
    series = study.series
    gone_m3 = np.trapezoid(
        series["nozzle flow [m3/s]"] - series["gate flow [m3/s]"], series["time [s]"]
    )
    assert series["air-valve air [m3]"][-1] == pytest.approx(gone_m3, rel=0.005)


def test_air_leaves_again_and_a_narrow_outlet_softens_the_slam():
    def peak_m(outlet_m):
        file = read_case("cavity", ["valve.rated_flow_m3_s=0.0003", "duration_s=2"])
        valve = {"kind": "air-valve", "inlet_diameter_m": 0.01, "outlet_diameter_m": outlet_m}
        file.table["element"].insert(2, valve)
        series = run_case(file, Limits()).series
        later = series["time [s]"] > 0.1
        return series["valve head above [m]"][later].max(), series["air-valve air [m3]"][later]

    (wide_m, air_m3), (narrow_m, _) = peak_m(0.01), peak_m(0.0002)
    assert narrow_m < wide_m
    assert air_m3.min() < 1e-4 * air_m3.max()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("penstock.elevation_m=[106,50]", "air-valve: stands above the steady head"),
        ("air-valve.inlet_diameter_m=50", "inlet_diameter_m is 50"),
    ],
)
def test_misplaced_air_valve_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        solved("air-valve", override)


def test_report_shows_where_and_when(tmp_path):
    assert ghatta("transient", "cavity", "--out", tmp_path).returncode == 0
    assert "Where and when the column parts" in (tmp_path / "report.html").read_text("utf-8")
    envelope = rows(tmp_path / "envelope.csv")
    assert [bool(envelope[end]["cavity first opens [s]"]) for end in (0, -1)] == [False, True]


def test_long_solve_tells_a_log_how_long_it_will_take(capsys):
    lines = ProgressLines("Solving", iter([100, 102, 110, 120]).__next__)
    for share in (0, 0.02, 0.1, 0.2):
        lines.show(share)
    assert capsys.readouterr().err == "Solving: 10%, about 90 s to go\n"


@pytest.mark.parametrize("name", ["cavity", "air-valve"])
def test_no_head_along_a_pipe_falls_below_vapour_pressure(name):
    found = run_study(Waterway(read_case(name).case()), frames=50)
    for number, profile in enumerate(found.profiles):
        floor_m = vapour_heads_m(profile.elevation_m)
        assert (profile.lowest_m > floor_m).all()
        assert all((heads_m[number] > thinned(floor_m)).all() for _, heads_m in found.frames)
