"""Appliances that the controller is not told of, against no controller. Prints Markdown tables."""

import argparse
from typing import Any

import numpy as np

from ghatta_edge.site.file import example_names, load_site
from ghatta_hil.planning.campaign.workers import local_workers, usable_cores
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.inputs import RecordChoice, RunInputs
from ghatta_hil.run.truth import Truth, as_learnt
from policies import DATA

REFERENCE = RunInputs(
    flow=RecordChoice(DATA / "river/usgs_csv_tanana_daily.csv", "2011-06-11"),
    rating=DATA / "river/tanana_DV_curve.csv",
    turbulence=RecordChoice(DATA / "river/turbulence_32hz.csv"),
    load=RecordChoice(DATA / "village/el_espino_january.csv", scale=0.15, unit="kW"),
)
POLICIES = ("reserve", "none")
ROWS = {
    "brownouts": "d",
    "start_brownouts": "d",
    "failed_starts": "d",
    "starts": "d",
    "cut_starts": "d",
    "cabinet_in_band": ".4f",
    "base_load_served": ".4f",
    "relay_closings_per_day": ".0f",
    "alarms": "d",
}
LEARNT = ("delay_s", "start_w", "start_s", "running_w", "run_s", "rest_s", "defrost_w", "defrost_s")
Figures = dict[str, Any]
Run = tuple[list[Figures], list[tuple[Figures, Figures]]]


def run(name: str, policy: str, seed: int, half_s: int) -> Run:
    """The figures of each half, and each appliance as it is and as it was learnt.

    They are those of `ghatta simulate` for one half, and for both with `--score-from`.
    """
    site = load_site(name)
    conditions = REFERENCE.conditions(site, 2 * half_s)[0] if name == "sabah" else None
    truth = Truth(as_built="appliances")
    loop = ClosedLoop(site, conditions, policy=policy, seed=seed, truth=truth, score_from_s=half_s)
    halves = []
    for _ in range(2):
        for _ in range(half_s):
            loop.run_second()
        halves.append(loop.results())
    true = [as_learnt(make, site.ambient_c) for make in loop.twin.truth.appliances]
    return halves, list(zip(true, loop.learnt(), strict=True))


def print_figures(runs: dict[str, list[Run]]) -> None:
    columns = [(policy, half) for half in (0, 1) for policy in POLICIES]
    heads = " | ".join(f"{('First', 'Second')[half]} half: {policy}" for policy, half in columns)
    print(f"| | {heads} |\n|{'---|' * (len(columns) + 1)}")
    for key, style in ROWS.items():
        cells = []
        for policy, half in columns:
            values = [halves[half][key] for halves, _ in runs[policy]]
            ends = dict.fromkeys(format(value, style) for value in (min(values), max(values)))
            cells.append(" to ".join(ends))
        print(f"| `{key}` | {' | '.join(cells)} |")


def print_shortfalls(runs: dict[str, list[Run]], seeds: list[int]) -> None:
    for seed, (own, _), (none, _) in zip(seeds, *runs.values(), strict=True):
        for half, (ours, theirs) in enumerate(zip(own, none, strict=True), start=1):
            worse = [
                k for k in ("cabinet_in_band", "base_load_served") if ours[k] < theirs[k] - 0.01
            ]
            worse += ["brownouts"] * (ours["brownouts"] > theirs["brownouts"])
            for key in worse:
                print(f"Worse than none: seed {seed}, half {half}, {key} {ours[key]:.4g}")
        cuts = " and ".join(f"{half['cut_starts']} of {half['starts']}" for half in own)
        print(f"Seed {seed}: {cuts} starts cut; brownouts under none: {none[0]['brownouts']}")


def print_learning(pairs: list[tuple[Figures, Figures]]) -> None:
    right = sum(true["answer"] == learnt["answer"] for true, learnt in pairs)
    heaters = [("defrost_w" in true, "defrost_w" in learnt) for true, learnt in pairs]
    print(
        f"Answers right: {right} of {len(pairs)}. Heaters: {heaters.count((True, True))} found, "
        f"{heaters.count((True, False))} missed, {heaters.count((False, True))} imagined."
    )
    for key in LEARNT:
        errors = [
            abs(own[key] / true[key] - 1) for true, own in pairs if key in true and key in own
        ]
        if errors:
            median, tenth = np.percentile(errors, (50, 90))
            print(f"{key}: half within {median:.0%}, nine in ten within {tenth:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sites", nargs="+", default=["sabah", "himalaya"], choices=example_names()
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[501, 502, 503, 504, 505])
    parser.add_argument("--hours", type=int, default=48, help="Scored in two halves.")
    given = parser.parse_args()
    with local_workers(usable_cores()) as pool:
        started = {
            name: {
                policy: [pool.submit(run, name, policy, s, 1800 * given.hours) for s in given.seeds]
                for policy in POLICIES
            }
            for name in given.sites
        }
        for name, futures in started.items():
            runs = {policy: [each.result() for each in own] for policy, own in futures.items()}
            print(f"\n{name}\n")
            print_figures(runs)
            print_shortfalls(runs, given.seeds)
            print_learning([pair for _, pairs in runs["reserve"] for pair in pairs])


if __name__ == "__main__":
    main()
