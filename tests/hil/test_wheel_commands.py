import re

import pytest

from ghatta_edge.site.file import example_text, load_site
from helpers import NO_LOAD_CSV, ghatta, result, rows

pytestmark = pytest.mark.compiled


def test_check_soellbach_says_that_no_fridge_starts_and_why():
    verdict = result("check", "soellbach", status=1)
    assert verdict["feasible"] is False
    assert re.search("fridge cannot start.*excitation from the 250 W", " ".join(verdict["reasons"]))


@pytest.mark.parametrize("name", ["himalaya", "undershot", "steff"])
def test_village_examples_pass_their_checks(name):
    assert result("check", name)["feasible"] is True
    assert all(not stage["problems"] for stage in result("design", "drive", name)["stages"])


def test_design_wheel_writes_its_curve_and_plot(tmp_path):
    figures = result(
        "design",
        "wheel",
        "soellbach",
        "--flow-value",
        0.09,
        "--variant",
        "published",
        "--out",
        tmp_path,
    )
    assert (round(figures["max_power_w"], 2), figures["speed_at_max_power_rpm"]) == (620.04, 29)
    assert 0 < figures["run_up_time_s"] < 10
    assert rows(tmp_path / "curve.csv")[29]["power [W]"] == "620.038"
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_design_drive_sizes_chain_and_belt_and_fails_a_weak_drive():
    found = result("design", "drive", "soellbach")
    assert (found["chains_needed"], found["belts_needed"]) == (2, 2)
    weak = ghatta("design", "drive", "soellbach", "--set", "plant.drive.stages.chain.count=1")
    assert (weak.returncode, "it has 1 and needs 2" in weak.stdout) == (1, True)


def test_no_flywheel_helps_soellbach():
    assert result("design", "flywheel", "soellbach", status=1)["inertia_kg_m2"] is None


def test_calibrate_changes_two_values_and_keeps_all_else(tmp_path):
    fitted = example_text("soellbach").replace("\n", "\r\n").encode()
    site, speeds = tmp_path / "site.toml", tmp_path / "speeds.csv"
    unfitted = fitted.replace(b"33.48", b"0").replace(b'= "calibrated"', b'= "ideal"')
    site.write_bytes(unfitted)
    speeds.write_text(NO_LOAD_CSV)
    assert result("calibrate", site, speeds, "--dry-run")["leave_one_out_error"] <= 0.025
    assert site.read_bytes() == unfitted
    assert result("calibrate", site, speeds)["written_to"] == str(site)
    assert site.read_bytes() == fitted


def test_calibrating_an_example_writes_only_where_told(tmp_path):
    (tmp_path / "speeds.csv").write_text(NO_LOAD_CSV)
    assert (
        "Nothing was written" in ghatta("calibrate", "soellbach", "speeds.csv", cwd=tmp_path).stdout
    )
    assert (
        ghatta(
            "calibrate", "soellbach", "speeds.csv", "--out", "speeds.csv", cwd=tmp_path
        ).returncode
        == 2
    )
    assert (
        ghatta("calibrate", "soellbach", "speeds.csv", "--out", "new.toml", cwd=tmp_path).returncode
        == 0
    )
    assert load_site(tmp_path / "new.toml") == load_site("soellbach")
    assert {path.name for path in tmp_path.iterdir()} == {"speeds.csv", "new.toml"}


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        (["design", "wheel", "sabah"], "", "this command needs a wheel"),
        (["design", "wheel", "steff", "--variant", "ideal"], "", "has no --variant"),
        (["design", "wheel", "steff", "--flow-value", "300"], "", "not litres?"),
        (
            ["calibrate", "soellbach", "f.csv"],
            "Q,n\n1,1\n2,2\n3,3",
            "f.csv: line 1: no heading has the unit",
        ),
        (
            ["calibrate", "soellbach", "f.csv"],
            NO_LOAD_CSV + "0.1,\n",
            "f.csv: line 10: the shaft speed is missing",
        ),
        (["calibrate", "soellbach", "f.csv"], NO_LOAD_CSV[:40], "f.csv: line 2: has 1 rows"),
        (["simulate", "steff", "--flow", "f.csv"], "t [h],v [m/s]\n0,1\n1,1", "needs a discharge"),
    ],
)
def test_bad_input_exits_with_2(tmp_path, arguments, text, message):
    (tmp_path / "f.csv").write_text(text)
    done = ghatta(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_himalaya_on_dead_run_through_a_low_spell_and_a_flood(data, tmp_path):
    summary = result(
        "simulate", "himalaya", "--duration", "2h", "--out", tmp_path, "--load-start", "17:00",
        "--flow", data / "river/usgs_deadrun_01589330_5min.csv",
        "--flow-start", "2018-06-10T20:15", "--flow-scale", 1.5,
    )  # fmt: skip
    assert (summary["brownouts"], summary["failed_starts"], summary["min_off_violations"]) == (
        0,
        0,
        0,
    )
    assert summary["flow_error"] <= 0.03
    flows = [float(row["flow_m3_s"]) for row in rows(tmp_path / "trace.csv")]
    assert min(flows) < 0.14 < 0.24 < max(flows)
    assert "<h2>Frequency</h2>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.long
def test_food_keeps_through_hours_of_low_water_and_few_starts_are_cut(data):
    summary = result(
        "simulate", "himalaya", "--duration", "5h", "--load-start", "16:00",
        "--flow", data / "river/usgs_deadrun_01589330_5min.csv",
        "--flow-start", "2018-06-10T16:00", "--flow-scale", 1.5,
    )  # fmt: skip
    assert summary["brownouts"] == 0
    assert summary["cut_starts"] <= 0.005 * summary["starts"]
    assert summary["cabinet_in_band"] >= 0.99
    assert 0.5 < summary["base_load_served"] < 0.9
