"""Allocations and heap of the firmware under MicroPython, through a drought and a flood."""

import argparse

import numpy as np

from ghatta_edge.site.file import load_site
from ghatta_fw.board import TICKS_PER_S
from ghatta_hil.emulator import home
from ghatta_hil.micropython.comparison import Comparison, compare
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_sim.records import Series
from ghatta_sim.twin import Conditions

SECONDS = 3600
# Seconds, and the flow as a share of the site's.
COURSE = [(1200, 1.05), (1230, 0.7), (1800, 0.7), (1900, 1.95), (2000, 1.95), (2030, 1.05)]
FULL = [
    "appliances={}",
    *(f"appliances.no{n}={{kind='fridge', start_power_w={2000 + n}}}" for n in range(32)),
    "sensors.probes=true",
]
SITES = [
    ("sabah", "", []),
    ("sabah", ", 32 makes with probes", FULL),
    ("himalaya", " with probes", ["sensors.probes=true"]),
    ("undershot", "", []),
    ("steff", "", []),
    ("penstock", "", []),
]


def agreement(found: Comparison) -> str:
    if found.cpython == found.micropython:
        return f"all {len(found.cpython)}"
    parted = found.parting_tick(TICKS_PER_S) or found.ticks
    gap = np.percentile(found.duty_gaps()[:parted], 99) / 10
    return f"within 1 s for {parted // TICKS_PER_S} s; duty within {gap:.1f} %"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--single", action="store_true", help="On the 32-bit build.")
    parser.add_argument("--sites", nargs="+", default=[name for name, _, _ in SITES])
    given = parser.parse_args()
    interpreter = str(home.home() / home.SINGLE_PRECISION) if given.single else None
    print("| Site | Same decisions | Allocations, worst tick | Mean | Heap, first and last |")
    print("|---|---|---|---|---|")
    times_s, shares = np.array(COURSE, float).T
    for name, note, overrides in (each for each in SITES if each[0] in given.sites):
        site = load_site(name, overrides)
        loop = ClosedLoop(site, Conditions(flow=Series(times_s, site.flow * shares)))
        found = compare(loop, lambda loop: loop.run(SECONDS), interpreter)
        same = agreement(found)
        print(
            f"| `{name}`{note} | {same} | {found.worst_allocations} | {found.mean_allocations:.0f} "
            f"| {found.first_heap_bytes / 1000:.0f} and {found.last_heap_bytes / 1000:.0f} kB |"
        )


if __name__ == "__main__":
    main()
