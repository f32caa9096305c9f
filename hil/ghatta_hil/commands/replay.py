"""`ghatta replay`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site.file import load_site

from . import flags

_PRINTED = 20


def replay(
    site: SiteArgument,
    log: Annotated[
        Path, typer.Argument(help="From `--record`, or a recording of `ghatta export`.")
    ],
    policy: Annotated[flags.Policy | None, typer.Option(help="Default: the log's.")] = None,
    probes: flags.Probes = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Put a recorded run through the controller again. Exits with 1 if it decides otherwise."""
    checked = load_site(site, flags.with_probes(overrides, probes))
    from ..bench.replay import replay as play

    with flags.progress_bar("Replaying") as show:
        found = play(checked, log, policy and policy.value, show)
    if found.partly_compared_ticks:
        typer.echo(
            f"Note: {found.partly_compared_ticks} ticks do not follow on from a boot. What the "
            "controller knew then is lost, so only its overspeed trip is compared there.",
            err=True,
        )
    if found.dump_followed_ticks:
        typer.echo(
            f"Note: for {found.dump_followed_ticks} ticks the dump load is taken from the log, "
            "since the reflex was running before the first of them.",
            err=True,
        )
    if as_json:
        print_json(asdict(found))
    else:
        typer.secho(f"{found.differences or 'None'} of {found.ticks} ticks differ.", bold=True)
        for each in found.shown[:_PRINTED]:
            typer.echo(
                f"  At {each['time_s']:.2f} s (line {each['line']}), for {each['ticks']} ticks: "
                f"{each['output']} was {each['recorded']} and is now {each['replayed']}"
                + f" (last {each['reason']})"
                * bool(each["reason"])
            )
        if found.differences:
            typer.echo("The signals answer the recorded decisions, so trust the first most.")
    if found.differences:
        raise typer.Exit(flags.CHECK_FAILED)
