"""Draws village plants of every kind from their name plates, and runs them as they were built."""

import argparse
from collections import Counter
from typing import Any

from ghatta_edge.settings.board import lull
from ghatta_edge.site import FORMAT_VERSION, Site
from ghatta_edge.site.toml_files import check_table
from ghatta_hil.bench.promises.baseline import SERVED_SLACK, is_worse
from ghatta_hil.planning.campaign.workers import local_workers, usable_cores
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_hil.run.verdict import IN_BAND_GOAL
from ghatta_hil.soak.name_plates import draw_site
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.twin import Conditions

AFTERNOON = Conditions(time_of_day_s=16 * 3600)  # so that six hours take in the evening's peak


def drawn_site(seed: int) -> Site:
    return check_table(Site, draw_site(seed), f"drawn-{seed}", FORMAT_VERSION)


def run(site: Site, seed: int, policy: str, duration_s: int) -> dict[str, Any]:
    loop = ClosedLoop(site, AFTERNOON, policy=policy, seed=seed, truth=Truth(as_built="all"))
    for _ in range(duration_s):
        loop.run_second()
    return loop.results()


def judge(job: tuple[int, int]) -> tuple[dict[str, bool], str]:
    seed, duration_s = job
    site = drawn_site(seed)
    check = SiteCheck(site, site.controller.margin, lull(site))
    verdict = check.run(site.flow, site.village.peak_load_w)
    ours = run(site, seed, "reserve", duration_s)
    held = not ours["brownouts"] and ours["cabinet_in_band"] >= IN_BAND_GOAL
    # With nothing lost, no policy could have done better.
    whole = held and ours["base_load_served"] >= 1 - SERVED_SLACK
    none = ours if whole else run(site, seed, "none", duration_s)
    found = {"feasible": verdict.feasible, "held": held, "worse": is_worse(ours, none)}
    plant = draw_site(seed)["plant"]
    parts = [plant["turbine"]["kind"], site.valve, site.plant.generator.kind]
    parts += ["pond"] * bool(plant["turbine"]["pond_m3"]) + ["beside"] * site.reads_ballast
    parts += ["CT"] * bool(site.sensors.current_full_scale_a)
    line = f"{seed:>4} {verdict.steady_maximum_w / 1000:5.1f} kW  {' '.join(parts):<48}"
    line += "".join(f"{name if true else '-':<9}" for name, true in found.items())
    for results in (ours, none)[: 2 - whole]:
        line += " | {brownouts} brownouts, {cabinet_in_band:.2f}, {base_load_served:.3f}".format(
            **results
        )
    return found, f"{line} | {ours['alarms']} alarms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--hours", type=float, default=6)
    given = parser.parse_args()
    jobs = [(given.first_seed + n, round(3600 * given.hours)) for n in range(given.sites)]
    tally: Counter[tuple[bool, str]] = Counter()
    print("Figures are brownouts, the worst cabinet in band and base load served; then with none.")
    with local_workers(usable_cores()) as pool:
        for found, line in pool.map(judge, jobs):
            print(line, flush=True)
            tally.update((found["feasible"], key) for key in ("held", "worse") if found[key])
            tally[found["feasible"], "all"] += 1
    for feasible, name in ((True, "Feasible"), (False, "The rest")):
        counts = (tally[feasible, key] for key in ("all", "held", "worse"))
        print("{}: {}, of which {} held and {} did worse than with none".format(name, *counts))


if __name__ == "__main__":
    main()
