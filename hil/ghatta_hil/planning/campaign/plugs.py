"""How many smart plugs buy how much, for the fridges that have no wired relay."""

from typing import Any

from ghatta_edge.site import Site
from ghatta_sim.description import MAX_APPLIANCES

from .plan import Draw
from .runner import Runner

_SHARES = (0, 0.25, 0.5, 0.75, 1)


def with_plugs(site: Site, plugs: int) -> Site:
    """Vaccines get them first, and then the heaviest starts. The others have no switch."""
    loose = {name: make for name, make in site.makes.items() if make.switch != "relay"}
    appliances = dict(site.appliances)

    def order(name: str) -> tuple[bool, float]:
        make = loose[name]
        return make.kind != "vaccine", -make.start_power_w * make.start_time_s * (not make.inverter)

    for name in sorted(loose, key=order):
        make = loose[name]
        count, plugs = min(make.count, plugs), max(plugs - make.count, 0)
        appliances[name] = make.model_copy(update={"count": make.count - count, "switch": "none"})
        appliances[f"{name} plug"] = make.model_copy(update={"count": count, "switch": "plug"})
    return site.model_copy(update={"appliances": appliances})


def try_plugs(
    site: Site, draws: list[Draw], duration_s: int, runner: Runner
) -> list[dict[str, Any]]:
    """A row for each number of plugs, with the sums and the worst figures of all draws."""
    wired = sum(make.switch == "relay" for _, make in site.each_appliance())
    most = min(len(site.each_appliance()), MAX_APPLIANCES) - wired
    if not most or any(draw.truth.true for draw in draws):  # which name the site's own makes
        return []
    counts = sorted({round(share * most) for share in _SHARES})
    jobs = [d.job(with_plugs(site, n), "reserve", duration_s) for n in counts for d in draws]
    results, rows = iter(runner.run(jobs)), []
    for count in counts:
        own = [next(results) for _ in draws]
        row: dict[str, Any] = {"plugs": count}
        row |= {key: sum(r[key] for r in own) for key in ("house_brownouts", "failed_starts")}
        for key in ("house_supply", "cabinet_in_band"):
            row[f"lowest_{key}"] = min(result[key] for result in own)
        rows.append(row)
    return rows
