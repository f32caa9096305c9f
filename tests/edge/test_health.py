"""A site's health, from messages alone and by a clock that the test moves."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.bridge.health import STATES
from ghatta_edge.bridge.memory import Memory
from ghatta_edge.bridge.points import BadMessage, read_message
from ghatta_edge.bridge.watch import Watch
from ghatta_edge.service.dating import Dating
from ghatta_edge.service.hearing import Hearing
from ghatta_sim.errors import InputError

WELL = {"blackout": False, "brake": False, "alarms": 0, "feeders_off": 0, "warmest_k": 0.5}
BAD = {
    "grid_down": {"blackout": True},
    "village_dark": {"feeders_off": 4, "feeders_on": 0},
    "food_warm": {"warmest_k": 3.5},
    "vaccines_out": {"vaccines_out": 1},
    "overloaded": {"overloaded": True},
    "alarm_standing": {"alarms": 2},
    "clock_wrong": {"clock_s": 7200},
}
MENDED = {"vaccines_out": 0, "clock_s": 0, "overloaded": False}


class Fleet:
    def __init__(self, path=None, roster=None):
        self.now_s, self.rows, self._files = 1_800_000_000, 0, (path, roster)
        self.written = {}
        self.restart()

    def restart(self):
        """As after a kill."""
        self.memory = Memory(self._files[0])
        self.watch = Watch(self.memory, self._files[1], lambda: self.now_s)

    def make(self, behind_s=0, **fields):
        self.rows += 1
        head = {"seq": self.rows, "id": self.rows, "store": "ab"}
        return head | {"time": self.now_s - behind_s - fields.get("clock_s", 0)} | WELL | fields

    def hear(self, body, kind="telemetry", site="a", at_once=True):
        message = read_message(f"ghatta/{site}/{kind}", json.dumps(body).encode())
        correction_s = self.watch.hear(message, at_once)
        self.wait(0)
        return correction_s

    def wait(self, seconds):
        for _ in range(max(seconds // 30, 1)):
            self.now_s += min(seconds, 30)
            for line in self.watch.due_lines(True, True):
                self.written[line.split()[0].removeprefix("health,site=")] = line

    def bad(self, site="a"):
        return {state for state in STATES if f"{state}=1.0" in self.written[site]}


@pytest.mark.parametrize("state", BAD)
def test_bad_state_outlasts_silence_backlog_and_a_restart_and_ends_on_evidence(state, tmp_path):
    fleet = Fleet(tmp_path / "health")
    backlog = fleet.make(**MENDED)
    fleet.wait(60)
    fleet.hear(fleet.make(**BAD[state]))
    assert state in fleet.bad()
    fleet.restart()
    fleet.wait(900)
    assert {state, "site_silent"} <= fleet.bad()
    fleet.hear(backlog)
    mute = {key: value for key, value in fleet.make(at=1).items() if key not in WELL}
    fleet.hear(mute, at_once=False)
    assert state in fleet.bad()
    fleet.hear(fleet.make(**MENDED))
    assert fleet.bad() == set()


@given(st.lists(st.booleans(), min_size=1, max_size=12), st.randoms())
def test_in_whatever_order_they_come_the_newest_sample_decides(blackouts, random):
    fleet, samples = Fleet(), []
    for blackout in blackouts:
        samples.append(fleet.make(blackout=blackout))
        fleet.wait(30)
    for sample in random.sample(samples * 2, 2 * len(samples)):
        fleet.hear(sample)
    assert ("grid_down" in fleet.bad()) == blackouts[-1]


def test_restarted_controller_has_forgotten_warm_food_which_is_no_evidence():
    fleet = Fleet()
    fleet.hear(fleet.make(warmest_k=6, alarms=1, uptime_s=9000))
    fleet.wait(120)
    fleet.hear(fleet.make(uptime_s=30))
    assert fleet.bad() == {"food_warm", "alarm_standing"}
    fleet.wait(900)
    fleet.hear(fleet.make(uptime_s=930))
    assert fleet.bad() == set()


def test_released_site_is_dark_by_its_list_of_feeders_and_silent_controller_by_its_alarm():
    fleet = Fleet()
    fleet.hear(fleet.make(feeders=[{"name": name, "on": True} for name in "xy"]))
    fleet.hear(fleet.make(feeders_off=1))
    assert fleet.bad() == set()
    fleet.hear(fleet.make(feeders_off=2))
    assert fleet.bad() == {"village_dark"}
    fleet.hear(fleet.make(event="alarm", reason="board: no answer"), "event")
    assert fleet.bad() == {"village_dark", "controller_silent", "alarm_standing"}
    assert 'reason="board: no answer"' in fleet.written["a"]


@pytest.mark.parametrize("behind_s", [7200, -300])
def test_clock_of_a_site_that_says_nothing_of_it_is_measured_within_three_minutes(behind_s):
    fleet, corrections = Fleet(), []
    for _ in range(4):
        corrections.append(fleet.hear(fleet.make(behind_s)))
        fleet.wait(60)
    assert (corrections, fleet.bad()) == ([0, 0, behind_s, behind_s], {"clock_wrong"})
    assert (fleet.hear(fleet.make()), fleet.bad()) == (0, set())


@pytest.mark.parametrize(("gaining_s", "at_once"), [(60, True), (0, False)])
def test_messages_that_waited_for_the_bridge_are_no_wrong_clock(gaining_s, at_once):
    fleet = Fleet()
    for number in range(10):
        assert fleet.hear(fleet.make(7200 - gaining_s * number), at_once=at_once) == 0
        fleet.wait(60)
    assert fleet.bad() == set()


def test_site_on_the_roster_is_missed_and_one_taken_off_it_is_forgotten(tmp_path):
    (roster := tmp_path / "roster").write_text("a\nnever-heard\n")
    fleet = Fleet(tmp_path / "health", roster)
    fleet.hear(fleet.make(blackout=True))
    roster.write_text("never-heard\n")
    fleet.wait(720)
    assert (fleet.bad("never-heard"), fleet.bad("a")) == ({"site_silent"}, set())
    fleet.restart()
    assert list(fleet.memory.sites) == ["never-heard"]
    roster.write_text("a\n" + "x" * 99)
    with pytest.raises(InputError, match="roster, line 2"):
        fleet.restart()


def test_health_of_version_1_opens_and_a_damaged_file_is_set_aside(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("formats") / "1.health", tmp_path))
    fleet = Fleet(path)
    fleet.wait(0)
    assert fleet.bad() == {"grid_down", "village_dark", "clock_wrong"}
    path.write_bytes(b"x" * 5000)
    assert (Memory(path).sites, len(list(tmp_path.glob("*.damaged-*")))) == ({}, 1)


VALUES = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3)
KEYS = [*WELL, *MENDED, "feeders", "feeders_on", "uptime_s", "reason", "appliance", "id", "time"]


@given(st.lists(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3), max_size=4))
def test_no_message_stops_the_watch(changes):
    fleet = Fleet()
    fleet.hear(fleet.make())
    for change in changes:
        for kind in ("telemetry", "event"):
            try:
                fleet.hear(fleet.make(event="alarm") | change, kind)
            except BadMessage:
                continue
    fleet.wait(60)
    assert "\n" not in fleet.written["a"]


def test_one_reading_dates_rows_from_before_each_setting_of_the_clock():
    first = Dating([], 1, 1000)
    second = Dating(first.saved(), 10, 1000)
    second.clock_was_set(20, 4600)
    assert second.correction_s(25) is None
    second.measure(8200)
    third = Dating(second.saved(), 30, 500)
    third.measure(510)
    assert [third.correction_s(row) for row in (5, 15, 25, 35)] == [7200, 7200, 3600, 0]


def test_receipts_are_missed_only_in_connected_time_and_only_from_a_known_bridge():
    hearing = Hearing(0)
    hearing.owed()
    assert hearing.judge(3000, False, "", True) == []
    assert hearing.judge(3400, True, "", False) == []
    assert "no receipts" in hearing.judge(3401, True, "", True)[0]
    hearing.answered()
    assert hearing.judge(4000, True, "", True) == []
    assert "an hour" in hearing.judge(8000, False, "", True)[0]
