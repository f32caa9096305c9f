"""From MQTT to InfluxDB."""

import json
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.bridge.influx import Rejected, Unavailable, Version1
from ghatta_edge.bridge.points import BadMessage, to_lines
from ghatta_edge.messaging import topics
from ghatta_edge.storage.database import iso_time
from servers import Ghatta, Listener, Victoria, find, wait_for

NAMES = ['say "hi"', "a b,c=d", "#1/2+3", "<script>alert(1)</script>", "गाउँ", "it's 100%", "back\\"]
START_MS = 1000 * (int(time.time()) - 600)


def sample(seq, **fields):
    return {"seq": seq, "time": iso_time(START_MS + 1000 * seq), "load_w": 100} | fields


def test_bad_messages_block_nothing_repeats_add_nothing_and_names_stay_text(
    keep, mosquitto, influx, tmp_path
):
    flags = ["--mqtt", mosquitto.url, "--influx", influx.url, "--database", "ghatta"]
    bridge = keep(Ghatta(tmp_path / "log", "bridge", *flags, "--rejects", tmp_path / "rejects"))
    bridge.says("subscribed")
    Version1(influx.url, "ghatta", None, None, None).write(
        f'telemetry taken="text" {START_MS}000000'.encode()
    )
    listener = keep(Listener(mosquitto.port, "ghatta/+/receipt"))
    for message in (
        sample(1),
        sample(2, load_w=0.5),  # an integer once, and now a float
        sample(3, load_w=float("nan"), flow=float("inf")),
        b"\xff{",
        sample(4, time="yesterday"),
        sample(5, taken=1, id=9, store="ab"),  # only the database can refuse this one
        b"[" * 30_000,
        sample(1),
        sample(6),
    ):
        listener.send("ghatta/plain/telemetry", message)
    for name in NAMES:
        loads = [{"name": name, "state": "waiting", "reason": name + "\n", "food_c": 4}]
        listener.send(topics.topic(name, "telemetry"), sample(7, appliances=loads))
    wait_for(lambda: len(influx.values("food_c", "appliance")) == len(NAMES))
    assert influx.values("seq") == [1, 2, 3, 6, *[7] * len(NAMES)]
    assert influx.values("load_w")[:3] == [100, 0.5, 100]
    found = influx.query('SELECT "reason" FROM "appliance" GROUP BY *')
    assert {(s["tags"]["site"], s["tags"]["appliance"], s["values"][0][1]) for s in found} == {
        (*[name.replace("\\", "\u29f5")] * 2, name + " ") for name in NAMES
    }
    assert wait_for(lambda: listener.json("receipt")) == [{"store": "ab", "ids": [[9, 10]]}]
    assert len((tmp_path / "rejects").read_text().splitlines()) == 4


def test_message_is_acknowledged_only_once_stored(keep, mosquitto, influx, tmp_path):
    flags = ["--mqtt", mosquitto.url, "--influx", influx.url, "--database", "later", "--mqtt-3"]
    bridge = keep(Ghatta(tmp_path / "log", "bridge", *flags))
    bridge.says("subscribed")
    listener = keep(Listener(mosquitto.port, "none"))
    for seq in range(1, 51):
        listener.send("ghatta/a/telemetry", sample(seq))
    bridge.says("database not found")
    bridge.kill()
    influx.query("CREATE DATABASE later")
    bridge.start()
    count = 'SELECT count("seq") FROM "later".."telemetry"'
    wait_for(lambda: [each["values"][0][1] for each in influx.query(count)] == [50])


def test_two_bridges_share_the_load_through_the_second_write_api(need, keep, mosquitto, tmp_path):
    need(find("victoria-metrics"), "victoria-metrics")
    victoria = keep(Victoria(tmp_path))
    flags = ["--mqtt", mosquitto.url, "--influx", victoria.url, "--bucket", "fleet", "--group", "g"]
    bridges = [
        keep(Ghatta(tmp_path / n, "bridge", *flags, "--name", n, GHATTA_INFLUX_TOKEN="t0k3n"))
        for n in "ab"
    ]
    for bridge in bridges:
        bridge.says("subscribed")
    listener = keep(Listener(mosquitto.port, "none"))
    for seq in [*range(1, 41), 1, 2]:
        listener.send("ghatta/गाउँ a/telemetry", sample(seq))
    (series,) = wait_for(
        lambda: [s for s in victoria.export("telemetry_seq") if len(s["values"]) >= 40]
    )
    assert (series["metric"]["site"], sorted(series["values"])) == ("गाउँ a", list(range(1, 41)))
    assert [bridge.stop() for bridge in bridges] == [0, 0]
    assert all(
        "stored 0 " not in bridge.log() and "t0k3n" not in bridge.log() for bridge in bridges
    )


def test_absent_server_is_trouble_that_shows_no_password(influx):
    influx.stop()
    with pytest.raises(Unavailable) as caught:
        Version1(influx.url, "ghatta", "me", "secret", None).write(b"a b=1")
    assert "secret" not in str(caught.value)


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["name", "state", "on"]), inner)
    ),
    max_leaves=6,
)
KEYS = st.sampled_from(
    ["seq", "time", "event", "reason", "appliance", "appliances", "feeders", "id", "store", "a b"]
)


@settings(max_examples=300)
@given(
    st.text(max_size=5),
    st.sampled_from(["telemetry", "event"]),
    st.dictionaries(KEYS, JSON, max_size=2),
)
def test_any_message_gives_whole_lines_or_is_named_bad(site, kind, changes):
    payload = json.dumps(sample(1, event="start") | changes).encode()
    try:
        lines, _ = to_lines(topics.topic(site, kind), payload, 0)
    except BadMessage:
        lines = []
    assert len("\n".join(lines).encode().splitlines()) == len(lines)
    assert all(line.rsplit(" ", 1)[1].isdigit() and "=nan" not in line for line in lines)
    assert topics.split(topics.topic(site, kind)) == (site, kind)


def test_refusal_is_judged_by_a_sound_line_and_not_by_its_words(influx):
    with pytest.raises(Rejected, match="Aalborg "):
        Version1(influx.url, "ghatta", None, None, None).write(b"t,site=Aalborg a=1 1" + b"0" * 30)
    with pytest.raises(Unavailable, match="database is required"):
        Version1(influx.url, "", None, None, None).write(b"t a=1")
