"""`ghatta hil soak`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ghatta_edge.commands.options import AsJson, print_json

from . import flags
from .flags import CHECK_FAILED, require_between

MAX_RUNS = 100_000
MAX_SITES = 100
_INTERRUPTED = 130
_SHOWN = 5  # failures of each promise


def soak(
    sites: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SITE]...",
            help="Files or examples. Default: all examples, and sites drawn from name plates.",
        ),
    ] = None,
    runs: Annotated[int, typer.Option(help="Each has a seed of its own.")] = 100,
    seed: Annotated[int, typer.Option(help="The first.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Gets each failure, shrunk to a small scenario."),
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Default: one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="URL", help="Of a Dask cluster, as tcp://HOST:8786.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Drawn sites and faults against the seven promises. Exits with 1 if any is broken."""
    require_between("--runs", runs, 1, MAX_RUNS)
    require_between("--seed", seed, 0, 2**32 - runs)
    require_between("--workers", 1 if workers is None else workers, 1, 256)
    require_between("The number of sites", len(sites or ()), 0, MAX_SITES)
    from ..planning.campaign.workers import cluster_workers, local_workers, usable_cores
    from ..soak.files import prepare
    from ..soak.soak import Tally, read_source, results

    sources = [read_source(site) for site in sites or ()]
    if out:
        prepare(out)
    count = min(workers or usable_cores(), runs)
    tally, interrupted = Tally(out), False
    try:
        with (
            cluster_workers(scheduler) if scheduler else local_workers(count) as executor,
            flags.progress_bar("Soaking", in_logs=True) as show,
        ):
            show(0)
            for result in results(executor, range(seed, seed + runs), sources, out is not None):
                tally.add(result)
                show(tally.runs / runs)
    except KeyboardInterrupt:
        typer.echo(f"Interrupted after {tally.runs} of {runs} runs.", err=True)
        interrupted = True
    if as_json:
        print_json(tally.summary())
    elif tally.runs:
        _show(tally.summary(), sites or [], out)
    if interrupted or tally.failed:
        raise typer.Exit(_INTERRUPTED if interrupted else CHECK_FAILED)


def _show(summary: dict[str, Any], sites: list[str], out: Path | None) -> None:
    from ..bench.promises.finding import PROMISES

    runs = summary["runs"]
    typer.secho(f"{'Promise':<36}{'Broken in':>10}{'Share':>8}", bold=True)
    for promise, name in PROMISES.items():
        count = summary["broken"][str(promise)]
        typer.secho(
            f"{promise}. {name:<33}{count:>10}{count / runs:>8.1%}", fg="red" if count else None
        )
        failures = [each for each in summary["failures"] if each["promise"] == promise]
        for failure in failures[:_SHOWN]:
            typer.echo("     seed {seed}, {site}, at {time_s:g} s: {what}".format(**failure))
        if count > _SHOWN:
            typer.echo(f"     and {count - _SHOWN} more, which --json lists")
    if any(summary["excused"].values()):
        typer.secho("\nRuns in which no controller could have kept a promise", bold=True)
    for promise, excuses in summary["excused"].items():
        for excuse, count in excuses.items():
            typer.echo(f"{count:>6}  promise {promise}: {excuse}")
    hours = summary["simulated_s"] / 3600
    typer.echo(
        f"\n{summary['failed']} of {runs} runs broke a promise, in {hours:.1f} simulated hours."
    )
    if summary["failures"]:
        first = summary["failures"][0]
        again = ["ghatta hil soak", *sites, f"--runs 1 --seed {first['seed']} --out failures"]
        typer.echo(
            f"Each failure is a scenario in {out}. Play one: ghatta hil run {first['file']}"
            if out
            else f"To shrink one to a scenario: {' '.join(again)}"
        )
