"""`ghatta init --ask`: the questions that name plates and a tape measure answer."""

from collections.abc import Callable

import tomlkit
import typer

from ghatta_sim.description import TurbinePlant
from ghatta_sim.description.turbine import TURBINE_KINDS
from ghatta_sim.errors import InputError

from ..settings.penstock import turbine_settings
from ..site import FORMAT_VERSION, Site
from ..site.toml_files import check_table
from .asking import Question, Table, ask, choice, number, one_of, whole
from .village_questions import ask_for_village

_HEAD = "# Written by `ghatta init --ask`. `ghatta check` lists what is derived from it.\n\n"
_PIPE_KEYS = ("plant.turbine.pipe_diameter_m", "plant.turbine.pipe_material")
_MOST_PIPE_LOSS, _UNTOLD_PIPE_LOSS = 0.3, 0.5
_DAY = ((0, "night"), (5, "night"), (7, "day"), (17, "day"), (19, "evening"), (21, "evening"))
# Any answer is tried on this, so that it is refused at once and for its own fault.
_BLANK: Table = {
    "format_version": FORMAT_VERSION,
    "name": "site",
    "river": {"discharge_m3_s": 0.1},
    "plant": {
        "kind": "turbine",
        "turbine": {"kind": "pelton", "head_m": 3, "rated_flow_m3_s": 0.1}
        | {"pipe_length_m": 20_000, "pipe_diameter_m": 0.3, "pipe_material": "pvc"},
        "generator": {"kind": "synchronous", "rated_power_w": 1000},
        "dump": {"pwm_w": 1000},
    },
    "village": {"daily_load": [[0, 0]]},
    "appliances": {},
}


def _day(text: str) -> list[list[float]]:
    parts = text.replace(",", " ").split()
    if len(parts) != 3:
        raise InputError("expected three numbers, such as 2 3.5 8")
    watts = dict(zip(("night", "day", "evening"), map(number(1000), parts), strict=True))
    return [[hour, watts[time]] for hour, time in (*_DAY, (23, "night"))]


def _appliances(kind: str) -> Callable[[str], Table | None]:
    def read(text: str) -> Table | None:
        count = whole(text)
        return {"kind": kind, "count": count, "switch": "none"} if count else None

    return read


def _motor(text: str) -> Table | None:
    return {"kind": "motor", "running_power_w": watts} if (watts := number(1000)(text)) else None


_DIAMETER = Question("plant.turbine.pipe_diameter_m", "Its inner diameter, in mm", number(1e-3))
QUESTIONS = (
    Question("name", "The site's name", str),
    choice("plant.turbine.kind", "The turbine", *TURBINE_KINDS),
    Question("plant.turbine.head_m", "Height from the forebay down to it, in m", number()),
    Question("plant.turbine.rated_flow_m3_s", "Its rated flow, in litres a second", number(1e-3)),
    Question("river.discharge_m3_s", "The stream when it is low, in litres a second", number(1e-3)),
    Question("plant.turbine.pipe_length_m", "The pipe's length, in m", number()),
    _DIAMETER,
    choice("plant.turbine.pipe_material", "Its material", "steel", "pvc", "hdpe"),
    choice("plant.turbine.valve", "The valve", "hand", "fixed", "vanes", default="hand"),
    Question("plant.turbine.pond_m3", "The pond, in cubic metres, or 0", number(), "0"),
    choice("plant.generator.kind", "The generator", "synchronous", "induction"),
    Question("plant.generator.rated_power_w", "Its rating in kW (0.8 times its kVA)", number(1e3)),
    Question("plant.generator.phases", "Its phases in use (1, 3)", one_of({"1": 1, "3": 3})),
    Question("grid.voltage_v", "The voltage at a socket", number(), "230"),
    Question("grid.frequency_hz", "The frequency", number(), "50"),
    Question("plant.dump.pwm_w", "The ballast or dump load, in kW", number(1e3)),
    Question(
        "plant.dump.controller",
        "Does the plant keep a load controller of its own (yes, no)",
        one_of({"yes": "existing", "no": "ghatta"}),
    ),
    Question(
        "village.daily_load", "The village's load at night, by day and at its peak, in kW", _day
    ),
    Question("village.cookers", "Rice cookers, on top of that", whole, "0"),
    Question("appliances.fridge", "Fridges", _appliances("fridge"), "0"),
    Question("appliances.freezer", "Freezers", _appliances("freezer"), "0"),
    Question("appliances.vaccines", "Vaccine fridges", _appliances("vaccine"), "0"),
    Question("appliances.mill", "The mill's motor in kW, or 0", _motor, "0"),
)


def ask_for_site() -> str:
    """The text of a valid site file. The questions go to standard error."""
    table = _BLANK
    for question in QUESTIONS:
        table = ask(question, table)
        while question.key in _PIPE_KEYS and (loss := _pipe_loss(table)) > _MOST_PIPE_LOSS:
            lost = f"{loss:.0%}" if loss < _UNTOLD_PIPE_LOSS else "half or more"
            typer.echo(
                f"  At the rated flow that pipe loses {lost} of the head; "
                f"expected at most {_MOST_PIPE_LOSS:.0%}. Is it wider?",
                err=True,
            )
            table = ask(_DIAMETER, table)
    return _HEAD + tomlkit.dumps(ask_for_village(table))


def _pipe_loss(table: Table) -> float:
    plant = check_table(Site, table, "That gives", FORMAT_VERSION).plant
    assert isinstance(plant, TurbinePlant)
    return float(1 - 1 / (1 + turbine_settings(plant.turbine)["loss"]))
