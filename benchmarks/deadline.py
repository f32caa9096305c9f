"""The deadline on the emulated Pico: a minute with starts, while a host asks every second."""

import argparse
import json
import tempfile
from pathlib import Path

from ghatta_edge.site.file import example_names
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target

FULL = [
    "appliances={}",
    *(
        f"appliances.no{n}={{kind='fridge', start_power_w={1500 + n}, running_power_w={60 + n}}}"
        for n in range(32)
    ),
    "sensors.probes=true",
]
SCENARIO = """
site = "{site}"
set = {overrides}
seed = {seed}
duration = "60s"
min_off = "10s"

[[event]]
at = "0s"
do = "call-for-cooling"
"""
HEAD = (
    "| Site | Starts | First beat, ms | Beat, ms: mean; worst | Latest beat, ms | Ticks a second "
    "| Tick, ms: mean; worst | Idle | Free, kB | First tick, s |"
)
ROW = (
    "{first_beat_ms:.0f} | {beat_mean_ms:.1f}; {beat_max_ms:.1f} | {late_max_ms:.2f} "
    "| {ticks_per_s:.2f} | {tick_mean_ms:.1f}; {tick_max_ms:.0f} "
    "| {idle_share:.0%} | {free_kb:.0f} | {first_tick_s:.2f} |"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [*example_names(), "sabah+", "himalaya+"]
    parser.add_argument("sites", nargs="*", default=usual, help="With +: 32 makes, and probes.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--target", default="emulator")
    given = parser.parse_args()
    print(HEAD, "|---" * 10 + "|", sep="\n")
    with new_target(given.target) as target, tempfile.TemporaryDirectory() as folder:
        for name in given.sites:
            path, overrides = Path(folder, "minute.toml"), json.dumps(FULL * name.endswith("+"))
            path.write_text(
                SCENARIO.format(site=name.rstrip("+"), overrides=overrides, seed=given.seed)
            )
            outcome = run_case(load_case(path), target)
            timing = outcome.timing
            row = ROW.format(
                **timing,
                free_kb=timing["free_bytes"] / 1000,
                first_beat_ms=timing["first_beat_s"] * 1000,
            )
            print(f"| `{name}` | {outcome.figures['starts']} | {row}", flush=True)


if __name__ == "__main__":
    main()
