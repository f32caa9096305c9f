"""Puts the value of each constant in wherever it is used."""

import ast
from copy import deepcopy

from .names import Program

_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.Load)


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
                folder.values[symbol] = ast.parse(repr(result), mode="eval").body
    for symbol, statement in list(program.symbols.items()):
        if symbol in folder.values:
            del program.symbols[symbol]
        else:
            folder.visit(statement)


class _Folder(ast.NodeTransformer):
    def __init__(self) -> None:
        self.values: dict[str, ast.expr] = {}

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return deepcopy(self.values.get(node.id, node)) if isinstance(node.ctx, ast.Load) else node
