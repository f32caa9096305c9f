"""Real servers on loopback, a board on a port, and the `ghatta` command as a process."""

import json
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
import time
import tty
import urllib.parse
import urllib.request

import yaml
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

PATIENCE_S = 60
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Lets a test set the time of day, by writing an offset in seconds to a file.
_WITH_CLOCK = """
import os, time
from ghatta_edge.cli import main
def shifted(real=time.time):
    with open(os.environ["CLOCK_FILE"]) as file:
        return real() + float(file.read())
time.time = shifted
main()
"""


def find(program):
    return shutil.which(program) or shutil.which(program, path="/usr/sbin")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what="it"):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"{what} did not happen"
        time.sleep(0.05)
    return found


def http(url, data=None, **headers):
    request = urllib.request.Request(
        url, data, {k.replace("_", "-"): v for k, v in headers.items()}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=30
    ) as answer:
        return answer.read()


def certificate(folder, name, *extensions):
    """A self-signed one for loopback, and its key."""
    files = folder / f"{name}.pem", folder / f"{name}-key.pem"
    names = ",".join(("IP:127.0.0.1", *extensions))
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}"]
    command += ["-addext", f"subjectAltName={names}", "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


class Process:
    """It can be stopped and started again. All that it prints goes to one log."""

    port = None
    _identity = ()

    def __init__(self, command, log, environment=None):
        self._command, self._log = [str(word) for word in command], log
        self._environment = os.environ | (environment or {})
        self.start()

    def start(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, stdout=log, stderr=log, env=self._environment, **dict(self._identity)
            )
        if self.port:
            wait_for(self._listens, f"{self._command[0]} listening")

    def _listens(self):
        assert self.process.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self._log.read_text("utf-8", "replace")


class Ghatta(Process):
    def __init__(self, log, *arguments, **environment):
        launch = ["-c", _WITH_CLOCK] if "CLOCK_FILE" in environment else ["-m", "ghatta_edge"]
        super().__init__([sys.executable, *launch, *arguments], log, environment)

    def says(self, text, times=1):
        def said():
            assert self.process.poll() is None, self.log()
            return self.log().count(text) >= times

        wait_for(said, text)


class Mosquitto(Process):
    """With Mosquitto's defaults it keeps nothing over a restart."""

    def __init__(self, folder, config="allow_anonymous true\nlistener {port} 127.0.0.1"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        as_root = "user root\n" if os.geteuid() == 0 else ""
        (folder / "mosquitto.conf").write_text(
            as_root + config.replace("{port}", str(self.port)) + "\n"
        )
        super().__init__(
            [find("mosquitto"), "-c", folder / "mosquitto.conf"], folder / "mosquitto.log"
        )


class ComposeBroker(Process):
    """Runs a server folder's configuration as the user that Compose would, on loopback."""

    def __init__(self, folder, scratch):
        self.port, self.inner_port = free_port(), free_port()
        config = (folder / "mosquitto/mosquitto.conf").read_text()
        service = yaml.safe_load((folder / "compose.yaml").read_text())["services"]["mosquitto"]
        for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
            config = config.replace(f" {target}", f" {folder / source}")
        for shipped, port in (("1883", self.inner_port), ("8883", self.port)):
            config = config.replace(f"listener {shipped}", f"listener {port} 127.0.0.1")
        (folder / "mosquitto/loopback.conf").write_text(config)
        (folder / "mosquitto/loopback.conf").chmod(0o644)
        if os.geteuid() == 0:
            assert "GHATTA_OWNER=1883:1883" in (folder / ".env").read_text()
            self._identity = {"user": 1883, "group": 1883, "extra_groups": []}
        command = [find("mosquitto"), "-c", folder / "mosquitto/loopback.conf"]
        super().__init__(command, scratch / "mosquitto.log")


class Influx(Process):
    def __init__(self, folder):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        (folder / "influxdb.conf").write_text(
            f"reporting-disabled = true\nreporting-enabled = false\n"
            f'bind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/meta"\n[data]\ndir = "{folder}/data"\n'
            f'wal-dir = "{folder}/wal"\n'
            f"query-log-enabled = false\n[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n'
        )
        super().__init__(["influxd", "-config", folder / "influxdb.conf"], folder / "influxdb.log")
        self.query("CREATE DATABASE ghatta")

    def query(self, text):
        """The series of the answer."""
        form = urllib.parse.urlencode({"db": "ghatta", "q": text, "epoch": "ms"}).encode()
        (answer,) = json.loads(http(f"{self.url}/query", form))["results"]
        assert "error" not in answer, text
        return answer.get("series", [])

    def values(self, field, measurement="telemetry"):
        return [
            row[1]
            for each in self.query(f'SELECT "{field}" FROM "{measurement}"')
            for row in each["values"]
        ]


class Victoria(Process):
    def __init__(self, folder):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        flags = [f"-httpListenAddr=127.0.0.1:{self.port}", f"-storageDataPath={folder}/victoria"]
        super().__init__(
            ["victoria-metrics", *flags, "-dedup.minScrapeInterval=1ms"], folder / "victoria.log"
        )

    def export(self, metric):
        http(f"{self.url}/internal/force_flush")
        return [
            json.loads(line)
            for line in http(f"{self.url}/api/v1/export?match[]={metric}").splitlines()
        ]


class Listener:
    """A plain MQTT client that keeps all it hears."""

    def __init__(self, port, topic="#", login=None):
        self.messages = []
        subscribed = threading.Event()
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        if login:
            client.username_pw_set(*login)
        client.on_connect = lambda *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.messages.append(message)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def on(self, ending):
        return [message.payload for message in self.messages if message.topic.endswith(ending)]

    def json(self, ending):
        return [json.loads(payload) for payload in self.on(ending)]

    def send(self, topic, payload, retain=False):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.client.publish(topic, payload, 1, retain).wait_for_publish(PATIENCE_S)

    def kill(self):
        self.client.disconnect()
        self.client.loop_stop()


class BoardOnPort:
    """A `Village` behind a pseudo-terminal, which `replug` replaces by one of another name."""

    def __init__(self, village, folder):
        self.village, self.pattern = village, str(folder / "ttyACM*")
        self._folder, self._plugs, self._ends = folder, 0, ()
        self._replug, self._stopped = threading.Event(), threading.Event()
        self._plug()
        village.__enter__()
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def _plug(self):
        for end in self._ends:
            os.close(end)
        (self._folder / f"ttyACM{self._plugs}").unlink(missing_ok=True)
        self._plugs += 1
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        (self._folder / f"ttyACM{self._plugs}").symlink_to(os.ttyname(self._ends[1]))

    def replug(self):
        self._replug.set()

    def _carry(self):
        link = self.village.open()
        while not self._stopped.is_set():
            if self._replug.is_set():
                self._replug.clear()
                self._plug()
            if select.select(self._ends[:1], [], [], 0.05)[0]:
                link.write(os.read(self._ends[0], 4096))
                os.write(self._ends[0], link.read(0))

    def kill(self):
        self._stopped.set()
        self._thread.join()
        self.village.__exit__()
        for end in self._ends:
            os.close(end)
