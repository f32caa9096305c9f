"""Fridges on feeders with no switch, with half and with plugs, against plug-in guards."""

import argparse
from itertools import count, cycle, islice
from typing import Any

import tomlkit

from ghatta_edge.settings.board import lull
from ghatta_edge.site import FORMAT_VERSION, Site
from ghatta_edge.site.file import example_text
from ghatta_edge.site.toml_files import check_table
from ghatta_hil.planning.campaign.workers import local_workers, usable_cores
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_hil.soak.villages import draw_village
from ghatta_sim.design.check import SiteCheck

# The switches that the fridges take in turn, and the policy.
CASES = {
    "guards": (["none"], "guards"),
    "none": (["none"], "reserve"),
    "half": (["none", "relay"], "reserve"),
    "plugs": (["plug"], "reserve"),
    "dead-broker": (["plug"], "reserve"),
}
KEYS = ("house_supply", "cabinet_in_band", "failed_starts", "start_brownouts", "accusations")
RADIO = {"delay_s": 2.0, "loss": 0.2}
DEAD_S = (3600, 7 * 3600)  # into the scored day: from 20:00, in the peak, until 02:00
ACCUSING = ("compressor:", "relay:", "village dark: every")
MOST_W = 15_000  # a larger plant does not feel a fridge


def village(name: str, switches: list[str]) -> Site:
    """`sabah` has its fridges on its two feeders of houses. Any other name is a seed."""
    if name.isdecimal():
        table = draw_village(int(name), switches)
    else:
        table = tomlkit.parse(example_text(name)).unwrap()
        places = cycle([(f, s) for f in ("upper-houses", "lower-houses") for s in switches])
        table["appliances"] = {
            f"{kind}-{number}": make | {"count": 1, "feeder": feeder, "switch": switch}
            for kind, make in table["appliances"].items()
            for number, (feeder, switch) in zip(range(make["count"]), places, strict=False)
        }
    return check_table(Site, table | {"plugs": RADIO}, name, FORMAT_VERSION)


def is_telling(seed: int) -> bool:
    """Small enough for a start to matter, and feasible by `ghatta check`."""
    site = village(str(seed), ["plug"])
    if site.plant.generator.rated_power_w > MOST_W or len(site.each_appliance()) < 3:
        return False
    check = SiteCheck(site, site.controller.margin, lull(site))
    return check.run(site.flow, site.village.peak_load_w).feasible


def run(job: tuple[str, str, int, int]) -> dict[str, Any]:
    name, case, seed, first_s = job
    switches, policy = CASES[case]
    loop = ClosedLoop(
        village(name, switches),
        policy=policy,
        seed=seed,
        truth=Truth(as_built="all"),
        score_from_s=first_s,
    )
    loop.run(first_s)
    events, all_on_s = [], 0
    for second in range(86_400):
        if case == "dead-broker" and second in DEAD_S:
            (loop.twin.inject if second == DEAD_S[0] else loop.twin.mend)("dead-broker")
        events += [each for each in loop.run_second() if each.event == "alarm"]
        if case == "dead-broker" and second >= DEAD_S[0] and not all_on_s:
            all_on_s = (second - DEAD_S[0]) * int(loop.twin.appliances.plug.on.all())
    accusations = sum(each.reason.startswith(ACCUSING) for each in events)
    return loop.results() | {"accusations": accusations, "all_on_s": all_on_s}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[701, 702, 703, 704, 705])
    parser.add_argument("--first-village", type=int, default=40_000)
    parser.add_argument("--villages", type=int, default=3)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--learning-hours", type=int, default=24)
    given = parser.parse_args()
    drawn = islice(filter(is_telling, count(given.first_village)), given.villages)
    rows = [(name, case) for name in ("sabah", *map(str, drawn)) for case in given.cases]
    jobs = [(*row, seed, 3600 * given.learning_hours) for row in rows for seed in given.seeds]
    print("| Site | Fridges |", " | ".join(KEYS), "| all_on_s |\n" + "|---" * 8 + "|")
    with local_workers(usable_cores()) as pool:
        results = iter(pool.map(run, jobs))
        for name, case in rows:
            own = list(islice(results, len(given.seeds)))
            cells = (" ".join(f"{each[key]:.4g}" for each in own) for key in (*KEYS, "all_on_s"))
            print(f"| {name} | {case} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
