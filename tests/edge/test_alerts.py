"""Alerts, sent through Apprise to a web hook and a mail server of the test's own."""

import itertools
import json
import shutil
import time
from pathlib import Path

import pytest

from ghatta_edge.bridge import alerts
from ghatta_edge.bridge.alerts import Alerts
from ghatta_edge.bridge.health import Health
from ghatta_edge.bridge.notify import read_addresses
from ghatta_edge.bridge.outbox import Alert, Outbox
from ghatta_edge.fleet.init import init_server
from helpers import ghatta
from receivers import MailServer, WebHook
from servers import Ghatta, Listener, wait_for

NOW_S = 1_800_000_000


@pytest.fixture
def hook(keep, monkeypatch):
    monkeypatch.setattr(alerts, "_FIRST_RETRY_S", 0.05)
    return keep(WebHook())


class Keeper:
    def __init__(self, urls, path=None):
        self.sites, self.now_s, self._figures = {}, NOW_S, (urls, path)
        self.start()

    def start(self):
        self.alerts = Alerts(read_addresses(self._figures[0]), self._figures[1])
        self.alerts.note(self.sites)
        self.wait(20)

    def set(self, site, **states):
        since = self.sites.setdefault(site, Health(self.now_s)).since
        since |= {state: self.now_s * bad for state, bad in states.items()}
        self.alerts.note([site])

    def wait(self, seconds):
        for _ in range(seconds // 10):
            self.now_s += 10
            self.alerts.review(self.sites, self.now_s, True, True)

    def kill(self):
        self.alerts.close()


def test_each_change_is_told_once_through_restarts_and_a_short_one_never(keep, hook, tmp_path):
    keeper = keep(Keeper(hook.url, tmp_path / "alerts"))
    keeper.set("brief", village_dark=True)
    keeper.set("puwa", village_dark=True, grid_down=True)
    keeper.wait(100)
    keeper.set("brief", village_dark=False)
    for _ in range(3):
        keeper.kill()
        keeper.start()
    keeper.set("puwa", village_dark=False, grid_down=False)
    keeper.wait(80)
    wait_for(lambda: len(hook.taken) > 1)
    keeper.kill()
    assert hook.titles() == ["puwa: The village is dark", "puwa: Over: The village is dark"]
    assert "The grid is down, since 2027-01-15 08:00 UTC." in hook.taken[0]["message"]


def test_failed_address_is_tried_again_after_a_restart_and_the_others_are_not(keep, hook, tmp_path):
    mail = keep(MailServer())
    hook.status = 500
    keeper = keep(Keeper(f"{hook.url} {mail.url}", tmp_path / "alerts"))
    keeper.set("<b>गाउँ</b>", vaccines_out=True)
    keeper.wait(10)
    wait_for(lambda: mail.taken and hook.refused > 1)
    keeper.kill()
    hook.status = 200
    keeper.start()
    wait_for(lambda: hook.taken)
    keeper.kill()
    title = "<b>गाउँ</b>: Vaccines are out of range"
    assert (hook.titles(), [each["Subject"] for each in mail.taken]) == ([title], [title])


def test_trials_of_the_feeders_neither_delay_the_alert_nor_end_it(keep, hook):
    keeper = keep(Keeper(hook.url))
    for _ in range(8):
        keeper.set("puwa", village_dark=True)
        keeper.wait(50)
        keeper.set("puwa", village_dark=False)
        keeper.wait(10)
    wait_for(lambda: hook.taken)
    keeper.kill()
    assert hook.titles() == ["puwa: The village is dark"]


def test_many_sites_at_once_make_one_message(keep, hook):
    keeper = keep(Keeper(hook.url))
    for number in range(70):
        keeper.set(f"site-{number}", site_silent=True)
    keeper.wait(10)
    wait_for(lambda: hook.taken)
    keeper.kill()
    assert hook.titles() == ["Ghatta: 70 sites have changed"]
    assert hook.taken[0]["message"].endswith("And 20 more.")


def test_bridge_that_is_held_up_says_so(keep, hook, monkeypatch):
    keeper = keep(Keeper(hook.url))
    monkeypatch.setattr(alerts, "_BLIND_S", 0)
    wait_for(lambda: hook.taken)
    monkeypatch.setattr(alerts, "_BLIND_S", 300)
    keeper.wait(10)
    wait_for(lambda: len(hook.taken) > 1)
    assert [each["type"] for each in hook.taken[:2]] == ["failure", "success"]


def test_outbox_of_version_1_opens_and_a_damaged_one_is_set_aside(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "formats/1.alerts", tmp_path))
    outbox = Outbox(path, ["key"])
    assert outbox.told() == {"puwa": {"village_dark"}}
    assert outbox.oldest("key")[1] == Alert("title", "body", True)
    path.write_bytes(b"no database" * 100)
    assert (Outbox(path, ["key"]).told(), len([*tmp_path.glob("*.damaged-*")])) == ({}, 1)


def test_dark_village_is_told_exactly_once_through_a_killed_bridge(
    keep, hook, mosquitto, influx, tmp_path
):
    clock = tmp_path / "clock"
    clock.write_text("0")
    flags = ["--mqtt", mosquitto.url, "--influx", influx.url, "--database", "ghatta"]
    flags += ["--state", tmp_path / "state"]
    own = {"GHATTA_NOTIFY": hook.url, "CLOCK_FILE": str(clock)}
    bridge = keep(Ghatta(tmp_path / "log", "bridge", *flags, **own))
    bridge.says("subscribed")
    site = keep(Listener(mosquitto.port, "none"))

    def report(seq, dark, offset_s):
        """As from that many seconds later."""
        (tmp_path / "next").write_text(str(offset_s))
        (tmp_path / "next").replace(clock)
        body = {"seq": seq, "time": time.time() + offset_s, "blackout": dark, "feeders_off": 0}
        site.send("ghatta/puwa/telemetry", json.dumps(body).encode())
        wait_for(lambda: seq in influx.values("seq"))

    report(1, True, 0)
    report(2, True, 130)
    bridge.says("alert sent")
    bridge.kill()
    bridge.start()
    report(3, True, 200)
    report(4, False, 260)
    later = itertools.count(5)
    wait_for(lambda: report(seq := next(later), False, 60 * seq) or len(hook.taken) > 1)
    assert hook.titles() == ["puwa: The village is dark", "puwa: Over: The village is dark"]


def test_one_command_tries_each_address_and_shows_no_secret(keep, hook, tmp_path):
    init_server(tmp_path, "127.0.0.1")
    command, broken = ("fleet", "test-alert", "--dir", tmp_path), keep(WebHook())
    broken.status, settings = 401, (tmp_path / ".env").read_text()
    assert "is set neither" in ghatta(*command).stderr
    for addresses, status in (
        (hook.url, 0),
        (f"{broken.url.replace('//', '//me:hunter2@')} {hook.url}", 1),
        ("nonsense://me:hunter2@127.0.0.1", 2),
    ):
        filled = settings.replace("GHATTA_NOTIFY=", f"GHATTA_NOTIFY='{addresses}'")
        (tmp_path / ".env").write_text(filled)
        done = ghatta(*command)
        assert (done.returncode, "hunter2" in done.stdout + done.stderr) == (status, False)
    assert hook.titles() == ["Ghatta: test"] * 2


def test_grafana_gets_a_route_unless_an_older_folder_may_have_its_own(tmp_path):
    route = tmp_path / "grafana/provisioning/alerting/route.yaml"
    init_server(tmp_path, "127.0.0.1")
    assert "receiver: ghatta" in route.read_text()
    route.unlink()
    init_server(tmp_path, None)
    assert not route.exists()
    settings = tmp_path / ".env"
    settings.write_text(settings.read_text().replace("ALERT_EMAIL=", "ALERT_EMAIL=a@example.org"))
    init_server(tmp_path, None)
    assert route.exists()
