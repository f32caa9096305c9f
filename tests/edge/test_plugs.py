"""`ghatta plug` and the service, with simulated plugs on a real broker that is locked."""

import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from ghatta_edge.link.client import Client
from ghatta_edge.plugs.dialects import read_json
from ghatta_edge.service import plugs as plug_service
from ghatta_edge.service.main import EdgeService
from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_hil.demo.village import Village
from helpers import ghatta, result
from plug_devices import DEVICES
from servers import Listener, Mosquitto, find, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy" / "plugs"
TOPIC, OTHER = "ghatta-shop", "ghatta-other"
ONE_PLUG = ["appliances={}", "appliances.shop={kind='fridge', switch='plug', min_off_s=20}"]


@pytest.fixture
def broker(need, keep, tmp_path, monkeypatch):
    """With the files that the manual installs. Each login's password is its name."""
    need(find("mosquitto"), "mosquitto")
    passwords = tmp_path / "plugs.passwords"
    passwords.write_text("".join(f"{name}:{name}\n" for name in ("host", TOPIC, OTHER)))
    subprocess.run([find("mosquitto_passwd"), "-U", passwords], check=True)
    (tmp_path / "plugs.acl").write_text((DEPLOY / "plugs.acl").read_text())
    config = (DEPLOY / "plugs.conf").read_text().replace("/etc/mosquitto", str(tmp_path))
    monkeypatch.setenv("GHATTA_PLUGS_PASSWORD", "host")
    return keep(Mosquitto(tmp_path, config.replace("listener 1883", "listener {port} 127.0.0.1")))


def entries(broker, kind):
    plugs = f"plugs={{kind='{kind}', url='{broker.url}', username='host', delay_s=0.5}}"
    return [*ONE_PLUG, plugs, "page.enabled=false"]


def flags(broker, kind):
    return [word for entry in entries(broker, kind) for word in ("--set", entry)]


def device(keep, broker, kind, clock=time.monotonic, **options):
    return keep(DEVICES[kind](broker.port, TOPIC, clock, (TOPIC, TOPIC), **options))


@pytest.mark.parametrize("kind", list(DEVICES))
def test_one_command_sets_a_plug_up_and_tries_its_lease(keep, broker, kind):
    plug = device(keep, broker, kind)
    found = result("plug", "sungai", "shop", *flags(broker, kind))
    assert found["ready"]
    assert "came on by itself" in found["found"][2]
    assert (set(plug.switchings), plug.on, plug.lease_s) == ({False}, True, 330)


def test_running_compressor_is_not_stopped_for_the_trial(keep, broker):
    plug = device(keep, broker, "tasmota", load_w=120)
    assert result("plug", "sungai", "shop", *flags(broker, "tasmota"))["ready"]
    assert (plug.switchings, plug.lease_s, plug.settings["SetOption65"]) == ([], 330, 1)


def test_wrong_password_is_named(broker, monkeypatch):
    monkeypatch.setenv("GHATTA_PLUGS_PASSWORD", "wrong")
    words = [*flags(broker, "tasmota"), "--set", "plugs.delay_s=0"]
    assert "refuses" in result("plug", "sungai", "shop", *words, status=1)["trouble"]


def test_plugs_are_listed_and_an_appliance_without_one_is_refused():
    assert result("plug", "sungai")["plugs"][1] == {
        "name": "shop-2",
        "topic": "ghatta-shop-2",
        "lease_s": 345,
    }
    assert ghatta("plug", "sungai", "vaccines").returncode == 2
    assert ghatta("plug", "sabah").returncode == 2


def test_one_plug_cannot_switch_another(keep, broker):
    plug = device(keep, broker, "tasmota")
    keep(Listener(broker.port, f"{OTHER}/#", (OTHER, OTHER))).send(f"cmnd/{TOPIC}/Power", b"OFF")
    keep(Listener(broker.port, login=("host", "host"))).send(f"cmnd/{TOPIC}/Power", b"ON")
    wait_for(lambda: plug.switchings, "the host's command")
    assert plug.switchings == [True]


class Site:
    """A board and the service in simulated time, which waits for the broker twice a second."""

    def __init__(self, keep, broker, kind, folder, monkeypatch, bench=False):
        self.tick = 0
        site = load_site("sungai", [*entries(broker, kind), f"storage.folder='{folder}'"])
        self.village = village = Village(site)
        village.plant.plug_link = None
        hello = village._boot.describe() | {"bench": bench}
        monkeypatch.setattr(village._boot, "describe", lambda: hello)
        monkeypatch.setattr(plug_service, "time", SimpleNamespace(monotonic=self.now_s))
        self.plug = device(keep, broker, kind, self.now_s, load_w=120)
        assert result("plug", "sungai", "shop", *flags(broker, kind))["ready"]
        self.service = EdgeService(site, Client(village.open), None).__enter__()
        keep(SimpleNamespace(kill=self.service.__exit__))
        self._broker = self.service._collector.plugs._broker
        wait_for(lambda: not self._broker.connection.trouble, "the connection")

    def now_s(self):
        return self.tick / 50

    def run(self, seconds, carried=True):
        for _ in range(2 * seconds):
            for _ in range(25):
                self.village.tick(self.tick)
                self.tick += 1
            self.service._collector.poll()
            if carried:
                self._await_answers()

    def _await_answers(self):
        """Messages keep their order, so the answer to a last setting comes after all others."""
        setting = self._broker.dialects[0].settings(330)[-1]
        self._broker.send(setting.messages)
        inbox = self._broker._inbox
        wait_for(lambda: any(setting.holds(read_json(each)) for _, each in list(inbox)), "the plug")


@pytest.mark.parametrize("kind", list(DEVICES))
def test_board_switches_a_plug_and_it_comes_on_when_the_broker_dies(
    keep, broker, kind, tmp_path, monkeypatch
):
    site = Site(keep, broker, kind, tmp_path, monkeypatch)
    site.run(15)
    assert not site.plug.on
    site.run(25)
    assert site.plug.switchings[:2] == [False, True]
    (shop,) = site.service.live.fresh_sample()["appliances"]
    assert (shop["plug_heard"], shop["energy_kwh"]) == (True, 12.5)

    site.plug.switch(False, site.plug.lease_s)
    broker.kill()
    site.run(331, carried=False)
    assert site.plug.on
    assert reasons.PLUG_SILENT in [each["reason"] for each in site.service.live.alarms]


def test_board_on_the_bench_switches_no_plug(keep, broker, tmp_path, monkeypatch):
    site = Site(keep, broker, "tasmota", tmp_path, monkeypatch, bench=True)
    site.run(5)
    assert site.plug.switchings == []
