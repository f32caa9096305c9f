"""Puts the value of each constant in wherever it is used."""

import ast
from copy import deepcopy

from .names import Program

_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.Load)
_PURE = {"bytes", "float", "len", "namedtuple", "struct.calcsize"}


def fold_constants(program: Program) -> None:
    """And lets a name for another name, such as `now_us`, give way to that."""
    folder = _Folder()
    for symbol, statement in program.symbols.items():
        if isinstance(statement, ast.Assign):
            value = statement.value = folder.visit(statement.value)
            if isinstance(value, ast.Name):
                folder.values[symbol] = value
            elif all(isinstance(node, _ARITHMETIC) for node in ast.walk(value)):
                result = eval(ast.unparse(value), {"__builtins__": {}})
                text = repr(result)
                if all(isinstance(node, _ARITHMETIC) for node in ast.walk(_parse(text))):
                    folder.values[symbol] = _parse(text)  # but not `inf`
    for symbol, statement in list(program.symbols.items()):
        if symbol in folder.values:
            del program.symbols[symbol]
        else:
            folder.visit(statement)


def _parse(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def check_globals(program: Program, reached: set[ast.AST]) -> None:
    """The others are dropped, or made later than their module, so making them may do nothing else.

    One alone may be made by code of ours.
    """
    made = 0
    for symbol, statement in program.symbols.items():
        for node in ast.walk(statement) if isinstance(statement, ast.Assign) else ():
            if isinstance(node, ast.Call) and ast.unparse(node.func) not in _PURE:
                made += 1
                if made > 1 or statement not in reached:
                    raise program.refusal(symbol, node, "make this call in a function")


class _Folder(ast.NodeTransformer):
    def __init__(self) -> None:
        self.values: dict[str, ast.expr] = {}

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self.values or not isinstance(node.ctx, ast.Load):
            return node
        value = deepcopy(self.values[node.id])
        for part in ast.walk(value):
            ast.copy_location(part, node)
        return value
