"""Asks one question about a site, until the answer gives a valid site file."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import typer

from ghatta_sim.errors import InputError

from ..site import FORMAT_VERSION, Site
from ..site.toml_files import check_table

Table = dict[str, Any]
_Value = TypeVar("_Value")


class NoAnswer(InputError):
    pass


class Question(NamedTuple):
    key: str
    text: str
    read: Callable[[str], Any]
    default: str | None = None


def number(scale: float = 1.0) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            return float(f"{float(text) * scale:.6g}")
        except ValueError:
            raise InputError("expected a number without its unit, such as 12.5") from None

    return read


def whole(text: str) -> int:
    if not (text.isdecimal() and len(text) < 9):
        raise InputError("expected a whole number")
    return int(text)


def one_of(choices: dict[str, Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        if text.lower() not in choices:
            raise InputError(f"expected {' or '.join(choices)}")
        return choices[text.lower()]

    return read


def choice(key: str, text: str, *words: str, default: str | None = None) -> Question:
    return Question(key, f"{text} ({', '.join(words)})", one_of({w: w for w in words}), default)


def ask(question: Question, table: Table) -> Table:
    def change(answer: str) -> Table:
        return checked(with_key(table, question.key.split("."), question.read(answer)))

    return prompt(question.key, question.text, change, question.default)


def prompt(key: str, text: str, take: Callable[[str], _Value], default: str | None) -> _Value:
    """Again and again, for as long as `take` refuses the answer."""
    while True:
        typer.echo(f"{text} [{default}]: " if default else f"{text}: ", err=True, nl=False)
        try:
            answer = input().strip() or default or ""
        except EOFError:
            raise NoAnswer(f"\nno answer for {key}, so nothing was written") from None
        try:
            return take(answer)
        except InputError as error:
            typer.echo(f"  {error}", err=True)


def checked(table: Table) -> Table:
    check_table(Site, table, "That gives", FORMAT_VERSION)
    return table


def with_key(table: Table, path: list[str], value: Any) -> Table:
    inner = changed = copy.deepcopy(table)
    for part in path[:-1]:
        inner = inner.setdefault(part, {})
    if value is not None:
        inner[path[-1]] = value
    return changed
