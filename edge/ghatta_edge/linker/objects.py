"""Turns each object into a list, whose items are found without a search.

Item 0 is its class, item 1 makes it unequal to every other object, and the rest are its fields.
A class is a list of its methods, then its fields' defaults, then its objects' length.
So `self.speed` becomes `self[7]`, and `self.tick()` becomes `self[0][3](self)`.
"""

import ast
from collections.abc import Iterable
from copy import deepcopy

from .flow import Flow, is_super
from .members import FIRST_FIELD, Members
from .names import Program, gather
from .subset import own_nodes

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

def maker(methods):
    start = methods[0] or (lambda made: made)
    return lambda *values, **named: start(blank(methods), *values, **named)
"""
_NOTHING, _RESULT, _BLANK, _MAKER = (
    f"objects:{name}" for name in ("NOTHING", "result", "blank", "maker")
)


def _name(text: str) -> ast.Name:
    return ast.Name(text, ast.Load())


def _item(owner: ast.expr, number: int, context: ast.expr_context | None = None) -> ast.Subscript:
    return ast.Subscript(owner, ast.Constant(number), context or ast.Load())


def _tuple(items: Iterable[ast.expr]) -> ast.Tuple:
    return ast.Tuple(list(items), ast.Load())


def _return_self(constructor: ast.FunctionDef) -> None:
    """It can then be called directly. Passing arguments on would leave garbage between objects."""
    constructor.body.append(ast.Return())
    for node in own_nodes(constructor):
        if isinstance(node, ast.Return):
            node.value = _name("self")


def flatten_objects(program: Program, members: Members, flow: Flow) -> None:
    symbols = gather({"objects.py": _RUNTIME}, ["objects"], checked=False).symbols
    for symbol, node in program.symbols.items():
        accesses = _Accesses(members, flow, symbol, not isinstance(node, ast.Assign))
        if isinstance(node, ast.ClassDef):
            symbols[symbol] = _class(symbol, node, members, accesses)
        else:
            symbols[symbol] = accesses.visit(node)
    program.symbols = symbols


def _class(symbol: str, node: ast.ClassDef, members: Members, accesses: "_Accesses") -> ast.stmt:
    """A function whose result takes its place, so that the methods' names are not globals."""
    classes, body, table = members.classes, list[ast.stmt](), dict[int, ast.expr]()
    for name, method in classes.methods[symbol].items():
        if name in members.methods[symbol]:
            number = members.method_number(symbol, name)
            table[number] = _item(_name(classes.bases[symbol]), number)
            if method in node.body:
                if name == "__init__":
                    _return_self(method)
                body.append(accesses.visit(method))
                method.name = f"{symbol}.{name}"
                table[number] = _name(method.name)
    items = [table.get(number, ast.Constant(None)) for number in range(max(table, default=0) + 1)]
    defaults = [
        _tuple([ast.Constant(members.field_number(symbol, name)), value])
        for name, value in classes.defaults[symbol].items()
    ]
    fields = [members.field_number(symbol, name) for name in members.fields[symbol]]
    items += [_tuple(defaults), ast.Constant(max(fields, default=FIRST_FIELD - 1) + 1)]
    builder = ast.parse("def _(): pass").body[0]
    assert isinstance(builder, ast.FunctionDef)
    builder.decorator_list = [_name(_RESULT)]
    builder.body = [*body, ast.Return(ast.List(items, ast.Load()))]
    return builder


class _Accesses(ast.NodeTransformer):
    """Within one symbol. Only a function `may_assign` a local of the linker's."""

    def __init__(self, members: Members, flow: Flow, symbol: str, may_assign: bool) -> None:
        self._members, self._classes, self._flow = members, members.classes, flow
        self._symbol, self._may_assign = symbol, may_assign

    def _without_spare(self, node: ast.AST) -> ast.AST:
        may_assign, self._may_assign = self._may_assign, False
        self.generic_visit(node)
        self._may_assign = may_assign
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = _without_spare
    visit_GeneratorExp = visit_Lambda = _without_spare

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """A class that is handed around must still be something to call."""
        return ast.Call(_name(_MAKER), [node], []) if node.id in self._classes.bases else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.AST]:
        (name,) = node.names
        if name.name not in self._classes.bases or name.asname is None:
            return node
        made = ast.Call(_name(_MAKER), [_name(name.asname)], [])
        return [node, ast.Assign([ast.Name(name.asname, ast.Store())], made, lineno=node.lineno)]

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        number = self._members.field_at(node)
        if number is None:
            return self.generic_visit(node)
        return _item(self.visit(node.value), number, node.ctx)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called, name = node.func, getattr(node.func, "id", "")
        if name == "isinstance" and ast.unparse(node.args[-1]) in self._classes.bases:
            return self._is_instance(node)
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        if name in self._classes.bases:
            blank = ast.Call(_name(_BLANK), [called], [])
            if "__init__" not in self._members.methods[name]:
                return blank
            return ast.Call(_item(_name(name), 0), [blank, *node.args], node.keywords)
        number = self._members.method_at(called) if isinstance(called, ast.Attribute) else None
        if isinstance(called, ast.Attribute) and number is not None:
            methods, owner = self._methods_and_owner(called.value)
            return ast.Call(_item(methods, number), [owner, *node.args], node.keywords)
        node.func = self.visit(called)
        return node

    def _methods_and_owner(self, owner: ast.expr) -> tuple[ast.expr, ast.expr]:
        if is_super(owner):
            return _name(self._classes.bases[self._symbol]), _name("self")
        if not self._may_assign and any(isinstance(node, ast.Call) for node in ast.walk(owner)):
            raise self._flow.refusal(owner, "give the object a name before calling its method")
        owner = self.visit(owner)
        if self._may_assign and not isinstance(owner, ast.Name):
            return _item(ast.NamedExpr(ast.Name(SPARE, ast.Store()), owner), 0), _name(SPARE)
        return _item(owner, 0), deepcopy(owner)

    def _is_instance(self, node: ast.Call) -> ast.AST:
        wanted = ast.unparse(node.args[1])
        if wanted in self._classes.bases.values():
            raise self._flow.refusal(node, "isinstance is only for a class without subclasses")
        found = ast.BoolOp(ast.Or(), [self.visit(node.args[0]), _name(_NOTHING)])  # for None
        return ast.Compare(_item(found, 0), [ast.Is()], [_name(wanted)])
