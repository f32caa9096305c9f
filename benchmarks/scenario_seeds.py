"""Plays each packaged scenario on many seeds, and lists those that fail on any."""

import argparse
from itertools import product

from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case, packaged_names
from ghatta_hil.bench.targets import InProcess
from ghatta_hil.planning.campaign.workers import local_workers, usable_cores


def failures(job: tuple[str, int]) -> list[str]:
    name, seed = job
    with InProcess() as target:
        return run_case(load_case(name, seed=seed), target).failures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=packaged_names())
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=10)
    given = parser.parse_args()
    jobs = list(product(given.scenarios, range(given.first_seed, given.first_seed + given.seeds)))
    failed = []
    with local_workers(usable_cores()) as pool:
        for (name, seed), found in zip(jobs, pool.map(failures, jobs), strict=True):
            if found:
                failed.append(name)
                print(f"{name}, seed {seed}: {'; '.join(found)}", flush=True)
    print(f"{len(failed)} of {len(jobs)} runs failed, in {len(set(failed))} scenarios")


if __name__ == "__main__":
    main()
