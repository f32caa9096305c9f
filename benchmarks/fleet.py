"""One bridge under a whole fleet, with a real Mosquitto and InfluxDB on loopback. Linux only."""

import argparse
import json
import os
import re
import time
from contextlib import ExitStack
from importlib.resources import files

from ghatta_edge.service.samples import DETAILS
from ghatta_edge.storage.database import iso_time
from service import Bench, cpu_s, megabytes, servers

_DETAIL_EVERY = 5  # of a low-bandwidth site's samples
_INTERVAL_MS = 60_000
_MINUTES = 25


def queue_samples(bench: Bench, sites: int, minutes: range, first_ms: int) -> None:
    """As low-bandwidth sites send them. Each is owed a receipt of its own."""
    sender = bench.keep(servers.Listener(bench.broker.port, "none"))
    whole = [sample for sample in bench.samples if DETAILS[0] in sample]
    brief = [{k: v for k, v in sample.items() if k not in DETAILS} for sample in whole]
    for minute in minutes:
        for site in range(sites):
            head = {"seq": minute, "time": iso_time(first_ms + minute * _INTERVAL_MS + site)}
            head |= {"id": minute + 1, "store": f"{site:08x}", "clock_s": 0}
            sample = (brief if (minute + site) % _DETAIL_EVERY else whole)[site % len(whole)]
            topic = f"ghatta/fleet{site}/telemetry"
            sent = sender.client.publish(topic, json.dumps(head | sample), 1)
            if site % 1000 == 999:
                sent.wait_for_publish()
    sent.wait_for_publish()


def count(bench: Bench, field: str, measurement: str, where: str = "true") -> int:
    found = bench.influx.query(f'SELECT count("{field}") FROM "{measurement}" WHERE {where}')
    return int(found[0]["values"][0][1]) if found else 0


def drain(bench: Bench, sites: int, minutes: range, first_ms: int) -> str:
    """The messages wait at the broker, so that the sender is not timed."""
    bench.bridge.stop()
    queue_samples(bench, sites, minutes, first_ms)
    starts = bench.bridge.log().count("connected")
    bench.bridge.start()
    bench.bridge.says("connected", starts + 1)
    began_s, servers_s = time.monotonic(), [cpu_s(bench.bridge), cpu_s(bench.influx)]
    # Counting the whole fleet would take the database longer than storing it.
    while count(bench, "seq", "telemetry", f"site = 'fleet{sites - 1}'") < minutes.stop:
        time.sleep(0.5)
    took_s = time.monotonic() - began_s
    bridge_s, influx_s = cpu_s(bench.bridge) - servers_s[0], cpu_s(bench.influx) - servers_s[1]
    return (
        f"{sites * len(minutes) / took_s:.0f} messages a second, {megabytes(bench.bridge):.0f} MB "
        f"at most; of a core, bridge {bridge_s / took_s:.0%} and InfluxDB {influx_s / took_s:.0%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=10_000)
    sites = parser.parse_args().sites
    first_ms = round(1000 * time.time()) - _MINUTES * _INTERVAL_MS
    compose = files("ghatta_edge.fleet").joinpath("server/compose.yaml").read_text()
    os.environ.update(re.findall(r'(INFLUXDB_DATA_\w+): "?(\w+)', compose))  # tuned as a server is
    with ExitStack() as stack:
        bench = Bench(stack)
        print("all sites new:", drain(bench, sites, range(_DETAIL_EVERY), first_ms))
        print("sites known:", drain(bench, sites, range(_DETAIL_EVERY, _MINUTES), first_ms))
        known = len(bench.influx.query('SELECT last("troubles") FROM "health" GROUP BY "site"'))
        stored = count(bench, "seq", "telemetry")
        print(f"{stored} of {sites * _MINUTES} messages stored, and the health of {known} sites")


if __name__ == "__main__":
    main()
