"""Whole days across the example sites, and the appliances that `sabah` carries.

The reports go to build/campaigns, from where an interrupted run resumes.
"""

import argparse
from pathlib import Path
from typing import Any

from policies import ON_DEAD_RUN, REFERENCE_DAY, SABAH_RECORDS, ghatta

OUT = Path(__file__).resolve().parents[1] / "build" / "campaigns"
# Flags, and days at a mismatch of 0.1 and of 0.2.
SITES: dict[str, tuple[list[Any], int, int]] = {
    "sabah-tanana": (SABAH_RECORDS, 8, 6),
    "himalaya-dead-run": (ON_DEAD_RUN, 2, 2),
    "penstock": (["penstock"], 2, 2),
    **{name: ([name], 5, 2) for name in ("himalaya", "undershot", "steff")},
}
COLUMNS = {
    "brownouts": "d",
    "start_brownouts": "d",
    "low_river_brownouts": "d",
    "failed_starts": "d",
    "min_off_violations": "d",
    "lowest_cabinet_in_band": ".4f",
    "lowest_base_load_served": ".4f",
    "lowest_frequency_in_band": ".4f",
    "highest_flow_error": ".4f",
}


def sites() -> None:
    print(f"| Site | Mismatch | Days | {' | '.join(COLUMNS)} |")
    for name, (flags, *days) in SITES.items():
        for mismatch, runs, seed in zip((0.1, 0.2), days, (0, days[0]), strict=True):
            own = ["--runs", runs, "--seed", seed, "--mismatch", mismatch, "--policy", "reserve"]
            own += ["--capacity-runs", 0, "--out", OUT / f"{name}-{mismatch}"]
            found = ghatta("campaign", [*flags, *own])["policies"]["reserve"]
            cells = " | ".join(format(found[key], style) for key, style in COLUMNS.items())
            print(f"| `{name}` | {mismatch} | {runs} | {cells} |", flush=True)


def capacity() -> None:
    flags = [*REFERENCE_DAY, "--load-start", "0s", "--runs", 2, "--out", OUT / "capacity"]
    for policy, found in ghatta("campaign", flags)["capacity"].items():
        print(policy, found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["sites", "capacity"])
    (sites if parser.parse_args().case == "sites" else capacity)()
