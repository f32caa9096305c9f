import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.link.tick_log import TickLog
from ghatta_edge.site.file import load_site
from ghatta_hil.bench.replay import bench_log, replay
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target
from ghatta_sim.errors import InputError
from helpers import ghatta, result


def again(site, log):
    return replay(site, log, None, lambda share: None)


def bench(name, folder, target="inprocess"):
    case = load_case(name)
    with new_target(target) as reached, bench_log(case, folder) as log:
        assert run_case(case, reached, tick_log=log).passed
    return load_site(folder / f"{name}.site.toml"), folder / f"{name}.ticks.csv"


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    return bench("penstock-trip", tmp_path_factory.mktemp("trip"))


def test_simulated_run_replays_alike_and_another_margin_shows(tmp_path):
    log, quick = tmp_path / "ticks.csv", ("--set", "appliances.fridge.min_off_s=20", "--probes")
    result("simulate", "sabah", "--duration", "90s", "--record", log, *quick)
    same = result("replay", "sabah", log, *quick)
    assert (same["ticks"], same["differences"]) == (4500, 0)
    done = ghatta("replay", "sabah", log, *quick, "--set", "controller.margin=1")
    assert done.returncode == 1
    assert "was 1 and is now 0" in done.stdout


@pytest.mark.parametrize(
    ("name", "boots"), [("reboot-during-start", 2), ("noisy-probe", 1), ("plug-in-guard", 2)]
)
def test_what_micropython_decided_on_the_bench_replays_alike(micropython, tmp_path, name, boots):
    found = again(*bench(name, tmp_path, "micropython"))
    assert (found.differences, found.boots, found.partly_compared_ticks) == (0, boots, 0)
    assert found.ticks == 50 * (load_case(name).scenario.duration - 2 * (boots - 1))


def test_log_that_begins_in_mid_run_is_compared_in_its_trip(trip, tmp_path):
    site, log = trip
    lines = log.read_text().splitlines()
    (part := tmp_path / "part.csv").write_text("\n".join(lines[:2] + lines[400:650]))
    found = again(site, part)
    assert (found.partly_compared_ticks, found.differences) == (250, 0)
    later = site.model_copy(update={"plant": site.plant.model_copy(update={"trip_speed": 1.6})})
    assert again(later, part).shown[0]["output"] == "brake"


def test_log_is_added_to_after_a_torn_row_and_no_other_file_is_touched(trip, tmp_path):
    (path := tmp_path / "log.csv").write_bytes(trip[1].read_bytes()[:-9])
    with TickLog(path, "reserve"):
        assert again(trip[0], path).ticks == 1999
    path.write_text("mine")
    with pytest.raises(InputError, match="is no such log"), TickLog(path, "reserve"):
        pass
    assert path.read_text() == "mine"


@given(st.integers(0, 3000), st.binary(min_size=1, max_size=4))
def test_damaged_log_is_replayed_or_refused_by_its_line(trip, place, damage):
    whole, path = trip[1].read_bytes(), trip[1].with_name("damaged.csv")
    whole = whole[: whole.index(b"\n", 3100)]
    path.write_bytes(whole[:place] + damage + whole[place + 1 :])
    try:
        message = f"damaged.csv: line {again(trip[0], path).ticks}"
    except InputError as error:
        message = str(error)
    assert "damaged.csv: line " in message
