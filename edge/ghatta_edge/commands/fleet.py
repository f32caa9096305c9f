"""`ghatta fleet`: the server's folder, and its sites."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ghatta_sim.errors import InputError

from ..messaging.credentials import read_secret
from .absent import require_server_libraries
from .options import AsJson, print_json

_Name = Annotated[str, typer.Argument(help="The site's name, as in its site file.")]
_Dir = Annotated[Path, typer.Option("--dir", metavar="DIR", help="The server's folder.")]
_RELOAD = "If the server runs, tell its broker: docker compose exec mosquitto kill -HUP 1"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="New, or a server's folder.")],
    host: Annotated[
        str | None, typer.Option(help="The name or address by which the sites reach the server.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a server's folder for Docker Compose. No secret is overwritten."""
    _require_unix()
    from ..fleet.init import init_server

    used = init_server(folder, host)
    if as_json:
        print_json({"path": str(folder), "host": used})
        return
    other = "" if host else " If that is wrong, run this again with --host."
    typer.echo(f"Wrote {folder}. The sites will look for the server at {used}.{other}")
    typer.echo(f"Its passwords are in {folder / '.env'}. Set GHATTA_NOTIFY there, and then:")
    for step in (f"cd {shlex.quote(str(folder))}", "ghatta fleet test-alert"):
        typer.echo(f"  {step}")
    typer.echo("  ghatta fleet add-site NAME")
    typer.echo("  docker compose up -d --build")


def add_site(name: _Name, folder: _Dir = Path(), as_json: AsJson = False) -> None:
    """Give a site its login, and write what it must take with it."""
    _require_unix()
    from ..fleet import sites

    files = sites.add_site(folder, name)
    if as_json:
        print_json({"path": str(files.folder), "username": files.login, "lines": files.lines})
        return
    typer.echo(f"Copy the files in {files.folder} to the site's /etc/ghatta.")
    if not files.has_password:
        typer.echo("Its login was there already, and keeps its password.")
    typer.echo(f"Its site file needs these lines:\n\n{files.lines}\n{_RELOAD}")


def remove_site(name: _Name, folder: _Dir = Path()) -> None:
    """Take a site's login away, and end its alerts. Its history stays."""
    _require_unix()
    from ..fleet import sites

    sites.remove_site(folder, name)
    typer.echo(f"Removed {name}. {_RELOAD}")


def send_test_alert(folder: _Dir = Path()) -> None:
    """Send a test to each address in GHATTA_NOTIFY. Exits with 1 if any did not take it."""
    from ..bridge import notify

    text = read_secret(notify.VARIABLE)
    if not text and (folder / ".env").is_file():
        _require_unix()
        from ..fleet.folder import Folder
        from ..fleet.settings import Settings

        text = Settings(Folder(folder)).get(notify.VARIABLE)
    if not (addresses := notify.read_addresses(text)):
        raise InputError(f"{notify.VARIABLE} is set neither here nor in {folder / '.env'}")
    failed = False
    for address in addresses:
        sent = address.send("Ghatta: test", "Alerts from this fleet will reach you here.", False)
        typer.echo(f"{address.name}: {'sent' if sent else 'NOT SENT; check its host and login'}")
        failed |= not sent
    raise typer.Exit(failed)


def _require_unix() -> None:
    if sys.platform == "win32":
        raise InputError("A fleet's folder needs Linux or macOS, for its owners and modes")


def fleet_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, help="Set up a fleet's server.")
    for command in (init, add_site, remove_site):
        app.command()(command)
    app.command("test-alert")(send_test_alert)
    app.callback()(lambda: require_server_libraries("cryptography", "influxdb_client"))
    return app
