"""`ghatta calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site import Site
from ghatta_edge.site.edit import edit_site
from ghatta_edge.site.file import load_site
from ghatta_sim.description import RiverPlant, Turbine
from ghatta_sim.errors import InputError

from . import record_flags as records
from .figures import print_figures
from .flags import load_wheel_site, require_between

if TYPE_CHECKING:
    from ghatta_sim.design.calibration import Calibration
    from ghatta_sim.records.table import Table


def calibrate(
    site: SiteArgument,
    file: Annotated[
        Path, typer.Argument(help="A wheel's speeds, a plug meter's trace, or tow-tank runs.")
    ],
    out: Annotated[
        Path | None, typer.Option(help="Write the new site file here instead of over SITE.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Write nothing.")] = False,
    appliance: Annotated[
        str | None, typer.Option(metavar="NAME", help="The make that a trace is of.")
    ] = None,
    ambient: Annotated[
        float | None, typer.Option(help="Celsius around it then. Default: the site's.")
    ] = None,
    tow_speed: Annotated[
        float | None, typer.Option(help="The runs to use, in m/s. Default: nearest the river's.")
    ] = None,
    column: records.Column = None,
    unit: records.Unit = None,
    date_order: records.DateOrder = None,
    timezone: records.Timezone = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    step: records.Step = None,
    decimal: records.Decimal = None,
) -> None:
    """Fit a wheel's losses, an appliance's cycle or a rotor's curve, and write the site file."""
    checked = load_site(site, overrides or ())
    from ghatta_sim.records.reading import with_decimal
    from ghatta_sim.records.table import read_table
    from ghatta_sim.records.tow_tank import is_tow_tank

    table, notes = with_decimal(read_table(file), decimal), list[str]()
    keys: tuple[str, ...]
    if is_tow_tank(table):
        keys, found = ("plant", "rotor"), _rotor(site, checked, table, tow_speed)
    elif appliance or _is_trace(table):
        name = _make_name(checked, appliance, file, notes)
        options = {"column": column, "unit": unit, "date_order": date_order, "timezone": timezone}
        options["step"] = step
        keys, found = (
            ("appliances", name),
            _appliance(checked, name, table, ambient, options, notes),
        )
    else:
        keys, found = ("plant", "wheel"), _wheel(site, overrides, table, not as_json)
    target = None if dry_run else out or (Path(site) if Path(site).is_file() else None)
    edit_site(site, keys, found.changes, target)
    notes += found.notes
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
    figures = found.figures | {"leave_one_out_error": found.leave_one_out_error}
    if as_json:
        rest = {"predicted": found.predicted, "notes": notes, "written_to": target and str(target)}
        print_json({"table": ".".join(keys), "changes": found.changes, **figures, **rest})
        return
    print_figures(figures)
    for key, value in found.changes.items():
        typer.echo(f"{'.'.join(keys)}.{key} = {value}")
    typer.echo(
        f"Wrote {target}." if target else "Nothing was written; --out PATH writes a site file."
    )


def _is_trace(table: "Table") -> bool:
    from ghatta_sim.records.measurements import MAX_ROWS
    from ghatta_sim.records.units import unit_in_heading

    units = (unit_in_heading(heading) for heading in table.headings)
    of_a_wheel = any(unit and unit.quantity in ("discharge", "shaft speed") for unit in units)
    return len(table.rows) > MAX_ROWS and not of_a_wheel


def _wheel(site: str, overrides: list[str] | None, table: "Table", show: bool) -> "Calibration":
    from ghatta_sim.design.calibration import calibrate as fit
    from ghatta_sim.records.measurements import read_measurements

    wheel, measured = load_wheel_site(site, overrides)[1].mover, read_measurements(table)
    if isinstance(wheel, Turbine):
        raise InputError(
            f"{site}: a turbine's power is learnt by its controller, and not calibrated"
        )
    found = fit(wheel, measured)
    if show:
        typer.echo(f"{'m3/s':>8}{'Measured':>14}{'Predicted unseen':>20}")
        for flow, rpm, power_w, predicted in zip(*measured, found.predicted, strict=True):
            value, unit = (power_w, "W") if power_w else (rpm, "rpm")
            typer.echo(f"{flow:8.4g}{value:10.1f} {unit:<3}{predicted:16.1f} {unit}")
    return found


def _rotor(name: str, site: Site, table: "Table", tow_speed: float | None) -> "Calibration":
    from ghatta_sim.design.rotor_calibration import calibrate_rotor
    from ghatta_sim.records.tow_tank import read_tow_runs

    if not isinstance(site.plant, RiverPlant):
        raise InputError(f"{table.path}: holds a rotor's curve, but {name} is no river turbine")
    require_between("--tow-speed", tow_speed or 0, 0, 20)
    return calibrate_rotor(table.path, read_tow_runs(table), tow_speed or site.flow)


def _make_name(site: Site, wanted: str | None, file: Path, notes: list[str]) -> str:
    names = list(site.makes)
    if wanted is None and len(names) > 1:
        fitting = [name for name in names if name.casefold() in file.stem.casefold()]
        notes += [f"{file}: by its name, it is taken to be of {name}" for name in fitting]
    else:
        fitting = [name for name in names if wanted in (None, name)]
    if len(fitting) != 1:
        raise InputError(f"{file}: say with --appliance which make it is of: {', '.join(names)}")
    return fitting[0]


def _appliance(
    site: Site,
    name: str,
    table: "Table",
    ambient_c: float | None,
    options: dict[str, Any],
    notes: list[str],
) -> "Calibration":
    from ghatta_sim.design.appliance_calibration import calibrate_appliance
    from ghatta_sim.records import read_record
    from ghatta_sim.records.dates import ANY_ORDER
    from ghatta_sim.records.table import NUMBER

    make = site.makes[name]
    if ambient_c is None:
        ambient_c = site.ambient_c
        notes.append(f"the room is taken to have been at {ambient_c:g} °C; if not, give --ambient")
    require_between("--ambient", ambient_c, make.set_point_c + make.hysteresis_k, 55)
    if not any(table.headings):  # as plug meters write; the fit refuses watts that are none
        usual = {"column": str(table.kinds.index(NUMBER) + 1), "unit": "W"}
        options |= {key: value for key, value in usual.items() if options[key] is None}
    options["date_order"] = options["date_order"] or ANY_ORDER
    trace = read_record(table, ("power",), "-", **options)
    notes += [trace.provenance(), *trace.notes]
    return calibrate_appliance(make, trace, ambient_c)
