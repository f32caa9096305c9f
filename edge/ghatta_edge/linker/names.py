"""Puts all modules into one namespace, in which each global is named `module:name`."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field

from .errors import Unlinkable


@dataclass
class Program:
    """`symbols` holds the statement that defines each global, in an order in which they can run.

    `outside` holds the import of each name that comes from MicroPython itself.
    """

    symbols: dict[str, ast.stmt] = field(default_factory=dict)
    outside: dict[str, ast.stmt] = field(default_factory=dict)


def module_of(symbol: str) -> str:
    return symbol.partition(":")[0]


def gather(sources: Mapping[str, str]) -> Program:
    """`sources` are by path, such as `ghatta_fw/board.py`."""
    gatherer = _Gatherer(sources)
    for module in gatherer.paths:
        gatherer.scope(module)
    return gatherer.program


def bound_names(function: ast.AST) -> set[str]:
    """Those of the scopes within it too."""
    names = set()
    for node in ast.walk(function):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name)
        elif isinstance(node, ast.FunctionDef | ast.ExceptHandler) and node is not function:
            names.add(node.name or "")
    return names


class _Bare(ast.NodeTransformer):
    """Without annotations and docstrings, and with `format` in place of f-strings."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        node.returns, node.body = None, node.body or [ast.Pass()]
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return (
            self.visit(ast.Assign([node.target], node.value, lineno=node.lineno))
            if node.value
            else None
        )

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.AST]:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            return [self.visit(statement) for statement in node.orelse]
        return self.generic_visit(node)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        template, values = "", []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                conversion = f"!{chr(part.conversion)}" if part.conversion > 0 else ""
                layout = f":{ast.unparse(part.format_spec)[2:-1]}" if part.format_spec else ""
                template += f"{{{conversion}{layout}}}"
                values.append(self.visit(part.value))
            else:
                template += ast.literal_eval(part).replace("{", "{{").replace("}", "}}")
        return ast.Call(ast.Attribute(ast.Constant(template), "format", ast.Load()), values, [])


class _Gatherer:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.program = Program()
        self.paths = {
            path.removesuffix(".py").removesuffix("/__init__").replace("/", "."): path
            for path in sources
        }
        self._sources = sources
        self._scopes: dict[str, dict[str, str]] = {}

    def scope(self, module: str) -> dict[str, str]:
        """What each of its names stands for: a symbol, a module, or an outside name."""
        if module not in self._scopes:
            scope = self._scopes.setdefault(module, {})
            tree = _Bare().visit(ast.parse(self._sources[self.paths[module]]))
            own: dict[str, ast.stmt] = {}
            for statement in tree.body:
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    self._import(module, statement, scope)
                else:
                    own |= _definitions(module, statement)
            scope |= {name: f"{module}:{name}" for name in own}
            for name, statement in own.items():
                _Resolver(self, module, scope).visit(statement)
                self.program.symbols[scope[name]] = statement
        return self._scopes[module]

    def origin(self, module: str, node: ast.ImportFrom) -> str:
        parts = self.paths[module].split("/")[: -node.level] if node.level else []
        return ".".join([*parts, *filter(None, [node.module])])

    def _import(
        self, module: str, node: ast.Import | ast.ImportFrom, scope: dict[str, str]
    ) -> None:
        origin = self.origin(module, node) if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            name = alias.asname or alias.name
            if f"{origin}.{alias.name}" in self.paths:
                scope[name] = f"{origin}.{alias.name}"
                self.scope(scope[name])
            elif origin in self.paths:
                scope[name] = self.scope(origin)[alias.name]
            else:
                alone = ast.ImportFrom(origin, [alias], 0) if origin else ast.Import([alias])
                if ast.dump(self.program.outside.setdefault(name, alone)) != ast.dump(alone):
                    raise Unlinkable(module, node, f"{name} is imported from elsewhere too")


def _definitions(module: str, node: ast.stmt) -> dict[str, ast.stmt]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name: node}
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        target, value = node.targets[0], node.value
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            pairs = list(zip(target.elts, value.elts, strict=True))
        if all(isinstance(name, ast.Name) for name, _ in pairs):
            return {ast.unparse(n): ast.Assign([n], v, lineno=node.lineno) for n, v in pairs}
    if isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'":
        return {}
    raise Unlinkable(module, node, "a module may only import, and define each name once")


class _Resolver(ast.NodeTransformer):
    """An import within a function stays, with the symbol as the name that it imports."""

    def __init__(self, gatherer: _Gatherer, module: str, scope: dict[str, str]) -> None:
        self._gatherer, self._module, self._scope = gatherer, module, scope
        self._locals: set[str] = set()

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.bases = [self.visit(base) for base in node.bases]
        for member in node.body:
            if isinstance(member, ast.Assign):
                member.value = self.visit(member.value)
            else:
                self.visit(member)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer, self._locals = self._locals, self._locals | bound_names(node)
        self.generic_visit(node)
        self._locals = outer
        return node

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise Unlinkable(self._module, node, "a global is set only once")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self._locals:
            node.id = self._scope.get(node.id, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        if owner in self._gatherer.paths and owner not in self._locals:
            return ast.Name(self._gatherer.scope(owner)[node.attr], ast.Load())
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        origin = self._gatherer.origin(self._module, node)
        if origin not in self._gatherer.paths or len(node.names) > 1:
            raise Unlinkable(self._module, node, "a function imports one name of ours at a time")
        node.names = [ast.alias(f"{origin}:{n.name}", n.asname or n.name) for n in node.names]
        return node
