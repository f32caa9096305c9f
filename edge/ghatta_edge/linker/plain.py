"""Leaves some modules as they were written: the linked program imports them as any other would."""

import ast
from collections.abc import Collection

from .names import Program, module_of


def home_in(package: str, module: str) -> str:
    """Its name inside the linked package, which takes the place of its own top package."""
    return f"{package}.{module.split('.', 1)[-1]}"


def leave_plain(program: Program, modules: Collection[str], package: str) -> None:
    """Their constants have been put in by now. All else of theirs counts as MicroPython's own."""
    aliases: dict[str, str] = {}
    for symbol in [each for each in program.symbols if module_of(each) in modules]:
        module, _, name = symbol.partition(":")
        home = home_in(package, module)
        aliases[symbol] = alias = f"_plain{len(aliases)}"
        program.outside[alias] = ast.ImportFrom(home, [ast.alias(name, alias)], 0)
        del program.symbols[symbol]
    for statement in program.symbols.values():
        _Redirector(aliases).visit(statement)


class _Redirector(ast.NodeTransformer):
    def __init__(self, aliases: dict[str, str]) -> None:
        self._aliases = aliases

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._aliases.get(node.id, node.id)
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        (name,) = node.names
        if name.name not in self._aliases or name.asname is None:
            return node
        value = ast.Name(self._aliases[name.name], ast.Load())
        return ast.Assign([ast.Name(name.asname, ast.Store())], value, lineno=node.lineno)
