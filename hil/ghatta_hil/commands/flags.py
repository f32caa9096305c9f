"""Flags that several commands share, and checks on their values."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from ghatta_edge.site import Site
from ghatta_edge.site.file import load_site
from ghatta_sim.description import CellWheel, DirectPlant, RiverPlant
from ghatta_sim.description.site import MAX_DISCHARGE_M3_S, MAX_VELOCITY_M_S
from ghatta_sim.errors import InputError

CHECK_FAILED = 1
MAX_DURATION_S = 366 * 86400


class Variant(StrEnum):
    PUBLISHED = "published"
    IDEAL = "ideal"
    CALIBRATED = "calibrated"


class Policy(StrEnum):
    RESERVE = "reserve"
    TIMER = "timer"
    NONE = "none"
    GUARDS = "guards"


Probes = Annotated[
    bool | None,
    typer.Option("--probes/--no-probes", help="Cabinet probes. Default: the site file's."),
]
TrueFigures = Annotated[
    list[str] | None,
    typer.Option("--true", metavar="KEY=VALUE", help="As --set, but the controller is not told."),
]
AsBuilt = Annotated[
    str | None,
    typer.Option(
        metavar="appliances|plant|all",
        help="Draw them from the field's ranges; the controller is not told.",
    ),
]
ScoreFrom = Annotated[
    str, typer.Option(metavar="DURATION", help="The figures count from this time on.")
]
FlowValue = Annotated[
    float | None,
    typer.Option(help="m/s at a river turbine, m3/s at a wheel. Default: the site file's."),
]
VariantOption = Annotated[
    Variant | None, typer.Option(help="Of an overshot wheel's model. Default: the site file's.")
]


def require_between(flag: str, value: float, low: float, high: float, hint: str = "") -> None:
    if not low <= value <= high:
        advice = f" ({hint})" if hint else ""
        raise InputError(f"{flag} is {value}; expected {low:.10g} to {high:.10g}{advice}")


class ProgressLines:
    """The first comes after five seconds, and then one every half minute."""

    def __init__(self, description: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._description, self._clock = description, clock
        self._share, self._began_s, self._due_s = 1.0, 0.0, 0.0

    def show(self, share: float) -> None:
        now_s = self._clock()
        if share < self._share:  # it has begun, or begun again
            self._began_s, self._due_s = now_s, now_s + 5
        elif now_s >= self._due_s and share > 0:
            left_s, self._due_s = (now_s - self._began_s) * (1 - share) / share, now_s + 30
            typer.echo(f"{self._description}: {share:.0%}, about {left_s:.0f} s to go", err=True)
        self._share = share


@contextmanager
def progress_bar(description: str, in_logs: bool = False) -> Iterator[Callable[[float], None]]:
    """Gives a function of the share that is done. Only a terminal shows the bar.

    Anywhere else, a long job that is `in_logs` writes a line now and then.
    """
    console = Console(stderr=True)
    if in_logs and not console.is_terminal:
        yield ProgressLines(description).show
        return
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(description, total=None)
        yield lambda share: progress.update(task, total=1, completed=share)


def with_probes(overrides: list[str] | None, probes: bool | None) -> list[str]:
    return [
        *(overrides or ()),
        *([] if probes is None else [f"sensors.probes={str(probes).lower()}"]),
    ]


def duration_s(text: str) -> int:
    from ghatta_sim.records.times import parse_duration_s

    seconds = parse_duration_s(text)
    if seconds is None:
        raise InputError(f"--duration {text}: expected a number with a unit: 90s, 15m, 24h or 30d")
    if not 1 <= seconds <= MAX_DURATION_S:
        raise InputError(f"--duration {text}: expected 1s to 366d")
    return round(seconds)


def score_from_s(text: str, duration_s: float) -> int:
    from ghatta_sim.records.times import parse_duration_s

    seconds = 0 if text == "0" else parse_duration_s(text)
    if seconds is None or not 0 <= round(seconds) < duration_s:
        raise InputError(f"--score-from {text}: expected a time within the run, such as 24h")
    return round(seconds)


def flow_of(site: Site, flow_value: float | None) -> float:
    if flow_value is None:
        return site.flow
    highest = MAX_VELOCITY_M_S if isinstance(site.plant, RiverPlant) else MAX_DISCHARGE_M3_S
    require_between("--flow-value", flow_value, 0, highest, f"in {site.flow_unit}?")
    return flow_value


def load_wheel_site(
    name: str, overrides: list[str] | None, variant: Variant | None = None
) -> tuple[Site, DirectPlant]:
    site = load_site(name, overrides or ())
    plant = site.plant
    if not isinstance(plant, DirectPlant):
        raise InputError(f"{name}: plant.kind is {plant.kind!r}; this command needs a wheel")
    if variant is None:
        return site, plant
    if not isinstance(plant.mover, CellWheel):
        raise InputError(
            f"{name}: plant.{plant.kind}.kind is {plant.mover.kind!r}, which has no --variant"
        )
    return load_wheel_site(name, [*(overrides or ()), f"plant.wheel.variant={variant.value}"])
