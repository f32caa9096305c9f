"""Villages with fridges in far houses: in closed loop, and in the verdicts."""

import re
from itertools import pairwise

import pytest

from ghatta_fw import reasons
from ghatta_hil.run.truth import Truth
from ghatta_hil.run.verdict import headline
from ghatta_sim.twin import Conditions
from helpers import ghatta, result, site_loop

pytestmark = pytest.mark.compiled

BAD_RADIO = "plugs={delay_s=2, loss=0.2}"
# A small plant, at which each of these four fridges is felt.
FEW = ("appliances.freezer.count=0", "appliances.fridge.count=4", "village.daily_load=[[0,1800]]")


@pytest.fixture
def cases(data):
    return data.parent / "cases" / "village"


def reasons_for(events, kind):
    return [each.reason for each in events if each.event == kind]


def test_plugs_start_one_by_one_and_keep_their_off_times_over_a_bad_radio():
    loop = site_loop(
        "sabah", BAD_RADIO, *(f"appliances.{m}.switch=plug" for m in ("fridge", "freezer"))
    )
    loop.twin.call_for_cooling(range(16))
    loop.run(3600)
    found = loop.results()
    assert found["starts"] >= 16
    assert [found[key] for key in ("brownouts", "failed_starts", "min_off_violations")] == [0, 0, 0]


def test_plugs_come_on_at_times_of_their_own_when_the_broker_dies_and_are_taken_back():
    loop = site_loop("sungai", BAD_RADIO)
    loop.run(100)
    loop.twin.inject("dead-broker")
    counts, events = [], []
    for _ in range(900):
        events += loop.run_second()
        counts.append(int(loop.twin.appliances.plug.on[:5].sum()))
    assert sorted(set(counts)) == [0, 1, 2, 3, 4, 5]
    assert reasons_for(events, "alarm") == [reasons.PLUG_SILENT]
    loop.twin.mend("dead-broker")
    loop.run(600)
    assert (loop.results()["standing_alarms"], loop.results()["min_off_violations"]) == ([], 0)


def test_site_with_no_relay_learns_the_starts_and_sheds_nothing():
    loop = site_loop("sabah", *FEW, "appliances.fridge.switch=none", mismatch=0)
    events = loop.run(7200)
    assert reasons_for(events, "shed") + reasons_for(events, "alarm") == []
    learnt = loop.learnt_unswitched()
    assert learnt["starts"] == pytest.approx(loop.results()["starts"], abs=2)
    assert learnt["start_w"] == pytest.approx(2100, rel=0.2)


def test_two_hundred_fridges_with_no_switch_have_their_own_events():
    loop = site_loop("puwa", "appliances.fridge={kind='fridge', switch='none', count=200}")
    loop.twin.call_for_cooling([40, 199])
    started = {each.appliance for each in loop.run(3) if each.event == "start"}
    assert {"fridge-41", "fridge-200"} <= started


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "alarm"),
    [("plugged-past", reasons.PLUGGED_PAST), ("open-relay", reasons.COMPRESSOR_SILENT)],
)
def test_plugged_past_is_told_from_does_not_start(fault, alarm):
    loop = site_loop("sabah", *FEW)
    loop.twin.inject(fault)
    loop.run(7 * 3600)
    assert loop.results()["standing_alarms"] == [f"fridge-1 {alarm}"]


@pytest.mark.long
def test_fridge_that_the_site_file_lacks_brings_advice():
    loop = site_loop("sabah", *FEW)
    loop.twin.inject("unlisted-fridge")
    assert reasons_for(loop.run(8 * 3600), "advice") == [reasons.UNLISTED]


def test_log_of_a_site_with_plugs_replays_alike(tmp_path):
    quick = ("--set", "appliances.shop.min_off_s=10")
    result("simulate", "sungai", *quick, "--duration", "60s", "--record", tmp_path / "ticks.csv")
    assert result("replay", "sungai", tmp_path / "ticks.csv", *quick)["differences"] == 0


def test_campaign_sets_plugs_against_guards(tmp_path):
    flags = ("--runs", 1, "--duration", "20s", "--capacity-runs", 0, "--workers", 1)
    found = result("campaign", "sungai", *flags, "--out", tmp_path)
    assert list(found["policies"]) == ["reserve", "none", "guards"]
    assert [row["plugs"] for row in found["plugs"]] == [0, 2, 4, 6, 8]
    assert "How many plugs buy how much" in (tmp_path / "report.html").read_text()


def test_thin_line_gets_the_wire_that_would_do(cases):
    site = [cases / "far-hamlet.toml", "--set", "appliances.fridge.feeder=hamlet"]
    site += ["--set", "appliances.fridge.line_m=0"]
    verdict = result("check", *site, status=1)
    assert verdict["far_voltages_v"]["hamlet"] == pytest.approx(170, abs=5)
    (mm2,) = re.findall(r"wire of (\d+) mm2", " ".join(verdict["remedies"]))
    assert result("check", *site, "--set", f"village.feeders.hamlet.line_mm2={mm2}")["feasible"]
    run = result("simulate", *site, "--duration", "20m")
    assert run["failed_starts"] > 0
    assert "its line is too thin" in headline(run)[0]


def test_fridge_with_a_line_like_a_feeders_keeps_its_own_and_gets_a_note(cases):
    verdict = result("check", cases / "far-hamlet.toml", status=1)
    assert verdict["appliances"][0]["can_start"]
    assert 'feeder = "hamlet"' in verdict["notes"][0]


def test_stall_counts_once_however_often_the_bus_collapses_under_it(cases):
    loop = site_loop(str(cases / "pump-turbine.toml"), policy="none", truth=Truth(as_built="all"))
    stalls = [each for each in loop.run(3600) if each.event == "stall"]
    found = loop.results()
    assert found["failed_starts"] == len(stalls) > 0
    for name in loop.appliance_names:  # the bus collapses every few seconds; a guard waits longer
        times_s = [each.time_s for each in stalls if each.appliance == name]
        assert all(later - earlier > 30 for earlier, later in pairwise(times_s))
    assert headline(found)[0].startswith("No fridge ever started, since the plant is too weak")


def test_campaign_blames_a_weak_plant_and_not_its_river(cases):
    flags = ("--as-built", "all", "--runs", 1, "--duration", "1h", "--policy", "reserve")
    said = ghatta("campaign", cases / "pump-turbine.toml", *flags, "--workers", 1).stdout
    assert said.splitlines()[1].startswith("No fridge ever started, since the plant is too weak")
    assert "river was too low" not in said


def test_cookers_are_blamed_for_their_overload(cases):
    said = " ".join(result("check", cases / "cookers.toml", status=1)["reasons"])
    assert "90 cookers add 30 kW at mealtimes, and sequencing fridges cannot help" in said
    assert "pull down" not in said


@pytest.mark.long
def test_overload_by_cookers_is_named_and_leaves_the_vaccines_on(cases):
    evening = Conditions(time_of_day_s=17.5 * 3600)
    loop = site_loop(str(cases / "cookers.toml"), conditions=evening, truth=Truth(as_built="all"))
    events = loop.run(3 * 3600)
    assert headline(loop.results())[0].startswith("The plant was overloaded")
    assert set(reasons_for(events, "alarm")) == {reasons.OVERLOADED, reasons.OUTSIDE_LIMITS}
    assert loop.results()["cabinet_in_band"] == loop.results()["vaccines_in_band"] == 1


def test_remedies_agree(cases):
    remedies = result("check", cases / "low-head.toml", status=1)["remedies"]
    (river,) = [each for each in remedies if each.startswith("a river")]
    assert "with a dump load of at least" in river
    assert not re.search("not opened fully|smaller nozzle", " ".join(remedies))
