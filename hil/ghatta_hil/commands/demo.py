"""`ghatta demo`."""

import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import ExitStack
from typing import Annotated

import typer

from ghatta_edge.commands.options import AsJson, Overrides, print_json
from ghatta_edge.commands.service import Data, load_with

from .flags import duration_s, require_between


def demo(
    site: Annotated[
        str, typer.Argument(metavar="[SITE]", help="A site file, or an example.")
    ] = "sabah",
    duration: Annotated[
        str | None, typer.Option(help="Such as 90s. Default: until Ctrl-C.")
    ] = None,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="A broker to use instead of its own.")
    ] = None,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the page.")] = True,
    speed: Annotated[float, typer.Option(help="Simulated seconds in a second.")] = 1.0,
    data: Data = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """A simulated village with everything running, live, on this machine."""
    seconds = float("inf") if duration is None else duration_s(duration)
    require_between("--speed", speed, 0.1, 100)
    from ghatta_edge.link.client import Client
    from ghatta_edge.service.main import EdgeService, start_logging, stop_on_signals

    with ExitStack() as stack:
        # A real site's file must not send the demo to its broker, database or network.
        own = [
            "mqtt={home_assistant=true, commands=true}",
            f"page={{port={_free_port(8080)}}}",
            f"opcua={{enabled=true, port={_free_port(4840)}}}",
            "storage={batch_s=1}",
        ]
        broker_port = _free_port(1883)
        folder = data or stack.enter_context(tempfile.TemporaryDirectory(prefix="ghatta-"))
        flags = {"mqtt.url": mqtt or f"mqtt://127.0.0.1:{broker_port}", "storage.folder": folder}
        checked = load_with(site, [*own, *(overrides or ())], flags)
        typer.echo("Starting the twin; the first time, compiling it takes about 15 s.", err=True)
        from ..demo.broker import EmbeddedBroker
        from ..demo.village import HASTE, Village, hastened

        checked = hastened(checked)
        village = Village(checked, speed)
        stopped = stop_on_signals()
        start_logging(False)
        if mqtt is None:
            stack.enter_context(EmbeddedBroker(broker_port))
        service = stack.enter_context(EdgeService(checked, Client(village.open), None, village))
        stack.enter_context(village)
        for name, address in service.addresses.items():
            typer.echo(f"{name:<10}{address}", err=as_json)
        typer.echo(
            f"The fridges cycle {HASTE} times as fast as real ones. Stop with Ctrl-C.", err=as_json
        )
        if browser and "page" in service.addresses:
            threading.Thread(
                target=webbrowser.open, args=[service.addresses["page"]], daemon=True
            ).start()
        service.run(stopped, seconds)
    if as_json:
        print_json(village.state() | service.addresses)


def _free_port(usual: int) -> int:
    with socket.socket() as probe:
        # On Windows this option would let it share a port that is in use.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        try:
            probe.bind(("127.0.0.1", usual))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
