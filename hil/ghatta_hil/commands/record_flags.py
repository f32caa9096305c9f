"""The flags that say which records to read, and how."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..run.inputs import RunInputs


class _Order(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class _Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Records")


Flow = Annotated[Path | None, _option("FILE", "Velocity, discharge or stage of the river.")]
Rating = Annotated[Path | None, _option("FILE", "Discharge to velocity, or stage to discharge.")]
Turbulence = Annotated[
    Path | None, _option("FILE", "A fast point velocity, looped as relative fluctuation.")
]
Load = Annotated[Path | None, _option("FILE", "The village's base load.")]
Start = Annotated[str | None, _option("TIME", "A date, a time of day or an offset such as 6h.")]
Scale = Annotated[float, _option("K", "Multiplies the record, or the site's own figure.")]
Unit = Annotated[str | None, _option("U", "For a column whose heading has no unit.")]
Column = Annotated[str | None, _option("C", "Heading or number, if several fit.")]
Step = Annotated[str | None, _option("D", "Between rows that have no times, such as 1h.")]
Decimal = Annotated[_Mark | None, _option("point|comma", "For numbers such as 1,234.")]
DateOrder = Annotated[_Order | None, _option("dmy|mdy|ymd", "For dates such as 01/02/2024.")]
Timezone = Annotated[str | None, _option("ZONE", "Of times without one, such as Europe/Berlin.")]
ExtendRating = Annotated[
    bool, _option(None, "Guess low beyond the rating's rows.", "--extend-rating")
]


def run_inputs(given: dict[str, Any]) -> "RunInputs":
    """From a command's arguments, by their names."""
    from ..run.inputs import RecordChoice, RunInputs

    def choice(name: str) -> RecordChoice:
        keys = (
            key for key in ("start", "scale", "unit", "column", "step") if f"{name}_{key}" in given
        )
        return RecordChoice(given[name], **{key: given[f"{name}_{key}"] for key in keys})

    others = ("rating", "date_order", "timezone", "decimal", "extend_rating", "black_start")
    return RunInputs(
        choice("flow"),
        choice("load"),
        choice("turbulence"),
        **{key: given[key] for key in others if key in given},
    )
