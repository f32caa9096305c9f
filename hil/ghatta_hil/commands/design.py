"""`ghatta design`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.site import Site
from ghatta_sim.description.checks import METRES
from ghatta_sim.description.site import MAX_VELOCITY_M_S
from ghatta_sim.errors import InputError
from ghatta_sim.physics.river_study import steady_figures

from .figures import print_figures
from .flags import CHECK_FAILED, FlowValue, VariantOption, flow_of, load_wheel_site, require_between

_TABLE_ROWS = 15


def river(
    diameter: Annotated[float, typer.Option(help="Rotor diameter in metres.")],
    velocity: Annotated[float, typer.Option(help="River velocity in metres a second.")],
    length: Annotated[float, typer.Option(help="Duct length in metres.")] = 10.0,
    as_json: AsJson = False,
) -> None:
    """Steady figures of a ducted river turbine."""
    require_between("--diameter", diameter, 0.2, 10, METRES)
    require_between("--velocity", velocity, 0, MAX_VELOCITY_M_S, "metres a second?")
    require_between("--length", length, 0, 100, METRES)
    figures = steady_figures(diameter, velocity, length)
    if as_json:
        print_json(figures)
        return
    print_figures(figures)
    typer.echo("\nThe water reserve is an upper bound. `ghatta check` gives what a start can use.")


def _wheel_flow(site: Site, flow_value: float | None, most_m3_s: float) -> float:
    """A given flow goes on the wheel as it is. The site's own must pass the intake."""
    flow_m3_s = min(site.flow, most_m3_s) if flow_value is None else flow_value
    source = "river.discharge_m3_s" if flow_value is None else "--flow-value"
    require_between(source, flow_m3_s, 1e-4, 100, "m3/s, not litres?")
    return flow_m3_s


def wheel(
    site: SiteArgument,
    flow_value: FlowValue = None,
    variant: VariantOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Gets curve.csv and curve.png.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Torque, power and efficiency against speed, run-up time and the best gear ratio."""
    checked, plant = load_wheel_site(site, overrides, variant)
    flow_m3_s = _wheel_flow(checked, flow_value, plant.intake.max_flow_m3_s)
    from ghatta_sim.design.wheel_curves import design_wheel

    design = design_wheel(checked, plant, flow_m3_s)
    if out is not None:
        from ..planning.wheel_files import write_curve

        write_curve(design, out)
    if as_json:
        print_json(design.figures)
        return
    print_figures(design.figures)
    typer.echo(f"\n{'rpm':>8}{'N m':>10}{'W':>10}{'Efficiency':>12}")
    for point in design.curve[:: math.ceil(len(design.curve) / _TABLE_ROWS)]:
        typer.echo("{:8g}{:10.1f}{:10.1f}{:12.3f}".format(*point))
    typer.echo(
        f"\nWrote {out / 'curve.csv'} and curve.png." if out else "\nAdd --out DIR for a plot."
    )


def drive(
    site: SiteArgument,
    flow_value: FlowValue = None,
    variant: VariantOption = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Check chains and belts at the wheel's greatest power. Exits with 1 if a fitted one fails."""
    checked, plant = load_wheel_site(site, overrides, variant)
    flow_m3_s = _wheel_flow(checked, flow_value, plant.intake.max_flow_m3_s)
    from ghatta_sim.design.drive_check import check_drive
    from ghatta_sim.design.wheel_curves import best_point, wheel_curve
    from ghatta_sim.physics.wheels import new_wheel

    best = best_point(wheel_curve(new_wheel(plant.mover), flow_m3_s))
    stages = check_drive(plant.drive, best) if best.power_w > 0 else []
    if as_json:
        needed = {
            f"{kind}s_needed": max((s.needed for s in stages if s.kind == kind), default=0)
            for kind in ("chain", "belt")
        }
        point = {"power_w": best.power_w, "speed_rpm": best.speed_rpm}
        print_json(needed | point | {"stages": [asdict(stage) for stage in stages]})
    else:
        typer.echo(f"The wheel gives {best.power_w:.0f} W at {best.speed_rpm:g} rpm.")
        if not stages:
            typer.echo("There is no chain or belt under load to check.")
        for stage in stages:
            has = f"has {stage.count}" if stage.fitted else "not fitted"
            typer.secho(f"\n{stage.name}: {stage.kind}s needed: {stage.needed} ({has})", bold=True)
            print_figures(stage.figures, "  ")
            for problem in stage.problems:
                typer.echo(f"  Problem: {problem}")
    if any(stage.problems for stage in stages if stage.fitted):
        raise typer.Exit(CHECK_FAILED)


def capacitor(
    site: SiteArgument,
    flow_value: FlowValue = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Each of the three capacitors, for nominal voltage under the day's peak load."""
    checked, plant = load_wheel_site(site, overrides)
    flow_m3_s = _wheel_flow(checked, flow_value, plant.intake.max_flow_m3_s)
    if plant.generator.kind != "induction":
        raise InputError(f"{site}: its generator is synchronous, and needs no capacitors")
    from ghatta_sim.design.sizing import size_capacitors

    figures = size_capacitors(checked, plant, flow_m3_s)
    (print_json if as_json else print_figures)(figures)


def flywheel(
    site: SiteArgument,
    flow_value: FlowValue = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """The least flywheel with which every appliance starts. Exits with 1 if none would do."""
    checked, _ = load_wheel_site(site, overrides)
    flow = flow_of(checked, flow_value)
    from ghatta_sim.design.sizing import size_flywheel

    figures = size_flywheel(checked, flow, checked.controller.margin)
    (print_json if as_json else print_figures)(figures)
    if figures["inertia_kg_m2"] is None:
        typer.echo("No flywheel would do; `ghatta check` says why.", err=True)
        raise typer.Exit(CHECK_FAILED)
