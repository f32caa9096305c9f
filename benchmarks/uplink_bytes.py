"""What each mode of the uplink costs a day, over TLS, as the kernel counts it. Linux only."""

import argparse
import re
import subprocess
import time
from contextlib import ExitStack

from ghatta_edge.site.file import load_site
from ghatta_hil.demo.village import Village
from service import Bench, servers

MODES = {
    "default": [],
    "home_assistant": ["mqtt.home_assistant=true"],
    "low_bandwidth": ["mqtt.low_bandwidth=true"],
    "both": ["mqtt.low_bandwidth=true", "mqtt.home_assistant=true"],
}
_HEADER_BYTES = 52  # of IPv4 and TCP, with timestamps
_SETTLE_S = 300  # a boot brings many events


def bytes_so_far(port: int) -> int:
    """Both ways, on the one connection to that port."""
    command = ["ss", "-tinH", "state", "established", "dport", "=", f":{port}"]
    counts = dict(re.findall(r"(\w+):(\d+)", subprocess.check_output(command, text=True)))
    packets = int(counts["segs_out"]) + int(counts["segs_in"])
    return int(counts["bytes_sent"]) + int(counts["bytes_received"]) + _HEADER_BYTES * packets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30)
    minutes = parser.parse_args().minutes
    ports = {mode: servers.free_port() for mode in MODES}
    with ExitStack() as stack:
        bench = Bench(stack)
        certificate, key = servers.certificate(bench.folder, "broker")
        with (bench.folder / "mosquitto.conf").open("a") as config:
            for port in ports.values():
                config.write(f"listener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n")
        bench.broker.stop()
        bench.broker.start()
        for mode, overrides in MODES.items():
            folder = bench.folder / mode
            folder.mkdir()
            bench.board = bench.keep(servers.BoardOnPort(Village(load_site("sabah")), folder))
            url = f"mqtts://127.0.0.1:{ports[mode]}"
            bench.service(mode, f"mqtt.ca_file={certificate}", *overrides, url=url)
        time.sleep(_SETTLE_S)
        before = {mode: bytes_so_far(port) for mode, port in ports.items()}
        time.sleep(60 * minutes)
        for mode, port in ports.items():
            megabytes = (bytes_so_far(port) - before[mode]) * 1440 / minutes / 1e6
            print(f"{mode}: {megabytes:.1f} MB a day")


if __name__ == "__main__":
    main()
