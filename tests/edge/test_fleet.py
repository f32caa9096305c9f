"""What the fleet is told, with a real Mosquitto and InfluxDB between site and database."""

import threading
import time
from contextlib import closing

import pytest

from ghatta_edge.bridge.bridge import Bridge
from ghatta_edge.bridge.health import STATES
from ghatta_edge.bridge.influx import Version1
from ghatta_edge.bridge.memory import Memory
from ghatta_edge.bridge.watch import Watch
from ghatta_edge.link.client import Client
from ghatta_edge.service import alarms, collector, hearing, live, systemd, watched
from ghatta_edge.service.main import EdgeService
from ghatta_edge.site.services import Login
from ghatta_hil.demo.village import Village
from pico_rig import quick_site
from servers import BoardOnPort, Ghatta, Listener, wait_for

QUICK = ("storage.sample_interval_s=0.1", "storage.batch_s=0.2", "page.port=0")


class InThread:
    def __init__(self, work):
        self.stopped = threading.Event()
        self._thread = threading.Thread(target=work, args=(self.stopped,))
        self._thread.start()

    def kill(self):
        self.stopped.set()
        self._thread.join()


def health(influx):
    """The bad states in each point that was written."""
    found = influx.query(f'SELECT {", ".join(STATES)} FROM "health"')
    rows = found[0]["values"] if found else []
    return [{state for state, bad in zip(STATES, row[1:], strict=True) if bad} for row in rows]


def becomes(influx, *states):
    wait_for(lambda: health(influx)[-1:] == [set(states)], f"health of {states}")


@pytest.fixture
def bridge(keep, mosquitto, influx, tmp_path):
    flags = ["--mqtt", mosquitto.url, "--influx", influx.url, "--database", "ghatta"]
    started = keep(Ghatta(tmp_path / "bridge.log", "bridge", *flags, "--state", tmp_path / "state"))
    started.says("subscribed")
    return started


@pytest.fixture
def serve(keep, tmp_path):
    """Starts a village, and its service in this process."""

    def start(url, *overrides):
        where = (f"storage.folder='{tmp_path}'", f"mqtt.url='{url}'")
        site = quick_site("sabah", *QUICK, *where, *overrides)
        village, entered = Village(site, speed=4), threading.Event()
        service = EdgeService(site, Client(village.open), None)

        def work(stopped):
            with village, service:
                entered.set()
                service.run(stopped)

        keep(InThread(work))
        wait_for(entered.is_set)
        return village, service

    return start


def standing(service):
    return [alarm["reason"] for alarm in service.live.alarms]


def test_board_that_stops_answering_stays_silent_through_a_restart_of_the_bridge(
    keep, mosquitto, influx, bridge, tmp_path
):
    board = BoardOnPort(Village(quick_site("sabah")), tmp_path)
    flags = ["--port", board.pattern, "--data", tmp_path, "--mqtt", mosquitto.url]
    sets = [word for entry in QUICK for word in ("--set", entry)]
    try:
        keep(Ghatta(tmp_path / "run.log", "run", "sabah", *flags, *sets))
        wait_for(lambda: influx.values("controller_silent", "health")[-1:] == [0])
    finally:
        board.kill()
    becomes(influx, "controller_silent", "alarm_standing")
    bridge.kill()
    written = len(health(influx))
    bridge.start()
    assert wait_for(lambda: health(influx)[written:])[0] == {"controller_silent", "alarm_standing"}


def test_board_that_gives_no_samples_is_told_by_a_pulse(
    monkeypatch, mosquitto, influx, bridge, serve
):
    monkeypatch.setattr(collector, "PULSE_S", 1)
    monkeypatch.setattr(live, "STALE_S", 0.5)
    monkeypatch.setattr(collector, "_FIRST_TICK", 1 << 29)
    serve(mosquitto.url)
    becomes(influx, "controller_silent", "alarm_standing")


def test_village_is_dark_when_every_feeder_is_shed(mosquitto, influx, bridge, serve):
    village, service = serve(mosquitto.url, "village.feeders.clinic.sheddable=true")
    becomes(influx)
    village.apply({"flow_percent": 40})
    wait_for(lambda: "village_dark" in health(influx)[-1], "darkness")
    assert service.live.verdict()[1] == "bad"


def test_nothing_ends_under_a_link_that_is_up_two_minutes_in_thirty(keep, mosquitto, influx):
    clock = [round(time.time()) - 86400]
    writer = Version1(influx.url, "ghatta", None, None, None)
    with closing(Watch(Memory(None), clock=lambda: clock[0])) as watch:
        running = keep(InThread(Bridge(Login(url=mosquitto.url), writer, "b", watch=watch).run))
        site = keep(Listener(mosquitto.port, "ghatta/a/receipt"))
        wait_for(lambda: site.client.publish("ghatta/a/status", "online") and site.on("receipt"))
        first_s = clock[0]

        def sample(row, minute, **fields):
            head = {"seq": row, "id": row, "store": "ab", "time": first_s + 60 * minute}
            return head | {"blackout": False, "feeders_off": 0, "warmest_k": 0} | fields

        waiting = [sample(row, row - 20) for row in range(1, 20)]  # from before the blackout
        for minute in range(125):
            clock[0] = first_s + 60 * minute + 1
            waiting.append(sample(20 + minute, minute, blackout=True, warmest_k=5))
            if minute % 30 < 2:
                sent, waiting = [waiting.pop(), *waiting[:5]], waiting[5:]
                for body in sent:
                    site.send("ghatta/a/telemetry", body)
                # A row that came after the clock had moved on would count as a sign of life then.
                rows = {body["seq"] for body in sent}
                wait_for(lambda rows=rows: rows <= set(influx.values("seq")))
            if minute % 30 in (0, 1, 12):
                wait_for(lambda: influx.query(f'SELECT * FROM "health" WHERE time >= {clock[0]}s'))
        running.kill()
    points = health(influx)
    since = points[next(n for n, bad in enumerate(points) if "grid_down" in bad) :]
    assert all({"grid_down", "village_dark", "food_warm"} <= bad for bad in since)
    silent = "".join("s" if "site_silent" in bad else " " for bad in since)
    assert (len(silent.split()), silent[-1]) == (2, "s")  # it ends at the first return alone


def test_slow_clock_is_reported_and_every_sample_lands_at_its_true_time(
    keep, mosquitto, influx, bridge, tmp_path
):
    (tmp_path / "clock").write_text("-7200")
    board, began_ms = keep(BoardOnPort(Village(quick_site("sabah")), tmp_path)), 1000 * time.time()
    flags = ["--port", board.pattern, "--data", tmp_path, "--mqtt", mosquitto.url]
    sets = [word for entry in QUICK for word in ("--set", entry)]
    clock = {"CLOCK_FILE": str(tmp_path / "clock")}
    keep(Ghatta(tmp_path / "run.log", "run", "sabah", *flags, *sets, **clock))
    wait_for(lambda: len(influx.values("seq")) > 5)
    assert "clock_wrong" in health(influx)[-1]
    assert influx.values("clock_s", "health")[-1] == pytest.approx(7200, abs=30)
    (tmp_path / "right").write_text("0")
    (tmp_path / "right").replace(tmp_path / "clock")
    wait_for(lambda: "clock_wrong" not in health(influx)[-1])
    for measurement in ("telemetry", "event"):
        times_ms = [
            row[0] for row in influx.query(f'SELECT "seq" FROM "{measurement}"')[0]["values"]
        ]
        assert began_ms - 30_000 < min(times_ms) <= max(times_ms) < 1000 * time.time() + 30_000


def test_missing_receipts_raise_an_alarm_until_a_bridge_answers(
    monkeypatch, request, mosquitto, serve
):
    monkeypatch.setattr(hearing, "RECEIPT_S", 2)
    _, service = serve(mosquitto.url, "mqtt.receipts=true")
    wait_for(lambda: standing(service) == [alarms.NO_RECEIPTS])
    assert service.live.uplink == "not heard"
    request.getfixturevalue("bridge")
    wait_for(lambda: standing(service) == [])


def test_bad_host_name_raises_an_alarm_and_kills_no_thread(serve):
    _, service = serve("mqtt://a..b")
    wait_for(lambda: standing(service) == [alarms.BAD_HOST])
    assert "'a..b' is no valid host name" in service.live.uplink
    assert service._uplink._client.death is None


def test_network_thread_that_dies_is_replaced_under_an_alarm(mosquitto, influx, bridge, serve):
    _, service = serve(mosquitto.url)
    wait_for(lambda: influx.values("seq"))
    service._uplink._client.on_publish = lambda *_: 1 / 0
    wait_for(lambda: standing(service) == [alarms.NETWORK_THREAD])
    newest = max(influx.values("seq")) + 10
    wait_for(lambda: set(range(1, int(newest))) <= set(influx.values("seq")))


def test_thread_that_hangs_starves_the_watchdog(monkeypatch, mosquitto, serve):
    fed, freed = [], threading.Event()
    monkeypatch.setattr(systemd, "notify", fed.append)
    _, service = serve(mosquitto.url)
    wait_for(lambda: "WATCHDOG=1" in fed)
    service._uplink._judge = freed.wait
    monkeypatch.setattr(watched, "HUNG_S", 2)
    try:
        wait_for(lambda: alarms.PART_STOPPED["mqtt"] in standing(service))
        feeds, snapshot = len(fed), service.live.snapshot
        wait_for(lambda: service.live.snapshot.taken_s > snapshot.taken_s + 0.5)
        assert len(fed) == feeds
    finally:
        freed.set()


def test_group_of_bridges_leaves_health_to_one_more(keep, mosquitto, influx, tmp_path):
    flags = ["bridge", "--mqtt", mosquitto.url, "--influx", influx.url, "--database", "ghatta"]
    keep(Ghatta(tmp_path / "log", *flags, "--health-only")).says("subscribed")
    site = keep(Listener(mosquitto.port, "ghatta/a/receipt"))
    body = {"seq": 1, "id": 1, "store": "ab", "time": time.time(), "alarms": 1}
    site.send("ghatta/a/telemetry", body)
    becomes(influx, "alarm_standing")
    assert (influx.values("seq"), site.messages) == ([], [])
