"""`ghatta inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from ghatta_edge.commands.options import AsJson, print_json

from . import record_flags as records


def inspect(
    file: Annotated[Path, typer.Argument(help="A record, a rating or a rotor's curve.")],
    column: records.Column = None,
    unit: records.Unit = None,
    date_order: records.DateOrder = None,
    timezone: records.Timezone = None,
    as_json: AsJson = False,
    step: records.Step = None,
    decimal: records.Decimal = None,
) -> None:
    """Show how a file is read."""
    from ghatta_sim.records.inspection import inspect_file
    from ghatta_sim.records.times import format_duration

    found = inspect_file(
        file,
        column=column,
        unit=unit,
        date_order=date_order,
        timezone=timezone,
        step=step,
        decimal=decimal,
    )
    if as_json:
        print_json(found)
        return
    typer.secho(f"{file}: {found['quantity']} against {found['against']}", bold=True)
    lines = {
        "Read as": found["layout"],
        "Column": "column" in found and f"{found['column']}, in {found['unit_in_file']}",
        "Values": f"{found['rows']}, and {found['missing']} missing",
        "From": f"{found['first']} to {found['last']}",
        "Step": "step_s" in found and format_duration(found["step_s"]),
        "Gaps": found.get("gaps")
        and f"{found['gaps']}, the longest {format_duration(round(found['longest_gap_s'], 3))}",
        **{
            key.capitalize(): f"{found[key]:.7g} {found['unit'].strip('-')}"
            for key in ("min", "mean", "max")
        },
    }
    for label, text in lines.items():
        if text:
            typer.echo(f"  {label:<9}{text}")
    for note in found["notes"]:
        typer.echo(f"Note: {note}")
