"""Turns each object into a list, whose items are found without a search.

Item 0 is its class, item 1 makes it unequal to every other object, and the rest are its fields.
A class is a list of its methods, then its fields' defaults, then its objects' length.
So `self.speed` becomes `self[7]`, and `self.tick()` becomes `self[0][3](self)`.
"""

import ast
from collections.abc import Iterable
from copy import deepcopy

from .errors import Unlinkable
from .members import FIRST_FIELD, Members, Shape, is_super
from .names import Program, gather

SPARE = "_spare"  # a local that holds an object just long enough to find its method
_RUNTIME = """
NOTHING = [None]

def result(function):
    return function()

def blank(methods):
    made = NOTHING * methods[-1]
    made[0], made[1] = methods, id(made)
    for number, value in methods[-2]:
        made[number] = value
    return made

def new_row(numbers, *values):
    if len(values) != len(numbers):
        raise TypeError("a row of the wrong length")
    made = [numbers] + [None] * max(numbers)
    for number, value in zip(numbers, values):
        made[number] = value
    return made

def maker(methods):
    start = methods[0] or (lambda made: made)
    return lambda *values, **named: start(blank(methods), *values, **named)
"""
_RESULT, _BLANK, _NEW_ROW, _MAKER = (
    f"objects:{n}" for n in ("result", "blank", "new_row", "maker")
)


def _name(text: str) -> ast.Name:
    return ast.Name(text, ast.Load())


def _item(owner: ast.expr, number: int, context: ast.expr_context | None = None) -> ast.Subscript:
    return ast.Subscript(owner, ast.Constant(number), context or ast.Load())


def _tuple(items: Iterable[ast.expr]) -> ast.Tuple:
    return ast.Tuple(list(items), ast.Load())


def _is_abstract(method: ast.FunctionDef) -> bool:
    first = method.body[0]
    return isinstance(first, ast.Raise) and ast.unparse(first) == "raise NotImplementedError"


def _return_self(constructor: ast.FunctionDef) -> None:
    """It can then be called directly. Passing arguments on would leave garbage between objects."""
    constructor.body.append(ast.Return())
    inner = [node for node in constructor.body if isinstance(node, ast.FunctionDef)]
    for statement in constructor.body:
        for node in ast.walk(statement) if statement not in inner else ():
            if isinstance(node, ast.Return):
                node.value = _name("self")


def flatten_objects(program: Program) -> None:
    members = Members(program)
    symbols = gather({"objects.py": _RUNTIME}).symbols
    defaults: dict[str, dict[int, ast.expr]] = {}
    for symbol, node in program.symbols.items():
        shape = members.shapes.get(symbol)
        if symbol in members.rows:
            places = [ast.Constant(members.field_number(None, n)) for n in members.rows[symbol]]
            symbols[symbol] = ast.Assign([ast.Name(symbol, ast.Store())], _tuple(places), lineno=0)
        elif shape and isinstance(node, ast.ClassDef):
            defaults[symbol] = (defaults[shape.base.symbol] if shape.base else {}) | {
                members.field_number(shape, ast.unparse(target)): member.value
                for member in node.body
                if isinstance(member, ast.Assign)
                for target in member.targets
            }
            symbols[symbol] = _class(node, shape, members, defaults[symbol])
        else:
            symbols[symbol] = _Accesses(members, symbol, None, node).visit(node)
    program.symbols = symbols


def _class(
    node: ast.ClassDef, shape: Shape, members: Members, defaults: dict[int, ast.expr]
) -> ast.stmt:
    """A function whose result takes its place, so that the methods' names are not globals."""
    table: dict[int, ast.expr] = {}
    if shape.base:
        numbers = [members.method_number(shape, name) for name in shape.base.methods]
        table = {number: _item(_name(shape.base.symbol), number) for number in numbers}
    body: list[ast.stmt] = []
    for method in node.body:
        if isinstance(method, ast.FunctionDef):
            number = members.method_number(shape, method.name)
            table[number] = ast.Constant(None)
            if method.name == "__init__":
                _return_self(method)
            if not _is_abstract(method):
                body.append(_Accesses(members, shape.symbol, shape, method).visit(method))
                method.name = f"{shape.symbol}.{method.name}"
                table[number] = _name(method.name)
    items = [table.get(number, ast.Constant(None)) for number in range(max(table, default=0) + 1)]
    items.append(_tuple(_tuple([ast.Constant(n), value]) for n, value in defaults.items()))
    fields = [members.field_number(shape, name) for name in shape.fields]
    items.append(ast.Constant(max(fields, default=FIRST_FIELD - 1) + 1))
    builder = ast.parse("def _(): pass").body[0]
    assert isinstance(builder, ast.FunctionDef)
    builder.decorator_list = [_name(_RESULT)]
    builder.body = [*body, ast.Return(ast.List(items, ast.Load()))]
    return builder


class _Accesses(ast.NodeTransformer):
    def __init__(self, members: Members, place: str, shape: Shape | None, scope: ast.AST) -> None:
        self._members, self._place, self._shape = members, place, shape
        self._outside = members.outside_names(scope, shape)
        self._may_assign = isinstance(scope, ast.FunctionDef)

    def _without_spare(self, node: ast.AST) -> ast.AST:
        may_assign, self._may_assign = self._may_assign, False
        self.generic_visit(node)
        self._may_assign = may_assign
        return node

    visit_ListComp = visit_DictComp = visit_GeneratorExp = visit_Lambda = _without_spare

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """A class that is handed around must still be something to call."""
        return ast.Call(_name(_MAKER), [node], []) if node.id in self._members.shapes else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.AST]:
        (name,) = node.names
        if name.name not in self._members.shapes or name.asname is None:
            return node
        made = ast.Call(_name(_MAKER), [_name(name.asname)], [])
        return [node, ast.Assign([ast.Name(name.asname, ast.Store())], made, lineno=node.lineno)]

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if self._members.kind(node, False, self._shape, self._outside) == "outside":
            return self.generic_visit(node)
        number = self._members.field_number(self._shape, node.attr)
        return _item(self.visit(node.value), number, node.ctx)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called = node.func
        ours = (*self._members.shapes, *self._members.rows)
        if getattr(called, "id", "") == "isinstance" and ast.unparse(node.args[1]) in ours:
            return self._is_instance(node)
        if isinstance(called, ast.Name) and called.id in ours:
            return self._construct(node, called.id)
        if not isinstance(called, ast.Attribute):
            return self.generic_visit(node)
        kind = self._members.kind(called, True, self._shape, self._outside)
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        if kind == "outside":
            called.value = self.visit(called.value)
        elif kind == "field":
            node.func = self.visit(called)
        else:
            methods, owner = self._methods_and_owner(called.value)
            node.func = _item(methods, self._members.method_number(self._shape, called.attr))
            node.args.insert(0, owner)
        return node

    def _construct(self, node: ast.Call, symbol: str) -> ast.AST:
        values = [self.visit(argument) for argument in node.args]
        named = [self.visit(keyword) for keyword in node.keywords]
        if symbol in self._members.rows:
            return ast.Call(_name(_NEW_ROW), [_name(symbol), *values], named)
        blank = ast.Call(_name(_BLANK), [_name(symbol)], [])
        if "__init__" not in self._members.shapes[symbol].methods:
            return blank
        return ast.Call(_item(_name(symbol), 0), [blank, *values], named)

    def _methods_and_owner(self, owner: ast.expr) -> tuple[ast.expr, ast.expr]:
        if is_super(owner) and self._shape and self._shape.base:
            return _name(self._shape.base.symbol), _name("self")
        repeatable = not any(isinstance(node, ast.Call) for node in ast.walk(owner))
        owner = self.visit(owner)
        if self._may_assign and not isinstance(owner, ast.Name):
            return _item(ast.NamedExpr(ast.Name(SPARE, ast.Store()), owner), 0), _name(SPARE)
        if not repeatable:
            raise Unlinkable(self._place, owner, "give the object a name before calling its method")
        return _item(owner, 0), deepcopy(owner)

    def _is_instance(self, node: ast.Call) -> ast.AST:
        wanted = ast.unparse(node.args[1])
        if any(
            shape.base and shape.base.symbol == wanted for shape in self._members.shapes.values()
        ):
            raise Unlinkable(self._place, node, "isinstance is only for a class without subclasses")
        methods = _item(self.visit(node.args[0]), 0)
        return ast.Compare(methods, [ast.Is()], [_name(wanted)])
