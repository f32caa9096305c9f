import json

import pytest

from helpers import ghatta, result, rows

pytestmark = pytest.mark.compiled

HEAD = "time [s],velocity [m/s]\n"


@pytest.mark.parametrize(("probes", "hours"), [("--no-probes", 2), ("--probes", 1)])
def test_reference_evening_meets_its_targets(data, probes, hours):
    """`benchmarks/policies.py day` runs the whole day."""
    summary = result(
        "simulate", "sabah", "--duration", f"{hours}h", "--seed", 101, probes,
        "--flow", data / "river/usgs_csv_tanana_daily.csv", "--flow-start", "2011-06-11",
        "--rating", data / "river/tanana_DV_curve.csv",
        "--turbulence", data / "river/turbulence_32hz.csv",
        "--load", data / "village/el_espino_january.csv", "--load-unit", "kW", "--load-scale", 0.15,
        "--load-start", "19:00",
    )  # fmt: skip
    assert (summary["brownouts"], summary["failed_starts"], summary["min_off_violations"]) == (
        0,
        0,
        0,
    )
    assert summary["cabinet_in_band"] >= 0.99
    assert summary["base_load_served"] >= 0.995
    assert summary["flow_error"] <= 0.03
    assert summary["energy_balance_error"] <= 0.001
    assert (summary["simulated_s"], summary["probes"]) == (3600 * hours, probes == "--probes")


def test_output_files_agree_with_the_summary_and_a_seed_repeats(tmp_path):
    arguments = ("simulate", "sabah", "--duration", "50m", "--policy", "none", "--flow-scale", 0.95)
    summary = result(*arguments, "--out", tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "summary.json", "trace.csv", "events.csv", "report.html"
    }  # fmt: skip
    assert json.loads((tmp_path / "summary.json").read_text()) == summary
    assert result(*arguments) | {"wall_s": 0} == summary | {"wall_s": 0}
    trace, events = rows(tmp_path / "trace.csv"), rows(tmp_path / "events.csv")
    assert [int(row["time_s"]) for row in trace] == list(range(1, 3001))
    assert {"frequency_hz", "speed_rpm", "load_w", "reserve_j", "fridge-10_food_c"} < set(trace[0])
    assert min(float(row["voltage_min_v"]) for row in trace) < 0.8 * 230
    kinds, times_s = [e["event"] for e in events], [float(e["time_s"]) for e in events]
    assert times_s == sorted(times_s)
    for key, event in (("starts", "start"), ("failed_starts", "stall"), ("brownouts", "brownout")):
        assert summary[key] == kinds.count(event) > 0


def test_stage_record_and_scaled_load_reach_the_twin(tmp_path):
    files = {
        "stage.csv": "time [min],stage [cm]\n0,100\n5,200\n6,NaN\n10,200\n",
        "rating.csv": "h,Q\n1,100\n3,700\n",
        "load.csv": "when,demand\n2024-01-01 06:00,1\n2024-01-01 18:00,8\n2024-01-01 19:00,8\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    summary = result(
        "simulate", "sabah", "--duration", "90s", "--out", tmp_path,
        "--flow", tmp_path / "stage.csv", "--flow-start", "5m", "--rating", tmp_path / "rating.csv",
        "--load", tmp_path / "load.csv", "--load-unit", "kW", "--load-scale", 0.1,
        "--load-start", "18:00", "--set", "river.cross_section_m2=200",
        "--set", "river.turbulence=0", "--set", "village.step_w=0",
    )  # fmt: skip
    last = rows(tmp_path / "trace.csv")[-1]
    assert (float(last["flow_m_s"]), float(last["base_demand_w"])) == (2.0, 800)
    assert "line 4: a gap" in "".join(summary["notes"])


@pytest.mark.parametrize(
    ("arguments", "record", "message"),
    [
        (["--duration", "24"], None, "--duration 24: expected a number with a unit"),
        (["--duration", "9999d"], None, "expected 1s to 366d"),
        (["--mismatch", "10"], None, "--mismatch is 10.0; expected 0 to 0.5"),
        (["--seed", "-1"], None, "--seed is -1"),
        (["--policy", "guess"], None, "guess"),
        (["--flow-scale", "nan"], None, "--flow-scale is nan"),
        (["--fault", "broken-drive"], None, "--fault broken-drive: expected one of dead-"),
        (["--fault", "dead-gauge@2h"], None, "expected a time within the run"),
        (["--rating", "r.csv"], None, "--rating needs --flow"),
        (["--set", "river.speed=2"], None, "river.speed is not a known key"),
        (["--flow", "gone.csv"], None, "gone.csv: cannot be read"),
        (["--out", "f.csv"], "", "--out f.csv: cannot be written"),
        (["--flow", "f.csv"], HEAD + "0,1.7\n600,1.7\n", "f.csv: line 3: the record ends at 600 s"),
        (["--flow", "f.csv"], HEAD + "0,1.7\n3600,170\n", "f.csv: line 3: velocity is 170 m/s"),
        (["--flow", "f.csv"], "t [h],Q [m3/s]\n0,9\n1,9\n", "f.csv: line 2: gives a discharge"),
        (["--load", "f.csv"], "t [h],P\n0,9\n1,9\n", "f.csv: line 1: column 'P' has no unit"),
        (["--turbulence", "f.csv"], HEAD + "0,1\n60,1\n", "f.csv: line 3: has a value every 60 s"),
        (["--turbulence", "f.csv"], HEAD + "0,-1\n1,1\n", "f.csv: line 2: the velocity's mean"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(tmp_path, arguments, record, message):
    if record is not None:
        (tmp_path / "f.csv").write_text(record)
    done = ghatta("simulate", "sabah", "--json", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_check_passes_sabah_and_fails_its_low_river():
    assert result("check", "sabah")["feasible"] is True
    low = result("check", "sabah", "--flow-value", 1.3, status=1)
    assert low["feasible"] is False
    assert "freezer cannot start" in " ".join(low["reasons"])


def test_check_prints_names_as_text():
    done = ghatta("check", "sabah", "--set", "appliances.[bold]x:smile:.kind=fridge")
    assert "[bold]x:smile:" in done.stdout


def test_design_river_gives_the_studys_row_and_refuses_centimetres():
    figures = result("design", "river", "--diameter", 2, "--velocity", 1.5, "--length", 10)
    assert figures == pytest.approx(
        {
            "turbine_power_w": 3127.8,
            "efficiency": 0.8101,
            "electric_power_w": 2533.8,
            "water_reserve_j": 8835.7,
        },
        rel=1e-4,
    )
    assert ghatta("design", "river", "--diameter", 200, "--velocity", 1.5).returncode == 2
