"""Every example on a plant that is not as its file says, against being told the truth."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from ghatta_edge.site import Site
from ghatta_edge.site.file import example_names, load_site
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_sim.description import RiverPlant
from ghatta_sim.description.edits import replaced
from ghatta_sim.twin import DEFAULT_MISMATCH, Conditions, Twin

SERVED_WITHIN = 0.02
EVENING = Conditions(time_of_day_s=18 * 3600)


def true_site(twin: Twin) -> Site:
    """All that a site file can say of that twin."""
    truth = twin.truth
    site = truth.site
    assert isinstance(site, Site)
    factors = {"sensors.voltage_full_scale_v": 1 / truth.voltage_gain}
    if isinstance(site.plant, RiverPlant):
        factors["plant.rotor.power_coefficient"] = truth.power_factor
    else:
        mover = f"plant.{site.plant.kind}"
        for key in ("plant.generator.inertia_kg_m2", "plant.drive.flywheel_kg_m2"):
            factors[key] = truth.inertia_factor
        factors |= {f"{mover}.inertia_kg_m2": truth.inertia_factor}
        factors |= {f"{mover}.efficiency": truth.power_factor}
    for key, factor in factors.items():
        *places, last = key.split(".")
        part: Any = site
        for place in places:
            part = getattr(part, place)
        if last in type(part).model_fields:
            site = replaced(site, key, factor * getattr(part, last))
    return site


def run(name: str, seed: int, learning_s: int, scored_s: int, told: bool) -> dict[str, Any]:
    site = load_site(name)
    twin = Truth(as_built="plant").twin(site, EVENING, seed, DEFAULT_MISMATCH)
    loop = ClosedLoop(true_site(twin) if told else site, twin=twin, score_from_s=learning_s)
    events = loop.run(learning_s + scored_s)
    raised = {e.reason for e in events if e.event == "alarm" and e.time_s >= learning_s}
    results = loop.results()
    return results | {"reasons": raised | set(results["standing_alarms"])}


def compare(job: tuple[str, int, int, int]) -> str:
    """One that serves nearly all cannot be far behind, so the truth need not be tried."""
    untold = run(*job, told=False)
    served, clean = untold["base_load_served"], not (untold["start_brownouts"] or untold["reasons"])
    line = f"{job[0]:<10} {job[1]:>4}  served {served:.3f}  in band {untold['cabinet_in_band']:.2f}"
    line += f"  start brownouts {untold['start_brownouts']}"
    if clean and served >= 1 - SERVED_WITHIN:
        return f"met     {line}"
    told = run(*job, told=True)
    line += f"  told: served {told['base_load_served']:.3f}, brownouts {told['brownouts']}"
    for reason in sorted(untold["reasons"]):
        line += f"\n{'':>24}{'also when told' if reason in told['reasons'] else 'alarm'}: {reason}"
    met = clean and served >= told["base_load_served"] - SERVED_WITHIN
    return f"{'met' if met else 'MISSED':<7} {line}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=example_names())
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--learning-s", type=int, default=3600)
    parser.add_argument("--scored-s", type=int, default=3600)
    given = parser.parse_args()
    jobs = [(n, s, given.learning_s, given.scored_s) for n in given.sites for s in given.seeds]
    with ProcessPoolExecutor() as pool:
        for line in pool.map(compare, jobs):
            print(line, flush=True)


if __name__ == "__main__":
    main()
