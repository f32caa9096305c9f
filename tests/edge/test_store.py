"""The database, and the account of what has been sent."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.messaging.ranges import Ranges
from ghatta_edge.service.ledger import Ledger
from ghatta_edge.service.store import Store
from ghatta_edge.storage.database import EVENT, SAMPLE, Reader, unpack
from ghatta_sim.errors import InputError
from helpers import result, rows

SMALL = st.integers(0, 40)


def numbers(runs):
    return [number for start, end in runs for number in range(start, end)]


@given(st.lists(st.tuples(st.booleans(), SMALL, SMALL)), SMALL, SMALL)
def test_ranges_behave_as_a_set(changes, low, high):
    ranges, expected = Ranges(), set()
    for adding, start, end in changes:
        (ranges.add if adding else ranges.remove)(start, end)
        (expected.update if adding else expected.difference_update)(range(start, end))
    assert (numbers(ranges), len(ranges)) == (sorted(expected), len(expected))
    assert list(ranges) == list(Ranges.of(expected))
    assert numbers(ranges.within(low, high)) == [n for n in sorted(expected) if low <= n < high]


@given(
    st.lists(st.sampled_from(["fine", "dropped", "no receipt", "offline", "restart"]), max_size=40)
)
def test_every_row_arrives_whatever_is_lost_on_the_way(fates):
    ledger, arrived = Ledger({}), set()
    for step, fate in enumerate([*fates, *["fine"] * 12]):
        new = (3 * step + 1, 3 * step + 4)
        saved = json.dumps(ledger.saved(new))
        ledger.add(*new)
        taken = [] if fate == "offline" else numbers(ledger.take(99, 99) + ledger.take(99, 99))
        for row in taken:
            ledger.sent(row, 5.0 * step)
        if fate in ("fine", "no receipt"):
            arrived.update(taken)
        if fate == "fine":
            ledger.confirm(list(Ranges.of(taken)))
        elif fate == "restart":
            ledger = Ledger(json.loads(saved))
        while fate == "fine" and (again := numbers(ledger.take(99, 99))):
            arrived.update(again)
            for row in again:
                ledger.sent(row, 5.0 * step)
            ledger.confirm(list(Ranges.of(again)))
    assert arrived == set(range(1, new[1]))
    assert ledger.first_needed() is None


def test_live_rows_go_before_the_backlog_and_nothing_repeats_without_a_bridge():
    ledger = Ledger({"unsent": [[1, 1000]], "unconfirmed": [[1, 1000]]})
    assert ledger.take(50, 10) == [(1, 11)]
    ledger.add(1000, 1005)
    assert [ledger.take(50, 0), ledger.take(50, 0), ledger.take(50, 2000)] == [
        [(1000, 1005)],
        [],
        [(11, 1000)],
    ]
    for row in range(1, 1005):
        ledger.sent(row, 10.0 * row)
    assert (ledger.take(50, 50), ledger.backlog()) == ([], 0)


def stored(path):
    with closing(Reader(path)) as reader:
        return reader.rows(0, 1 << 40)


def fill(store, count, first_ms=0):
    for number in range(count):
        store.add(
            SAMPLE, first_ms + 1000 * number, {"noise": [hash(str(number + n)) for n in range(20)]}
        )
    store.flush()


def test_numbers_go_on_across_restarts_and_times_never_repeat(tmp_path):
    for _ in range(2):
        with closing(Store(tmp_path / "s.sqlite", 1e9)) as store:
            store.add(EVENT, 500, {"reason": "फ्रिज"})
            fill(store, 2)
    found = stored(tmp_path / "s.sqlite")
    assert [(row.kind, row.seq, row.time_ms) for row in found] == [
        (EVENT, 1, 500), (SAMPLE, 1, 0), (SAMPLE, 2, 1000),
        (EVENT, 2, 501), (SAMPLE, 3, 1), (SAMPLE, 4, 1001),
    ]  # fmt: skip
    assert json.loads(unpack(found[0].body)) == {"reason": "फ्रिज"}


def test_cap_holds_and_what_was_never_sent_is_counted(tmp_path):
    with closing(Store(tmp_path / "s.sqlite", 1e6)) as store:
        for batch in range(40):
            fill(store, 200, 200_000 * batch)
        kept = stored(store.path)
        assert (kept[-1].seq, store.lost, store.ledger.backlog()) == (
            8000,
            8000 - len(kept),
            len(kept),
        )
    assert 0.7e6 < store.path.stat().st_size < 1.15e6


def test_full_disk_spares_unsent_rows_and_reuses_the_room_of_sent_ones(tmp_path):
    with closing(Store(tmp_path / "s.sqlite", 1e9)) as store:
        fill(store, 1000)
        store._connection.execute("PRAGMA max_page_count = 1")
        fill(store, 100, 10**6)
        assert ("full" in store.trouble, len(stored(store.path))) == (True, 1000)
        assert [row.seq for row in store.rows(*store.ledger.take(600, 0)[0])] == [
            *range(1001, 1101)
        ]
        for row in numbers(store.ledger.take(600, 600)):
            store.ledger.sent(row, 0.0)
        store.flush()
        assert (store.trouble, store.lost) == ("", 0)
        assert [row.seq for row in stored(store.path)] == list(range(501, 1101))


def test_rows_from_before_the_clock_was_set_get_their_true_time_unless_sent(tmp_path):
    with closing(Store(tmp_path / "s.sqlite", 1e9)) as store:
        fill(store, 3)
        store.ledger.take(1, 1)
        store.add(SAMPLE, 3000, {})
        store.redate(10**9)
    assert [row.time_ms for row in stored(store.path)] == [
        0,
        *range(10**9 + 1000, 10**9 + 4000, 1000),
    ]


YEARS_MS, DAYS_MS = 3 * 10**11, 3 * 10**8


@pytest.mark.parametrize(
    ("first_error_ms", "steps_ms"),
    [
        (0, [YEARS_MS, -YEARS_MS]),
        (0, [-YEARS_MS, YEARS_MS]),
        (-DAYS_MS, [DAYS_MS, YEARS_MS, -YEARS_MS]),
        (-DAYS_MS, [YEARS_MS, DAYS_MS - YEARS_MS, -YEARS_MS, YEARS_MS]),
    ],
)
def test_clock_that_jumps_and_comes_back_leaves_the_first_and_last_rows_true(
    tmp_path, first_error_ms, steps_ms
):
    error_ms = first_error_ms
    with closing(Store(tmp_path / "s.sqlite", 1e9)) as store:
        for number, step_ms in enumerate([*steps_ms, 0]):
            fill(store, 2, 2000 * number + error_ms)
            if step_ms:
                store.redate(step_ms)
            error_ms += step_ms
    times = [row.time_ms for row in stored(store.path)]
    true = list(range(0, 1000 * len(times), 1000))
    assert (times[:2], times[-4:]) == (true[:2], true[-4:])


def test_rows_whose_time_the_bridge_has_confirmed_stay_when_the_clock_jumps(tmp_path):
    with closing(Store(tmp_path / "s.sqlite", 1e9)) as store:
        store.dating.measure(store.dating.base_s())
        fill(store, 2)
        store.redate(YEARS_MS)
        fill(store, 1, YEARS_MS + 2000)
        assert [store.dating.correction_s(row) for row in (1, 3)] == [0, -YEARS_MS // 1000]
    assert [row.time_ms for row in stored(store.path)] == [0, 1000, YEARS_MS + 2000]


@settings(max_examples=25, deadline=None)
@given(st.floats(0, 1, exclude_max=True), st.sampled_from([0, 0xFF, 0x0D]))
def test_one_bad_block_costs_no_more_than_its_own_rows(tmp_path_factory, place, byte):
    path = tmp_path_factory.mktemp("card") / "s.sqlite"
    with closing(Store(path, 1e9)) as store:
        for number in range(1000):
            store.add(SAMPLE, 1000 * number, {"load_w": number})
    data = bytearray(path.read_bytes())
    at = 4096 * int(1 + place * (len(data) // 4096 - 1))
    is_root = data[at] == 5  # of the table, through which alone its rows are found
    data[at : at + 4096] = bytes([byte]) * 4096
    path.write_bytes(data)
    with closing(Store(path, 1e9)) as store:
        fill(store, 5, 10**7)
        store.flush()
        assert store.trouble == ""
        assert [row.seq for row in store.newest(5)] == [*range(1001, 1006)]
        assert len(store.rows(1, 1001)) >= (0 if is_root else 800)


def test_rescue_goes_on_after_a_restart_and_unsent_rows_can_be_sent_meanwhile(tmp_path):
    path = tmp_path / "s.sqlite"
    with closing(Store(path, 1e9)) as store:
        for number in range(15_000):
            store.add(SAMPLE, 1000 * number, {})
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'by_time'"
        (page,) = connection.execute(query).fetchone()
    with path.open("r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(bytes(4096))
    with closing(Store(path, 1e9)) as store:
        fill(store, 1, 10**8)
        assert (store.damages, store.ledger.backlog(), len(store.rows(1, 11))) == (1, 15_001, 10)
    assert len(stored(path)) < 15_000
    Store(path, 1e9).close()
    assert [row.seq for row in stored(path)] == [*range(1, 15_002)]


def test_unwritable_disk_sends_from_memory_and_catches_up_when_it_recovers(tmp_path, monkeypatch):
    path = tmp_path / "s.sqlite"
    with closing(Store(path, 1e9)) as store:
        fill(store, 2)
    connect = sqlite3.connect

    def read_only(address, **options):
        uri = address if options.get("uri") else f"{address.as_uri()}?mode=ro"
        return connect(uri, **options | {"uri": True})

    monkeypatch.setattr(sqlite3, "connect", read_only)
    with closing(Store(path, 1e9)) as store:
        fill(store, 3, 10**6)
        assert ("readonly" in store.trouble, store.ledger.take(9, 0)) == (True, [(3, 6)])
        assert [row.seq for row in store.rows(1, 6)] == [1, 2, 3, 4, 5]
        monkeypatch.undo()
        store.flush()
        assert (store.trouble, len(stored(path))) == ("", 5)


def test_damaged_file_is_kept_aside_and_a_newer_or_busy_one_refused(tmp_path):
    path = tmp_path / "s.sqlite"
    path.write_bytes(b"not a database" * 100)
    with closing(Store(path, 1e9)), pytest.raises(InputError, match="another `ghatta run`"):
        Store(path, 1e9)
    assert next(tmp_path.glob("s.damaged-*")).read_bytes().startswith(b"not a database")
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="has format 2"):
        Store(path, 1e9)


def test_database_of_format_1_opens_whole(tmp_path):
    shutil.copy(Path(__file__).parent / "formats/1-database.sqlite", tmp_path / "sabah.sqlite")
    with closing(Store(tmp_path / "sabah.sqlite", 1e9)) as store:
        assert store.ledger.backlog() == len(stored(store.path))
    counts = result("export", "sabah", "--data", tmp_path, "--out", tmp_path / "csv")
    assert (counts["samples"], counts["recordings"]) == (20, 1)
    assert {row["name"] for row in rows(tmp_path / "csv/appliances.csv")} >= {
        "freezer-1",
        "fridge-10",
    }
