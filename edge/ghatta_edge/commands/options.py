"""Arguments and output that several commands share."""

import json
from typing import Annotated, Any

import typer

SiteArgument = Annotated[
    str, typer.Argument(metavar="SITE", help="A site file, or the name of an example.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override an entry of the site file."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def print_json(result: dict[str, Any]) -> None:
    typer.echo(json.dumps(result, indent=2, allow_nan=False))
