"""`ghatta compile`."""

import typer

from ghatta_edge.commands.options import AsJson, print_json


def compile_controller(as_json: AsJson = False) -> None:
    """Compile the controller for this machine, so that soaks and campaigns run faster."""
    from ..run import compiled

    if not compiled.folder().is_dir():
        typer.echo("Compiling, which takes a minute or two.", err=True)
    folder = compiled.build()
    if as_json:
        print_json({"path": str(folder)})
    else:
        typer.echo(f"Soaks and campaigns now use {folder}")
