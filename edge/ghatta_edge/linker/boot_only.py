"""Finds the code that only a boot runs, so that the board can let go of it afterwards.

It errs towards keeping: a call keeps every method of that name, and whatever is handed around or
lies in an inner function may be called at any time.
"""

import ast
from collections.abc import Iterable, Iterator
from copy import deepcopy

from .names import Program
from .reach import mentions, reached

_INNER = (ast.FunctionDef, ast.Lambda, ast.GeneratorExp)


def find_boot_only(program: Program, entries: Iterable[str], boot: str) -> set[str]:
    """Functions, and methods as `module:Class.name`, that can run only within `boot`'s constructor.

    That class must be made only once.
    """
    functions: dict[str, ast.FunctionDef] = {}
    uses: dict[str, set[str]] = {}
    roots = set(entries)
    for symbol, node in program.symbols.items():
        if isinstance(node, ast.FunctionDef):
            functions[symbol] = node
        elif isinstance(node, ast.ClassDef):
            if symbol != boot:
                uses[symbol] = {f"{symbol}.__init__", *map(ast.unparse, node.bases)}
            for member in node.body:
                if not isinstance(member, ast.FunctionDef):
                    roots |= mentions(member)
                    continue
                functions[name := f"{symbol}.{member.name}"] = member
                if member.name != "__init__":
                    uses.setdefault(f".{member.name}", set()).add(name)
        else:
            roots |= mentions(node)
    for name, function in functions.items():
        plain = _WithoutTypeTests().visit(deepcopy(function))
        uses[name] = mentions(plain)
        if name != f"{boot}.__init__":
            roots.update(_escaping(plain))
    return set(functions) - reached(roots, uses)


class _WithoutTypeTests(ast.NodeTransformer):
    """To ask for an object's class makes none."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if getattr(node.func, "id", "") == "isinstance":
            del node.args[1:]
        return self.generic_visit(node)


def _escaping(function: ast.FunctionDef) -> Iterator[str]:
    nodes = list(ast.walk(function))[1:]
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    imported = {node.asname: node.name for node in nodes if isinstance(node, ast.alias)}
    for node in nodes:
        if isinstance(node, _INNER):
            yield from (imported.get(name, name) for name in mentions(node))
        elif isinstance(node, ast.Name) and node not in called:
            yield imported.get(node.id, node.id)
