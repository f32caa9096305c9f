"""`ghatta fleet`: the folder that it writes, with a real Mosquitto run as the image's user."""

import json
import os
import re
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.fleet.init import init_server
from ghatta_edge.fleet.sites import add_site, remove_site
from ghatta_edge.messaging import topics
from ghatta_edge.site.file import load_site
from ghatta_hil.demo.village import Village
from ghatta_sim.errors import InputError
from helpers import ghatta
from servers import BoardOnPort, ComposeBroker, Ghatta, Listener, certificate, find, wait_for

AWKWARD = "गाउँ: a/b #1"


@pytest.fixture
def server(tmp_path):
    init_server(tmp_path / "server", "127.0.0.1")
    return tmp_path / "server"


def variables(path):
    return dict(line.split("=", 1) for line in path.read_text().splitlines())


def secrets_of(folder):
    names = (".env", "secrets/server.key", "authority/ca.key", "sites/a/secrets.env")
    return [(folder / name).read_bytes() for name in names]


@pytest.fixture
def fleet(need, keep, influx, tmp_path):
    """Broker and bridge as Compose would start them, and a way to run a site against them."""
    need(find("mosquitto"), "mosquitto")
    with tempfile.TemporaryDirectory() as mounted:  # which the image's user can reach
        folder = Path(mounted)
        folder.chmod(0o755)
        assert ghatta("fleet", "init", folder, "--host", "127.0.0.1").returncode == 0
        for name in ("sabah", AWKWARD):
            assert ghatta("fleet", "add-site", name, "--dir", folder).returncode == 0
        broker = keep(ComposeBroker(folder, tmp_path))
        services = yaml.safe_load((folder / "compose.yaml").read_text())["services"]
        own = {
            key: re.sub(r"\$\{(\w+).*", lambda m: variables(folder / ".env")[m[1]], value)
            for key, value in services["bridge"]["environment"].items()
        }
        own = {key: value.replace("/data", f"{folder}/data/bridge") for key, value in own.items()}
        own |= {"GHATTA_MQTT": f"mqtt://127.0.0.1:{broker.inner_port}", "GHATTA_INFLUX": influx.url}
        own["PYTHONPATH"] = str(folder / "bridge/packages")
        bridge = keep(Ghatta(tmp_path / "bridge.log", "bridge", **own))
        bridge.says("subscribed")
        board = keep(BoardOnPort(Village(load_site("sabah"), speed=2), tmp_path))

        def run(login, *overrides):
            files = add_site(folder, login)
            lines = files.lines.replace("/etc/ghatta", str(files.folder))
            lines = lines.replace("127.0.0.1", f"127.0.0.1:{broker.port}")
            name, mqtt = lines.split("\n", 1)
            assert ghatta("init", "sabah", tmp_path / "site.toml", "--force").returncode == 0
            text = (tmp_path / "site.toml").read_text("utf-8").replace('name = "sabah"', name)
            (tmp_path / "site.toml").write_text(text + mqtt, "utf-8")
            quick = ("storage.batch_s=0.2", "page.enabled=false", "mqtt.home_assistant=true")
            sets = [word for entry in (*quick, *overrides) for word in ("--set", entry)]
            flags = [tmp_path / "site.toml", "--port", board.pattern, "--data", tmp_path, *sets]
            secret = variables(files.folder / "secrets.env")
            return keep(Ghatta(tmp_path / "run.log", "run", *flags, **secret))

        yield folder, broker, run
        bridge.kill()
        broker.kill()


@pytest.mark.parametrize("name", ["sabah", AWKWARD], ids=["plain", "awkward"])
def test_site_reaches_database_and_home_assistant_with_what_was_written(keep, fleet, influx, name):
    folder, broker, run = fleet
    password = variables(folder / ".env")["MQTT_HOME_ASSISTANT_PASSWORD"]
    home = keep(Listener(broker.inner_port, "homeassistant/#", ("homeassistant", password)))
    service = run(name)
    wait_for(lambda: len(home.json("/config")) > 40 and influx.values("seq"))
    wait_for(lambda: influx.query('SELECT "grid_down" FROM "health"'))
    assert service.stop() == 0
    assert "uplink:" not in service.log()
    assert "Warning" not in broker.log(), broker.log()


def test_login_that_is_not_the_sites_name_raises_alarms_and_loses_nothing(fleet, influx):
    folder, broker, run = fleet
    service = run("sabah", "name=elsewhere")
    service.says("alarm - uplink: the broker denies this site's topics; mqtt.username must be")
    service.says("alarm - uplink: the broker denies Home Assistant's discovery topics")
    assert influx.values("seq") == []
    (folder / "mosquitto/acl.local").write_text("user sabah\ntopic readwrite ghatta/elsewhere/#\n")
    add_site(folder, "sabah")
    broker.process.send_signal(signal.SIGHUP)
    service.says("clear - uplink: the broker denies this site's topics")
    wait_for(lambda: 1 in influx.values("seq") and 1 in influx.values("seq", "event"))


def test_wrong_authority_and_removed_site_are_named_and_no_secret_is_logged(fleet, tmp_path):
    folder, broker, run = fleet
    stranger = certificate(tmp_path, "stranger")[0]
    service = run("sabah", f"mqtt.ca_file={stranger}")
    service.says("alarm - uplink: the broker's certificate is not trusted")
    assert service.stop() == 0
    password = variables(folder / "sites/sabah/secrets.env")["GHATTA_MQTT_PASSWORD"]
    service = run("sabah")
    service.says(": connected")
    remove_site(folder, "sabah")
    broker.process.send_signal(signal.SIGHUP)
    service.says("alarm - uplink: the broker refuses the login")
    assert password not in service.log() + (tmp_path / "bridge.log").read_text()


def test_no_secret_is_overwritten_or_open_to_others(server):
    add_site(server, "a")
    before, authority = secrets_of(server), (server / "authority/ca.crt").read_bytes()
    old_umask = os.umask(0o077)
    try:
        init_server(server, None)
        add_site(server, "a")
    finally:
        os.umask(old_umask)
    assert secrets_of(server) == before
    init_server(server, "fleet.example.org")
    assert secrets_of(server)[1:] == before[1:]
    assert (server / "authority/ca.crt").read_bytes() == authority
    assert "mqtts://fleet.example.org" in add_site(server, "a").lines
    for path in server.rglob("*"):
        secret = path.suffix in (".key", ".env") or path.name in (".env", "passwords")
        public = {"grafana", "packages"} & set(path.relative_to(server).parts)
        assert not (secret and path.stat().st_mode & 0o077), path
        assert not public or path.stat().st_mode & 0o004, path


def test_folder_that_was_set_up_by_hand_keeps_its_secrets(need, tmp_path):
    need(find("openssl") and find("mosquitto_passwd"), "openssl or mosquitto")
    (secrets := tmp_path / "secrets").mkdir()
    for made, name in zip(certificate(secrets, "own"), ("server.crt", "server.key"), strict=True):
        made.rename(secrets / name)
    (tmp_path / ".env").write_text("# mine\nMQTT_BRIDGE_PASSWORD='old one'\n")
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", secrets / "passwords", "a%2Fb", "x"], check=True
    )
    before = {path: path.read_text() for path in (tmp_path / ".env", *secrets.iterdir())}
    init_server(tmp_path, "127.0.0.1")
    assert all(path.read_text().startswith(text) for path, text in before.items())
    assert (tmp_path / "data/bridge/roster").read_text() == "a/b\n"
    files = add_site(tmp_path, "a/b")
    assert (files.has_password, "ca_file" in files.lines) == (False, False)


def test_compose_accepts_the_folder_and_every_image_is_pinned(need, server):
    services = yaml.safe_load((server / "compose.yaml").read_text())["services"]
    images = [each["image"] for each in services.values() if "image" in each]
    images += re.findall(r"FROM (\S+)", (server / "bridge/Dockerfile").read_text())
    assert [bool(re.search(r":\d+\.\d+\.\d+", image)) for image in images] == [True] * 4
    command = [need(find("docker-compose"), "docker-compose"), "config"]
    done = subprocess.run(command, cwd=server, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    for service in services.values():
        for key, value in service.get("environment", {}).items():
            assert "PASSWORD" not in key or re.fullmatch(r"\$\{\w+:(\?.*|-)\}", value)
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            assert "/" not in source or (server / source).is_dir()


@settings(max_examples=25)
@given(st.text(st.sampled_from('a./#+%: \n"$न'), min_size=1, max_size=6))
def test_any_name_is_refused_or_stays_within_its_own_folder_and_topics(tmp_path_factory, name):
    folder = tmp_path_factory.getbasetemp() / f"names-{os.getpid()}"
    if not folder.exists():
        init_server(folder, "127.0.0.1")
    try:
        files = add_site(folder, name)
    except InputError:
        return
    assert files.folder.resolve().parent == folder.resolve() / "sites"
    assert (folder / "data/bridge/roster").read_text("utf-8") == f"{name}\n"
    own = (folder / "mosquitto/acl").read_text("utf-8").split(f"user {files.login}\n")[-1]
    levels = (f"/{topics.level(name)}/", f"/{topics.home_assistant_device(name)}/")
    assert all(any(level in line for level in levels) for line in own.strip().split("\n"))
    remove_site(folder, name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["init", "."], "holds other files"),
        (["init", "notes.txt"], "it is a file"),
        (["init", "new", "--host", "a..b"], "expected a name such as"),
        (["add-site", "a"], "is no server's folder"),
        (["add-site", "bridge"], "the server's own login"),
        (["remove-site", "a", "--dir", "gone"], "No such file"),
    ],
)
def test_bad_call_is_refused_and_writes_nothing(tmp_path, arguments, message):
    (tmp_path / "notes.txt").write_text("mine")
    done = ghatta("fleet", *arguments, cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_settings_of_version_1_are_kept(tmp_path):
    text = (Path(__file__).with_name("formats") / "1-fleet.env").read_text()
    owner = f"GHATTA_OWNER={os.geteuid()}:{os.getegid()}\n"
    (tmp_path / ".env").write_text(text + owner)
    done = ghatta("fleet", "init", tmp_path, "--json")
    assert json.loads(done.stdout)["host"] == "fleet.example.org"
    assert (tmp_path / ".env").read_text().startswith(text + owner)
