"""Fill the report's template."""

from typing import Any

from ghatta_edge.link.learnt import in_words
from ghatta_sim.description import MAX_APPLIANCES, RiverPlant
from ghatta_sim.design.bench import Bench
from ghatta_sim.design.river_bench import RiverBench
from ghatta_sim.design.wheel_bench import WheelBench
from ghatta_sim.physics.river_study import steady_figures
from ghatta_sim.records.times import format_duration

from ..report.drawing import templates
from .closed_loop import ClosedLoop
from .digest import Digest
from .plots import Plots
from .truth import as_learnt
from .verdict import figures, headline

_LOAD_SHARES = (0.3, 0.6, 0.8, 0.9, 0.97)


def render_report(loop: ClosedLoop, summary: dict[str, Any], digest: Digest) -> str:
    environment = templates()
    environment.filters["clock"] = _clock
    site, settings = loop.site, loop.settings
    plots = Plots(site, digest)
    appliances = site.each_appliance()
    plotted = min(len(appliances), MAX_APPLIANCES)
    makes = loop.twin.truth.appliances
    starts_w = [make.start_power_w for make in makes if not make.inverter]
    needed_w = (1 + site.controller.margin) * max(starts_w, default=0.0)
    verdict, tone = headline(summary)
    learnt = {each["name"]: in_words(each) for each in summary["learnt"]}
    ledger_j = loop.twin.energy_ledger_j()
    return environment.get_template("report.html.jinja").render(
        site=site,
        name=site.name,
        is_wheel=not isinstance(site.plant, RiverPlant),
        summary=summary,
        verdict=verdict,
        tone=tone,
        duration=format_duration(digest.duration_s),
        hidden=" ".join(loop.truth.flags()),
        score_from=loop.score_from_s and format_duration(loop.score_from_s),
        figures=figures(summary),
        digest=digest,
        plots=plots,
        horizon_s=settings["horizon_s"],
        needed_j=needed_w * settings["horizon_s"],
        reserves=_reserves(loop, digest),
        ledger_kwh={name.replace("_", " "): joules / 3.6e6 for name, joules in ledger_j.items()},
        appliances=[
            {
                "name": name,
                "starts": digest.tally[name, "start"],
                "stalls": digest.tally[name, "stall"] + digest.tally[name, "run_stall"],
                "cuts": digest.tally[name, "cut"],
                "closings": digest.tally[name, "close"],
                "true": in_words(as_learnt(makes[index], loop.twin.description.ambient_c)),
                "learnt": learnt.get(name, "it has no switch"),
                "warmest_c": digest.band(index)[2].max(),
                "plot": index < plotted
                and plots.appliance(index, name, make, index == plotted - 1),
            }
            for index, (name, make) in enumerate(appliances)
        ],
    )


def _reserves(loop: ClosedLoop, digest: Digest) -> dict[str, Any]:
    """The study's water reserve beside what this run's plant can give, at the run's mean flow."""
    site, truth, flow = loop.twin.description, loop.twin.truth, digest.mean("flow")
    bench: Bench
    study = None
    if isinstance(truth.plant, RiverPlant):
        bench, rotor = RiverBench(truth.plant, truth.power_factor), truth.plant.rotor
        if not rotor.cp_curve:
            study = steady_figures(rotor.diameter_m, flow, rotor.duct_length_m)
    else:
        bench = WheelBench(site, truth.plant, truth.new_wheel_plant(site.grid))
    most_w = bench.steady_maximum_w(flow)
    loads_w = [share * most_w for share in _LOAD_SHARES] + [digest.mean("load_w")]
    return {
        "flow": flow,
        "most_w": most_w,
        "study": study,
        "rows": [(load_w, bench.usable_reserve_j(flow, load_w)) for load_w in loads_w],
    }


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
