"""`ghatta init --ask`: the questions that name plates and a tape measure answer."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import tomlkit
import typer

from ghatta_sim.description.turbine import TURBINE_KINDS
from ghatta_sim.errors import InputError

from ..site import FORMAT_VERSION, Site
from ..site.toml_files import check_table

Table = dict[str, Any]
_HEAD = "# Written by `ghatta init --ask`. `ghatta check` lists what is derived from it.\n\n"
_DAY = ((0, "night"), (5, "night"), (7, "day"), (17, "day"), (19, "evening"), (21, "evening"))
# Any answer is tried on this, so that it is refused at once and for its own fault.
_BLANK: Table = {
    "format_version": FORMAT_VERSION,
    "name": "site",
    "river": {"discharge_m3_s": 0.1},
    "plant": {
        "kind": "turbine",
        "turbine": {"kind": "pelton", "head_m": 3, "rated_flow_m3_s": 0.1}
        | {"pipe_length_m": 20_000, "pipe_diameter_m": 0.3},
        "generator": {"kind": "synchronous", "rated_power_w": 1000},
        "dump": {"pwm_w": 1000},
    },
    "village": {"daily_load": [[0, 0]]},
    "appliances": {},
}


class Question(NamedTuple):
    key: str
    text: str
    read: Callable[[str], Any]
    default: str | None = None


def _number(scale: float = 1.0) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            return float(f"{float(text) * scale:.6g}")
        except ValueError:
            raise InputError("expected a number without its unit, such as 12.5") from None

    return read


def _whole(text: str) -> int:
    if not (text.isdecimal() and len(text) < 9):
        raise InputError("expected a whole number")
    return int(text)


def _one_of(choices: dict[str, Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        if text.lower() not in choices:
            raise InputError(f"expected {' or '.join(choices)}")
        return choices[text.lower()]

    return read


def _choice(key: str, text: str, *words: str, default: str | None = None) -> Question:
    return Question(key, f"{text} ({', '.join(words)})", _one_of({w: w for w in words}), default)


def _day(text: str) -> list[list[float]]:
    parts = text.replace(",", " ").split()
    if len(parts) != 3:
        raise InputError("expected three numbers, such as 2 3.5 8")
    watts = dict(zip(("night", "day", "evening"), map(_number(1000), parts), strict=True))
    return [[hour, watts[time]] for hour, time in (*_DAY, (23, "night"))]


def _appliances(kind: str) -> Callable[[str], Table | None]:
    return lambda text: {"kind": kind, "count": count} if (count := _whole(text)) else None


def _motor(text: str) -> Table | None:
    return {"kind": "motor", "running_power_w": watts} if (watts := _number(1000)(text)) else None


QUESTIONS = (
    Question("name", "The site's name", str),
    _choice("plant.turbine.kind", "The turbine", *TURBINE_KINDS),
    Question("plant.turbine.head_m", "Height from the forebay down to it, in m", _number()),
    Question("plant.turbine.rated_flow_m3_s", "Its rated flow, in litres a second", _number(1e-3)),
    Question(
        "river.discharge_m3_s", "The stream when it is low, in litres a second", _number(1e-3)
    ),
    Question("plant.turbine.pipe_length_m", "The pipe's length, in m", _number()),
    Question("plant.turbine.pipe_diameter_m", "Its inner diameter, in mm", _number(1e-3)),
    _choice("plant.turbine.pipe_material", "Its material", "steel", "pvc", "hdpe"),
    _choice("plant.turbine.valve", "The valve", "hand", "fixed", "vanes", default="hand"),
    Question("plant.turbine.pond_m3", "The pond, in cubic metres, or 0", _number(), "0"),
    _choice("plant.generator.kind", "The generator", "synchronous", "induction"),
    Question("plant.generator.rated_power_w", "Its rating in kW (0.8 times its kVA)", _number(1e3)),
    Question("plant.generator.phases", "Its phases in use (1, 3)", _one_of({"1": 1, "3": 3})),
    Question("grid.voltage_v", "The voltage at a socket", _number(), "230"),
    Question("grid.frequency_hz", "The frequency", _number(), "50"),
    Question("plant.dump.pwm_w", "The ballast or dump load, in kW", _number(1e3)),
    Question(
        "plant.dump.controller",
        "Does the plant keep a load controller of its own (yes, no)",
        _one_of({"yes": "existing", "no": "ghatta"}),
    ),
    Question(
        "village.daily_load", "The village's load at night, by day and at its peak, in kW", _day
    ),
    Question("village.cookers", "Rice cookers, on top of that", _whole, "0"),
    Question("appliances.fridge", "Fridges", _appliances("fridge"), "0"),
    Question("appliances.freezer", "Freezers", _appliances("freezer"), "0"),
    Question("appliances.vaccines", "Vaccine fridges", _appliances("vaccine"), "0"),
    Question("appliances.mill", "The mill's motor in kW, or 0", _motor, "0"),
)


def ask_for_site() -> str:
    """The text of a valid site file. The questions go to standard error."""
    table = _BLANK
    for question in QUESTIONS:
        table = _ask(question, table)
    return _HEAD + tomlkit.dumps(table)


def _ask(question: Question, table: Table) -> Table:
    while True:
        default = f" [{question.default}]" if question.default else ""
        typer.echo(f"{question.text}{default}: ", err=True, nl=False)
        try:
            answer = input().strip() or question.default or ""
        except EOFError:
            raise InputError(f"\nno answer for {question.key}, so nothing was written") from None
        try:
            changed = _with(table, question.key, question.read(answer))
            check_table(Site, changed, "That gives", FORMAT_VERSION)
        except InputError as error:
            typer.echo(f"  {error}", err=True)
        else:
            return changed


def _with(table: Table, key: str, value: Any) -> Table:
    inner = changed = copy.deepcopy(table)
    *parents, last = key.split(".")
    for part in parents:
        inner = inner.setdefault(part, {})
    if value is not None:
        inner[last] = value
    return changed
