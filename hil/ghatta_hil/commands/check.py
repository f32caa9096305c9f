"""`ghatta check`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from ghatta_edge.commands.options import AsJson, Overrides, SiteArgument, print_json
from ghatta_edge.settings.board import lull
from ghatta_edge.site.file import load_site

from .flags import CHECK_FAILED, FlowValue, flow_of, require_between

if TYPE_CHECKING:
    from ghatta_sim.design.check import Verdict


def check(
    site: SiteArgument,
    flow_value: FlowValue = None,
    base_load: Annotated[
        float | None, typer.Option(help="Base load in watts. Default: the day's peak.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Can this plant start these appliances? Exits with 1 if it cannot."""
    checked = load_site(site, overrides or ())
    flow = flow_of(checked, flow_value)
    base_load_w = checked.village.peak_load_w if base_load is None else base_load
    require_between("--base-load", base_load_w, 0, 1e6)
    from ghatta_sim.design.assumptions import weigh_assumptions
    from ghatta_sim.design.check import SiteCheck

    from ..planning.circuit.parts import why_not_served

    verdict = SiteCheck(checked, checked.controller.margin, lull(checked)).run(flow, base_load_w)
    if why := why_not_served(checked):
        verdict.notes.append(f"`ghatta circuit` cannot serve this dump load: {why}.")
    weights = weigh_assumptions(checked, flow, base_load_w)
    assumed = [each._asdict() | {"effect": weights.get(each.key)} for each in checked.assumed]
    assumed.sort(key=lambda each: -1 if each["effect"] is None else each["effect"], reverse=True)
    if as_json:
        most = max(weights, key=weights.__getitem__, default=None)
        print_json(asdict(verdict) | {"assumed": assumed, "matters_most": most})
    else:
        _show(checked.name, verdict)
        _show_assumed(assumed)
    if not verdict.feasible:
        raise typer.Exit(CHECK_FAILED)


def _show(name: str, verdict: "Verdict") -> None:
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    unit = verdict.flow_unit
    console.print(
        f"{name} is {'feasible' if verdict.feasible else 'NOT feasible'} at "
        f"{verdict.flow:g} {unit} with a base load of {verdict.base_load_w:.0f} W.\n",
        style="bold",
    )
    console.print(
        f"Steady maximum   {verdict.steady_maximum_w:6.0f} W, "
        f"{verdict.firm_power_w:.0f} W in a lull\n"
        f"Mean cooling     {verdict.cooling_load_w:6.0f} W\n"
        f"Usable reserve   {verdict.usable_reserve_j:6.0f} J in 0.5 s"
    )
    if verdict.max_flow is not None:
        console.print(f"Highest river    {verdict.max_flow:6.3g} {unit}; above it the plant trips")
    if verdict.peak_flow is not None:
        console.print(f"With the pond    {verdict.peak_flow:6.3g} {unit} at the day's peak")
    if verdict.trip_head_m is not None:
        console.print(f"Head in a trip   {verdict.trip_head_m:6.1f} m at most")
    for feeder, volts in verdict.far_voltages_v.items():
        console.print(f"Far end          {volts:6d} V on {feeder}")
    console.print()
    table = Table(
        "Appliance", "Count", "Needs", "Starts", "From river", "Up to base load", box=None
    )
    for limits in verdict.appliances:
        table.add_row(
            limits.name,
            str(limits.count),
            f"{limits.start_energy_j:.0f} J",
            "yes" if limits.can_start else "no",
            "none" if limits.min_flow is None else f"{limits.min_flow:g} {unit}",
            "none" if limits.max_base_load_w is None else f"{limits.max_base_load_w:.0f} W",
        )
    if verdict.appliances:
        console.print(table)
    for motor in verdict.motors:
        if motor.can_start:
            when = "even at the peak" if motor.starts_at_peak else "only off peak"
            console.print(
                f"\n{motor.name} starts {when}: up to {motor.max_base_load_w:.0f} W of base load."
            )
    parts = {"Why not": verdict.reasons, "What would help": verdict.remedies, "Note": verdict.notes}
    for title, lines in parts.items():
        if lines:
            console.print(f"\n{title}:", style="bold")
            console.print("\n".join(f"  - {line}" for line in lines))


def _show_assumed(assumed: list[dict[str, Any]]) -> None:
    if not assumed:
        return
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    console.print("\nAssumed, since the file does not say:", style="bold")
    for each in assumed:
        value = "" if isinstance(each["value"], dict) else f" = {json.dumps(each['value'])}"
        console.print(f"  {each['key']}{value}  ({each['rule']})")
    if (first := assumed[0])["effect"]:
        console.print(
            f"\nWhat matters most is {first['key']}: if it is {first['doubt']:.0%} off, "
            f"the power or the reserve is up to {first['effect']:.0%} less. Measure it if you can."
        )
