"""Follows the program from its entries, to find what each expression can give.

The order of statements is ignored, so a variable can hold whatever is ever put into it. An object
of ours becomes a list, so it is refused wherever code that is not ours would look at it.
"""

import ast
from collections import defaultdict
from collections.abc import Hashable, Iterable

from .classes import Classes
from .errors import Unlinkable
from .names import Program
from .subset import bound_by, own_nodes
from .values import FOREIGN, NOTHING, Callee, Holder, Instance, Maker, Store, Values, only

Scope = dict[str, Hashable]  # the key of each local


def is_super(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "super" and not node.args


class Flow:
    """`owners` has the classes of ours from which an attribute can be taken, if there are any."""

    def __init__(self, program: Program, classes: Classes, entries: Iterable[str]) -> None:
        self.owners: dict[ast.Attribute, set[str]] = defaultdict(set)
        self.called: set[ast.Attribute] = set()
        self._program, self._classes, self._store = program, classes, Store()
        self.reached = self._store.reached  # functions, and the statements that set globals
        self._scopes: dict[ast.AST, Scope] = {}  # around each inner function
        self._locals: dict[ast.AST, Scope] = {}
        self._homes = {n: symbol for symbol, top in program.symbols.items() for n in ast.walk(top)}
        self._foreign: set[ast.Attribute] = set()
        for entry in entries:
            self._store.reader = top = program.symbols[entry]
            self._expose(self._global(entry), top)
        for node in self._store.due():
            self._follow(node)
            if self._homes[node] in entries and node is program.symbols[self._homes[node]]:
                self._expose(self._store.read(node), node)
        for node in self._foreign & set(self.owners):
            raise self.refusal(node, f"{node.attr} may be taken from our object, or from another")

    def refusal(self, node: ast.AST, cause: str) -> Unlinkable:
        return self._program.refusal(self._homes[node], node, cause)

    def _global(self, symbol: str) -> Values:
        match node := self._program.symbols.get(symbol):
            case ast.FunctionDef():
                return frozenset([node])
            case ast.ClassDef():
                return frozenset([Maker(symbol)])
            case ast.Assign():
                self._store.reach(node)
                return self._store.read(node)
        return FOREIGN

    def _within(self, outer: Scope, node: ast.AST) -> Scope:
        if node not in self._locals:
            self._locals[node] = {n: (node, n) for n in map(bound_by, own_nodes(node)) if n}
        return outer | self._locals[node]

    def _follow(self, node: ast.AST) -> None:
        scope, store = self._scopes.get(node, {}), self._store
        if isinstance(node, ast.Assign):
            store.write(node, self._value(node.value, scope))
            return
        assert isinstance(node, Callee)
        for parameter, default in zip(node.args.args[::-1], node.args.defaults[::-1], strict=False):
            store.write((node, parameter.arg), self._value(default, scope))
        if isinstance(node, ast.Lambda):
            store.write(node, self._value(node.body, self._within(scope, node)))
        else:
            self._run(node.body, self._within(scope, node))

    def _run(self, statements: Iterable[ast.AST], scope: Scope) -> None:
        """An expression among them is exposed."""
        for node in statements:
            match node:
                case ast.Assign(targets=targets, value=value):
                    values = self._value(value, scope)
                    for target in targets:
                        self._assign(target, values, scope)
                case ast.AugAssign(target=target, value=value):
                    before, change = self._value(target, scope), self._value(value, scope)
                    after = self._combine(node, before, change)
                    if only(after, Holder):  # a list is changed in place
                        self._put(before, self._items(after, node), node)
                    self._assign(target, after, scope)
                case ast.Return(value=ast.expr() as value):
                    self._store.write(self._store.reader, self._value(value, scope))
                case ast.For(target=target, iter=over):
                    self._assign(target, self._each(self._value(over, scope), over), scope)
                    self._run([*node.body, *node.orelse], scope)
                case ast.If(test=test) | ast.While(test=test):
                    self._value(test, scope)
                    self._run([*node.body, *node.orelse], scope)
                case ast.FunctionDef(name=name):
                    self._scopes[node] = scope
                    self._store.write(scope[name], frozenset([node]))
                case ast.ImportFrom(names=[alias]):
                    self._store.write(scope[bound_by(alias)], self._global(alias.name))
                case ast.Expr(value=value):
                    self._value(value, scope)
                case ast.expr() if isinstance(getattr(node, "ctx", None), ast.Store):
                    self._assign(node, FOREIGN, scope)
                case ast.Name(ctx=ast.Del()):
                    pass
                case ast.expr():
                    self._expose(self._value(node, scope), node)
                case _:
                    if name := bound_by(node):
                        self._store.write(scope[name], FOREIGN)
                    self._run(ast.iter_child_nodes(node), scope)

    def _assign(self, target: ast.expr, values: Values, scope: Scope) -> None:
        match target:
            case ast.Name(id=name):
                self._store.write(scope[name], values)
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                for index, part in enumerate(parts):
                    self._assign(part, self._each(values, target, index), scope)
            case ast.Attribute(value=owner, attr=name):
                symbols, others = self._owners(target, self._value(owner, scope))
                for symbol in symbols:
                    self._store.write((symbol, name), values)
                self._expose(others and others | values, target)
            case ast.Subscript(value=owner, slice=index):
                self._run([index], scope)
                stored = self._each(values, target) if isinstance(index, ast.Slice) else values
                self._put(self._value(owner, scope), stored, target)
            case _:
                raise self.refusal(target, "unpack without *")

    def _owners(self, node: ast.Attribute, values: Values) -> tuple[set[str], Values]:
        """The classes of ours among these, and the rest."""
        symbols = {each.symbol for each in values if isinstance(each, Instance)}
        if symbols:
            self.owners[node] |= symbols
        if others := values - only(values, Instance):
            self._foreign.add(node)
        return symbols, others

    def _items(self, values: Values, node: ast.AST, index: object = None) -> Values:
        holders = [each for each in values if isinstance(each, Holder)]
        found = self._expose(values.difference(holders), node)
        return found.union(*(self._store.held(each, index) for each in holders))

    def _each(self, values: Values, node: ast.AST, index: int | None = None) -> Values:
        """What a loop over them gives."""
        keyed = {v for v in values if isinstance(v, Holder) and isinstance(v.place, ast.Dict)}
        return self._items(values - keyed, node, index) | (FOREIGN if keyed else NOTHING)

    def _put(self, holders: Values, values: Values, node: ast.AST) -> None:
        for each in holders:
            if isinstance(each, Holder):
                self._store.write(each, values)
            else:
                self._expose(values | {each}, node)

    def _expose(self, values: Values, node: ast.AST, seen: Values = NOTHING) -> Values:
        """To code that is not ours, which may do anything with them. Returns what that gives."""
        for each in values - seen:
            if isinstance(each, Instance | Maker):
                name = each.symbol.partition(":")[2]
                raise self.refusal(node, f"Python itself would look at our {name} here")
            if isinstance(each, Holder):
                self._store.write(each, FOREIGN)
                self._expose(self._store.held(each), node, seen | values)
            elif isinstance(each, Callee):
                self._expose(self._enter(each, [], {}, FOREIGN), node, seen | values)
        return FOREIGN if values else NOTHING

    def _combine(self, node: ast.BinOp | ast.AugAssign, left: Values, right: Values) -> Values:
        holders = only(left | right, Holder)
        if not (holders and isinstance(node.op, ast.Add | ast.Mult)):
            return self._expose(left | right, node)
        self._expose((left | right) - holders, node)
        items = self._items(left | right if isinstance(node.op, ast.Add) else holders, node)
        return self._store.holding(node, items) | (left & right & FOREIGN)

    def _value(self, node: ast.expr, scope: Scope) -> Values:
        store = self._store
        match node:
            case ast.Constant(value=None):
                return NOTHING
            case ast.Name(id="super"):
                raise self.refusal(node, "super() is only for calling a method of a base of ours")
            case ast.Name(id=name):
                return store.read(scope[name]) if name in scope else self._global(name)
            case ast.Attribute(value=owner, attr=name):
                symbols, others = self._owners(node, self._value(owner, scope))
                return self._expose(others, node).union(*(self._field(s, name) for s in symbols))
            case ast.Subscript(value=owner, slice=ast.Slice() as span):
                self._run([span], scope)
                values = self._value(owner, scope)
                return store.holding(node, self._items(values, node)) | (values & FOREIGN)
            case ast.Subscript(value=owner, slice=index):
                self._run([index], scope)
                return self._items(self._value(owner, scope), node, getattr(index, "value", None))
            case ast.Call():
                return self._call(node, scope)
            case ast.BoolOp(op=operator, values=parts):
                *first, last = (self._value(part, scope) for part in parts)
                found = NOTHING.union(*first)
                # An object is true, so `and` goes on past it.
                return last | (
                    found - only(found, Instance) if type(operator) is ast.And else found
                )
            case ast.IfExp(test=test, body=one, orelse=other):
                self._value(test, scope)
                return self._value(one, scope) | self._value(other, scope)
            case ast.BinOp(left=left, right=right):
                return self._combine(node, self._value(left, scope), self._value(right, scope))
            case ast.NamedExpr(target=target, value=value):
                self._assign(target, values := self._value(value, scope), scope)
                return values
            case ast.Lambda():
                self._scopes[node] = scope
                return frozenset([node])
            case ast.Tuple(elts=parts):
                return store.row(node, [self._value(part, scope) for part in parts])
            case ast.List(elts=parts):
                return store.holding(node, NOTHING.union(*(self._value(p, scope) for p in parts)))
            case ast.Dict(keys=keys, values=parts):
                self._run(filter(None, keys), scope)
                return store.holding(node, NOTHING.union(*(self._value(p, scope) for p in parts)))
            case ast.ListComp() | ast.GeneratorExp():
                return store.holding(node, self._value(node.elt, self._loops(node, scope)))
            case ast.SetComp() | ast.DictComp():
                parts = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
                self._run(parts, self._loops(node, scope))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                self._value(operand, scope)
            case ast.Compare():
                self._compare(node, scope)
            case ast.Starred():
                raise self.refusal(node, "use * only in a call's arguments")
            case _:
                self._run(ast.iter_child_nodes(node), scope)
                store.write(store.reader, FOREIGN if isinstance(node, ast.Yield) else NOTHING)
        return FOREIGN

    def _field(self, symbol: str, name: str) -> Values:
        default = self._classes.defaults[symbol].get(name)
        return self._store.read((symbol, name)) | (self._value(default, {}) if default else NOTHING)

    def _loops(self, node: ast.expr, outer: Scope) -> Scope:
        inner = self._within(outer, node)
        loops = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.comprehension)]
        for loop in loops:
            over = self._value(loop.iter, outer if loop is loops[0] else inner)
            self._assign(loop.target, self._each(over, loop.iter), inner)
            for test in loop.ifs:
                self._value(test, inner)
        return inner

    def _compare(self, node: ast.Compare, scope: Scope) -> None:
        """An object is still equal only to itself. But a class is not, and neither has a hash."""
        sides = [self._value(each, scope) for each in (node.left, *node.comparators)]
        for operator, left, right in zip(node.ops, sides, sides[1:], strict=False):
            both = left | right
            self._expose(only(both | self._items(only(both, Holder), node), Maker), node)
            if isinstance(operator, ast.In | ast.NotIn):
                if self._each(right, node) & FOREIGN:
                    self._expose(left, node)
            elif not isinstance(operator, ast.Is | ast.IsNot | ast.Eq | ast.NotEq):
                self._expose(both, node)

    def _call(self, node: ast.Call, scope: Scope) -> Values:
        given: list[Values] = []
        rest: Values | None = None  # all from the first * on, whose places are not known
        for each in node.args:
            if isinstance(each, ast.Starred):
                rest = (rest or NOTHING) | self._each(self._value(each.value, scope), node)
            elif rest is None:
                given.append(self._value(each, scope))
            else:
                rest |= self._value(each, scope)
        named = {str(each.arg): self._value(each.value, scope) for each in node.keywords}
        called, found, rest = node.func, NOTHING, rest or NOTHING
        name = called.id if isinstance(called, ast.Name) and called.id not in scope else ""
        if name and given and not rest and (result := self._built_in(node, name, given, named)):
            return result
        if isinstance(called, ast.Attribute):
            callees, found = self._call_member(called, scope, given, named, rest)
        else:
            callees = self._value(called, scope)
        for callee in callees:
            if isinstance(callee, Maker):
                found |= (made := frozenset([Instance(callee.symbol)]))
                if start := self._classes.methods[callee.symbol].get("__init__"):
                    self._enter(start, [made, *given], named, rest)
            elif isinstance(callee, Callee):
                found |= self._enter(callee, given, named, rest)
            else:
                found |= self._expose(rest.union([callee], *given, *named.values()), node)
        return found

    def _call_member(
        self,
        node: ast.Attribute,
        scope: Scope,
        given: list[Values],
        named: dict[str, Values],
        rest: Values,
    ) -> tuple[Values, Values]:
        """Returns what is still to be called, and what the methods that it has called give."""
        self.called.add(node)
        methods, name, callees, found = self._classes.methods, node.attr, NOTHING, NOTHING
        if is_super(node.value):
            base = self._classes.bases.get(self._homes[node], "")
            if name not in methods.get(base, ()):
                raise self.refusal(node, "super() is only for calling a method of a base of ours")
            self.owners[node].add(base)
            itself = self._store.read(scope["self"])
            return NOTHING, self._enter(methods[base][name], [itself, *given], named, rest)
        symbols, others = self._owners(node, self._value(node.value, scope))
        for symbol in symbols:
            if name in methods[symbol]:
                itself = frozenset([Instance(symbol)])
                found |= self._enter(methods[symbol][name], [itself, *given], named, rest)
            else:
                callees |= self._field(symbol, name)
        holders = NOTHING if rest else only(others, Holder)
        if name == "sort" and "key" in named:
            self._order(self._items(holders, node), named["key"], node)
        elif name in ("append", "insert") and given:
            self._put(holders, given[-1], node)
        elif name == "extend" and given and holders:
            self._put(holders, self._each(given[0], node), node)
        elif name in ("get", "pop"):
            self._expose(NOTHING.union(*given[:1]), node)
            found |= self._items(holders, node).union(*given[1:] if holders else ())
        elif name in ("items", "values") and holders:
            items = self._items(holders, node)
            pair = self._store.row(node, [FOREIGN, items])
            found |= self._store.holding(node, pair if name == "items" else items)
        elif name in ("clear", "index", "remove"):
            found |= FOREIGN if holders else NOTHING
        else:
            holders = NOTHING
        return callees | self._expose(others - holders, node), found

    def _built_in(
        self, node: ast.Call, name: str, given: list[Values], named: dict[str, Values]
    ) -> Values:
        """Gives nothing, unless it is one of those that may be given objects of ours."""
        store, first = self._store, given[0]
        if name == "isinstance" and ast.unparse(node.args[-1]) in self._classes.methods:
            if first - only(first, Instance):
                raise self.refusal(node, "isinstance with a class of ours takes objects of ours")
            return FOREIGN
        if name in ("len", "bool", "any", "all"):
            return FOREIGN
        if name == "enumerate":
            return store.holding(node, store.row(node, [FOREIGN, self._each(first, node)]))
        if name in ("list", "reversed") or (name == "sorted" and named.get("key")):
            self._order(items := self._each(first, node), named.get("key", NOTHING), node)
            return store.holding(node, items)
        return NOTHING

    def _order(self, items: Values, keys: Values, node: ast.AST) -> None:
        for key in keys:
            order = self._enter(key, [items], {}, NOTHING) if isinstance(key, Callee) else items
            self._expose(order, node)

    def _enter(
        self, callee: Callee, given: list[Values], named: dict[str, Values], rest: Values
    ) -> Values:
        self._store.reach(callee)
        for index, parameter in enumerate(callee.args.args):
            values = given[index] if index < len(given) else named.get(parameter.arg, rest)
            self._store.write((callee, parameter.arg), values)
        return self._store.read(callee)
