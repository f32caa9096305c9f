"""`--true`, `--as-built` and `--score-from`, and the verdict on what they bring out."""

import json
import shlex
from pathlib import Path

import pytest

from ghatta_edge.site.file import example_names, load_site
from ghatta_hil.run.truth import Truth
from helpers import ghatta, result, rows

pytestmark = pytest.mark.compiled

SITES = Path(__file__).parent / "sites"
HEAVY = ("--true", "appliances.freezer.start_power_w=9000")


@pytest.mark.parametrize("name", example_names())
def test_true_changes_that_figure_of_the_twin_and_no_other(name):
    site = load_site(name)
    true, told = Truth(("ambient_c=33",)).site(site), load_site(name, ["ambient_c=33"])
    assert dict(true) == dict(told)  # every figure; only a file has a list of what was assumed


def test_score_counts_from_the_time_given(tmp_path):
    flags = ("sabah", "--duration", "40m", "--as-built", "appliances", "--out", tmp_path)
    summary = result("simulate", *flags, "--score-from", "20m")
    later = [row["event"] for row in rows(tmp_path / "events.csv") if float(row["time_s"]) >= 1200]
    assert (summary["simulated_s"], summary["scored_s"]) == (2400, 1200)
    assert summary["starts"] == later.count("start") > 0
    assert summary["relay_closings_per_day"] == pytest.approx(later.count("close") * 72 / 16)
    assert "What the controller learnt" in (tmp_path / "report.html").read_text()
    assert (
        result("learnt", "sabah", "--from", tmp_path / "summary.json")["learnt"]
        == summary["learnt"]
    )


def test_cut_starts_keep_run_and_campaign_from_being_green(tmp_path):
    flags = ("sabah", "--duration", "30m", *HEAVY, "--score-from", "1m")
    assert "healthy starts were cut" in ghatta("simulate", *flags).stdout
    own = ("--runs", 1, "--policy", "reserve", "--capacity-runs", 0, "--workers", 1)
    done = ghatta("campaign", *flags, *own, "--out", tmp_path)
    assert "healthy starts were cut" in done.stdout
    assert '<header class="good">' not in (tmp_path / "report.html").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    again = result(*shlex.split(summary["worst_run"])[1:])
    assert again["cut_starts"] == summary["cut_starts"] > 0


def test_flags_reach_a_scenario(tmp_path):
    guarded = [f"--true=appliances.{n}.power_on_delay_s=200" for n in ("fridge", "freezer")]
    (row,) = result("hil", "run", "river-dead-gauge", "--score-from", "39s", status=0)["scenarios"]
    assert row["figures"]["starts"] <= 1
    done = ghatta("hil", "run", "river-all-call", *guarded, "--plots", tmp_path)
    assert "starts is 0" in done.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--true", "ambient_c"), "--true ambient_c: expected dotted.key=value"),
        (("--true", "appliances.fridge.delay=3"), "--true: appliances.fridge.delay is not a known"),
        (("--true", "appliances.fridge.count=3"), "which the controller must know"),
        (("--true", "controller.margin=0"), "is no figure of the plant"),
        (("--as-built", "fridges"), "--as-built fridges: expected appliances"),
        (("--score-from", "2h"), "--score-from 2h: expected a time within the run"),
    ],
)
@pytest.mark.parametrize("command", ["simulate", "campaign"])
def test_bad_flags_are_named(command, flags, message):
    done = ghatta(command, "sabah", "--duration", "1h", *flags)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize("duration", ["40m", pytest.param("4h", marks=pytest.mark.long)])
def test_light_rotor_has_no_good_start_cut(duration):
    summary = result("simulate", SITES / "light-rotor.toml", "--duration", duration)
    assert (summary["cut_starts"], summary["alarms"], summary["cabinet_in_band"]) == (0, 0, 1)
    assert summary["starts"] >= 8


def test_one_fridge_starts_where_check_says_that_it_can():
    assert result("check", SITES / "one-fridge.toml")["feasible"]
    summary = result("simulate", SITES / "one-fridge.toml")
    assert (summary["starts"] > 0, summary["brownouts"], summary["cut_starts"]) == (True, 0, 0)


def test_village_that_a_low_voltage_shorts_is_not_said_to_go_without():
    done = ghatta("simulate", SITES / "no-fridge.toml", "--duration", "30m")
    assert "but a low voltage gave the village 0." in done.stdout
