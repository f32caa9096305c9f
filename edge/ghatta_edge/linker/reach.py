"""Finds what can be reached from where, and drops the rest."""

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


def drop_unreached(program: Program, entries: Iterable[str]) -> None:
    """A method stays if its class does, and anything that stays names it on whatever object."""
    uses: dict[str, set[str]] = {}
    methods: dict[tuple[str, str], set[str]] = {}
    for symbol, node in program.symbols.items():
        parts: list[ast.AST] = [node]
        if isinstance(node, ast.ClassDef):
            own = {(symbol, n.name): n for n in node.body if isinstance(n, ast.FunctionDef)}
            parts = [*node.bases, *(member for member in node.body if member not in own.values())]
            methods |= {key: mentions(method) for key, method in own.items()}
        uses[symbol] = set().union(*map(mentions, parts))
    kept = reached([*entries, ".__init__"], uses)
    while live := [(owner, name) for owner, name in methods if {owner, f".{name}"} <= kept]:
        kept |= reached(set().union(*map(methods.pop, live)), uses)
    program.symbols = {symbol: node for symbol, node in program.symbols.items() if symbol in kept}
    for symbol, node in program.symbols.items():
        if isinstance(node, ast.ClassDef):
            node.body = [n for n in node.body if (symbol, getattr(n, "name", "")) not in methods]


def mentions(part: ast.AST) -> set[str]:
    """Names, and attributes with a dot before them."""
    found = set()
    for node in ast.walk(part):
        if isinstance(node, ast.Name):
            found.add(node.id)
        elif isinstance(node, ast.Attribute):
            found.add(f".{node.attr}")
        elif isinstance(node, ast.alias):
            found.add(node.name)
    return found
