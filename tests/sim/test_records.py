from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ghatta_sim.errors import InputError
from ghatta_sim.records import read_rating, read_record, sources
from ghatta_sim.records.times import format_duration, parse_duration_s

FLOW = ("velocity", "discharge", "stage")
HEAD = "time [s],velocity [m/s]\n"


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "flow.csv"

    def write(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


def read(path, **options):
    return read_record(path, FLOW, "--flow", **options)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "0,1.5\n3600,1.25",
        "\ufeff" + HEAD.replace("\n", "\r\n") + "0,1.5\r\n\r\n3600,1.25\r\n,\r\n",
        "Site:;Kiulu\n# checked\n\nZeit [h];v (m/s)\n0;1,5\n1;1,25\n",
        "time\tspeed\nmin\tcm/s\n0\t150\n60\t125\n",
        'time_s,velocity_m_s\n"0","1,5"\n"3600","1,25"\n',
        "time[h]  v[m/s]\n0  1.5\n1  1.25\n",
        "when,velocity in m/s\n2024-03-01T01:00Z,1.25\n2024-03-01T00:00Z,1.5\n",
        "when,v [m/s]\n2024-03-31T01:30+01:00,1.5\n2024-03-31T03:30+02:00,1.25\n",
        "#,date,time,v [m/s]\n1,3/13/24,11:30 PM,1.5\n2,3/14/24,12:30 AM,1.25\n",
        "when;v [m/s]\n01.03.2024 23:00;1,5\n01.03.2024 24:00;1,25\n",
        'when,v [m/s]\n"Mar 1, 2024 10:00",1.5\n1-Mar-2024 11:00,1.25\n',
        '"Velocity, cm/s",\n150,2024-03-01 10:00\n125,2024-03-01 11:00\n',
        "when,stage [m],v [m/s],flag\n10:00,2,1.5,ok\n11:00,2,1.25\n",
    ],
)
def test_spellings_of_one_record(write, text):
    record = read(write(text))
    assert record.quantity == "velocity"
    assert np.diff(record.times_s).tolist() == [3600]
    assert record.values == pytest.approx([1.5, 1.25])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(write, encoding):
    record = read(write("Zeit [s],Abfluß [m³/s]\n0,2\n1,3\n", encoding))
    assert (record.quantity, record.values.tolist()) == ("discharge", [2, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        (HEAD, "line 1: expected rows"),
        ('{"value": 1}', "line 1: is JSON, but neither"),
        (b"PK\x03\x04abc", "line 1: is a workbook"),
        (HEAD + "0,1\n1,1\0\0", "line 3: holds zero bytes"),
        ("time [s],velocity\n0,1\n1,1\n", "line 1: column 'velocity' has no unit.*--flow-unit"),
        ("time,v [m/s]\n0,1\n1,1\n", "line 1: the times in column 'time' have no unit"),
        ("time [s],p [kW]\n0,1\n1,1\n", "line 1: .* holds a power"),
        ("time [s],a [m/s],b [m/s]\n0,1,1\n1,1,1\n", "line 1: more than one.*--flow-column"),
        (HEAD + "0,fast\n1,1\n2,1\n", "line 2: 'fast' is not a number"),
        (HEAD + "zero,1\n1,1\n2,1\n", "line 2: 'zero' is not a time"),
        (HEAD + "0,1\n#REF!,1\n2,1\n", "line 3: '#REF!' is not a time"),
        (HEAD + "0,1\n1,1e999\n", "line 3: '1e999' is not a number"),
        (HEAD + "0,1\n,1\n2,1\n", "line 3: '' is not a time"),
        (HEAD + "0,1,5\n1,1,5\n", "line 2: has 3 cells"),
        (HEAD + "0,1\n60,1\n60,2\n", "line 4: the time does not go on from that on line 3"),
        (HEAD + '0,"1,234"\n1,"1,432"\n', "line 2: .*may be a decimal mark"),
        (HEAD + "0,1\n1,\n", "line 3: .*fewer than two values"),
        ("d,v [m/s]\n2023-02-28,1\n2023-02-29,1\n", "line 3: .*not a date that exists"),
        ("d,v [m/s]\n01/02/2024,1\n01/03/2024,1\n", "line 2: .*--date-order"),
    ],
)
def test_bad_record_names_file_line_and_cause(write, text, message):
    with pytest.raises(InputError, match=r"flow\.csv: " + message):
        read(write(text))


def test_flags_settle_what_is_ambiguous(write):
    path = write("d,left,right\n01/02/2024,1,10\n01/03/2024,2,20\n")
    record = read(path, unit="ft/s", column="right", date_order="mdy")
    assert record.times_s.tolist() == [0, 86400]
    assert record.values == pytest.approx([3.048, 6.096])


def test_unit_flag_that_contradicts_the_heading_is_noted(write):
    assert "read in cm/s" in read(write(HEAD + "0,1\n1,1\n"), unit="cm/s").notes[0]


def test_file_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(sources, "MAX_RECORD_BYTES", 30)
    with pytest.raises(InputError, match="larger than the limit"):
        read(write(HEAD + "0,1\n1,1\n2,1\n"))


@pytest.mark.parametrize("start", ["2024-03-01 12:00", "2024-03-01T13:00+01:00", "12:00", "6h"])
def test_window_begins_where_asked(write, start):
    path = write("d,v [m/s]\n2024-03-01 06:00,1\n2024-03-01 18:00,2\n2024-03-02 06:00,9\n")
    window = read(path).window(start, 3600)
    assert window.series().at(np.array([0, 3600])) == pytest.approx([1.5, 1.5 + 1 / 12])
    assert window.lines.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("start", "duration_s", "message"),
    [
        (None, 2 * 86400, "line 3: the record ends at 2024-03-02.*covers 24h"),
        ("2024-02-01", 60, "line 2: the record begins at 2024-03-01"),
        ("2025-01-01", 60, "line 3: the record ends.*earlier --flow-start"),
        ("soon", 60, "--flow-start soon: expected a date"),
    ],
)
def test_window_outside_the_record_is_refused(write, start, duration_s, message):
    with pytest.raises(InputError, match=message):
        read(write("d,v [m/s]\n2024-03-01,1\n2024-03-02,2\n")).window(start, duration_s)


def test_short_gap_is_bridged_and_reported(write):
    window = read(write(HEAD + "0,1\n60,-999\n120,Ice\n180,4\n")).window(None, 180)
    assert window.series().at(np.array([60])) == 2
    assert "line 3: a gap of 3m" in window.notes[0]


def test_late_first_value_is_reported(write):
    assert (
        "line 3: the run begins" in read(write(HEAD + "0,\n9,1\n99,2\n")).window(None, 9).notes[0]
    )


def test_absent_rows_are_a_gap_only_inside_the_run(write):
    hours = [*range(30), *range(60, 90)]
    record = read(write("t [h],v [m/s]\n" + "".join(f"{hour},1\n" for hour in hours)))
    assert record.window(None, 86400).notes == ()
    with pytest.raises(InputError, match="line 32: there is no value for 31h"):
        record.window("24h", 86400)


@given(
    st.lists(st.integers(0, 99999), min_size=2, max_size=20),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["%Y-%m-%d %H:%M", "%Y/%m/%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%d %b %Y %I:%M %p"]),
    st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)),
)
def test_what_is_written_is_read(write, values, delimiter, spelling, first):
    mark = "," if delimiter == ";" else "."
    rows = [
        f"{first + timedelta(hours=7 * row):{spelling}}{delimiter}"
        f"{value // 100}{mark}{value % 100:02}"
        for row, value in enumerate(values)
    ]
    record = read(write("\n".join([f"time{delimiter}Q [l/s]", *rows])))
    assert record.values == pytest.approx(np.array(values) / 1e5)
    assert record.times_s.tolist() == [7 * 3600 * row for row in range(len(values))]


PIECES = ["0", "1", "7", "13", "2024-01-0", "/", ":", ".", ",", ",", ";", "\n", "\n", '"', " ", "-",
          "e", "#", "t [s]", "v [m/s]", "9999", "Z", "+99", "PM", "٣", "\t"]  # fmt: skip


@given(st.one_of(st.binary(), st.lists(st.sampled_from(PIECES)).map(lambda p: HEAD + "".join(p))))
@example(HEAD + "0,1\n1,1\n" + "9" * 400 + ",1")
def test_any_file_is_read_or_refused_by_name(write, content):
    path = write(content)
    for reader in (
        lambda: read(path).window(None, 1).values,
        lambda: read_rating(path, "stage").outputs,
    ):
        try:
            message = "read" if len(reader()) >= 2 else "too short"
        except InputError as error:
            message = str(error)
        assert message == "read" or "flow.csv: line " in message


@given(st.integers(1, 10**8))
def test_duration_survives_formatting(seconds):
    assert parse_duration_s(format_duration(seconds)) == seconds


def test_rating_honours_units_and_column_order(write):
    rating = read_rating(write("Q [l/s],h [cm]\n100,10\n400,20\n"), "stage")
    assert rating.inputs == pytest.approx([0.1, 0.2])
    assert rating.outputs == pytest.approx([0.1, 0.4])


@pytest.mark.parametrize(
    "text",
    ["500,1\n900,2", "V,D\n1,500\n2,900", "D,V,note\n900,2,a\n500,1,b", "h,Q,v\n3,500,1\n4,900,2"],
)
def test_rating_finds_its_two_columns(write, text):
    rating = read_rating(write(text), "discharge")
    assert (rating.inputs.tolist(), rating.outputs.tolist()) == ([500, 900], [1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D,V\n1,1\n3,2\n2,3\n", "line 4: the discharge must rise"),
        ("D,V\n1,1\n2,\n3,1\n", "line 3: the velocity is missing"),
        ("D,V,W\n1,1,1\n2,2,2\n", "line 1: has 3 columns"),
        ("h [m],Q [m3/s]\n1,1\n2,2\n", "line 1: .*from discharge to velocity"),
        ("Q [gallons],V\n1,1\n2,2\n", "line 1: the unit .* is not known"),
    ],
)
def test_bad_rating_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_rating(write(text), "discharge")


@pytest.mark.parametrize(
    ("discharge", "velocity", "note"),
    [(250, 0.5, "2 values below that"), (2000, 2, "2 values above that")],
)
def test_an_extended_rating_errs_low_and_says_so(write, discharge, velocity, note):
    rating = read_rating(write("D,V\n500,1\n900,2\n"), "discharge")
    record = read(write(f"time [s],discharge [m3/s]\n0,700\n1,{discharge}\n2,{discharge}\n"))
    rated = rating.apply(record, extend=True)
    assert rated.values == pytest.approx([1.5, velocity, velocity])
    assert [note in line for line in rated.notes] == [True]


def test_tanana_gives_its_velocity_and_is_never_extrapolated(data):
    record = read(data / "river" / "usgs_csv_tanana_daily.csv")
    rating = read_rating(data / "river" / "tanana_DV_curve.csv", record.quantity)
    june = record.window("2011-06-11", 86400)
    assert june.values == pytest.approx(np.array([38800, 38900]) * 0.3048**3)
    assert rating.apply(june).values[0] == pytest.approx(
        1.5 + 0.3 * (1098.69 - 850) / 390, abs=1e-4
    )
    with pytest.raises(InputError, match=r"line \d+: discharge is .* extend that table"):
        rating.apply(record.window("2012-02-01", 86400))


@pytest.mark.parametrize(
    ("name", "quantity", "first", "step_s"),
    [
        ("river/usgs_deadrun_01589330_5min.csv", "discharge", 23.9 * 0.3048**3, 300),
        ("river/gkd_isar_16005701_stage_15min.csv", "stage", 0.94, 900),
        ("river/hobo_charlies_creek_30min.csv", "stage", 0.757 * 0.3048, 1800),
        ("river/turbulence_32hz.csv", "velocity", 1.011, 1 / 32),
    ],
)
def test_agency_and_logger_records(data, name, quantity, first, step_s):
    record = read(data / name)
    assert (record.quantity, record.times_s[1]) == (quantity, step_s)
    assert record.values[0] == pytest.approx(first)


def test_el_espino_is_read_month_first(data):
    record = read_record(
        data / "village" / "el_espino_january.csv", ("power",), "--load", unit="kW"
    )
    assert set(np.diff(record.times_s)) == {300}
    assert (len(record.values), record.values[0]) == (8928, 13210)
