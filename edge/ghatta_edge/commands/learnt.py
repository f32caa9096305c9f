"""`ghatta learnt`."""

from pathlib import Path
from typing import Annotated

import typer

from ghatta_fw.station import memory
from ghatta_sim.errors import InputError

from ..link.errors import LinkError
from ..link.learnt import Learnt, as_lines, unpack_learnt
from ..pi.memory_files import MemoryFiles
from ..site import Site
from ..site.edit import edit_appliances
from ..site.file import load_site
from ..storage.database import database_path
from .board import Port
from .connect import connect
from .learnt_figures import read_learnt, site_entries
from .options import AsJson, SiteArgument, print_json


def learnt(
    site: SiteArgument,
    write: Annotated[bool, typer.Option("--write", help="Put the figures into SITE.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="Write the new site file here instead of over SITE.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="A run's summary.json, or the service's .sqlite file."
        ),
    ] = None,
    port: Port = None,
    as_json: AsJson = False,
) -> None:
    """What the controller has learnt of each appliance, and a site file that says so."""
    checked = load_site(site)
    if write and not (out or Path(site).is_file()):
        raise InputError(f"{site}: is a packaged example; give --out PATH for the new site file")
    found = read_learnt(source) if source else _from_controller(checked, port)
    target = out or (Path(site) if write else None)
    entries = site_entries(checked, found) if target else {}
    if not entries:
        target = None
    else:
        edit_appliances(site, entries, target)
    if as_json:
        print_json({"learnt": found, "changes": entries, "written_to": target and str(target)})
        return
    typer.echo("\n".join(as_lines(found)) or "Nothing has been learnt yet.")
    if target:
        typer.echo(f"Wrote the figures of {len(entries)} appliances to {target}.")
    elif write or out:
        typer.echo("No figure has been measured yet, so nothing was written.")


def _from_controller(site: Site, port: str | None) -> list[Learnt]:
    if site.board.kind == "pi":
        _, rows = memory.read_newest(MemoryFiles(site))
        if rows is None:
            raise InputError(f"{MemoryFiles(site)}: is damaged; the controller is learning anew")
        return unpack_learnt(site, rows)
    try:
        with connect(site, port) as client:
            return unpack_learnt(site, client.learnt())
    except LinkError as error:
        if not database_path(site).is_file():
            raise
        advice = f"While `ghatta run` has the port, give --from {database_path(site)}"
        raise LinkError(f"{error}\n{advice}") from None
