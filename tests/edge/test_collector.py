"""The collector and the commands, against the firmware, a simulated tick at a time."""

import json
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.bridge.points import to_lines
from ghatta_edge.commands.learnt_figures import read_learnt
from ghatta_edge.link.tick_log import TickLog
from ghatta_edge.service.export import export_csv
from ghatta_edge.service.orders import Orders
from ghatta_edge.service.page.server import page_state
from ghatta_edge.storage.database import pack, unpack
from ghatta_fw.link import messages
from ghatta_hil.bench.replay import replay
from helpers import rows
from station import Station


def test_each_event_is_stored_once_across_restarts_of_service_and_board(keep, tmp_path):
    station = keep(Station(tmp_path))
    station.run(14)
    station.kill()
    station.run(6, polled=False)
    station.start()
    station.run(12)  # until none is under way
    assert len(station.events("start")) == station.twin.results()["starts"] > 3
    station.village.reboot()
    station.run(2)
    assert len(station.events("boot")) == 2
    assert [len(each.get("appliances", ())) for each in station.bodies(samples=True)[:11]] == [
        16,
        *[0] * 9,
        16,
    ]


def test_failed_start_is_recorded_at_full_rate_and_exported(keep, tmp_path):
    station = keep(Station(tmp_path))
    station.twin.inject("stalled-compressor", 0)
    station.run(20)
    station.command(id="=cmd()", command="acknowledge")
    assert export_csv(station.site, tmp_path / "csv", 0, 1 << 62)["recordings"] == 1
    ticks = rows(next((tmp_path / "csv").glob("recording-1-*-open.csv")))
    assert [float(row["time_s"]) for row in ticks] == [n / 50 for n in range(-100, 151)]
    assert [row["freezer-1_on"] for row in ticks[99:101]] == ["1", "0"]
    assert float(ticks[99]["generator_v"]) < 0.9 * float(ticks[1]["generator_v"])
    assert rows(tmp_path / "csv/events.csv")[-1]["command_id"] == "'=cmd()"


def test_ticks_logged_in_the_field_and_an_exported_recording_replay_alike(keep, tmp_path):
    station = keep(Station(tmp_path, "sensors.probes=true"))
    station.twin.inject("stalled-compressor", 0)
    with TickLog(tmp_path / "ticks.csv", "reserve") as station.collector.tick_log:
        station.run(30)
    station.store.flush()
    export_csv(station.site, tmp_path, 0, 1 << 62)
    whole, part = (
        replay(station.site, next(tmp_path.glob(name)), None, lambda share: None)
        for name in ("ticks.csv", "recording-1-*")
    )
    assert (whole.ticks, whole.differences, whole.partly_compared_ticks) == (1500, 0, 0)
    assert (part.ticks, part.differences, part.partly_compared_ticks) == (251, 0, 251)


def test_low_bandwidth_keeps_a_sample_a_minute_and_no_routine_events(keep, tmp_path):
    station = keep(Station(tmp_path, "mqtt.low_bandwidth=true"))
    station.run(125)
    assert len(station.bodies(samples=True)) == 3
    assert (station.events("start"), len(station.events("boot"))) == ([], 1)


def test_hold_off_stops_a_compressor_lapses_and_yields_to_warming_food(keep, tmp_path):
    station = keep(Station(tmp_path, "sensors.probes=true", "appliances.freezer.min_run_s=0"))
    station.run(14)
    running = station.events("start")[0][0]
    assert station.command(command="hold_off", target=running, duration_s=20) == (True, "hold_off")
    station.run(15)
    assert {a["name"]: a["state"] for a in station.live.fresh_sample()["appliances"]}[
        running
    ] == "held"
    station.run(7)
    assert station.events("lapse") == [(running, "the pause has ended: its time is up")]
    assert station.command(command="hold_off", target="fridge-1", duration_s=3600)[0]
    station.twin.appliances[6].cabinet.air_c += 20
    station.run(90)
    assert station.events("lapse")[-1] == ("fridge-1", "the pause has ended: its food is warming")
    refusal = station.command(command="hold_off", target="fridge-1", duration_s=60)
    assert refusal == (False, "The board refuses: its food is warming")
    assert station.twin.results()["min_off_violations"] == 0


def test_priority_decides_who_is_shed_first(keep, tmp_path):
    station = keep(Station(tmp_path, "appliances={}"))
    station.run(10)
    assert station.command(command="priority", target="upper-houses", priority=9, duration_s=100)[0]
    for percent in range(100, 74, -1):
        station.village.apply({"flow_percent": percent})
        station.run(3)
    assert station.events("shed")[0][0] == "upper-houses"
    station.run(30)
    assert station.events("lapse") == [("upper-houses", "its own priority holds again")]


def test_acknowledged_alarm_stands_until_its_cause_has_gone(keep, tmp_path):
    station = keep(Station(tmp_path))
    station.twin.inject("dead-gauge")
    station.run(4)
    assert station.command(command="acknowledge", alarm="tacho") == (
        False,
        "The board refuses: no such alarm stands",
    )
    assert station.command(command="acknowledge", alarm="gauge")[0]
    station.run(1)
    assert [alarm["acknowledged"] for alarm in station.live.alarms] == [True]
    station.twin.mend("dead-gauge")
    station.run(5)
    assert station.live.alarms == []


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"time": "2020-01-01T00:00:00Z"}, "is stale"),
        ({"time": "2020-01-01T00:00:00"}, "with a zone"),
        ({"command": "open_all"}, "command is 'open_all'"),
        ({"target": "fridge"}, "no appliance or feeder"),
        ({"target": "clinic"}, "only an appliance"),
        ({"duration_s": 7200}, "for an hour at most"),
        ({"duration_s": None}, "duration_s is missing"),
        ({"for": 5}, "not a known key"),
    ],
)
def test_bad_command_is_refused_with_its_cause(keep, tmp_path, fields, reason):
    station = keep(Station(tmp_path))
    accepted, why = station.command(
        **{"command": "hold_off", "target": "fridge-1", "duration_s": 5} | fields
    )
    assert (accepted, reason in why) == (False, True), why


def test_board_with_other_settings_raises_an_alarm_and_takes_no_command(keep, tmp_path):
    station = keep(Station(tmp_path, checksum=1))
    station.run(1)
    accepted, reason = station.command(command="hold_off", target="fridge-1", duration_s=5)
    assert (accepted, station.events("alarm")) == (False, [("", reason)])


def test_repeated_retained_and_flooding_commands_are_ignored():
    orders, body = Orders({}), {"time": 1000, "command": "acknowledge"}
    orders.receive(json.dumps(body | {"id": "kept"}).encode(), True)
    for number in [0, *range(100)]:
        orders.receive(json.dumps(body | {"id": str(number)}).encode(), False)
    assert [a["command_id"] for a in orders.carry_out(None, 10**6, "")] == [
        str(n) for n in range(29)
    ]


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3
)
KEYS = st.sampled_from(
    ["id", "time", "command", "target", "priority", "duration_s", "alarm", "format_version"]
)


@settings(max_examples=200)
@given(
    st.binary(min_size=1)
    | st.dictionaries(KEYS, JSON).map(
        lambda body: json.dumps({"id": "a", "time": 0, "command": "priority"} | body).encode()
    )
)
def test_any_command_gets_an_answer_that_can_be_stored(payload):
    orders = Orders({})
    orders.receive(payload, False)
    (answer,) = orders.carry_out(None, 0, "")
    assert json.loads(unpack(pack(answer)))["accepted"] is False


def test_what_is_learnt_reaches_page_database_export_and_influx_lines(keep, tmp_path):
    station = keep(Station(tmp_path))
    station.run(25)
    station.kill()
    station.start()
    station.run(1)
    shown = page_state(station.live, None)["learnt"]
    assert len(shown) == 16
    assert sum("starts with" in each["words"] for each in shown) > 3
    sent = [body for body in station.bodies(samples=True) if "learnt" in body]
    assert len(sent) == 2
    assert read_learnt(station.store.path) == sent[-1]["learnt"]
    assert export_csv(station.site, tmp_path / "csv", 0, 1 << 62)["learnt"] == 32
    payload = json.dumps(sent[-1] | {"seq": 1, "time": 1}).encode()
    lines = [line for line in to_lines("ghatta/x/telemetry", payload, 0)[0] if "start_w=" in line]
    assert lines[0].startswith("learnt,appliance=fre")
    assert 'answer="at once"' in lines[0]


def test_board_that_does_not_learn_is_read_all_the_same(keep, tmp_path, monkeypatch):
    monkeypatch.setattr("ghatta_fw.station.service.messages", _without_learnt())
    station = keep(Station(tmp_path))
    station.run(3)
    assert (station.live.learnt, station.live.alarms) == ([], [])
    assert station.live.fresh_sample()


def _without_learnt():
    return SimpleNamespace(**vars(messages) | {"LEARNT": None, "RECALLED": None})


def test_vaccine_fridge_takes_no_orders(keep, tmp_path):
    station = keep(Station(tmp_path, "appliances.vaccines={kind='vaccine'}"))
    station.run(2)
    for order in (
        {"command": "hold_off", "duration_s": 60},
        {"command": "priority", "priority": 9},
    ):
        accepted, reason = station.command(target="vaccines", **order)
        assert (accepted, "vaccine fridge" in reason) == (False, True)
