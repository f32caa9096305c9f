"""The edge service, with a real Mosquitto, bridge and InfluxDB on loopback. Linux only."""

import os
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ghatta_edge.link.client import Client
from ghatta_edge.service.samples import DETAILS, make_sample
from ghatta_edge.service.store import Store
from ghatta_edge.site.file import load_site
from ghatta_edge.storage.database import SAMPLE
from ghatta_hil.demo.village import Village

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import servers as servers

WEEK = 7 * 86400
IDLE_S = 40
BROKER = "allow_anonymous true\nlistener {port} 127.0.0.1\nmax_queued_messages 1000000"
BROKER += "\nmax_inflight_messages 500"  # as in the server's folder


def real_samples() -> list[dict[str, Any]]:
    """Ten minutes at `sabah`, with the appliances in every tenth."""
    site = load_site("sabah")
    village = Village(site)
    samples: list[dict[str, Any]] = []
    for tick in range(30_000):
        village.tick(tick)
        if tick % 50 == 49:
            sample = make_sample(site, Client(village.open).status())
            samples.append(
                {k: v for k, v in sample.items() if len(samples) % 10 == 0 or k not in DETAILS}
            )
    return samples


def megabytes(process: Any, key: str = "VmHWM") -> float:
    lines = Path(f"/proc/{process.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6


def cpu_s(process: Any) -> float:
    fields = Path(f"/proc/{process.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def stored_in(influx: Any, site: str) -> int:
    found = influx.query(f'SELECT count("seq") FROM "telemetry" WHERE "site" =~ /^{site}/')
    return int(found[0]["values"][0][1]) if found else 0


class Bench:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.samples = real_samples()
        self.broker = self.keep(servers.Mosquitto(self.folder, BROKER))
        self.influx = self.keep(servers.Influx(self.folder))
        self.board = self.keep(servers.BoardOnPort(Village(load_site("sabah")), self.folder))
        flags = ["--mqtt", self.broker.url, "--influx", self.influx.url, "--database", "ghatta"]
        flags += ["--state", str(self.folder / "sites.health")]
        self.bridge = self.keep(servers.Ghatta(self.folder / "bridge.log", "bridge", *flags))
        self.bridge.says("subscribed")

    def keep(self, thing: Any) -> Any:
        self._stack.callback(thing.kill)
        return thing

    def service(self, name: str, *overrides: str, url: str | None = None) -> Any:
        flags = ["--port", self.board.pattern, "--data", self.folder]
        flags += ["--mqtt", url or self.broker.url]
        for entry in (f"name={name}", "page.port=0", *overrides):
            flags += ["--set", entry]
        service = self.keep(servers.Ghatta(self.folder / f"{name}.log", "run", "sabah", *flags))
        service.says("connected")
        return service

    def idle(self, name: str, *overrides: str) -> None:
        service = self.service(name, *overrides)
        time.sleep(3)
        before_s = cpu_s(service)
        time.sleep(IDLE_S)
        share = (cpu_s(service) - before_s) / IDLE_S
        print(f"service, {name}: {megabytes(service):.0f} MB at most, {share:.1%} of a core")
        service.stop()

    def drain(self) -> None:
        path, first_ms = self.folder / "week.sqlite", round(1000 * time.time()) - 1000 * WEEK
        with closing(Store(path, 1e9)) as store:
            for second in range(WEEK):
                store.add(SAMPLE, first_ms + 1000 * second, self.samples[second % 600])
                if second % 10_000 == 0:
                    store.flush()
        print(f"a week in the database: {path.stat().st_size / 1e6:.0f} MB")
        service, began_s = self.service("week"), time.monotonic()
        sizes = []
        while stored_in(self.influx, "week") < WEEK:
            time.sleep(3)
            sizes.append(megabytes(service, "VmRSS"))
        print(
            f"a week's backlog: in InfluxDB after {time.monotonic() - began_s:.0f} s; "
            f"the service took {sizes[0]:.0f} MB at first and {max(sizes):.0f} MB at most"
        )


def main() -> None:
    with ExitStack() as stack:
        bench = Bench(stack)
        bench.idle("plain")
        bench.idle("opcua", "opcua={enabled=true, port=0}")
        bench.drain()


if __name__ == "__main__":
    main()
