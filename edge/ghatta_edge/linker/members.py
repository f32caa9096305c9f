"""Gives each field and method a number, and tells which attributes are the firmware's own.

A name has the same number in every class that has it, so no types need be known. Only a name
that MicroPython's own objects have too, such as `write`, needs a look at where its object came
from. A test holds every such choice against the types that mypy finds.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from .errors import Unlinkable
from .names import Program, bound_names

FIRST_FIELD = 2  # after an object's methods and its identity
_BUILT_BY_PYTHON = (ast.List, ast.ListComp, ast.Dict, ast.DictComp, ast.Constant)
_PYTHON_MAKERS = {"open", "bytes", "bytearray", "memoryview", "list", "dict", "sorted"}


@dataclass
class Shape:
    """A class, with all that it inherits."""

    symbol: str
    base: "Shape | None"
    fields: set[str] = field(default_factory=set)
    methods: set[str] = field(default_factory=set)
    outside_fields: set[str] = field(default_factory=set)  # which hold MicroPython's objects

    @property
    def family(self) -> str:
        return self.base.family if self.base else self.symbol


def is_self(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id == "self"


def is_super(node: ast.AST) -> bool:
    return (
        isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "super"
    )


def _is_none(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and node.value is None


def _assignments(scope: ast.AST) -> Iterator[tuple[ast.expr, ast.expr]]:
    for node in ast.walk(scope):
        if isinstance(node, ast.withitem) and node.optional_vars:
            yield node.optional_vars, node.context_expr
        for target in node.targets if isinstance(node, ast.Assign) else ():
            assert isinstance(node, ast.Assign)
            if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                yield from zip(target.elts, node.value.elts, strict=True)
            else:
                yield target, node.value


class Members:
    def __init__(self, program: Program) -> None:
        self.shapes: dict[str, Shape] = {}
        self.rows = {  # the fields of each named tuple
            symbol: ast.literal_eval(node.value.args[1]).split()
            for symbol, node in program.symbols.items()
            if isinstance(node, ast.Assign)
            and isinstance(node.value, ast.Call)
            and ast.unparse(node.value.func) == "namedtuple"
        }
        self._outside = set(program.outside) | _PYTHON_MAKERS
        for symbol, node in program.symbols.items():
            if isinstance(node, ast.ClassDef):
                self.shapes[symbol] = self._shape(symbol, node)
        shapes = self.shapes.values()
        self._all_fields = set().union(*self.rows.values(), *(shape.fields for shape in shapes))
        self._all_methods = set[str]().union(*(shape.methods for shape in shapes))
        nodes = (node for statement in program.symbols.values() for node in ast.walk(statement))
        self._shared = {"__init__"} | {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute) and not (is_self(node.value) or is_super(node.value))
        }
        fields = [[self._key(shape, name) for name in sorted(shape.fields)] for shape in shapes]
        methods = [[self._key(shape, name) for name in sorted(shape.methods)] for shape in shapes]
        self._fields = _number([*self.rows.values(), *fields], FIRST_FIELD)
        self._methods = _number(methods, 1, {"__init__": 0})

    def _shape(self, symbol: str, node: ast.ClassDef) -> Shape:
        bases = [self.shapes.get(ast.unparse(base)) for base in node.bases]
        methods = [member for member in node.body if isinstance(member, ast.FunctionDef)]
        special = [
            m for m in methods if m.decorator_list or m.name.replace("__init__", "")[:2] == "__"
        ]
        if len(bases) > 1 or None in bases or node.decorator_list or special:
            raise Unlinkable(
                symbol, node, "a class has plain methods, and at most one base of ours"
            )
        base = bases[0] if bases else None
        shape = Shape(symbol, base)
        if base:
            shape.fields, shape.methods = set(base.fields), set(base.methods)
            shape.outside_fields = set(base.outside_fields)
        shape.methods |= {method.name for method in methods}
        for member in node.body:
            if isinstance(member, ast.Assign):
                shape.fields |= {ast.unparse(target) for target in member.targets}
        for inner in ast.walk(node):
            stored = isinstance(inner, ast.Attribute) and isinstance(inner.ctx, ast.Store)
            if stored and isinstance(inner, ast.Attribute) and is_self(inner.value):
                shape.fields.add(inner.attr)
        for method in methods:
            outside = self.outside_names(method, shape)
            for target, value in _assignments(method):
                is_field = isinstance(target, ast.Attribute) and is_self(target.value)
                # None says nothing of what will be put there.
                if is_field and not _is_none(value) and self._is_outside(value, shape, outside):
                    shape.outside_fields.add(ast.unparse(target).removeprefix("self."))
        return shape

    def _key(self, shape: Shape | None, name: str) -> str:
        """What is only ever named through `self` is numbered within its family of classes."""
        return name if shape is None or name in self._shared else f"{shape.family}.{name}"

    def field_number(self, shape: Shape | None, name: str) -> int:
        return self._fields[self._key(shape, name)]

    def method_number(self, shape: Shape | None, name: str) -> int:
        return self._methods[self._key(shape, name)]

    def outside_names(self, function: ast.AST, shape: Shape | None) -> set[str]:
        names = self._outside - bound_names(function)
        for target, value in _assignments(function):
            unset = _is_none(value)
            if isinstance(target, ast.Name) and not unset and self._is_outside(value, shape, names):
                names.add(target.id)
        return names

    def _is_outside(self, node: ast.expr, shape: Shape | None, names: set[str]) -> bool:
        """Whether this gives one of MicroPython's own objects, as far as can be seen."""
        if isinstance(node, ast.Name):
            return node.id in names
        if isinstance(node, ast.Attribute) and is_self(node.value):
            return shape is not None and node.attr in shape.outside_fields
        if isinstance(node, ast.Attribute):
            return self._is_outside(node.value, shape, names)
        if isinstance(node, ast.Call):  # but what a list or a dictionary gives may be ours
            return self._is_outside(node.func, None, names & self._outside)
        return isinstance(node, _BUILT_BY_PYTHON)

    def kind(
        self, node: ast.Attribute, called: bool, shape: Shape | None, outside: set[str]
    ) -> str:
        """`field`, `method` or `outside`. `outside` holds the function's `outside_names`."""
        if shape and (is_self(node.value) or is_super(node.value)):
            fields, methods = shape.fields, shape.methods
            if node.attr not in fields and not (called and node.attr in methods):
                raise Unlinkable(shape.symbol, node, f"call {node.attr}, or wrap it in a lambda")
            return "field" if node.attr in fields else "method"
        if self._is_outside(node.value, shape, outside):
            return "outside"
        if called:
            return "method" if node.attr in self._all_methods else "outside"
        return "field" if node.attr in self._all_fields else "outside"


def _number(
    groups: list[list[str]], first: int, fixed: dict[str, int] | None = None
) -> dict[str, int]:
    """Within a group all differ. Names that many groups share get the lowest numbers."""
    numbers, homes = dict(fixed or {}), defaultdict(list)
    for group in groups:
        for name in group:
            homes[name].append(group)
    for name in sorted(homes, key=lambda name: -len(homes[name])):
        taken = {numbers.get(other) for group in homes[name] for other in group}
        numbers.setdefault(name, min(set(range(first, first + len(taken) + 1)) - taken))
    return numbers
