"""Refuses the forms of Python whose meaning linking would change. `flow` refuses the rest."""

import ast
import re
from collections.abc import Iterator

from .errors import Unlinkable

_FORMS = {
    ast.Global: "a global is set only once",
    ast.Nonlocal: "keep what an inner function changes in a field",
    ast.Assert: "an assert would be dropped; raise an exception instead",
    ast.AsyncFunctionDef: "async is not supported",
    ast.YieldFrom: "use a loop that yields",
    ast.ClassDef: "define a class at the top of its module",
    ast.Import: "a function imports one name of ours at a time",
}
# What these would find, linking has taken away.
_REFLECTION = {
    "getattr", "setattr", "hasattr", "delattr", "type", "callable", "issubclass", "dir", "vars",
    "globals", "locals", "eval", "exec", "__import__", "__name__", "__file__",
    "AttributeError", "NameError",
}  # fmt: skip
_RESERVED = re.compile(r"_(spare|(a|m|plain)?\d+)")
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def check_definition(path: str, node: ast.stmt, module_names: set[str]) -> None:
    """`node` defines one of `module_names`, which are all the globals of its module."""
    for part in _members(path, node) if isinstance(node, ast.ClassDef) else [node]:
        for inner in ast.walk(part):
            if cause := _FORMS.get(type(inner)) or _fault(inner):
                raise Unlinkable(path, inner, cause)
        scope = ast.Expr(part.value) if isinstance(part, ast.Assign) else part
        _check_names(path, scope, module_names, set())


def _members(path: str, node: ast.ClassDef) -> Iterator[ast.stmt]:
    if node.decorator_list or node.keywords or len(node.bases) > 1:
        raise Unlinkable(path, node, "a class has no decorator, and at most one base of ours")
    names: set[str] = set()
    for member in node.body:
        if isinstance(member, ast.Pass):
            continue
        if isinstance(member, ast.FunctionDef):
            defined = [member.name]
            if member.name.startswith("__") and member.name != "__init__":
                raise Unlinkable(path, member, "a class has plain methods, and no special ones")
            if [each.arg for each in member.args.args[:1]] != ["self"]:
                raise Unlinkable(path, member, "a method's first parameter is self")
            values: list[ast.expr] = member.args.defaults
        elif isinstance(member, ast.Assign) and all(type(t) is ast.Name for t in member.targets):
            defined, values = [ast.unparse(each) for each in member.targets], [member.value]
        else:
            raise Unlinkable(path, member, "a class holds only methods, and defaults of fields")
        used = {n.id for value in values for n in ast.walk(value) if isinstance(n, ast.Name)}
        if clash := names & {*used, *defined}:
            raise Unlinkable(path, member, f"a class body may name {min(clash)} only once")
        names |= set(defined)
        yield member


def _fault(node: ast.AST) -> str:
    match node:
        case ast.Name(id=name) if name in _REFLECTION:
            return f"{name} does not work on linked code"
        case ast.Name(id=name) | ast.arg(arg=name) if _RESERVED.fullmatch(name):
            return f"the linker needs the name {name}"
        case ast.Name(id="self", ctx=ast.Store() | ast.Del()):
            return "self stays what it is"
        case ast.Attribute(attr=name) if name.startswith("__") and name != "__init__":
            return f"{name} does not work on linked code"
        case ast.Attribute(ctx=ast.Del()):
            return "set a field to None, instead of deleting it"
        case ast.FunctionDef(decorator_list=[_, *_]):
            return "functions and plain methods have no decorator"
        case ast.FunctionDef(args=args) | ast.Lambda(args=args):
            if args.kwarg or args.kwonlyargs or args.posonlyargs or args.vararg:
                return "a function has only ordinary parameters"
            if any(isinstance(n, ast.Call) for each in args.defaults for n in ast.walk(each)):
                return "a parameter's default calls nothing"
        case ast.Dict(keys=keys) if None in keys:
            return "join dictionaries with |"
        case ast.keyword(arg=None):
            return "parameters are renamed, so pass each without **"
        case ast.Call(args=args) if any(_assigns(each) for each in args):
            return "assign before the call, and not with := in its arguments"
        case ast.Constant(value=complex()):
            return "complex numbers are not supported"
    return ""


def _assigns(node: ast.AST) -> bool:
    return any(isinstance(each, ast.NamedExpr) for each in ast.walk(node))


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """Those in it, down to the scopes within it, but not into them."""
    for child in ast.iter_child_nodes(scope):
        yield child
        if not isinstance(child, _SCOPES):
            yield from own_nodes(child)


def bound_by(node: ast.AST) -> str:
    """The local that this node binds, if any."""
    match node:
        case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name):
            return name
        case ast.alias(name=name, asname=asname):
            return asname or name
        case ast.ExceptHandler(name=str(name)):
            return name
    return ""


def _check_names(path: str, scope: ast.AST, taken: set[str], parameters: set[str]) -> None:
    """Names are replaced by their spelling, so none may hide a global or an outer parameter."""
    nodes = list(own_nodes(scope))
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    for node in nodes:
        name = bound_by(node)
        if name in taken:
            raise Unlinkable(path, node, f"{name} is a global's name too")
        if name in parameters or (name in own and not isinstance(node, ast.arg | ast.Name)):
            raise Unlinkable(path, node, f"{name} is a parameter's name too")
        if isinstance(node, ast.NamedExpr) and not isinstance(scope, ast.FunctionDef):
            raise Unlinkable(path, node, "use := only in a function's own statements")
        if isinstance(node, _SCOPES):
            _check_names(path, node, taken, parameters | own)
