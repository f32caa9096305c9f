"""Parse and check a TOML file, and say plainly what is wrong with it."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ghatta_sim.description.checks import KeyProblem
from ghatta_sim.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)
_MAX_PROBLEMS_SHOWN = 10
MAX_DEPTH = 32
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{MAX_DEPTH}}}")
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in [brackets]",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}


def parse_toml(source: object, text: str) -> dict[str, Any]:
    too_deep = f"has keys or brackets nested too deeply; the limit is {MAX_DEPTH} levels"
    if long_key := _LONG_KEY.search(text):  # the parser's memory grows with its square
        line = text.count("\n", 0, long_key.start()) + 1
        raise InputError(f"{source}: line {line}: {too_deep}")
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{source}: is not valid TOML: {error}{_odd(text, error)}") from None
    except RecursionError:
        raise InputError(f"{source}: {too_deep}") from None
    if _is_deeper(table, MAX_DEPTH):
        raise InputError(f"{source}: {too_deep}")
    return table


def _is_deeper(node: Any, levels: int) -> bool:
    if not isinstance(node, dict | list):
        return False
    children = node.values() if isinstance(node, dict) else node
    return not levels or any(_is_deeper(child, levels - 1) for child in children)


def _odd(text: str, error: Exception) -> str:
    """Names a character where it went wrong that looks like another, or like nothing."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    rest = text.split("\n")[int(place[1]) - 1][max(int(place[2]) - 2, 0) :] if place else ""
    for letter in rest[:12]:
        if not letter.isascii() and unicodedata.category(letter)[0] in "ZCPS":
            name = unicodedata.name(letter, "control character").lower()
            return f"; there is a {name} (U+{ord(letter):04X}), so type that part again"
    return ""


def check_table(
    model: type[_Model],
    table: dict[str, Any],
    source: object,
    newest_version: int,
    overridden: Sequence[str] = (),
    place_of: Callable[[str], str] = lambda key: "",
) -> _Model:
    """`overridden` are the dotted keys that came from `--set`. `place_of` may name a key's row."""
    version = table.get("format_version")
    if type(version) is int and version > newest_version:
        raise InputError(
            f"{source}: format_version is {version}, but this release reads up to "
            f"{newest_version}; upgrade Ghatta"
        )
    try:
        return model.model_validate(table)
    except ValidationError as error:
        lines = []
        for problem in error.errors()[:_MAX_PROBLEMS_SHOWN]:
            key, message = _explain(problem)
            from_flag = any(f"{changed}.".startswith(f"{key}.") for changed in overridden)
            lines.append(
                f"{source}{' with --set' if from_flag else place_of(key)}: {key} {message}"
            )
        raise InputError("\n".join(lines)) from None


def _explain(problem: ErrorDetails) -> tuple[str, str]:
    """The dotted key of one pydantic error, and the rest of the sentence about it."""
    key = ""
    for part in problem["loc"]:
        if isinstance(part, int):
            key += f"[{part}]"
        elif part != "[key]":
            key += f".{part}"
    context = problem.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, KeyProblem):
        return f"{key}.{cause.key}"[1:], str(cause)
    key, kind = key[1:], problem["type"]
    if kind == "missing":
        return key, "is missing"
    if kind == "too_long":
        return key, f"has too many entries; expected at most {context['max_length']}"
    if kind == "too_short":
        return key, f"has too few entries; expected at least {context['min_length']}"
    if cause is not None:
        advice = str(cause)
    else:
        advice = f"expected {_EXPECTED.get(kind) or context.get('expected') or problem['msg']}"
    return key, f"is {problem['input']!r:.60}; {advice}"
