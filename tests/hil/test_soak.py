import json
import tomllib
from collections import Counter

import pytest

from ghatta_edge.site.file import example_names, example_text
from ghatta_fw.controller import Controller
from ghatta_hil.bench.promises.finding import Finding
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.soak.draw import CALM_S, LAST_S, Run, Source, calm_from_s, draw_run
from ghatta_hil.soak.files import write_failure
from ghatta_hil.soak.play import cut, play
from ghatta_hil.soak.shrink import shrink
from ghatta_hil.soak.soak import Result, Tally, read_source
from ghatta_sim.twin.faults import ALL_FAULTS, BOARD_FAULTS
from helpers import ghatta, result

SOME_FINDING = Finding(3, 12, "the bus was high")


def test_draw_has_every_site_and_every_kind_of_trouble():
    runs = [draw_run(seed) for seed in range(1500)]
    events = [event for run in runs for event in run.table["event"]]
    assert {run.source.name for run in runs if not run.source.drawn} == set(example_names())
    drawn = {event["fault"] for event in events if "fault" in event}
    assert drawn == set(ALL_FAULTS) - set(BOARD_FAULTS)  # a dead board can keep no promise
    deeds = Counter((event.get("do"), "until" in event) for event in events)
    assert all(deeds[deed] for deed in [("reboot", False), ("planner-fails", True)])
    assert all(any(key in event for event in events) for key in ("flow", "base_load_w"))
    assert max(calm_from_s(run.scenario()) for run in runs) <= LAST_S + 30
    assert draw_run(7) == runs[7]


def test_drawn_runs_are_scenario_files(tmp_path):
    for seed in range(40):
        run = draw_run(seed)
        case = load_case(write_failure(tmp_path, run, SOME_FINDING))
        assert (case.site, case.scenario.event) == (run.site(), run.scenario().event)
        assert load_case(write_failure(tmp_path, cut(run, 150), SOME_FINDING)).scenario.promises


def test_own_site_is_named_and_not_copied(tmp_path):
    path, out = tmp_path / "ours.toml", tmp_path / "out"
    path.write_text(example_text("kathamba"))
    out.mkdir()
    written = write_failure(out, draw_run(1, [read_source(str(path))]), SOME_FINDING)
    assert (load_case(written).site.name, list(out.iterdir())) == ("kathamba", [written])


def written_run(*events, duration="2000s"):
    table = {"site": "kathamba", "seed": 1, "promises": True, "duration": duration, "set": []}
    return Run(Source("kathamba", example_text("kathamba")), table | {"event": list(events)})


def test_run_ends_once_its_promises_are_decided():
    played, outcome = play(written_run({"at": "20s", "fault": "adc-offset", "until": "30s"}))
    assert (played.scenario().duration, outcome.findings) == (30 + CALM_S, [])


def test_failure_shrinks_to_its_cause_and_plays_again(tmp_path, monkeypatch):
    beat = Controller.beat

    def idle_without_a_planner(controller, inputs):
        beat(controller, inputs)
        if controller.failure:
            controller.outputs.dump_permille = controller.outputs.dump_steps = 0

    monkeypatch.setattr(Controller, "beat", idle_without_a_planner)
    cause = {"at": "20s", "do": "planner-fails"}
    others = [{"at": "5s", "fault": "adc-offset", "until": "90s"}, {"at": "70s", "do": "reboot"}]
    run, outcome = play(written_run(others[0], cause, others[1], duration="100s"))
    small, finding = shrink(run, next(each for each in outcome.findings if each.promise == 3))
    path = write_failure(tmp_path, small, finding)
    assert tomllib.loads(path.read_text())["event"] == [cause]
    assert small.scenario().duration < 40
    (row,) = result("hil", "run", path, "--plots", tmp_path, status=1)["scenarios"]
    assert str(finding) in row["failures"]
    over_the_link = ["--plots", tmp_path, "--record", tmp_path]
    (row,) = result("hil", "run", path, *over_the_link, status=1)["scenarios"]
    assert any(failure.startswith("promise 3") for failure in row["failures"])


def test_tally_counts_runs_and_not_findings():
    tally = Tally(None)
    excused = Finding(2, 700, "dark", "no water")
    tally.add(Result(5, "puwa", 900, [SOME_FINDING, SOME_FINDING, Finding(7, 900, "worse")], []))
    tally.add(Result(4, "puwa", 900, [excused], []))
    summary = tally.summary()
    assert (summary["runs"], summary["failed"]) == (2, 1)
    assert summary["broken"] == {"1": 0, "2": 0, "3": 1, "4": 0, "5": 0, "6": 0, "7": 1}
    assert summary["excused"]["2"] == {"no water": 1}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--runs", "0"], "--runs is 0; expected 1 to 100000"),
        (["--runs", "1000000000"], "--runs is 1000000000"),
        (["--seed", "-1"], "--seed is -1"),
        (["--workers", "0"], "--workers is 0"),
        (["sabah"] * 101, "The number of sites is 101"),
        (["nowhere.toml"], "nowhere.toml"),
        (["--out", __file__], "cannot be made"),
        (["--scheduler", "ftp://"], "expected tcp://HOST:PORT"),
    ],
)
def test_bad_input_is_refused(words, message):
    done = ghatta("hil", "soak", *words)
    assert done.returncode == 2
    assert message in done.stderr


def scenario_file(folder, text):
    path = folder / "own.toml"
    path.write_text('site = "himalaya"\nduration = "20s"\n' + text)
    return path


def test_planner_fails_over_the_link_and_only_in_process(tmp_path):
    text = '[[event]]\nat = "5.5s"\ndo = "planner-fails"\n'
    text += '[[expect_event]]\nevent = "alarm"\nreason = "the planner failed"\ncount = 1\n'
    path = scenario_file(tmp_path, text)
    assert result("hil", "run", path)["passed"] == 1
    assert result("hil", "run", path, "--target", "micropython")["skipped"] == 1


def test_scenario_fails_on_a_planner_failure_that_it_did_not_ask_for(tmp_path, monkeypatch):
    monkeypatch.setattr("ghatta_fw.planner.Planner.tick", lambda planner, inputs: 1 / 0)
    path = scenario_file(tmp_path, "")
    (row,) = result("hil", "run", path, "--plots", tmp_path, status=1)["scenarios"]
    assert "the planner failed: ZeroDivisionError" in row["failures"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('promises = true\npolicy = "none"', "promises are not made by the policy 'none'"),
        ('time_of_day = "24h"', "time_of_day must be less than 24h"),
        ('[[event]]\nat = "1s"\ndo = "reboot"\nuntil = "5s"', "until has no use"),
    ],
)
def test_bad_scenario_is_refused(text, message, tmp_path):
    done = ghatta("hil", "run", scenario_file(tmp_path, text))
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


@pytest.mark.long
def test_cluster_and_cores_find_the_same():
    from distributed import LocalCluster

    words = ["hil", "soak", "kathamba", "--runs", 2, "--json"]
    local = ghatta(*words)
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = ghatta(*words, "--scheduler", cluster.scheduler_address)
    assert '"runs": 2' in local.stdout
    assert (remote.returncode, remote.stdout) == (local.returncode, local.stdout)


@pytest.mark.long
def test_short_soak_keeps_the_promises_that_are_never_to_be_broken():
    done = ghatta("hil", "soak", "--runs", 16, "--seed", 1_000_000, "--json")
    summary = json.loads(done.stdout)
    assert (summary["runs"], done.returncode) == (16, bool(summary["failed"]))
    assert [each for each in summary["failures"] if each["promise"] in (1, 2, 3, 6)] == []
    # Each of the others may be broken in one run of a hundred.
    assert summary["failed"] <= 1, summary["failures"]
