"""Puts all modules into one namespace, in which each global is named `module:name`."""

import ast
import builtins
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from .errors import Unlinkable
from .subset import check_definition

_LATE = (ast.FunctionDef, ast.ClassDef, ast.Dict)  # a constant would have been put in


@dataclass
class Program:
    """`symbols` holds the statement that defines each global, in an order in which they can run.

    `outside` holds the import of each name that comes from MicroPython itself.
    """

    symbols: dict[str, ast.stmt] = field(default_factory=dict)
    outside: dict[str, ast.stmt] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)  # by module

    def refusal(self, symbol: str, node: ast.AST, cause: str) -> Unlinkable:
        return Unlinkable(self.paths[module_of(symbol)], node, cause)


def module_of(symbol: str) -> str:
    return symbol.partition(":")[0]


def gather(sources: Mapping[str, str], modules: Iterable[str], checked: bool = True) -> Program:
    """These modules and all that they import. `sources` are by path, as `ghatta_fw/board.py`."""
    gatherer = _Gatherer(sources, checked)
    waiting = list(modules)
    while waiting:
        gatherer.scope(waiting.pop(0))
        waiting += gatherer.wanted
        gatherer.wanted.clear()
    gatherer.check_late_imports()
    return gatherer.program


class _Bare(ast.NodeTransformer):
    """Without annotations and docstrings, and with `format` in place of f-strings."""

    def __init__(self, path: str) -> None:
        self._path = path

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        bare = self.visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()
        return ast.copy_location(bare, node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.AST]:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            return [self.visit(statement) for statement in node.orelse or [ast.Pass()]]
        return self.generic_visit(node)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        template, values = "", []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                conversion = f"!{chr(part.conversion)}" if part.conversion > 0 else ""
                layout = self._layout(part.format_spec) if part.format_spec else ""
                template += f"{{{conversion}{layout}}}"
                values.append(self.visit(part.value))
            else:
                template += ast.literal_eval(part).replace("{", "{{").replace("}", "}}")
        call = ast.Call(ast.Attribute(ast.Constant(template), "format", ast.Load()), values, [])
        return ast.fix_missing_locations(ast.copy_location(call, node))

    def _layout(self, node: ast.expr) -> str:
        parts = list(ast.iter_child_nodes(node))
        if not all(isinstance(part, ast.Constant) for part in parts):
            raise Unlinkable(self._path, node, "the format of a field in an f-string is fixed")
        return ":" + "".join(ast.literal_eval(part) for part in parts)


class _Gatherer:
    def __init__(self, sources: Mapping[str, str], checked: bool) -> None:
        self.paths = {
            path.removesuffix(".py").removesuffix("/__init__").replace("/", "."): path
            for path in sources
        }
        self.program = Program(paths=self.paths)
        self.wanted: list[str] = []  # modules that a function imports
        self.late_imports: list[tuple[str, ast.ImportFrom]] = []  # and their modules' paths
        self._sources, self._checked = sources, checked
        self._scopes: dict[str, dict[str, str]] = {}

    def scope(self, module: str) -> dict[str, str]:
        """What each of its names stands for: a symbol, a module, or an outside name."""
        if module in self._scopes:
            return self._scopes[module]
        scope, path = self._scopes.setdefault(module, {}), self.paths[module]
        own: dict[str, ast.stmt] = {}
        for statement in _Bare(path).visit(ast.parse(self._sources[path], path)).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                found = self._import(module, statement)
            else:
                own |= (defined := _definitions(path, statement))
                found = {name: f"{module}:{name}" for name in defined}
            if twice := scope.keys() & found:
                raise Unlinkable(
                    path, statement, f"{min(twice)} is set twice; a global is set once"
                )
            scope |= found
        for name, statement in own.items():
            if self._checked:
                check_definition(path, statement, set(scope))
            _Resolver(self, module, scope).visit(statement)
            self.program.symbols[scope[name]] = statement
        return scope

    def origin(self, module: str, node: ast.ImportFrom) -> str:
        parts = self.paths[module].split("/")[: -node.level] if node.level else []
        return ".".join([*parts, *filter(None, [node.module])])

    def find(self, module: str, name: str, path: str, node: ast.AST) -> str:
        """`node` of the file `path` asks for it."""
        if name not in self.scope(module):
            raise Unlinkable(path, node, f"{module} has no {name}, or imports this module in turn")
        return self.scope(module)[name]

    def _import(self, module: str, node: ast.Import | ast.ImportFrom) -> dict[str, str]:
        origin = self.origin(module, node) if isinstance(node, ast.ImportFrom) else ""
        path, found = self.paths[module], {}
        for alias in node.names:
            name = found_name = alias.asname or alias.name
            if f"{origin}.{alias.name}" in self.paths:
                self.scope(found_name := f"{origin}.{alias.name}")
            elif origin in self.paths:
                found_name = self.find(origin, alias.name, path, node)
            elif not name.isidentifier() or (not origin and alias.name in self.paths):
                raise Unlinkable(path, node, "import each name with `from`")
            else:
                alone = ast.ImportFrom(origin, [alias], 0) if origin else ast.Import([alias])
                first = self.program.outside.setdefault(name, alone)
                if ast.dump(first) != ast.dump(alone) or hasattr(builtins, name):
                    raise Unlinkable(path, node, f"{name} comes from elsewhere too")
            found[name] = found_name
        return found

    def check_late_imports(self) -> None:
        for path, node in self.late_imports:
            found = self.program.symbols.get(node.names[0].name)
            if not isinstance(getattr(found, "value", found), _LATE):
                raise Unlinkable(path, node, "a function imports a function, a class or a table")


def _definitions(path: str, node: ast.stmt) -> dict[str, ast.stmt]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name: node}
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        target, value = node.targets[0], node.value
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            pairs = list(zip(target.elts, value.elts, strict=True))
        if all(isinstance(name, ast.Name) for name, _ in pairs):
            return {ast.unparse(n): ast.Assign([n], v, lineno=node.lineno) for n, v in pairs}
    is_script = isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"
    if isinstance(node, ast.Pass) or (is_script and not getattr(node, "orelse", ())):
        return {}
    raise Unlinkable(path, node, "a module may only import, and define each name once")


class _Resolver(ast.NodeTransformer):
    """No local has a global's name. An import within a function stays, and imports the symbol."""

    def __init__(self, gatherer: _Gatherer, module: str, scope: dict[str, str]) -> None:
        self._gatherer, self._module, self._scope = gatherer, module, scope
        self._path = gatherer.paths[module]

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.bases = [self.visit(base) for base in node.bases]
        for member in node.body:
            if isinstance(member, ast.Assign):
                member.value = self.visit(member.value)
            else:
                self.visit(member)
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        found = self._scope.get(node.id, node.id)
        if node.id in self._scope and found in self._gatherer.paths:
            raise Unlinkable(self._path, node, "a module of ours is only for taking names from")
        node.id = found
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._scope.get(node.value.id, "") if isinstance(node.value, ast.Name) else ""
        if owner not in self._gatherer.paths:
            return self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            raise Unlinkable(self._path, node, "a global is set only once")
        symbol = self._gatherer.find(owner, node.attr, self._path, node)
        return ast.copy_location(ast.Name(symbol, ast.Load()), node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        gatherer = self._gatherer
        origin = gatherer.origin(self._module, node)
        if origin not in gatherer.paths or len(node.names) > 1:
            raise Unlinkable(self._path, node, "a function imports one name of ours at a time")
        node.names = [ast.alias(f"{origin}:{n.name}", n.asname or n.name) for n in node.names]
        gatherer.wanted.append(origin)
        gatherer.late_imports.append((self._path, node))
        return node
