"""The base of every section, and checks that explain themselves."""

import difflib
import unicodedata
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MAX_NAME_LENGTH = 40


class KeyProblem(ValueError):
    """A fault that a section finds in one of its keys. `key` is relative to that section."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """A table of the site file: frozen, strictly typed, with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key, cls.model_fields, n=1)
                advice = (
                    f"did you mean {close[0]}?"
                    if close
                    else "expected one of " + ", ".join(cls.model_fields)
                )
                raise KeyProblem(key, f"is not a known key; {advice}")
        return table


def between(low: float, high: float, hint: str = "") -> AfterValidator:
    """Bounds for a number. `hint` names the likeliest slip, such as a wrong unit."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"expected {low:.10g} to {high:.10g}" + (f" ({hint})" if hint else ""))
        return value

    return AfterValidator(check)


def by_kind(*choices: type[Section], default: str = "") -> BeforeValidator:
    """Check a table as the one of `choices` that its `kind` names, so that errors stay plain."""
    kinds = {
        kind: choice
        for choice in choices
        for kind in get_args(choice.model_fields["kind"].annotation)
    }

    def choose(table: Any) -> Section:
        if isinstance(table, choices):
            return table
        if not isinstance(table, dict):
            raise ValueError("expected a table of keys")
        return kinds[known_kind({"kind": default or None} | table, list(kinds))].model_validate(
            table
        )

    return BeforeValidator(choose)


def known_kind(table: dict[str, Any], kinds: list[str]) -> str:
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in kinds:
        found = "is missing" if kind is None else f"is {kind!r:.60}"
        raise KeyProblem("kind", f"{found}; expected {' or '.join(map(repr, kinds))}")
    return kind


def _check_name(name: str) -> str:
    if not 0 < len(name) <= MAX_NAME_LENGTH or name != name.strip():
        raise ValueError(f"expected 1 to {MAX_NAME_LENGTH} characters, with no space at either end")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
        raise ValueError("expected a name without control characters")
    if name[0] in "=+-@":
        raise ValueError(f"a spreadsheet would run a name that starts with {name[0]} as a formula")
    return name


def check_rising(key: str, points: list[list[float]], what: str) -> None:
    """Refuse a table of pairs whose first column does not rise."""
    for row in range(1, len(points)):
        if points[row][0] <= points[row - 1][0]:
            raise KeyProblem(
                key, f"has {what} {points[row][0]:g} after {points[row - 1][0]:g}; they must rise"
            )


Name = Annotated[str, AfterValidator(_check_name)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Priority = Annotated[int, between(1, 9, "1 is served first and shed last")]
SHARE = "a share, not per cent?"
WATTS = "watts, not kilowatts?"
METRES = "metres, not centimetres?"
