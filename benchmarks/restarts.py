"""Every kind of restart on the emulated Pico, at each site: does the voltage stay down?"""

import argparse
import json
import tempfile
from pathlib import Path

from ghatta_edge.site.file import example_names
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target

SCENARIO = Path(__file__).parents[1] / "tests" / "hil" / "sites" / "restarts.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=example_names(), help="Examples or files.")
    with new_target("emulator") as target, tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().sites:
            site = name if name in example_names() else str(Path(name).absolute())
            path = Path(folder, "restarts.toml")
            path.write_text(SCENARIO.read_text("utf-8").replace('"kathamba"', json.dumps(site)))
            outcome = run_case(load_case(path), target)
            first_ms = 1000 * outcome.timing.get("first_beat_s", float("nan"))
            verdict = "; ".join(outcome.failures) or "passes"
            print(f"{name}: first beat after {first_ms:.0f} ms; {verdict}", flush=True)


if __name__ == "__main__":
    main()
