"""`ghatta report`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ghatta_sim.errors import InputError

from .options import AsJson, Overrides, SiteArgument, print_json
from .service import Data, load_with


def report(
    site: SiteArgument,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Default: that of the newest sample.")
    ] = None,
    data: Data = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets the page and the CSV.")] = Path(
        "report"
    ),
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """What a site did in a month, on one printable page."""
    checked = load_with(site, overrides, {"storage.folder": data})
    first = None if month is None else _first_day(month)
    from ..report.month import read_month
    from ..report.page import PAGE, energy_words, write_report

    read = read_month(checked, first)
    write_report(read, out)
    summary = read.summary()
    if as_json:
        print_json(summary | {"path": str(out / PAGE)})
        return
    typer.echo(f"{checked.name}, {read.first:%B %Y}")
    for kind in ("made", "delivered", "dumped"):
        value, trust = energy_words(summary, kind)
        typer.echo(f"{kind.title():<11}{value.lstrip('≈')} ({trust.replace('±', 'give or take')})")
    typer.echo(f"Uptime     {summary['uptime'] or 0:.1%} of the {summary['recorded']:.1%} recorded")
    typer.echo(f"Brownouts  {summary['brownouts']}\nWrote {out / PAGE}.")


def _first_day(month: str) -> date:
    found = re.fullmatch(r"(19[7-9][0-9]|2[0-9]{3})-(0?[1-9]|1[0-2])", month)
    if not found:
        raise InputError(f"--month {month}: expected a year and a month, such as 2026-06")
    return date(int(found[1]), int(found[2]), 1)
