"""Shares the program out among a few modules, so that a board loads only what its site needs."""

import ast
import builtins
from collections.abc import Mapping
from dataclasses import dataclass, field

from .lines import Place, places
from .names import Program, module_of
from .reach import imported_symbols, reached, used_symbols

_BUILT_INS = set(vars(builtins)) - {"open"}  # which a simulated Pico stands in for
# Its name stays, in a unit that bears its file's name, for profilers to find the tick by.
_TICK = "ghatta_fw.station.station:Station.tick"


@dataclass
class Unit:
    """`places` gives the source's place for each line, unless the linker wrote it."""

    name: str
    title: str
    symbols: list[str]
    source: str = ""
    places: dict[int, Place] = field(default_factory=dict)


def into_units(program: Program, entries: Mapping[str, str], package: str) -> list[Unit]:
    """`entries` gives the symbols that keep a name, with the main one first."""
    units: list[Unit] = []
    for group in _groups(program, list(entries)):
        has_tick = _TICK.rpartition(".")[0] in group
        name = f"u{len(units)}"
        title = module_of(_TICK).replace(".", "/") + ".py" if has_tick else name
        units.append(Unit(name, title, group))
    homes = {
        symbol: (f"{package}.{unit.name}", entries.get(symbol, f"_{number}"))
        for unit in units
        for number, symbol in enumerate(unit.symbols)
    }
    nodes = [node for statement in program.symbols.values() for node in ast.walk(statement)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for unit in units:
        _write(program, unit, homes, keywords)
    return units


def _groups(program: Program, entries: list[str]) -> list[list[str]]:
    """Symbols go together if the same imports need them."""
    later = [name for node in program.symbols.values() for name in imported_symbols(node)]
    uses = {symbol: used_symbols(program, node) for symbol, node in program.symbols.items()}
    reaches = {root: reached([root], uses) for root in (*entries, *later)}
    groups: dict[frozenset[str], list[str]] = {}
    for symbol in program.symbols:
        roots = {root for root, found in reaches.items() if symbol in found}
        if roots:
            key = roots & set(entries) if entries[0] in roots else roots
            groups.setdefault(frozenset(key), []).append(symbol)
    return list(groups.values())


def _write(
    program: Program, unit: Unit, homes: dict[str, tuple[str, str]], keywords: set[str | None]
) -> None:
    body = [program.symbols[symbol] for symbol in unit.symbols]
    tree = ast.Module(body, [])
    short = {symbol: homes[symbol][1] for symbol in unit.symbols}
    imports: dict[str, list[str]] = {}
    for symbol in used_symbols(program, tree):
        if symbol not in short:
            short[symbol] = f"_{len(short)}"
            imports.setdefault(homes[symbol][0], []).append(
                f"{homes[symbol][1]} as {short[symbol]}"
            )
    for symbol, node in zip(unit.symbols, body, strict=True):
        if isinstance(node, ast.FunctionDef):
            node.name = symbol
    renamer = _Renamer(short, homes, keywords)
    renamer.visit(tree)
    _bare_pairs(tree)
    used = renamer.globals
    # A name that is found among the globals is not looked for among the built-ins as well.
    imports["builtins"] = sorted(used & _BUILT_INS - set(program.outside))
    lines = [ast.unparse(node) for name, node in program.outside.items() if name in used]
    lines += [f"from {home} import {', '.join(names)}" for home, names in imports.items() if names]
    unit.source = "\n".join([*lines, ast.unparse(ast.fix_missing_locations(tree)), ""])
    written = ast.parse(unit.source).body[len(lines) :]
    for symbol, node, copy in zip(unit.symbols, tree.body, written, strict=True):
        if path := program.paths.get(module_of(symbol)):
            unit.places |= places(node, copy, path)


def _bare_pairs(tree: ast.AST) -> None:
    """For `a, b = (c, d)`, as `ast` writes it, MicroPython makes a tuple. An interrupt may not."""
    for node in ast.walk(tree):
        unpacks = isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple)
        if unpacks and isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
            node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())


class _Renamer(ast.NodeTransformer):
    """A board keeps the names of methods and arguments too, so they all share a few."""

    def __init__(
        self, short: dict[str, str], homes: dict[str, tuple[str, str]], keywords: set[str | None]
    ) -> None:
        self.globals: set[str] = set()
        self._short, self._homes, self._keywords = short, homes, keywords
        self._locals: dict[str, str] = {}
        self._methods = 0  # of the class in hand

    def _enter(self, node: ast.FunctionDef | ast.Lambda) -> ast.AST:
        outer = self._locals
        names = [each.arg for each in node.args.args if each.arg not in self._keywords]
        node.args.defaults = [self.visit(default) for default in node.args.defaults]
        self._locals = outer | {name: f"_a{len(outer) + n}" for n, name in enumerate(names)}
        for argument in node.args.args:
            argument.arg = self._locals[argument.arg] if argument.arg in names else argument.arg
        if isinstance(node, ast.Lambda):
            node.body = self.visit(node.body)
        else:
            node.body = [self.visit(statement) for statement in node.body]
        self._locals = outer
        return node

    visit_Lambda = _enter

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if ":" in node.name:
            self._methods = 0 if node.name in self._homes else self._methods + 1
            name = "tick" if node.name == _TICK else f"_m{self._methods}"
            node.name = self._short.setdefault(node.name, name)
        node.decorator_list = [self.visit(each) for each in node.decorator_list]
        return self._enter(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        self.globals.add(node.id)
        return ast.Name(self._locals.get(node.id) or self._short.get(node.id, node.id), node.ctx)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        home, name = self._homes[node.names[0].name]
        return ast.ImportFrom(home, [ast.alias(name, node.names[0].asname)], 0)
