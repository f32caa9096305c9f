"""The commands that need the twin. Each loads its heavy libraries only when it is run."""

import typer

from . import design, hil
from .calibrate import calibrate
from .campaign import campaign
from .check import check
from .circuit import circuit
from .compile import compile_controller
from .demo import demo
from .inspect import inspect
from .replay import replay
from .simulate import simulate
from .soak import soak
from .transient import transient


def register(app: typer.Typer) -> None:
    """The `ghatta.commands` entry point."""
    for command in (
        inspect,
        calibrate,
        check,
        circuit,
        simulate,
        campaign,
        transient,
        replay,
        demo,
    ):
        app.command()(command)
    app.command("compile")(compile_controller)
    tools = typer.Typer(no_args_is_help=True, help="Size a plant.")
    for tool in (design.river, design.wheel, design.drive, design.capacitor, design.flywheel):
        tools.command()(tool)
    app.add_typer(tools, name="design")
    bench = typer.Typer(no_args_is_help=True, help="Run scenarios against the firmware or a board.")
    bench.command("run")(hil.run)
    bench.command("soak")(soak)
    bench.command("list")(hil.list_scenarios)
    bench.command("show")(hil.show)
    app.add_typer(bench, name="hil")
