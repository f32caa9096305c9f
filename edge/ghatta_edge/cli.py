"""The `ghatta` command. Other packages add theirs through the `ghatta.commands` entry point."""

import io
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from ghatta_sim.errors import InputError

from .commands.absent import register_absent
from .commands.board import flash, status
from .commands.commission import commission
from .commands.fleet import fleet_app
from .commands.learnt import learnt
from .commands.options import AsJson, print_json
from .commands.plug import plug
from .commands.questions import ask_for_site
from .commands.report import report
from .commands.service import bridge, export, run
from .link.errors import LinkError
from .site.file import example_names, example_text, monitor_text

BAD_INPUT = 2


def init(
    example: Annotated[
        str | None, typer.Argument(help="The example to start from, such as puwa or sabah.")
    ] = None,
    path: Annotated[
        Path | None, typer.Argument(help="Where to write. Default: EXAMPLE.toml.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    as_json: AsJson = False,
    ask: Annotated[
        bool, typer.Option("--ask", help="Ask for a turbine's name plates; give only the path.")
    ] = False,
    monitor: Annotated[
        bool, typer.Option("--monitor", help="A file for monitoring alone; give only the path.")
    ] = False,
) -> None:
    """Write a site file, from an example or from your answers."""
    if ask and monitor:
        raise InputError("give --ask or --monitor, and not both")
    if (ask or monitor) and path:
        raise InputError(f"--{'ask' if ask else 'monitor'} takes no example; give only the path")
    if ask or monitor:
        path = Path(example or "site.toml")
        path = path / "site.toml" if path.is_dir() else path
        if path.exists() and not force:  # before anybody has answered twenty questions
            raise InputError(f"{path}: exists; give another path, or --force")
        text = ask_for_site() if ask else monitor_text()
    elif example is None:
        raise InputError(f"give --ask, or one of the examples: {', '.join(example_names())}")
    else:
        text, path = example_text(example), path or Path()
    try:
        if path.is_dir():
            path /= f"{example}.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if isinstance(error, FileExistsError) and path.exists():
            raise InputError(f"{path}: exists; give another path, or --force") from None
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if as_json:
        print_json({"path": str(path)})
    else:
        typer.echo(f"Wrote {path}. Edit it, then run: ghatta check {path}")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ghatta {metadata.version('ghatta')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Ghatta keeps a micro-hydro island grid up while its fridges start."""


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for command in (init, flash, commission, plug, status, learnt, run, export, report, bridge):
        app.command()(command)
    app.add_typer(fleet_app(), name="fleet")
    entry_points = metadata.entry_points(group="ghatta.commands")
    for entry_point in entry_points:
        entry_point.load()(app)
    if "hil" not in entry_points.names:
        register_absent(app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the terminal cannot show
    try:
        build_app()(prog_name="ghatta")
    except (InputError, LinkError) as error:
        typer.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
