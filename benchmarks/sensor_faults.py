"""Every single sensor fault at every example village, and what came of it."""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from ghatta_edge.site.file import load_site
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_sim.twin.faults import SENSORS

SITES = ["sabah", "himalaya", "undershot", "steff", "penstock"]
MODES = ["dead", "stuck", "noisy", "0.5", "0.75", "0.9", "1.1", "1.25", "1.7", "2"]
FAULT_S = 120


class Case(NamedTuple):
    site: str
    sensor: str
    mode: str  # or a lying sensor's gain
    seed: int
    from_boot: bool


def troubles(case: Case) -> list[str]:
    site = load_site(case.site)
    quick = [
        f"appliances.{name}.{entry}"
        for name in site.makes
        for entry in ("min_off_s=30", "equalise_s=15")
    ]
    loop = ClosedLoop(load_site(case.site, quick), seed=case.seed)
    loop.twin.call_for_cooling(range(len(loop.appliance_names)))
    began_s = 0 if case.from_boot else 31 + case.seed % 7
    loop.run(began_s)
    if case.mode.isalpha():
        loop.twin.inject(f"{case.mode}-{case.sensor}")
    else:
        loop.twin.inject(f"lying-{case.sensor}", gain=float(case.mode))
    events = loop.run(FAULT_S)
    results, kinds = loop.results(), [event.event for event in events]
    found = {
        "failed start": results["failed_starts"],
        "trip": "trip" in kinds,
        "brownout": results["brownouts"],
        "blackout": kinds.count("blackout") > kinds.count("black_start"),
        "dark": results["base_load_shed"] > 0.5,
        "no alarm": not any(e.event == "alarm" and case.sensor in e.reason for e in events),
        "no start": not any(e.event == "start" and e.time_s > began_s + 1 for e in events),
    }
    return [name for name, happened in found.items() if happened]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", nargs="+", default=SITES)
    parser.add_argument("--sensors", nargs="+", default=SENSORS)
    parser.add_argument("--modes", nargs="+", default=MODES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2, 3, 4])
    parser.add_argument("--from-boot", action="store_true", help="The fault is there at boot.")
    given = parser.parse_args()
    chosen = (given.sites, given.sensors, given.modes, given.seeds, [given.from_boot])
    cases = [Case(*each) for each in itertools.product(*chosen)]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(cases, pool.map(troubles, cases), strict=True))
    for key, group in itertools.groupby(cases, key=lambda case: case[:3]):
        listed = sorted(trouble for case in group for trouble in found[case])
        if listed:
            print(*key, {trouble: listed.count(trouble) for trouble in listed})
    print(f"{sum(not listed for listed in found.values())} of {len(cases)} runs had no trouble")


if __name__ == "__main__":
    main()
