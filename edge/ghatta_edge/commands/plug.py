"""`ghatta plug`."""

from typing import Annotated

import typer

from ghatta_sim.errors import InputError

from ..plugs.carrier import leases_s
from ..plugs.dialects import plug_topic
from ..site import Site
from ..site.file import load_site
from .options import AsJson, Overrides, SiteArgument, print_json

_FAILED = 1
_RETRY_S = 1.0  # on top of a message's way there and back


def plug(
    site: SiteArgument,
    name: Annotated[
        str | None, typer.Argument(help="The appliance. Without it, all plugs' topics are listed.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Set an appliance's smart plug up over MQTT, and check it."""
    checked = load_site(site, overrides or ())
    places = {each: index for index, each in checked.plug_names().items()}
    if not places:
        raise InputError(f'{site}: no appliance has switch = "plug"')
    if name is None:
        _list(checked, as_json)
    elif name in places:
        _set_up(checked, name, places[name], as_json)
    else:
        raise InputError(f"{site}: {name!r:.60} has no plug; these have one: {', '.join(places)}")


def _list(site: Site, as_json: bool) -> None:
    leases = leases_s(site)
    plugs = [
        {"name": name, "topic": plug_topic(name), "lease_s": leases[index]}
        for index, name in site.plug_names().items()
    ]
    if as_json:
        print_json({"plugs": plugs})
        return
    for each in plugs:
        typer.echo(f"{each['name']:<20} {each['topic']:<33} comes on after {each['lease_s']} s")


def _set_up(site: Site, name: str, index: int, as_json: bool) -> None:
    from ..plugs.broker import PlugBroker
    from ..plugs.setup import PlugSetup, PlugTrouble

    found, trouble = [], ""
    with PlugBroker(site) as broker:
        setup = PlugSetup(broker, index, leases_s(site)[index], _RETRY_S + 2 * site.plugs.delay_s)
        try:
            for step in setup.steps():
                found.append(step)
                typer.echo(f"{name}: {step}", err=as_json)
        except PlugTrouble as error:
            trouble = str(error)
            typer.echo(f"{name} is NOT ready: {trouble}", err=True)
    if as_json:
        print_json({"name": name, "ready": not trouble, "found": found, "trouble": trouble})
    if trouble:
        raise typer.Exit(_FAILED)
