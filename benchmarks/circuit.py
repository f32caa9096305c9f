"""Each example's power stage in ngspice, and its plant with waveforms and with a dead board."""

import re
import subprocess
import tempfile
from pathlib import Path

from ghatta_edge.site.file import example_names, load_site
from ghatta_hil.bench.outcome import Outcome
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target
from ghatta_hil.planning.circuit.netlist import netlist
from ghatta_hil.planning.circuit.parts import all_parts
from ghatta_hil.planning.circuit.stage import STRESS, Stage, needs_stage, size_stage

DUTIES = (0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
NIGHT = 'site = "{}"\nduration = "45s"\nmin_off = "20s"\ntime_of_day = "3h"\n[[event]]\n'
START, DEAD = 'at = "0s"\ndo = "call-for-cooling"', 'at = "25s"\nfault = "dead-board"'
HEAD = (
    "| Site | kHz | Peak over a sine's | Distortion | Worst part at 150 % | A start's dip, V: "
    "twin; waveform | Dead board: time above 115 %, s; highest voltage |"
)


def spice(text: str) -> dict[str, float]:
    done = subprocess.run(["ngspice", "-b"], input=text, capture_output=True, text=True, check=True)
    return {name: float(n) for name, n in re.findall(r"^(\w+)\s*=\s*(\S+)", done.stdout, re.M)}


def stage_cells(stage: Stage) -> str:
    loads_w = (0.0, stage.plant.dump.pwm_w + sum(stage.plant.dump.steps_w()))
    usual = [spice(netlist(stage, duty, 1, load_w)) for duty in DUTIES for load_w in loads_w]
    high = [spice(netlist(stage, duty, STRESS, steps=duty == 1)) for duty in DUTIES]
    limits = [each for part in all_parts(stage) for each in (part.limits or {}).items()]
    worst = max(run[meter] / rating for run in high for meter, rating in limits)
    peak, distortion = (max(run[key] for run in usual) for key in ("peak_share", "distortion"))
    return f"{stage.chopper.pwm_hz // 1000} | {peak - 1:.1%} | {distortion:.1%} | {worst:.0%}"


def play(name: str, what: str, plant: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder, new_target("inprocess") as target:
        (path := Path(folder, "night.toml")).write_text(NIGHT.format(name) + what)
        return run_case(load_case(path, plant=plant), target)


def first_dip(outcome: Outcome) -> str:
    for second in (int(each.time_s) for each in outcome.events if each.event == "inrush"):
        before, *during = outcome.states[max(second - 1, 0) : second + 2]
        lowest_v = min(each["voltage_min_v"] or 0 for each in during)
        return f"{(before['voltage_v'] or 0) - lowest_v:.1f}"
    return "none"


def main() -> None:
    print(HEAD, "|---" * 7 + "|", sep="\n")
    for name in example_names():
        if needs_stage(site := load_site(name)):
            starts = (play(name, START, each) for each in ("twin", "waveform"))
            dead = play(name, DEAD, "waveform").figures
            dips = "; ".join(map(first_dip, starts))
            print(
                f"| `{name}` | {stage_cells(size_stage(site))} | {dips}",
                f"| {dead['overvoltage_s']:g}; {dead['top_voltage_share']:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
