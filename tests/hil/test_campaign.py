import json
import shlex
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from ghatta_hil.planning.campaign.campaign import upper_bound
from ghatta_hil.planning.campaign.capacity import find_capacity, with_appliances
from ghatta_hil.planning.campaign.job import code_digest, run_job
from ghatta_hil.planning.campaign.plan import draw_runs
from ghatta_hil.planning.campaign.runner import Runner
from ghatta_hil.run.inputs import RecordChoice, RunInputs
from ghatta_sim.errors import InputError
from helpers import ghatta, result, rows
from servers import wait_for

DRY_MONTHS = (1, 2, 3)


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    """Four years, each with a dry quarter, and a November that is missing."""
    days = (date(2020, 1, 1) + timedelta(n) for n in range(1461))
    values = {day: 1.2 if day.month in DRY_MONTHS else 1.8 for day in days}
    lines = (f"{day},{'Ice' if f'{day}'[:7] == '2021-11' else v}" for day, v in values.items())
    path = tmp_path_factory.mktemp("river") / "the river.csv"
    path.write_text("\n".join(["date,velocity [m/s]", *lines]))
    return path


def test_runs_spread_over_seasons_years_and_hours_and_avoid_gaps(sabah, seasons):
    inputs = RunInputs(flow=RecordChoice(seasons))
    draws, notes = draw_runs(sabah, inputs, 600, range(120), [0.1, 0.2])
    starts = [draw.inputs.flow.start for draw in draws]
    assert len({start[:4] for start in starts}) == 4
    assert len({draw.inputs.load.start[:2] for draw in draws}) == 24
    assert sum(draw.flow < 1.5 for draw in draws) == pytest.approx(30, abs=3)
    assert not any(start.startswith("2021-11") for start in starts)
    assert "were moved" in notes[-1]
    fewer = draw_runs(sabah, inputs, 600, range(5), [0.1, 0.2])[0]
    assert [draw.inputs.flow.start for draw in fewer] == starts[:5]


def test_bound_is_poissons_and_widens_when_brownouts_bunch():
    assert upper_bound([0] * 10) == pytest.approx(2.996, abs=1e-3)
    assert upper_bound([1] * 10) == pytest.approx(16.96, abs=1e-2)
    assert upper_bound([10] + [0] * 9) > 40


def test_killed_campaign_resumes_to_what_a_cluster_gives_and_its_worst_run_repeats(
    seasons, tmp_path
):
    from distributed import LocalCluster

    out = tmp_path / "out"
    words = ["campaign", "sabah", "--runs", "3", "--duration", "330s", "--flow", str(seasons)]
    kept = [*words, "--out", str(out), "--capacity-runs", "0"]
    with subprocess.Popen(
        [sys.executable, "-m", "ghatta_edge", *kept, "--workers", "1"]
    ) as process:
        journal = out / "finished.jsonl"
        wait_for(lambda: journal.exists() and journal.stat().st_size, "a first result")
        process.send_signal(signal.SIGKILL)
    with journal.open("a") as file:
        file.write('\n{"format_version": 1, "ke')
    local = result(*kept)
    assert (local["runs"], 0 < local["resumed"] < 9) == (3, True)
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = result(*words, "--scheduler", cluster.scheduler_address)
    assert (remote["policies"], remote["resumed"]) == (local["policies"], 0)

    river = local["low_river"]
    assert (river["low_days"], river["spells"][0]["last"]) == (361, "2020-03-31")
    assert "2020-03-31" in (out / "report.html").read_text()
    command = local["policies"]["none"]["worst_run"]
    row, repeated = (
        next(r for r in rows(out / "runs.csv") if r["command"] == command),
        result(*shlex.split(command)[1:]),
    )
    assert all(float(row[key]) == repeated[key] for key in ("brownouts", "starts", "flow_error"))
    assert json.loads((out / "summary.json").read_text()) == local


def test_capacity_is_the_most_that_hold_and_a_brownout_is_put_down_to_its_start(sabah):
    assert [m.count for m in with_appliances(sabah, 24).appliances.values()] == [9, 15]
    eager = {
        n: m.model_copy(update={"cabinet_heat_capacity_j_k": 2000})
        for n, m in sabah.appliances.items()
    }
    site = sabah.model_copy(update={"appliances": eager})
    draws = draw_runs(site, RunInputs(), 120, range(1), [0.1])[0]
    with ThreadPoolExecutor(1) as pool:
        found = find_capacity(site, draws, ["none"], 120, Runner(pool, None, lambda *_: None))[
            "none"
        ]
    held, failed = (
        run_job(
            draws[0].job(with_appliances(site, found["appliances"] + more), "none", 120),
            code_digest(),
        )
        for more in (0, 1)
    )
    assert (held["brownouts"], failed["start_brownouts"] > 0) == (0, True)


def test_worker_with_other_code_refuses(sabah):
    job = draw_runs(sabah, RunInputs(), 1, range(1), [0.1])[0][0].job(sabah, "reserve", 1)
    with pytest.raises(InputError, match="another version"):
        run_job(job, "other")


def test_scheduler_that_does_not_listen_is_bad_input():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = ghatta("campaign", "sabah", "--runs", 1, "--duration", "5s", "--scheduler", url)
    assert (done.returncode, "cannot be reached" in done.stderr) == (2, True)
