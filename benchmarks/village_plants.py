"""Draws village plants of every kind from their name plates, and runs them as they were built."""

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from ghatta_edge.settings.board import lull
from ghatta_edge.site import FORMAT_VERSION, Site
from ghatta_edge.site.toml_files import check_table
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_hil.run.verdict import IN_BAND_GOAL
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.twin import Conditions

AFTERNOON = Conditions(time_of_day_s=16 * 3600)  # so that six hours take in the evening's peak
HEADS_M = {
    "pelton": (30, 200),
    "turgo": (20, 100),
    "cross-flow": (6, 50),
    "pump-as-turbine": (10, 60),
}
# What is still no worse: shares of the time in band, and of the base load.
BAND_SLACK, SERVED_SLACK = 0.01, 0.02


def draw_site(seed: int) -> dict[str, Any]:
    """Only what a name plate and a tape measure give."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(f"{random.uniform(low, high):.3g}")

    def one_in(number: int) -> bool:
        return bool(random.integers(number) == 0)

    power_w = 1000 * 100 ** float(random.random())
    kind = list(HEADS_M)[seed % len(HEADS_M)]
    head_m = between(*HEADS_M[kind])
    flow_m3_s = float(f"{power_w / (0.52 * 9810 * head_m):.3g}")
    length_m = head_m * between(2, 6)
    # Wide enough to lose about a twentieth of the head.
    diameter_m = (0.02 * length_m * flow_m3_s**2 / (12.1 * 0.05 * head_m)) ** 0.2
    pond = one_in(4)
    valves = ["hand"] * 4 + ["fixed"] * (not pond) + ["vanes"] * (kind != "pump-as-turbine")
    valve = valves[random.integers(len(valves))]
    synchronous = random.random() < math.log10(power_w / 1000) / 1.5 + 0.1
    rated_w = power_w * (between(1.25, 1.8) if synchronous else between(1.6, 2.4))
    peak_w, heaters = power_w * between(0.35, 0.7), int(power_w / 1000 * between(0, 0.6))
    profile = [(0, 0.3), (5, 0.3), (6.5, 0.7), (9, 0.45), (17, 0.45), (19, 1), (21, 1), (23, 0.4)]
    fridges = min(int(power_w / 1000 * between(0.3, 1)) + 1, 20)
    appliances: dict[str, Any] = {"fridge": {"kind": "fridge", "count": fridges}}
    appliances["fridge"]["line_m"] = between(0, 300)
    if power_w > 10_000 and one_in(2):
        appliances["mill"] = {"kind": "motor", "running_power_w": power_w * between(0.05, 0.15)}
    sensors: dict[str, Any] = {}
    if one_in(3):
        sensors["current_full_scale_a"] = 3 * rated_w / 230
    if valve == "vanes":
        width_m = max(2 * flow_m3_s / (1.83 * 0.25**1.5), 0.02)
        sensors["level"] = {"kind": "rectangular-weir", "width_m": width_m, "height_m": 0.5}
    flywheel_j = power_w * between(0.5, 4) * (power_w < 5000 or one_in(2))
    feeders = {"clinic": {"share": 0.1, "priority": 1}}
    feeders |= {name: {"share": 0.3} for name in ("east", "west", "south")}
    return {
        "format_version": FORMAT_VERSION,
        "name": f"drawn-{seed}",
        "river": {"discharge_m3_s": flow_m3_s * (between(0.8, 1) if pond else between(1.05, 1.6))},
        "plant": {
            "kind": "turbine",
            "turbine": {
                "kind": kind,
                "head_m": head_m,
                "rated_flow_m3_s": flow_m3_s,
                "pipe_length_m": length_m,
                "pipe_diameter_m": max(diameter_m, 0.03),
                "valve": valve,
                "pond_m3": pond * flow_m3_s * 3600 * between(2, 6),
                "deflector": kind in ("pelton", "turgo") and one_in(2),
            },
            "drive": {"flywheel_kg_m2": 2 * flywheel_j / (50 * math.pi) ** 2},
            "generator": {
                "kind": "synchronous" if synchronous else "induction",
                "rated_power_w": rated_w,
            },
            "dump": {
                "pwm_w": power_w * between(1.2, 1.5),
                "controller": "existing" if synchronous and one_in(3) else "ghatta",
            },
        },
        "village": {
            "daily_load": [[hour, share * peak_w] for hour, share in profile],
            "step_w": min(0.02 * power_w, 200),
            "cookers": heaters,
            "kettles": heaters // 3,
            "feeders": feeders,
        },
        "appliances": appliances,
        "sensors": sensors,
    }


def drawn_site(seed: int) -> Site:
    return check_table(Site, draw_site(seed), f"drawn-{seed}", FORMAT_VERSION)


def run(site: Site, seed: int, policy: str, duration_s: int) -> dict[str, Any]:
    loop = ClosedLoop(site, AFTERNOON, policy=policy, seed=seed, truth=Truth(as_built="all"))
    for _ in range(duration_s):
        loop.run_second()
    return loop.results()


def is_worse(ours: dict[str, Any], none: dict[str, Any]) -> bool:
    """Shedding is no loss where the plant would otherwise have browned out."""
    return bool(
        (ours["brownouts"] > none["brownouts"] and ours["brownout_s"] > none["brownout_s"])
        or ours["cabinet_in_band"] < none["cabinet_in_band"] - BAND_SLACK
        or (
            ours["base_load_served"] < none["base_load_served"] - SERVED_SLACK
            and not none["brownouts"]
        )
    )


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
    with ProcessPoolExecutor() as pool:
        for found, line in pool.map(judge, jobs):
            print(line, flush=True)
            tally.update((found["feasible"], key) for key in ("held", "worse") if found[key])
            tally[found["feasible"], "all"] += 1
    for feasible, name in ((True, "Feasible"), (False, "The rest")):
        counts = (tally[feasible, key] for key in ("all", "held", "worse"))
        print("{}: {}, of which {} held and {} did worse than with none".format(name, *counts))


if __name__ == "__main__":
    main()
