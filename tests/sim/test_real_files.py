"""Kinds of file that were once misread or refused: a sample of each, and others like it."""

import json
from calendar import monthrange
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_sim.errors import InputError
from ghatta_sim.records import read_record
from ghatta_sim.records.inspection import inspect_file
from ghatta_sim.records.units import unit_in_heading
from helpers import ghatta, result

CASES = Path(__file__).with_name("cases") / "records"
FLOW = ("discharge", "velocity", "stage")
CUBIC = {"unit": "m3/s"}
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("real") / "file.txt"
    return lambda text: (path.write_text(text, "utf-8"), path)[1]


@pytest.mark.parametrize(
    ("name", "given", "rows", "missing", "first", "least", "most", "note"),
    [
        ("wind_beside_discharge.csv", {"unit": "l/s"}, 3, 0, "2001-05-13", 0.31, 0.34, ""),
        ("cms_unit.csv", {}, 2, 0, "2024-05-13", 3.1, 3.2, "Water Level"),
        ("factor_in_heading.csv", {}, 3, 0, "2001-05-13", 1, 1, ""),
        ("missing_9999.csv", {}, 3, 1, "2001-05-13", 0.14, 0.16, "line 3: 9999"),
        ("declared_missing_777.csv", CUBIC, 3, 1, "2001-05-13", 1.4, 1.6, "line 3: -777"),
        ("two_digit_year.csv", {}, 3, 0, "1968-12-30", 1.4, 1.6, ""),
        ("day_by_month_grid.txt", {}, 9, 0, "2001-01-01", 2.4, 4.1, ""),
        ("serial_dates.csv", {}, 3, 0, "2024-03-11", 1.25, 2.75, ""),
        ("energy_wh.csv", {}, 3, 0, "2024-05-13", 119.4, 129, "Wh per step"),
        ("grdc_three_decimals.txt", {}, 3, 0, "2001-05-13", 11.905, 14.12, ""),
        ("dates_in_preamble.csv", {}, 3, 0, "2001-05-13", 0.41, 0.46, "above the table"),
        ("heading_longer_than_rows.csv", {}, 3, 0, "2001-05-13", 0.52, 0.61, ""),
        ("flowtracker.csv", {"column": "VelX"}, 4, 0, "2021-05-13T10:00:01", 0.78, 0.85, "spread"),
        ("hydat_footer.csv", CUBIC, 3, 0, "2001-05-13", 3.1, 3.4, "DISCLAIMER"),
        ("headless_ymd.txt", CUBIC, 3, 0, "2001-05-13", 3.1, 3.4, ""),
        ("wrapped_list.json", {"unit": "l/s"}, 3, 0, "2001-05-13", 0.31, 0.34, ""),
        ("month_per_row.csv", {}, 9, 0, "2001-01-01", 2.4, 4.6, "higher consistency"),
        ("one_column_load.txt", {"unit": "kW", "step": "1h"}, 5, 0, "0", 1000, 2200, ""),
        ("bikram_sambat.csv", {"step": "1d"}, 3, 0, "0", 1.4, 1.6, ""),
    ],
)
def test_sample_is_read_rightly(name, given, rows, missing, first, least, most, note):
    found = inspect_file(CASES / name, **given)
    assert (found["rows"], found["missing"]) == (rows, missing)
    assert str(found["first"]).startswith(first)
    assert (found["min"], found["max"]) == pytest.approx((least, most))
    assert note in " ".join(found["notes"])
    if given:  # then it was refused without, by a message that names one of them
        with pytest.raises(InputError, match="|".join(f" --{flag}" for flag in given)):
            inspect_file(CASES / name)


def test_repeated_month_is_taken_at_its_higher_level():
    values = read_record(CASES / "month_per_row.csv", FLOW, "--flow").values
    assert values[3:6].tolist() == [3.3, 3.4, 3.5]


@pytest.mark.parametrize(
    ("name", "says", "never"),
    [
        ("wind_beside_discharge.csv", "column 'Discharge' has no unit", "Wind"),
        ("bikram_sambat.csv", "Bikram Sambat", "exists"),
        ("level_in_psi.dat", "a pressure, which is no flow", "Batt"),
    ],
)
def test_run_is_refused_with_the_true_cause(name, says, never):
    done = ghatta("simulate", "sabah", "--flow", CASES / name)
    assert (done.returncode, says in done.stderr, never in done.stderr) == (2, True, False)


def test_run_names_the_column_and_unit_that_it_took():
    load = ("--load", CASES / "one_column_load.txt", "--load-unit", "kW", "--load-step", "1h")
    done = ghatta("simulate", "sabah", "--duration", "5s", *load)
    assert "column 1 is read as power, in kW" in done.stderr


def test_rotor_keeps_a_peak_that_lies_between_bins():
    found = result("calibrate", "sabah", CASES / "rotor_peak_between_bins.csv", "--dry-run")
    assert (found["peak_power_coefficient"], found["best_tip_speed_ratio"]) == (0.3, 1.9)


def test_character_that_looks_like_a_space_is_named_in_toml(write):
    done = ghatta("check", write("format_version =\u00a01\n"))
    assert "line 1, column 17); there is a no-break space" in done.stderr


@pytest.mark.parametrize(
    ("heading", "to_si"),
    [
        ("Q [1000 m3/s]", 1000),
        ("Q (10^3 l/s)", 1),
        ("Q (10³ m³/s)", 1000),
        ("Flow (x10) [l/s]", 0.01),
        ("Flow, thousands of m3/s", 1000),
        ("stage [0.1 mm]", 1e-4),
        ("Pump 10 kW", 1000),
        ("Flow (10 min) [l/s]", 0.001),
        ("Flow at km 1000 (l/s)", 0.001),
        ("Qmax 100 l/s", 0.001),
    ],
)
def test_factor_in_a_heading(heading, to_si):
    assert unit_in_heading(heading).to_si == pytest.approx(to_si)


ROWS = "2001-05-13,2\n2001-05-14,3\n"
DAYS = ["2001-05-13", "2001-05-14"]


@pytest.mark.parametrize(
    "text",
    [
        "Units: m3/s\nAltitude (m): 40\ndate,value\n" + ROWS + "Mean,2.5\n2 rows\n",
        "date,value\n" + ROWS + "\nNotes\nAll flows in m3/s\nPrinted:\n2020-01-01 10:00,4\n",
        "Unit;l/s\nFactor;1000\ndate;value\n" + ROWS.replace(",", ";"),
        "# -1 marks missing data\ndate,Q [m3/s]\n" + ROWS + "2001-05-15,-1\n",
        "date,Q [m3/s]\n" + ROWS + "2001-05-15,#DIV/0!\n2001-05-16,99999\n",
        "date,Q [m3/s]\n2001-05-13,2\ndate,Q [m3/s]\n2001-05-14,3\n",
        "date,value,unit\n2001-05-13,2,m3/s\n2001-05-14,3,m3/s\n",
        "date,Rain [mm],WindSpd [m/s],Batt,Wind River flow [m3/s]\n" + ROWS.replace(",", ",9,9,9,"),
        "date,Q max [m3/s],Q mean [m3/s]\n" + ROWS.replace(",", ",9,"),
        "Yr,Mnth,Dy,Q [m3/s]\n2001,5,13,2\n2001,5,14,3\n",
        "year,doy,Q [m3/s]\n2001,133,2\n2001,134,3\n",
        "# unit: m3/s\n0101 2001 05 13 2.0 A\n0101 2001 05 14 3.0 A\n".replace("0101", "X1"),
        "Datum;Q [m3/s]\n37024,0;2\n37025,0;3\n",
        "Date (BS),Date (AD),Q [m3/s]\n2058-01-30,2001-05-13,2\n2058-01-31,2001-05-14,3\n",
        "Discharge in m3/s, 2001\nDay,Apr,May\n13,,2e\n14,,3*\nMean,,2.5\n",
        json.dumps(
            {"unit": "m3/s", "a": {"b": [{"t": t, "v": 2 + n} for n, t in enumerate(DAYS)]}}
        ),
        json.dumps({"daily_units": {"q": "m³/s"}, "daily": {"time": DAYS, "q": [2, 3]}}),
    ],
)
def test_others_of_those_kinds(write, text):
    record = read_record(write(text), FLOW, "--flow").whole()
    assert (record.quantity, record.values.tolist()) == ("discharge", [2, 3])
    assert record.times_s.tolist() == [0, 86400]
    assert inspect_file(write(text))["first"].startswith("2001-05-13")


@pytest.mark.parametrize(
    ("text", "flag", "settled", "most"),
    [
        ("t [h];Q [l/s]\n0;1.234\n1;1.432\n", "decimal", "comma", 1.432),
        ("t [h];Q [l/s]\n0;1.234\n1;1.432\n", "decimal", "point", 0.001432),
        (
            "t,Q [m3/s]\n" + "2001-05-13 10:00,1\n" * 2 + "2001-05-13 10:01,2\n" * 2,
            "step",
            "30s",
            2,
        ),
        ("date,stage [m],Discharge (?)\n2001-05-13,1,5\n2001-05-14,1,6\n", "unit", "m3/s", 6),
        ("date,Wind [m/s]\n" + ROWS, "column", "Wind", 3),
        ("Load [kW]\n1\nNA\n2\n", "step", "15m", 2000),
    ],
)
def test_refusal_is_settled_by_the_flag_that_it_names(write, text, flag, settled, most):
    with pytest.raises(InputError, match=f" --{flag}"):
        inspect_file(write(text))
    assert inspect_file(write(text), **{flag: settled})["max"] == pytest.approx(most)


def test_value_far_from_the_rest_is_kept_but_reported(write):
    found = inspect_file(write("date,Q [m3/s]\n" + ROWS + "2001-05-15,412\n"))
    assert (found["max"], "line 4: 412 lies far outside" in found["notes"][0]) == (412, True)


def test_meter_that_counts_up_gives_its_differences(write):
    path = write("t [h],Energy [kWh]\n0,5000\n1,5002\n2,5005\n")
    assert read_record(path, ("power",), "--load").values.tolist() == [2000, 3000, 3000]
    assert inspect_file(path, unit="kWh per step")["max"] == 5_005_000


def test_two_digit_years_run_on_through_any_year(write):
    rows = [f"01-Jun-{year % 100:02},1" for year in range(1915, 1999)]
    found = inspect_file(write("\n".join(["date,Q [m3/s]", *rows])))
    assert (found["first"][:4], found["last"][:4]) == ("1915", "1998")


@given(
    st.integers(1950, 2020),
    st.sampled_from([1, 10]),
    st.sampled_from([" ", ",", "\t"]),
    st.booleans(),
)
def test_yearbook_gives_each_day_its_own_value(write, first_year, first_month, between, gap):
    """Each value is its own date's number."""
    lines, months = ["Daily discharge in m3/s"], [(first_month + n - 1) % 12 + 1 for n in range(12)]
    for year in (first_year, first_year + 1):
        lines += [f"{'Water year' if first_month > 1 else 'Year:'} {year}"]
        rows = [["Day", *(MONTHS[month - 1] for month in months)]]
        for day in range(1, 32):
            dates = [(year - (month >= first_month > 1), month, day) for month in months]
            absent = [
                day > monthrange(y, m)[1] or (gap and (m, day) == (6, 30)) for y, m, _ in dates
            ]
            values = [
                "" if no else date(*d).toordinal() for d, no in zip(dates, absent, strict=True)
            ]
            rows.append([day, *values])
        rows.append(["Mean", *[1] * 12])
        lines += [between.join(f"{cell:>7}" for cell in row) for row in rows]
    record = read_record(write("\n".join(lines)), FLOW, "--flow")
    known = record.values == record.values
    assert (len(known) in (730, 731), (~known).sum()) == (True, 2 * gap)
    assert (record.values - record.times_s / 86400)[known].tolist() == [
        record.origin.toordinal()
    ] * known.sum()


PIECES = ["Day", "Jan", "Feb", "Year: 2001", "2001", "1", "31", "9999", "Unit:", "x10", "missing",
          "Q [m3/s]", "Wh", "date", " ", " ", ",", ";", "\n", "\n", '"', ":", "²", "-"]  # fmt: skip


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from([None, "1h"]))
def test_any_such_file_is_read_or_refused_by_name(write, pieces, step):
    try:
        message = f"file.txt: {inspect_file(write(''.join(pieces)), step=step)['rows']}"
    except InputError as error:
        message = str(error)
    assert "file.txt: " in message
