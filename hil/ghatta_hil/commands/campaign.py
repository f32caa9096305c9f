"""`ghatta campaign`."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site import Site
from ghatta_edge.site.file import load_site

from . import flags
from . import record_flags as records
from .flags import Policy, require_between

MAX_RUNS = 10_000
_USUAL_CAPACITY_RUNS = 2
_INTERRUPTED = 130
_LINE_EVERY_S = 10


def campaign(
    site: SiteArgument,
    runs: Annotated[int, typer.Option(help="Seeds, each of which runs under every policy.")] = 10,
    duration: Annotated[str, typer.Option(help="Of each run.")] = "24h",
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Gets the report, and lets the same command resume."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The first.")] = 0,
    policy: Annotated[
        list[Policy] | None,
        typer.Option(help="May be repeated. Default: reserve, none, and timer or guards."),
    ] = None,
    mismatch: Annotated[
        list[float] | None, typer.Option(help="If repeated, the runs take turns. Default: 0.1.")
    ] = None,
    probes: flags.Probes = None,
    capacity_runs: Annotated[
        int | None,
        typer.Option(help="Runs for each number of appliances tried. Default: 2 with --out, or 0."),
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Default: one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="URL", help="Of a Dask cluster, as tcp://HOST:8786.")
    ] = None,
    flow: records.Flow = None,
    flow_start: records.Start = None,
    flow_scale: records.Scale = 1.0,
    flow_unit: records.Unit = None,
    flow_column: records.Column = None,
    rating: records.Rating = None,
    turbulence: records.Turbulence = None,
    turbulence_unit: records.Unit = None,
    turbulence_column: records.Column = None,
    load: records.Load = None,
    load_start: records.Start = None,
    load_scale: records.Scale = 1.0,
    load_unit: records.Unit = None,
    load_column: records.Column = None,
    date_order: records.DateOrder = None,
    timezone: records.Timezone = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    true: flags.TrueFigures = None,
    as_built: flags.AsBuilt = None,
    score_from: flags.ScoreFrom = "0s",
    flow_step: records.Step = None,
    turbulence_step: records.Step = None,
    load_step: records.Step = None,
    decimal: records.Decimal = None,
) -> None:
    """Many runs over seeds, mismatch and seasons, under each policy."""
    inputs = records.run_inputs(locals() | {"extend_rating": True})
    changes = flags.with_probes(overrides, probes)
    checked, duration_s = load_site(site, changes), flags.duration_s(duration)
    if capacity_runs is None:
        capacity_runs = _USUAL_CAPACITY_RUNS if out else 0
    require_between("--runs", runs, 1, MAX_RUNS)
    require_between("--seed", seed, 0, 2**32 - runs)
    require_between("--capacity-runs", capacity_runs, 0, MAX_RUNS)
    require_between("--workers", 1 if workers is None else workers, 1, 256)
    from ghatta_sim.twin import DEFAULT_MISMATCH, MAX_MISMATCH

    from ..planning.campaign.campaign import Campaign
    from ..planning.campaign.runner import Runner
    from ..planning.campaign.workers import cluster_workers, local_workers, usable_cores
    from ..run.truth import Truth

    for each in mismatch or ():
        require_between("--mismatch", each, 0, MAX_MISMATCH, "a share, not per cent?")
    planned = Campaign(
        checked,
        [site, *(word for change in changes for word in ("--set", change))],
        inputs,
        duration_s,
        range(seed, seed + runs),
        mismatch or [DEFAULT_MISMATCH],
        [each.value for each in Policy if each in (policy or _usual_policies(checked))],
        capacity_runs,
        Truth(tuple(true or ()), as_built),
        flags.score_from_s(score_from, duration_s),
    )
    pool = cluster_workers(scheduler) if scheduler else local_workers(workers or usable_cores())
    try:
        with pool as executor, flags.progress_bar("Running") as show:
            summary = planned.run(Runner(executor, out, _progress(show)))
    except KeyboardInterrupt:
        advice = "The same command goes on from here." if out else "With --out it could be resumed."
        typer.echo(f"Interrupted. {advice}", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    if out:
        from ..planning.campaign.page import write_campaign

        write_campaign(out, planned, summary)
    for note in summary["notes"]:
        typer.echo(f"Note: {note}", err=True)
    if as_json:
        print_json(summary)
    else:
        _show(summary, out)


def _usual_policies(site: Site) -> list[Policy]:
    """A timer needs a switch, and guards are the other choice where a fridge has no relay."""
    wired = all(make.switch == "relay" for _, make in site.each_appliance())
    return [Policy.RESERVE, Policy.NONE, Policy.TIMER if wired else Policy.GUARDS]


def _progress(show: Callable[[float], None]) -> Callable[[int, int], None]:
    """A log file gets a line now and then instead of the bar."""
    due_s = 0.0

    def progress(done: int, asked: int) -> None:
        nonlocal due_s
        show(done / asked)
        if not sys.stderr.isatty() and (done == asked or time.monotonic() >= due_s):
            due_s = time.monotonic() + _LINE_EVERY_S
            typer.echo(f"{done} of {asked} runs done", err=True)

    return progress


def _show(summary: dict[str, Any], out: Path | None) -> None:
    from ..planning.campaign.words import (
        campaign_troubles,
        campaign_verdict,
        plug_table,
        policy_table,
        river_verdict,
    )

    typer.secho(f"{summary['site']}, policy {summary['policy']}", bold=True)
    sentences = (campaign_verdict(summary), campaign_troubles(summary), river_verdict(summary))
    typer.echo("\n".join(filter(None, sentences)) + "\n")
    for table in ({"": list(summary["policies"]), **policy_table(summary)}, plug_table(summary)):
        for label, cells in table.items():
            typer.echo(f"  {label:<38}" + "".join(f"{cell:>10}" for cell in cells))
        typer.echo("\n" * bool(table), nl=False)
    typer.echo(f"The worst run:\n  {summary['worst_run']} --out worst")
    typer.echo(
        f"Report: {out / 'report.html'}"
        if out
        else "Add --out DIR for a report, with the number of appliances that the site carries."
    )
