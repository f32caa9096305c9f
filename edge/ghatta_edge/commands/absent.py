"""What to say in a site install, which lacks the simulator and the server's libraries."""

from importlib.util import find_spec

import typer

from ghatta_sim.errors import InputError

PLANNING = (
    "inspect", "calibrate", "check", "simulate", "campaign", "transient", "replay", "demo",
    "design", "hil", "compile", "circuit",
)  # fmt: skip
_WHOLE = "In a clone of Ghatta, best on a laptop or server, run: pip install ."
_OPCUA = "OPC UA is not installed. In a clone of Ghatta, run: pip install './deploy/site[opcua]'"


def register_absent(app: typer.Typer) -> None:
    def refuse(context: typer.Context) -> None:
        raise InputError(
            f"`ghatta {context.info_name}` needs the simulator, which this install lacks. {_WHOLE}"
        )

    anything = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}
    for name in PLANNING:
        app.command(name, help="Not installed.", context_settings=anything)(refuse)


def require_opcua() -> None:
    if find_spec("asyncua") is None:
        raise InputError(f"opcua.enabled: {_OPCUA}")


def require_server_libraries(*names: str) -> None:
    if not all(map(find_spec, names)):
        raise InputError(f"This install lacks the server's libraries. {_WHOLE}")
