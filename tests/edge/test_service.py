"""`ghatta run` and `ghatta bridge` as processes, with a real broker and a real database."""

import json
import os
import resource
import signal
import socket
import time
from contextlib import closing

import pytest
from jinja2 import Template

from ghatta_edge.messaging.topics import home_assistant_device
from ghatta_edge.service.live import Live
from ghatta_edge.service.orders import Orders
from ghatta_edge.service.store import Store
from ghatta_edge.service.uplink import MOST_IN_FLIGHT, Uplink
from ghatta_edge.site.file import load_site
from ghatta_edge.storage.database import EVENT, SAMPLE, Reader, database_path
from ghatta_hil.demo.village import Village
from helpers import ghatta
from servers import BoardOnPort, Ghatta, Listener, wait_for

QUICK = ("storage.sample_interval_s=0.05", "storage.batch_s=0.2", "page.enabled=false")


@pytest.fixture
def board(keep, tmp_path):
    return keep(BoardOnPort(Village(load_site("sabah"), speed=2), tmp_path))


@pytest.fixture
def run(keep, board, tmp_path):
    def start(*overrides, **environment):
        sets = [word for entry in (*QUICK, *overrides) for word in ("--set", entry)]
        flags = ["--port", board.pattern, "--data", tmp_path, *sets]
        return keep(Ghatta(tmp_path / "run.log", "run", "sabah", *flags, **environment))

    return start


def test_every_stored_message_reaches_influxdb_exactly_once(
    keep, run, board, mosquitto, influx, tmp_path
):
    def set_clock(offset_s):
        (tmp_path / "clock.new").write_text(str(offset_s))
        os.replace(tmp_path / "clock.new", tmp_path / "clock")

    def stored(kind=SAMPLE):
        with closing(Reader(tmp_path / "sabah.sqlite")) as reader:
            return [row.seq for row in reader.rows(0, 1 << 40) if row.kind == kind]

    def carry_on():
        before = len(stored())
        wait_for(lambda: len(stored()) > before + 10, "sampling")

    set_clock(0)
    service = run(f"mqtt.url={mosquitto.url}", CLOCK_FILE=str(tmp_path / "clock"))
    service.says("connected")
    carry_on()  # with no bridge yet, so the broker drops these
    bridge = keep(
        Ghatta(
            tmp_path / "bridge.log",
            "bridge",
            "--mqtt",
            mosquitto.url,
            "--influx",
            influx.url,
            "--database",
            "ghatta",
        )
    )
    bridge.says("subscribed")
    for server in (influx, mosquitto, bridge):
        server.kill()
        carry_on()
    for server in (mosquitto, bridge, influx):
        server.start()
    for offset_s in (5 * 3600, -3 * 3600, 0):
        set_clock(offset_s)
        carry_on()
    service.kill()
    service.start()
    board.replug()
    carry_on()
    no_limit = (resource.RLIM_INFINITY,) * 2
    log_bytes = (tmp_path / "run.log").stat().st_size
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (log_bytes + 2000, no_limit[1]))
    service.says("storage: cannot be written")
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, no_limit)
    service.says("clear - storage")

    for kind, measurement in ((SAMPLE, "telemetry"), (EVENT, "event")):
        expected = stored(kind)
        assert expected == list(range(1, len(expected) + 1))
        wait_for(lambda: set(expected) <= set(influx.values("seq", measurement)), "delivery")  # noqa: B023
        assert sorted(n for n in influx.values("seq", measurement) if n <= expected[-1]) == expected
    assert (service.stop(), bridge.stop()) == (0, 0)
    assert "Traceback" not in service.log() + bridge.log()
    assert influx.values("reason", "event").count("power came on") == 1
    assert board.village.state()["brownouts"] == 0


def test_topics_commands_and_home_assistant_with_an_awkward_name(keep, run, mosquitto, tmp_path):
    listener, name = keep(Listener(mosquitto.port)), 'गाउँ "a/b" #1+'
    base, order = (
        'ghatta/गाउँ "a%2Fb" %231%2B/',
        {"command": "hold_off", "target": "fridge-1", "duration_s": 9},
    )
    listener.send(base + "command", order | {"id": "kept", "time": time.time()}, retain=True)
    gone = f"homeassistant/sensor/{home_assistant_device(name)}/food_gone/config"
    listener.send(gone, {}, retain=True)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0ghatta-{os.getpid()}")
        systemd.settimeout(60)
        service = run(
            f"name='{name}'",
            f"mqtt={{url='{mosquitto.url}', commands=true, home_assistant=true}}",
            NOTIFY_SOCKET=f"@ghatta-{os.getpid()}",
        )
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
    wait_for(lambda: len(listener.on(base + "telemetry")) > 5 and listener.on(base + "state"))
    listener.send(base + "command", order | {"id": "now", "time": time.time()})
    answers = wait_for(
        lambda: [e for e in listener.json(base + "event") if e["event"] == "command"]
    )
    assert [(each["command_id"], each["accepted"]) for each in answers] == [("now", True)]
    wait_for(lambda: listener.on(gone) == [b"{}", b""], "the old entity's end")
    configs = [json.loads(each) for each in listener.on("/config") if len(each) > 2]
    assert {(each["device"]["name"], each["state_topic"]) for each in configs} == {
        (name, base + "state")
    }
    shown = {
        c["name"]: Template(c["value_template"]).render(value_json=listener.json(base + "state")[0])
        for c in configs
    }
    assert (shown["Blackout"], round(float(shown["freezer-1 food"]))) == ("OFF", -18)
    assert {
        message.qos for message in listener.messages if message.topic.endswith("telemetry")
    } == {1}
    service.kill()
    wait_for(lambda: listener.on(base + "status") == [b"online", b"offline"], "the last will")


def test_client_holds_only_a_window_while_the_broker_is_away(keep, mosquitto, tmp_path):
    site = load_site("sabah", [f"mqtt.url={mosquitto.url}", f"storage.folder='{tmp_path}'"])
    live = Live(site)
    with (
        closing(Store(database_path(site), 1e9)) as store,
        Uplink(site, store, live, Orders({})) as uplink,
    ):
        wait_for(lambda: live.uplink == "connected")
        mosquitto.process.send_signal(signal.SIGSTOP)  # so that the connection looks alive
        for batch in range(10):
            for number in range(300):
                store.add(SAMPLE, 300 * batch + number, {"flow": 1})
            store.flush()
            time.sleep(0.06)
        assert len(uplink._client._out_messages) <= MOST_IN_FLIGHT + 1
        mosquitto.kill()
        mosquitto.start()
        wait_for(lambda: store.ledger.backlog() == 0, "catching up")


def test_service_waits_for_a_board_that_is_not_there(keep, tmp_path):
    flags = ["--port", tmp_path / "ttyACM*", "--data", tmp_path, "--set", "page.port=0"]
    service = keep(Ghatta(tmp_path / "run.log", "run", "sabah", *flags))
    service.says("alarm - board: no answer")
    keep(BoardOnPort(Village(load_site("sabah")), tmp_path))
    service.says("clear - board: no answer")
    assert service.stop() == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "sabah", "--mqtt", "mqtt://me:secret@127.0.0.1"], "mqtt.url holds a login"),
        (["run", "sabah", "--set", "mqtt.password=secret"], "did you mean password_file?"),
        (["run", "sabah", "--set", "opcua.host=0.0.0.0"], "opcua.cert_file is missing"),
        (["bridge"], "Give --database"),
        (["bridge", "--database", "d", "--influx", "http://me:secret@127.0.0.1"], "holds a login"),
        (["bridge", "--database", "d", "--mqtt", "127.0.0.1"], "not of the form mqtt://"),
        (["export", "sabah", "--data", "."], "sabah.sqlite: does not exist"),
        (["export", "sabah", "--since", "Monday"], "expected a time such as"),
    ],
)
def test_bad_call_exits_with_2_and_shows_no_secret(tmp_path, arguments, message):
    done = ghatta(*arguments, cwd=tmp_path)
    assert (done.returncode, message in done.stderr, "secret@" in done.stderr) == (
        2,
        True,
        False,
    ), done.stderr
