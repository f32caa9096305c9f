"""Finds which symbols can be reached from where."""

import ast
from collections.abc import Iterable, Mapping

from .names import Program


def used_symbols(program: Program, statement: ast.AST) -> list[str]:
    names = (node.id for node in ast.walk(statement) if isinstance(node, ast.Name))
    return [name for name in dict.fromkeys(names) if name in program.symbols]


def imported_symbols(statement: ast.AST) -> list[str]:
    """Those that a function imports when it comes to need them."""
    return [node.name for node in ast.walk(statement) if isinstance(node, ast.alias)]


def reached(roots: Iterable[str], uses: Mapping[str, Iterable[str]]) -> set[str]:
    found, waiting = set(), list(roots)
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += uses.get(name, ())
    return found
