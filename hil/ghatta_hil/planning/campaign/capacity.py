"""The most appliances that a site carries with no brownout and all food in band."""

from typing import Any

from ghatta_edge.site import Site
from ghatta_sim.description import MAX_APPLIANCES
from ghatta_sim.description.appliances import MAX_UNSWITCHED

from .job import carries
from .plan import Draw
from .runner import Runner


def with_appliances(site: Site, total: int) -> Site:
    """In the site's own mix, as nearly as whole numbers allow."""
    shares = {name: make.count for name, make in site.makes.items() if make.count}
    counts = dict.fromkeys(shares, 0)
    for _ in range(total):
        counts[min(shares, key=lambda name: (counts[name] + 0.5) / shares[name])] += 1
    makes = {name: site.makes[name].model_copy(update={"count": n}) for name, n in counts.items()}
    return site.model_copy(update={"appliances": site.appliances | makes})


def _most_appliances(site: Site) -> int:
    def fits(total: int) -> bool:
        grown = with_appliances(site, total)
        switched = len(grown.each_switched())
        return switched <= MAX_APPLIANCES and total - switched <= MAX_UNSWITCHED

    return max(filter(fits, range(MAX_APPLIANCES, MAX_APPLIANCES + MAX_UNSWITCHED + 1)))


def find_capacity(
    site: Site, draws: list[Draw], policies: list[str], duration_s: int, runner: Runner
) -> dict[str, dict[str, Any]]:
    """By bisection, which takes it that fewer appliances do no worse. All draws must hold."""
    found: dict[str, dict[str, Any]] = {
        policy: {"appliances": 0, "base_load_served": None, "fails_at": None} for policy in policies
    }
    most = _most_appliances(site)
    while True:
        tried = {
            policy: (own["appliances"] + too_many) // 2
            for policy, own in found.items()
            if (too_many := own["fails_at"] or most + 1) > own["appliances"] + 1
        }
        if not tried:
            return found
        jobs = [
            draw.job(with_appliances(site, count), policy, duration_s, trial=True)
            for policy, count in tried.items()
            for draw in draws
        ]
        results = iter(runner.run(jobs))
        for policy, count in tried.items():
            own = [next(results) for _ in draws]
            if all(carries(result, duration_s - draws[0].score_from_s) for result in own):
                served = min(result["base_load_served"] for result in own)
                found[policy] |= {"appliances": count, "base_load_served": served}
            else:
                found[policy]["fails_at"] = count
