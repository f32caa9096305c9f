import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ghatta_edge.site.file import load_site
from ghatta_hil.planning.transient import sweep
from ghatta_hil.planning.transient.case_file import case_names, read_case
from ghatta_hil.planning.transient.case_sheet import table_from_sheets
from ghatta_hil.planning.transient.template import write_template
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.errors import InputError
from ghatta_sim.twin import Conditions
from ghatta_sim.waterway.penstock import trip_pressure_m
from helpers import ghatta, only, result, rows, site_loop

NO_LIMITS = sweep.Limits()


def test_command_writes_every_file_and_keeps_a_name_as_text(tmp_path):
    name = "<b>घट्ट</b>, 1"
    summary = result("transient", "pipe-7", "--out", tmp_path, "--set", f"valve.name={name}")
    assert summary["outlet_head_max_m"] == pytest.approx(372.94, abs=0.01)
    assert (summary["node_updates"], summary["solve_s"] > 0) == (101 * 4000, True)
    heads_m = [float(row[f"{name} head above [m]"]) for row in rows(tmp_path / "series.csv")]
    assert min(heads_m) == pytest.approx(summary["outlet_head_min_m"])
    last = rows(tmp_path / "envelope.csv")[-1]
    assert float(last["highest head [m]"]) == pytest.approx(summary["outlet_head_max_m"])
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert book["envelope"].cell(102, 5).value == float(last["highest head [m]"])
    assert Image.open(tmp_path / "wave.gif").n_frames > 100
    page = (tmp_path / "report.html").read_text()
    assert "<b>घट्ट" not in page
    assert "&lt;b&gt;घट्ट" in page


@pytest.mark.parametrize("name", case_names())
@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_template_reads_back_as_the_same_case(name, suffix, tmp_path):
    file = read_case(name, ["about==1+1"])
    write_template(file, tmp_path / f"case.{suffix}")
    assert read_case(tmp_path / f"case.{suffix}").case() == file.case()
    with pytest.raises(InputError, match="exists"):
        write_template(file, tmp_path / f"case.{suffix}")


def test_chart_from_a_sheet_or_a_csv_file_gives_what_the_assumed_one_does(tmp_path):
    write_template(read_case("runaway", ["duration_s=20"]), book := tmp_path / "case.xlsx")
    _, *points = openpyxl.load_workbook(book)["chart"].values
    lines = [f"{100 * a:g};{n};{1000 * q:g};{m}".replace(".", ",") for a, n, q, m in points]
    (tmp_path / "c.csv").write_text("\n".join(["Opening (%);n₁₁;Q11 [l/s];M11", *lines]), "utf-8")
    peaks_m = [
        sweep.run_case(read_case(book, [f"turbine.chart={chart}"]), NO_LIMITS).summary[
            "outlet_head_max_m"
        ]
        for chart in ("pump-turbine", "chart", "c.csv", "case.xlsx#chart")
    ]
    assert peaks_m == pytest.approx([peaks_m[0]] * 4, abs=0.1)


def test_workbooks_fault_is_named_by_its_row(tmp_path):
    write_template(read_case("pipe-1"), path := tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(path)
    row = next(row for row in book["case"] if row[0].value == "diameter_m")
    row[1].value = 3000
    book.save(path)
    done = ghatta("transient", path)
    assert done.returncode == 2
    assert f"row {row[0].row}: element[1].diameter_m is 3000; expected" in done.stderr


def test_cut_swollen_and_far_reaching_workbooks_are_refused(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "case.xlsx"
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="reaches to row 1000000 and column 16384"):
        read_case(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged workbook"):
        read_case(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(401_000_000))
    with pytest.raises(InputError, match="unpacks to more"):
        read_case(path)


_KEYS = st.sampled_from(
    ["", "kind", "opening", "opening.span", "a[0].b", "a", "a[7]", "element", "!"]
)
_CELLS = st.one_of(st.just(""), st.floats(), st.booleans(), st.text(max_size=3))


@given(st.lists(st.tuples(_KEYS, _CELLS, _CELLS).map(list), max_size=8))
def test_any_sheet_gives_a_table_or_a_message(cells):
    with suppress(InputError):
        assert isinstance(table_from_sheets("book", {"case": cells})[0], dict)


def test_sweep_finds_the_shortest_safe_closing_time(tmp_path):
    flags = ("--sweep", "valve.opening.span=1:20", "--max-head", 250)
    (low, high), *others = result("transient", "pipe-7", *flags)["sweep"]["safe_ranges"]
    assert (high, others) == (20, [])
    for time_s, safe in ((low, True), (low - 0.01, False)):
        file = read_case("pipe-7", [f"valve.opening=[[0, 1], [{time_s}, 0]]"])
        assert (sweep.run_case(file, NO_LIMITS).summary["outlet_head_max_m"] <= 250) == safe
    assert ghatta("transient", "pipe-7", *flags[:-1], 201).returncode == 1


def test_sweep_finds_the_smallest_chamber():
    file = read_case("surge-tank", ["duration_s=120", "time_step_s=0.2"])
    key = "surge-tank.chambers[1].area_m2.peak"
    swept = sweep.sweep(file, key, [100, 1000], NO_LIMITS, lambda share: None)
    # Half a period brings 6366 m³, of which the shaft takes 1200.
    assert swept["safe_ranges"] == [[pytest.approx(5166 / 10, rel=0.02), 1000]]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("valve.openin=1", "did you mean opening"),
        ("element[9].x=1", "has no entry 9"),
        ("pipe.length_m.span=1", "has no 'span'"),
        ("format_version=2", "upgrade Ghatta"),
        ("valve.opening='1'", "a number without quotes"),
    ],
)
def test_bad_override_is_explained(override, message):
    with pytest.raises(InputError, match=message):
        read_case("pipe-1", [override]).case()


def test_controller_commands_the_vanes_within_their_law_through_a_black_start_and_a_trip():
    loop, commands = site_loop("penstock", conditions=Conditions(black_start=True)), []
    loop.after_tick = lambda _, controller: commands.append(controller.outputs.vanes_permille)
    loop.faults = [(70, "broken-drive")]
    assert len(only(loop.run(95), "trip")) == 1
    openings, law = np.maximum(commands, 0) / 1000, loop.site.plant.wheel.stroke_law
    assert (openings.max() > 0.9, openings[-1]) == (True, 0)
    for points in (law.opening, law.closing):
        times_s, shares = np.array(sorted(points, key=lambda point: point[1])).T
        along_s = np.interp(openings, shares, times_s)
        assert (along_s[50:] - along_s[:-50]).max() < 1.03  # in a second, and a step of the signal
    assert 50 < loop.results()["top_head_m"] <= trip_pressure_m(loop.site.plant.wheel) < 61


def test_check_and_twin_both_find_a_closure_that_is_too_quick_for_the_pipe():
    quick = "plant.wheel.stroke_law.closing=[[0, 1], [4, 0]]"
    site = load_site("penstock", [quick])
    assert "a trip takes the pipe to" in SiteCheck(site, 0.15, 0).run(site.flow, 1000).reasons[0]
    loop = site_loop("penstock", quick)
    loop.faults = [(2, "broken-drive")]
    loop.run(15)
    assert loop.results()["top_head_share"] > 1


@pytest.mark.parametrize(
    ("fault", "alarm"), [("blocked-intake", "intake"), ("dead-gauge", "gauge")]
)
def test_penstock_holds_when_its_gauge_no_longer_tells_the_stream(fault, alarm):
    loop = site_loop("penstock", "plant.wheel.forebay_area_m2=0.5")
    loop.faults = [(5, fault)]
    assert any(alarm in event.reason for event in only(loop.run(600), "alarm"))
    assert (loop.results()["brownouts"], loop.results()["failed_starts"]) == (0, 0)
