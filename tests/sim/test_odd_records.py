"""Made-up files of the kinds that agencies, loggers and planning tools write."""

from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.site.file import load_site
from ghatta_hil.planning.transient.case_file import read_case
from ghatta_hil.planning.transient.sweep import Limits, run_case
from ghatta_sim.errors import InputError
from ghatta_sim.records.inspection import inspect_file
from ghatta_sim.records.sources import MAX_ROWS
from helpers import result

CASES = Path(__file__).parent / "cases/records"
FLOW, WATTS = {"unit": "m3/s"}, {"unit": "W"}
# By file: its flags; then values, missing ones, the least, the most, and how it begins.
RIGHT = {
    "bracket_in_unit.csv": ({}, 3, 0, 3.9, 4.6, "2021-05-13"),
    "fixed_width_blank.txt": (FLOW | {"column": "2"}, 4, 1, 28.1, 31.4, "2021-03-13"),
    "packed_date_and_time.txt": (FLOW, 4, 0, 2.1, 2.41, "2021-03-13T00:00"),
    "packed_with_slash.txt": (FLOW, 3, 1, 3.25, 3.41, "2001-02-28T12:00"),
    "float_date_parts.csv": ({}, 3, 0, 1.4, 1.6, "1999-12-30"),
    "month_twice.csv": ({}, 62, 0, 2.01, 3.41, "2011-07-01"),
    "spaces_below_commas.dat": ({}, 3, 1, 0.59, 0.64, "2010-03-13"),
    "numbered_headings.csv": (WATTS | {"step": "1h", "column": "1"}, 3, 0, 790.5, 1200.5, "0"),
    "unknown_unit_in_row.txt": ({"step": "1h", "column": "AC Primary Load"}, 3, 0, 1100, 1400, "0"),
    "alternating.json": ({}, 3, 0, 0.49, 0.55, "2020-06-13"),
    "hour_per_column.dat": (FLOW, 48, 0, 1.31, 1.64, "2010-05-13T01:00"),
    "commented_heading.csv": ({}, 3, 0, 1.25, 1.75, "2015-02-13"),
    "words_for_missing.csv": (WATTS, 2, 2, 108, 112, "2024-02-03T10:00"),
    "row_numbers.csv": (WATTS | {"step": "1m"}, 4, 0, 410, 470, "0"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_file_is_read_rightly(name):
    flags, *figures, first = RIGHT[name]
    found = inspect_file(CASES / name, **flags)
    assert [found[key] for key in ("rows", "missing", "min", "max")] == pytest.approx(figures)
    assert str(found["first"]).startswith(first)
    assert found["quantity"] in ("discharge", "power")


def test_month_that_comes_twice_names_the_row_that_is_taken():
    notes = inspect_file(CASES / "month_twice.csv")["notes"]
    assert any("line 4: gives 2011-07 again" in note for note in notes)


def written(tmp_path, text):
    (tmp_path / "record.txt").write_text(text, "utf-8")
    return tmp_path / "record.txt"


@pytest.mark.parametrize(
    "heading", ["Discharge (m)", "Streamflow [mm]", "Stage (m3/s)", "Load, ft"]
)
def test_unit_that_contradicts_its_heading_is_refused_until_a_flag_settles_it(tmp_path, heading):
    path = written(tmp_path, f"date;{heading}\n2021-05-13;4\n2021-05-14;5\n")
    with pytest.raises(InputError, match="say which is meant with --unit"):
        inspect_file(path)
    found = inspect_file(path, unit="l/s")
    assert (found["max"], bool(found["notes"])) == (0.005, True)


@given(st.lists(st.tuples(*[st.none() | st.integers(1, 500)] * 3), min_size=1, max_size=20))
def test_fixed_width_table_is_read_by_position_whatever_is_blank(tmp_path_factory, rows):
    rows = [(1, 2, 3), *rows, (4, 5, 6)]
    lines = [
        f"2021-03-{day:02}" + "".join(f"{cell or '':>9}" for cell in row).rstrip()
        for day, row in enumerate(rows, 1)
    ]
    path = written(tmp_path_factory.mktemp("fixed"), "\n".join(["date a b c", *lines]))
    for column, name in enumerate("abc"):
        found, values = inspect_file(path, column=name, **WATTS), [r[column] for r in rows]
        assert (found["missing"], found["max"]) == (values.count(None), max(filter(None, values)))


def test_short_row_that_lines_up_with_nothing_is_refused(tmp_path):
    path = written(tmp_path, "date q code\n2021-03-13 31.4 1\n2021-03-14 170\n2021-03-15 2.5 1\n")
    with pytest.raises(InputError, match="line 3: has 2 of 3 cells"):
        inspect_file(path, **FLOW)


@pytest.mark.parametrize(
    ("name", "runs", "ratio", "peak", "notes"),
    [("rotor_plateau.csv", 7, 3.0, 0.331, 1), ("rotor_some_speeds.csv", 6, 2.0, 0.22, 0)],
)
def test_rotor_gets_its_peak(name, runs, ratio, peak, notes):
    found = result("calibrate", "sabah", CASES / name, "--dry-run")
    keys = ("runs_used", "best_tip_speed_ratio", "peak_power_coefficient")
    assert [*map(found.get, keys), len(found["notes"])] == [runs, ratio, peak, notes]


def test_transient_runs_on_through_shut_vanes():
    study = run_case(read_case(CASES / "s_shut_off_chart.toml"), Limits(None, None))
    assert study.series["time [s]"][-1] == pytest.approx(35, abs=0.02)
    assert (study.summary["outlet_head_max_m"] >= 203, study.summary["warnings"]) == (True, [])


@pytest.mark.parametrize("entries", [(), ("time_step_s=0.06",)])
def test_transient_keeps_what_it_found_until_the_head_was_lost(entries):
    summary = run_case(
        read_case(CASES / "s_head_reverses.toml", entries), Limits(None, None)
    ).summary
    assert summary["outlet_head_max_m"] == pytest.approx(193, abs=0.5)
    assert (13 < summary["ended_at_s"] < 15, "net head" in summary["warnings"][-1]) == (True, True)


@pytest.mark.parametrize(
    "text",
    [
        "a." * 40_000 + "a = 1",
        "[name" + '."a"' * 3000 + "]",
        "name = " + "{a = " * 3000 + "1" + "}" * 3000,
        "name = " + "{a.a.a.a.a.a.a.a.a.a.a.a = " * 200 + "1" + "}" * 200,
    ],
    ids=["dotted", "table", "inline", "both"],
)
def test_site_file_that_is_nested_too_deeply_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="the limit is 32 levels"):
        load_site(written(tmp_path, text))


def test_too_many_rows_or_cells_are_refused(tmp_path):
    with pytest.raises(InputError, match=f"the limit is {MAX_ROWS}"):
        inspect_file(written(tmp_path, "1\n" * (MAX_ROWS + 1)))
    book = openpyxl.Workbook()
    for _ in range(30):
        sheet = book.create_sheet()
        sheet["A1"] = sheet["I1000000"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match="cells in all sheets together"):
        inspect_file(tmp_path / "sparse.xlsx")


def test_spare_column_of_times_does_not_stand_in_for_values_that_are_all_missing(tmp_path):
    rows = "36524,1999,12,30,\n36525,1999,12,31,\n"
    with pytest.raises(InputError, match="no column fits"):
        inspect_file(written(tmp_path, f"Time,Year,Month,Day,Flow (m3/s)\n{rows}"))
