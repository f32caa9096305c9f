"""The commands that talk to a board: `flash` and `status`."""

import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

from ghatta_sim.errors import InputError

from ..boards import image
from ..boards.bytecode import LINKED_PACKAGE
from ..boards.image import Chip
from ..boards.install import confirm, install
from ..boards.relay_map import relay_channels
from ..boards.wiring_settings import WiringPlan
from ..link.client import Client
from ..link.errors import LinkError
from ..link.learnt import as_lines, unpack_learnt
from ..link.ports import PortFinder
from ..link.status import subject_names
from ..site import Site
from ..site.file import load_site
from .connect import connect
from .options import AsJson, Overrides, SiteArgument, print_json

Port = Annotated[
    str | None, typer.Option(help="Such as /dev/ttyACM0. Default: board.port, or the one Pico.")
]


def flash(
    site: SiteArgument,
    port: Port = None,
    dry_run: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the files here instead.")
    ] = None,
    settings_only: Annotated[
        bool, typer.Option("--settings-only", help="Send new settings to running firmware.")
    ] = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
    chip: Annotated[
        Chip, typer.Option(help="For --dry-run. A board that is flashed is asked.")
    ] = Chip.RP2040,
) -> None:
    """Put the firmware and a site's settings on a Pico. Control stops meanwhile."""
    checked = load_site(site, overrides or ())
    settings = image.site_files(checked)[image.SETTINGS_FILE]
    if settings_only and dry_run:
        raise InputError("--settings-only and --dry-run do not go together")
    result: dict[str, Any] = {
        "pins": dict(sorted(WiringPlan(checked).pins.uses.items())),
        "relay_channels": relay_channels(checked),
    }
    if dry_run:
        _write_image(checked, dry_run, chip)
        done = f"Wrote the board's files to {dry_run}."
    else:
        finder = PortFinder(port or checked.board.port)
        result |= _flash(checked, settings, finder, settings_only)
        done = f"The board runs {checked.name}. Compressors wait for their minimum off time."
        if result["bench"]:
            done = "The board is in bench mode, and controls nothing until its jumper is off."
    if as_json:
        print_json(result)
        return
    for pin, use in result["pins"].items():
        typer.echo(f"GPIO {pin:<4} {use}")
    for name, channel in result["relay_channels"].items():
        typer.echo(f"Relay {channel:<3} {name}")
    typer.echo(done)


def _write_image(site: Site, folder: Path, chip: Chip) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not (folder / "ghatta_fw/__init__.mpy").exists():
            raise InputError(f"--dry-run {folder}: holds other files; name an empty folder")
        for package in ("ghatta_fw", LINKED_PACKAGE):
            shutil.rmtree(folder / package, ignore_errors=True)
        image.write_image(site, folder, chip)
    except OSError as error:
        raise InputError(f"--dry-run {folder}: cannot be written: {error.strerror}") from None


def _flash(site: Site, settings: bytes, finder: PortFinder, settings_only: bool) -> dict[str, Any]:
    finder.wait(0)
    if not settings_only:
        install(site, finder)
    with Client(finder.open, patience_s=30.0) as client:
        if settings_only:
            if client.hello()["bench"]:
                raise LinkError("The board is in bench mode; take its jumper off and restart it")
            client.send_settings(settings)
            client.restart()
        return confirm(client, settings)


def status(
    site: SiteArgument, port: Port = None, overrides: Overrides = None, as_json: AsJson = False
) -> None:
    """What a Pico measures and decides just now, what it has learnt, and its alarms."""
    checked = load_site(site, overrides or ())
    if checked.board.kind == "pi":
        raise InputError(f"{site}: board.kind is 'pi', where `ghatta run` is the controller")
    with connect(checked, port) as client:
        hello, alarms = client.hello(), client.alarms()
        now = client.status() if hello["settings"] else {}
        learnt = unpack_learnt(checked, client.learnt_if_any())
    names = subject_names(checked)
    hello["same_settings"] = hello["settings"] == image.checksum(image.settings_file(checked))
    standing = [f"{names.get(a.subject, a.subject)} {a.reason}".strip() for a in alarms]
    if as_json:
        print_json(hello | now | {"alarms": standing, "learnt": learnt})
        return
    for key, value in (hello | now).items():
        if key not in ("appliances", "alarms", "boot_id", "settings") and value not in ("", []):
            shown = (
                f"{value:.5g}" if isinstance(value, float) else "none" if value is None else value
            )
            typer.echo(f"{key:<16}{shown}")
    for index, appliance in enumerate(now.get("appliances", ())):
        state = "on" if appliance["closed"] else appliance["waiting"] or "off"
        state = "defrosting" if appliance["defrosting"] else state
        source = "measured" if appliance["probed"] else "estimated"
        name = names.get(index, index)
        typer.echo(f"{name:<16}{appliance['air_c']:6.1f} °C {source:<10}{state}")
    if learnt:
        typer.echo("\n".join(["Learnt so far:", *as_lines(learnt)]))
    typer.echo("\n".join(f"Alarm: {alarm}" for alarm in standing) or "No alarms.")
