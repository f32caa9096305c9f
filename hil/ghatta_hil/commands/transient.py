"""`ghatta transient`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ghatta_edge.commands.options import AsJson, Overrides, print_json
from ghatta_sim.errors import InputError

from . import record_flags
from .flags import CHECK_FAILED, progress_bar, require_between

_FULLEST_CASE = "two-units"


def transient(
    case: Annotated[
        str | None, typer.Argument(help="A TOML file, an Excel workbook or a packaged case.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Gets the series, the heads, the report and the wave."),
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Only write the case as .xlsx or .toml, to fill in."),
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=LOW:HIGH", help="Find where it is safe: valve.opening.span=1:20."
        ),
    ] = None,
    max_head: Annotated[
        float | None, typer.Option(help="Metres that are safe at the outlet.")
    ] = None,
    max_speed: Annotated[float | None, typer.Option(help="A turbine's safe speed, in rpm.")] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    decimal: record_flags.Decimal = None,
) -> None:
    """Water hammer and surge in a waterway. A sweep that finds nothing safe exits with 1."""
    from ..planning.transient import sweep as sweeps
    from ..planning.transient.case_file import case_names, read_case

    if case is None and template is None:
        raise InputError(f"CASE is missing; give a file, or one of: {', '.join(case_names())}")
    file = read_case(case or _FULLEST_CASE, overrides or ())
    file.decimal = decimal
    if template:
        from ..planning.transient.template import write_template

        write_template(file, template)
        if as_json:
            print_json({"path": str(template)})
        else:
            typer.echo(f"Wrote {template}. Edit it, then run: ghatta transient {template}")
        return
    for flag, limit in (("--max-head", max_head), ("--max-speed", max_speed)):
        require_between(flag, limit or 0, -1000, 1e5)
    file.case()
    from ..planning.transient.outputs import FORMAT_VERSION, write_outputs
    from ..planning.transient.wave import FRAMES

    limits, swept = sweeps.Limits(max_head, max_speed), None
    with progress_bar("Solving", in_logs=True) as show:
        if sweep is not None:
            swept = sweeps.sweep(file, *sweeps.parse_sweep(sweep), limits, show)
            swept["shown"] = sweeps.tightest_value(swept)
            file = file.changed("--sweep", swept["key"], swept["shown"])
        study = sweeps.run_case(file, limits, FRAMES if out else 0, show)
    name = Path(file.source).name
    study.summary = {"format_version": FORMAT_VERSION, "case": name, **study.summary}
    study.summary |= {"sweep": swept} if swept else {}
    if out:
        write_outputs(out, name, file.case(), study)
    for warning in study.summary["warnings"]:
        typer.echo(f"Warning: {warning}", err=True)
    if as_json:
        print_json(study.summary)
    else:
        _show(study.summary, out)
    if swept and not swept["safe_ranges"]:
        raise typer.Exit(CHECK_FAILED)


def _show(summary: dict[str, Any], out: Path | None) -> None:
    from ..planning.transient.page import transient_verdict
    from ..planning.transient.sweep import sweep_verdict
    from .figures import print_figures

    if swept := summary.get("sweep"):
        typer.secho(sweep_verdict(swept), bold=True)
        typer.echo(f"At {swept['shown']:g}:")
    typer.secho(transient_verdict(summary), bold=not swept)
    for element, figures in summary["elements"].items():
        typer.echo(element)
        print_figures({key: round(value, 6) + 0.0 for key, value in figures.items()}, "  ")
    typer.echo(
        f"{summary['steps']} steps of {summary['time_step_s']:g} s on {summary['nodes']} nodes "
        f"took {summary['solve_s']:.3g} s. "
        f"The suggested step is {summary['suggested_time_step_s']:g} s."
    )
    for note in summary["notes"]:
        typer.echo(f"Note: {note}")
    typer.echo(
        f"Report: {out / 'report.html'}" if out else "Add --out DIR for a report with plots."
    )
