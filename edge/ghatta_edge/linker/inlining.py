"""Spells `min`, `max` and `abs` out, since a call costs many times what a comparison does."""

import ast
from copy import deepcopy

from .names import Program, bound_names


def inline_builtins(program: Program) -> None:
    for statement in program.symbols.values():
        if isinstance(statement, ast.FunctionDef):
            _Inliner(bound_names(statement)).visit(statement)


class _Inliner(ast.NodeTransformer):
    def __init__(self, shadowed: set[str]) -> None:
        self._shadowed = shadowed
        self._held = 0  # locals that hold operands of the calls around this one

    def _leave(self, node: ast.AST) -> ast.AST:
        """An assignment in one of these would not be the function's own."""
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_Lambda = _leave

    def _operand(self, node: ast.expr) -> tuple[ast.expr, ast.expr]:
        """For its first use, and for any later one."""
        node = self.visit(node)
        if isinstance(node, ast.Name | ast.Constant):
            return node, deepcopy(node)
        name = f"_held{self._held}"
        self._held += 1
        return ast.NamedExpr(ast.Name(name, ast.Store()), node), ast.Name(name, ast.Load())

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = node.func.id if isinstance(node.func, ast.Name) else ""
        plain = not (node.keywords or any(isinstance(each, ast.Starred) for each in node.args))
        form, held = (
            (name, len(node.args)) if plain and name not in self._shadowed else (),
            self._held,
        )
        result: ast.AST
        if form in (("min", 2), ("max", 2)):
            left, left_again = self._operand(node.args[0])
            right, right_again = self._operand(node.args[1])
            beaten = ast.Compare(left, [ast.Gt() if name == "min" else ast.Lt()], [right])
            result = ast.IfExp(beaten, right_again, left_again)
        elif form == ("abs", 1):
            value, again = self._operand(node.args[0])
            positive = ast.Compare(value, [ast.Gt()], [ast.Constant(0)])
            # Written so that -0.0 gives 0.0, and True gives 1.
            negated = ast.BinOp(ast.Constant(0), ast.Sub(), deepcopy(again))
            result = ast.IfExp(positive, ast.UnaryOp(ast.UAdd(), again), negated)
        else:
            result = self.generic_visit(node)
        self._held = held
        return result
