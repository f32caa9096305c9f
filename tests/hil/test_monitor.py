"""Monitoring alone: beside the plant's own load controller, with no tachometer and no relay."""

import pytest

from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.site.file import load_site, monitor_text
from ghatta_fw import reasons
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_sim.errors import InputError
from helpers import ghatta, result
from station import Station

BESIDE = ("plant.dump.controller=existing", "sensors.tachometer=false", "appliances={}")
INDUCTION = (*BESIDE, "village={daily_load=[[0, 500]]}")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "site.toml").write_text(monitor_text())
    return tmp_path / "site.toml"


def test_new_users_commands_work(tmp_path):
    path = tmp_path / "site.toml"
    assert ghatta("init", "--monitor", path).returncode == 0
    assert result("check", path)["feasible"]
    assert result("simulate", path, "--duration", "2m", "--out", tmp_path)["alarms"] == 0
    assert WiringPlan(load_site(path)).settings["relays"]["channel_count"] == 0


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "entries",
    [(), INDUCTION, ("sensors.ballast=false",), ("plant.turbine.valve=hand",)],
    ids=["synchronous", "induction", "no ballast", "hand valve"],
)
def test_nothing_that_is_not_fitted_raises_an_alarm(path, entries, seed):
    site = load_site("kathamba" if entries == INDUCTION else path, entries)
    loop = ClosedLoop(site, seed=seed, truth=Truth(as_built="plant"))
    told = [event for event in loop.run(600) if event.source == "controller"]
    assert told == []


def test_sample_has_what_is_measured_and_nothing_else(keep, path, tmp_path):
    entries = ("sensors.current_full_scale_a=200",)
    station = keep(Station(tmp_path, *entries, name=path))
    station.run(20)
    sample, true = station.live.fresh_sample(), station.twin.take_reading()
    assert {"speed_rpm", "flow", "firm_w", "reserve_j"}.isdisjoint(sample)
    assert (sample["generator_v"], sample["generator_hz"]) == pytest.approx((230, 50), rel=0.03)
    assert [sample[key] for key in ("meter_w", "load_w", "dump_w")] == pytest.approx(
        [true.load_w, true.load_w, true.dump_w], rel=0.12
    )
    assert station.live.states() == ["well"]


def test_overload_is_named(keep, path, tmp_path):
    station = keep(Station(tmp_path, "village.daily_load=[[0, 34000]]", name=path))
    station.run(70)
    assert station.live.states()[0] == "overloaded"
    assert station.live.fresh_sample()["overloaded"]
    assert {each["reason"] for each in station.live.alarms} <= {
        reasons.OVERLOADED,
        reasons.OUTSIDE_LIMITS,
    }


def test_board_runs_it_with_a_three_phase_meter(pico, path):
    rig = pico(path)
    rig.run(6)
    status = rig.client.status()
    assert (status["meter_v"], status["generator_v"]) == pytest.approx((230, 230), rel=0.03)
    assert (status["speed_rpm"], rig.client.alarms()) == (None, [])
    assert rig.client.details()["meter_kwh"] == pytest.approx(1234.5, abs=0.1)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("plant.dump.controller=ghatta", "controller = 'existing'"),
        ("appliances.fridge.kind=fridge", "switch = 'none'"),
        ("village.feeders.all.share=1", "sheddable = false"),
    ],
)
def test_monitor_that_would_have_to_switch_is_refused(path, entry, cause):
    with pytest.raises(InputError, match=cause):
        load_site(path, [entry])
