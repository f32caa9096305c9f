"""`ghatta simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site.file import load_site
from ghatta_sim.errors import InputError

from ..run.verdict import figures, headline
from . import flags
from . import record_flags as records
from .flags import Policy, require_between


def simulate(
    site: SiteArgument,
    duration: Annotated[str, typer.Option(help="Such as 90s, 15m, 24h or 30d.")] = "1h",
    seed: Annotated[int, typer.Option(help="The same seed gives the same run.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Gets summary.json, trace.csv, events.csv, report.html."),
    ] = None,
    policy: Annotated[Policy, typer.Option(help="How starts are allowed.")] = Policy.RESERVE,
    probes: flags.Probes = None,
    mismatch: Annotated[
        float, typer.Option(help="How far the twin differs from the site file.")
    ] = 0.1,
    black_start: Annotated[
        bool, typer.Option("--black-start", help="Begin with the rotor at rest.")
    ] = False,
    faults: Annotated[
        list[str] | None,
        typer.Option("--fault", metavar="NAME[@TIME]", help="Break something, as dead-gauge@2h."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Log every tick, for `ghatta replay`.")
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
    extend_rating: records.ExtendRating = False,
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
    """Run the controller against the twin, as fast as it goes."""
    inputs = records.run_inputs(locals())
    checked = load_site(site, flags.with_probes(overrides, probes))
    duration_s = flags.duration_s(duration)
    score_from_s = flags.score_from_s(score_from, duration_s)
    require_between("--seed", seed, 0, 2**32 - 1)
    from ghatta_sim.twin import MAX_MISMATCH

    from ..bench.replay import recording
    from ..run.closed_loop import ClosedLoop
    from ..run.simulation import simulate as run
    from ..run.truth import Truth

    require_between("--mismatch", mismatch, 0, MAX_MISMATCH, "a share, not per cent?")
    truth = Truth(tuple(true or ()), as_built)
    conditions, notes = inputs.conditions(truth.site(checked), duration_s)
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
    with flags.progress_bar("Simulating") as show:
        loop = ClosedLoop(
            checked,
            conditions,
            policy=policy.value,
            seed=seed,
            mismatch=mismatch,
            truth=truth,
            score_from_s=score_from_s,
        )
        loop.faults = [_fault(text, loop.twin.faults(), duration_s) for text in faults or ()]
        with recording(loop, record):
            summary = run(loop, duration_s, out, notes, lambda done_s: show(done_s / duration_s))
    if as_json:
        print_json(summary)
    else:
        _show(summary, duration, out)


def _fault(text: str, known: tuple[str, ...], duration_s: int) -> tuple[int, str]:
    from ghatta_sim.records.times import parse_duration_s

    name, _, when = text.partition("@")
    if name not in known:
        raise InputError(f"--fault {text}: expected one of {', '.join(known)}")
    time_s = parse_duration_s(when or "0s")
    if time_s is None or time_s >= duration_s:
        raise InputError(f"--fault {text}: expected a time within the run after the @, such as 15m")
    return int(time_s), name


def _show(summary: dict[str, Any], duration: str, out: Path | None) -> None:
    from ghatta_sim.records.times import format_duration

    scored = f", scored from {format_duration(s)}" if (s := summary["score_from_s"]) else ""
    typer.secho(f"{summary['site']}, {duration}{scored}, policy {summary['policy']}", bold=True)
    typer.echo(headline(summary)[0])
    for figure in figures(summary):
        missed = "" if figure.met else f"   goal: {figure.goal}"
        typer.echo(f"  {figure.label:<36}{figure.value:>8}{missed}")
    typer.echo(f"  {'Compressor starts':<36}{summary['starts']:>8}")
    for alarm in summary["standing_alarms"]:
        typer.echo(f"Alarm at the end: {alarm}")
    typer.echo(
        f"Report: {out / 'report.html'}" if out else "Add --out DIR for a report with plots."
    )
