"""The waterway's solver beside rthym-moc, interleaved on one thread; and how its cost grows.

Needs `pip install -e '.[benchmarks]'`. Both sides are timed by the processor's clock, around
the call that solves a built case and records every step.
"""

import math
import statistics
import sys
import time
import tracemalloc
from pathlib import Path
from typing import Any

from ghatta_hil.planning.transient.case_file import read_case
from ghatta_sim.waterway.case import Case
from ghatta_sim.waterway.solver import Waterway
from ghatta_sim.waterway.study import run_study

sys.path.append(str(Path(__file__).resolve().parents[2] / "shared" / "peers"))
import rthym_case as peer

ROUNDS = 15
FRICTIONS = {"fixed": {"friction_factor": peer.F}, "Colebrook": {"roughness_m": 0.2384e-3}}


def waterway(friction: str, length_m: float = peer.L, **timing: float) -> Waterway:
    pipe = {"length_m": length_m, "diameter_m": peer.D, "wave_speed_m_s": peer.A_WAVE}
    elements = [
        {"kind": "reservoir", "level_m": peer.H0},
        {"kind": "pipe", **pipe, **FRICTIONS[friction]},
        {"kind": "valve", "rated_flow_m3_s": peer.Q0, "opening": [[0, 1], [peer.TC, 0]]},
        {"kind": "reservoir", "level_m": 0},
    ]
    usual = {"duration_s": peer.T, "time_step_s": peer.DT, "record_interval_s": peer.DT}
    return Waterway(Case.model_validate(usual | timing | {"element": elements}))


def solve(way: Waterway) -> tuple[float, dict[str, Any]]:
    """Millions of node updates a second, and the summary."""
    began = time.process_time()
    summary = run_study(way).summary
    return summary["node_updates"] / (time.process_time() - began) / 1e6, summary


def race() -> None:
    rates: dict[str, list[float]] = {name: [] for name in ("rthym-moc", *FRICTIONS)}
    peaks_m = {}
    for _ in range(ROUNDS + 1):  # the first compiles
        heads_m, seconds = peer.run()
        rates["rthym-moc"].append(
            (peer.L / peer.A_WAVE / peer.DT + 1) * len(heads_m) / seconds / 1e6
        )
        peaks_m["rthym-moc"] = heads_m.max()
        for friction in FRICTIONS:
            rate, summary = solve(waterway(friction))
            rates[friction].append(rate)
            peaks_m[friction] = summary["outlet_head_max_m"]
    medians = {name: statistics.median(own[1:]) for name, own in rates.items()}
    for name, rate in medians.items():
        ratio = rate / medians["rthym-moc"]
        print(f"{name:<10}{rate:6.0f} M/s {ratio:5.2f} times, peak {peaks_m[name]:.2f} m")


def peer_cavity(step_s: float, duration_s: float) -> tuple[float, float]:
    """The packaged case `cavity`, with its vapour cavities. Returns peak head and seconds."""
    feet = peer.FT
    level_m, length_m, bore_m, flow_m3_s, rise_m = 22, 37.23, 0.0221, 0.000115079, 2.03
    gpm, inches = flow_m3_s * feet**3 / peer.m.GPM_TO_CFS, bore_m * feet * 12
    speed_ft_s = flow_m3_s / (math.pi * bore_m**2 / 4) * feet
    loss_ft = 0.035 * length_m / bore_m * speed_ft_s**2 / (2 * peer.m.G_FT_S2)
    hazen = (10.44 * length_m * feet * gpm**1.852 / (loss_ft * inches**4.871)) ** (1 / 1.852)
    modulus = 319000 * inches / ((4860 / (1319 * feet)) ** 2 - 1)
    # Its valve has a loss of (100 / setting)² − 1 velocity heads, which must take the whole head.
    across_ft = (level_m - rise_m) * feet - loss_ft
    setting = 100 / math.sqrt(2 * peer.m.G_FT_S2 * across_ft / speed_ft_s**2 + 1)
    solver, top_ft = peer.m.MOCSolver(), rise_m * feet
    for node in (
        {"id": "R", "type": "PressureBoundary", "elevation": 0.0, "head": level_m * feet},
        {
            "id": "V",
            "type": "Valve",
            "elevation": top_ft,
            "diameter": inches,
            "current_setting": setting,
            "head": level_m * feet - loss_ft,
        },
        {"id": "T", "type": "PressureBoundary", "elevation": top_ft, "head": top_ft},
    ):
        solver.add_node(peer.obj(peer.m.NodeInput, **node))
    wall = {"wall_thickness": 1.0, "youngs_modulus": modulus, "poissons_ratio": 0.0}
    for name, ends, metres in (("P", "RV", length_m), ("S", "VT", 1319 * step_s)):
        figures = {"length": metres * feet, "diameter": inches, "roughness": hazen, "flow_gpm": gpm}
        joints = {"id": name, "from_node": ends[0], "to_node": ends[1]}
        solver.add_pipe(peer.obj(peer.m.PipeInput, **joints, **figures, **wall))
    solver.set_valve_schedule("V", [(0.0, setting), (0.009, 0.0)])
    began = time.process_time()
    model = peer.m.CavitationModel.DVCM
    found = solver.run(duration_s, step_s, -14.5, k_bru=0.0, cavitation_model=model)
    return max(found["node_head"]["V"]) / feet, time.process_time() - began


def race_with_cavities() -> None:
    """Ours is timed with the pass that finds that it needs gas."""
    for reaches in (100, 200, 1000):
        step_s = 37.23 / 1319 / reaches
        case = read_case("cavity", [f"time_step_s={step_s}", f"record_interval_s={step_s}"]).case()
        ours, theirs = [], []
        for _ in range(ROUNDS + 1):
            theirs.append(peer_cavity(step_s, case.duration_s))
            rate, summary = solve(Waterway(case))
            ours.append((summary["outlet_head_max_m"], summary["node_updates"] / rate / 1e6))
        own_s, their_s = (statistics.median(s for _, s in each[1:]) for each in (ours, theirs))
        print(
            f"cavity, {reaches} reaches: peak {ours[0][0]:.1f} m in {1000 * own_s:.1f} ms; "
            f"rthym-moc {theirs[0][0]:.1f} m in {1000 * their_s:.1f} ms; "
            f"{their_s / own_s:.2f} times"
        )


def growth() -> None:
    for length_m, duration_s in ((1e3, 20), (1e3, 200), (1e3, 2000), (1e4, 20), (1e5, 20)):
        timing = {"duration_s": duration_s, "record_interval_s": duration_s / 1000}
        rate, summary = solve(waterway("fixed", length_m, **timing))
        tracemalloc.start()
        solve(waterway("fixed", length_m, **timing))
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        size = f"{summary['nodes']:>7} nodes {summary['steps']:>8} steps"
        print(f"{size} {rate:6.0f} M/s {megabytes:6.2f} MB")


if __name__ == "__main__":
    race()
    race_with_cavities()
    growth()
