"""`ghatta circuit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site.file import load_site

from .flags import CHECK_FAILED

if TYPE_CHECKING:
    from ..planning.circuit.parts import Part
    from ..planning.circuit.stage import Stage

_COLUMNS = ("mark", "count", "part", "rating")
_WARNING = "Nobody has built this circuit. A qualified electrician must build and test it."


def circuit(
    site: SiteArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Gets the drawing, parts and netlist.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Size this site's power circuit. Exits with 1 if it cannot be made safe."""
    checked = load_site(site, overrides or ())
    from ..planning.circuit.parts import all_parts
    from ..planning.circuit.stage import Unsafe, size_stage

    try:
        stage = size_stage(checked)
        parts = all_parts(stage)
    except Unsafe as why:
        typer.echo(f"No circuit for {checked.name}: {why}.", err=True)
        if as_json:
            print_json({"parts": [], "refused": str(why)})
        raise typer.Exit(CHECK_FAILED) from None
    if out:
        _write(stage, parts, out)
    figures = stage.chopper
    if as_json:
        rows = [dict(zip(_COLUMNS, part, strict=False)) for part in parts]
        sizes = {"phases": figures.phases, "choppers": figures.phases * stage.cells}
        print_json({"parts": rows, "refused": "", "pwm_hz": figures.pwm_hz, **sizes})
        return
    typer.echo(
        f"{checked.name}: {stage.plant.dump.pwm_w:.0f} W, chopped at {figures.pwm_hz} Hz on "
        f"{'one phase' if figures.phases == 1 else 'three phases'}.\n"
    )
    for part in parts:
        typer.echo(f"{part.mark:<5}{part.number:>3} x {part.part}\n{'':<11}{part.rating}")
    typer.echo(f"\n{_WARNING}" + (f" Its files are in {out}." if out else ""))


def _write(stage: "Stage", parts: "list[Part]", out: Path) -> None:
    from ghatta_edge.boards.wiring_settings import WiringPlan
    from ghatta_edge.storage.staging import staged

    from ..planning.circuit.drawing import drawing
    from ..planning.circuit.netlist import netlist
    from ..planning.sheets import write_csv

    with staged(out) as folder:
        write_csv(folder / "parts.csv", [[*_COLUMNS], *([*p[: len(_COLUMNS)]] for p in parts)])
        (folder / "circuit.svg").write_bytes(drawing(stage, parts, WiringPlan(stage.site).settings))
        (folder / "circuit.cir").write_text(netlist(stage), "ascii")
