"""Restarts on the emulated Pico, at each site: does the voltage stay down?"""

import argparse
import json
import tempfile
from pathlib import Path

from ghatta_edge.site.file import example_names
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target

SCENARIO = Path(__file__).parents[1] / "tests" / "hil" / "sites" / "restarts.toml"
POWER_CUT = '\n[[event]]\nat = "0.5s"\ndo = "power-cut"\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=example_names(), help="Examples or files.")
    parser.add_argument("--power-cut", action="store_true", help="Also 0.2 s without power.")
    given = parser.parse_args()
    text = SCENARIO.read_text("utf-8") + POWER_CUT * given.power_cut
    with new_target("emulator") as target, tempfile.TemporaryDirectory() as folder:
        for name in given.sites:
            site = name if name in example_names() else str(Path(name).absolute())
            path = Path(folder, "restarts.toml")
            path.write_text(text.replace('"kathamba"', json.dumps(site)))
            outcome = run_case(load_case(path), target)
            first_ms = 1000 * outcome.timing.get("first_beat_s", float("nan"))
            verdict = "; ".join(outcome.failures) or "passes"
            print(f"{name}: first beat after {first_ms:.0f} ms; {verdict}", flush=True)


if __name__ == "__main__":
    main()
