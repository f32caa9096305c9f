"""Energy and hours as the service counts them, and the monthly report."""

import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.report.month import read_month
from ghatta_edge.service import brownouts
from ghatta_edge.service.store import Store
from ghatta_edge.service.totals import Totals
from ghatta_edge.site.file import load_site
from ghatta_edge.storage.database import EVENT, SAMPLE
from helpers import ghatta, result, rows
from station import Station

JUNE_S = 1_780_272_000
METERED = load_site("puwa", ["board.meter.kind=sdm630"])
WELL = {"generator_v": 230, "generator_hz": 50, "load_w": 3600, "dump_w": 7200, "blackout": False}


@pytest.mark.parametrize(
    ("name", "meter"),
    [("sabah", "pzem-004t"), ("kathamba", "sdm120"), ("puwa", "sdm630"), ("puwa", None)],
)
def test_energy_is_the_twins_through_restarts_of_service_and_board(
    keep, monkeypatch, tmp_path, name, meter
):
    fitted = [f"board.meter.kind={meter}"] * bool(meter)
    clock = {"s": 0.0}
    monkeypatch.setattr(time, "monotonic", lambda: clock["s"])
    monkeypatch.setattr(time, "time", lambda: JUNE_S + clock["s"])
    station = keep(Station(tmp_path, *fitted, name=name, as_built="plant"))

    def run(seconds, polled=True):
        for _ in range(2 * seconds):
            clock["s"] += 0.5
            station.run(0.5, polled)

    run(10)
    station.twin.restart_score()
    before = station.live.fresh_sample()
    run(60)
    station.kill()
    run(80, polled=False)
    station.start()
    run(30)
    station.village.reboot()
    run(120)
    true, after = station.twin.results(), station.live.fresh_sample()
    told = {key: after[key] - before[key] for key in after if key.endswith(("_kwh", "_h"))}
    assert after["energy_measured"] == bool(meter)
    step_kwh = 0.001  # of a meter's register
    for kind in ("delivered", "dumped"):
        off_kwh = abs(told[f"{kind}_kwh"] - true[f"{kind}_kwh"])
        assert off_kwh <= told[f"{kind}_doubt_kwh"] + step_kwh
    assert not meter or told["delivered_doubt_kwh"] < 0.011 * true["delivered_kwh"] + step_kwh
    assert told["running_h"] == pytest.approx(true["running_h"] - 80 / 3600, abs=5 / 3600)


@given(st.lists(st.tuples(st.integers(1, 5000), st.sampled_from(["read", "silent", "restart"]))))
def test_register_is_followed_whatever_is_missed(steps):
    totals, now_s = Totals(METERED), 0
    for span_s, fate in [(0, "read"), *steps, (1, "read")]:
        now_s += span_s
        if fate == "restart":
            totals = Totals(METERED, totals.saved())
        meter = {"meter_w": 3600, "meter_kwh": 77 + now_s / 1000} if fate == "read" else {}
        totals.add(WELL | {"load_w": 9000, "uptime_s": now_s} | meter, now_s)
    figures = totals.figures()
    assert (figures["delivered_kwh"], figures["energy_measured"]) == (now_s / 1000, True)


@pytest.mark.parametrize("next_kwh", [0.0, 90_000.0])
def test_another_meter_adds_nothing_of_its_own_past(next_kwh):
    totals = Totals(METERED)
    for second, kwh in enumerate((500.0, 500.001, next_kwh, next_kwh + 0.001)):
        totals.add(WELL | {"meter_w": 3600, "meter_kwh": kwh}, second)
    assert totals.figures()["delivered_kwh"] == 0.003


def test_meter_on_one_phase_of_three_is_no_measurement():
    totals = Totals(load_site("puwa", ["board.meter.kind=sdm120"]))
    for second in range(11):
        totals.add(WELL | {"meter_w": 1200, "meter_kwh": second / 3000}, second)
    assert [totals.figures()[key] for key in ("delivered_kwh", "energy_measured")] == [0.01, False]


@pytest.fixture
def june(tmp_path):
    """As a release stored it: two days with a gap of six hours, and ten minutes of darkness."""
    with closing(Store(tmp_path / "puwa.sqlite", 1e9)) as store:
        for second in [*range(-600, 64_800, 10), *range(86_400, 172_801, 10)]:
            dark = (
                {"generator_v": 0, "blackout": True, "gauge_flow": 0.01}
                if 0 < second - 90_000 <= 600
                else {}
            )
            fridge = {"name": "fridge-1", "food_c": 20 if second > 86_400 else 5, "probed": False}
            body = WELL | dark | {"appliances": [fridge], "warmest_k": fridge["food_c"] - 7}
            store.add(SAMPLE, 1000 * (JUNE_S + second), body)
        alarm = {"event": "alarm", "appliance": "", "reason": "<script>alert(1)</script>"}
        store.add(EVENT, 1000 * (JUNE_S + 172_805), alarm)
    return tmp_path


def test_report_gives_energy_uptime_brownouts_the_cold_chain_and_the_gaps(june):
    told = result("report", "puwa", "--data", june, "--out", june / "out")
    lit_h = 42 - 1 / 6
    assert [told[f"{kind}_kwh"] for kind in ("made", "delivered", "dumped")] == pytest.approx(
        [10.8 * lit_h, 3.6 * lit_h, 7.2 * lit_h], rel=1e-3
    )
    assert (told["uptime"], told["recorded"]) == pytest.approx((lit_h / 42, 42 / 720), rel=1e-3)
    assert (told["month"], told["energy_measured"], told["gaps"]) == ("2026-06", False, 2)
    assert told["brownouts_by_cause"] == {brownouts.LOW_WATER: 1}
    days = rows(june / "out/days.csv")
    assert [round(float(day["recorded"]), 2) for day in days[:4]] == [0.75, 1, 0, 0]
    assert sum(float(day["made_kwh"]) for day in days) == pytest.approx(told["made_kwh"])
    page = (june / "out/report.html").read_text("utf-8")
    for text in ("≈151 kWh", "01 Jun 17:59", "42.9%", "≈20 °C", "&lt;script&gt;"):
        assert text in page


def test_brownout_with_an_event_of_its_own_counts_once(tmp_path):
    with closing(Store(tmp_path / "puwa.sqlite", 1e9)) as store:
        for second in range(60):
            if second in (20, 40):
                event = {"event": "brownout", "appliance": "", "reason": brownouts.START}
                store.add(EVENT, 1000 * (JUNE_S + second), event)
            store.add(SAMPLE, 1000 * (JUNE_S + second), WELL | {"blackout": second == 20})
    month = read_month(load_site("puwa", [f"storage.folder='{tmp_path}'"]), None)
    assert month.causes == {brownouts.START: 2}


@pytest.mark.parametrize(
    ("month", "cause"), [("2026-13", "expected a year and a month"), ("2025-01", "has no sample")]
)
def test_month_that_cannot_be_reported_is_refused(june, month, cause):
    done = ghatta("report", "puwa", "--data", june, "--out", june / "out", "--month", month)
    assert (done.returncode, cause in done.stderr, (june / "out").exists()) == (2, True, False)
