"""Whole days at the example sites, over several seeds. Prints Markdown tables."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SABAH_RECORDS = [
    *("sabah", "--flow", DATA / "river/usgs_csv_tanana_daily.csv"),
    *("--rating", DATA / "river/tanana_DV_curve.csv"),
    *("--turbulence", DATA / "river/turbulence_32hz.csv"),
    *("--load", DATA / "village/el_espino_january.csv"),
    *("--load-unit", "kW", "--load-scale", "0.15"),
]
REFERENCE_DAY = [*SABAH_RECORDS, "--duration", "24h", "--flow-start", "2011-06-11"]
DROUGHT = "time [min],velocity [m/s]\n0,1.7\n30,1.7\n35,1.3\n210,1.3\n215,1.7\n360,1.7\n"
ON_DEAD_RUN = ["himalaya", "--flow", DATA / "river/usgs_deadrun_01589330_5min.csv"]
ON_DEAD_RUN += ["--flow-scale", "1.5"]
FLOOD_AND_LOW = ["--duration", "10h", "--flow-start", "2018-06-10T16:00", "--load-start", "16:00"]
WHEELS = {name: [name] for name in ("himalaya", "undershot", "steff")}
SEQUENCED = {"reserve": ["--no-probes"], "reserve, probes": ["--probes"]}
BLIND = {"timer": ["--policy", "timer"], "none": ["--policy", "none"]}
ROWS = {
    "brownouts": "d",
    "brownout_s": ".0f",
    "failed_starts": "d",
    "aborted_starts": "d",
    "min_off_violations": "d",
    "starts": "d",
    "cabinet_in_band": ".4f",
    "base_load_served": ".4f",
    "frequency_in_band": ".4f",
    "flow_error": ".4f",
    "energy_balance_error": ".6f",
}


def ghatta(name: str, flags: list[Any]) -> dict[str, Any]:
    command = [sys.executable, "-m", "ghatta_edge", name, "--json"]
    return dict(json.loads(subprocess.check_output([*command, *map(str, flags)])))


def print_table(flags: list[Any], columns: dict[str, list[str]], seeds: list[int]) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        started = [
            [pool.submit(ghatta, "simulate", [*flags, *own, "--seed", seed]) for seed in seeds]
            for own in columns.values()
        ]
    print(f"\n| | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for key, style in ROWS.items():
        cells = []
        for runs in started:
            values = [run.result()[key] for run in runs]
            ends = dict.fromkeys(format(value, style) for value in (min(values), max(values)))
            cells.append(" to ".join(ends))
        print(f"| `{key}` | {' | '.join(cells)} |", flush=True)


CASES: dict[str, tuple[list[Any], dict[str, list[str]]]] = {
    "day": (REFERENCE_DAY, SEQUENCED | BLIND),
    "dead-gauge": (["--duration", "24h", "--fault", "dead-gauge"], WHEELS),
    "unsequenced": (["himalaya", "--duration", "4h"], BLIND),
    "dead-run": ([*ON_DEAD_RUN, *FLOOD_AND_LOW], {"reserve": []}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=[*CASES, "drought"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2, 3, 4])
    arguments = parser.parse_args()
    if arguments.case in CASES:
        print_table(*CASES[arguments.case], arguments.seeds)
        return
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder) / "drought.csv"
        record.write_text(DROUGHT)
        print_table(["sabah", "--duration", "6h", "--flow", record], SEQUENCED, arguments.seeds)


if __name__ == "__main__":
    main()
