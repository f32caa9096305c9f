"""The program's classes, with what they inherit."""

import ast

from .names import Program


class Classes:
    def __init__(self, program: Program) -> None:
        self.bases: dict[str, str] = {}  # or nothing
        self.methods: dict[str, dict[str, ast.FunctionDef]] = {}
        self.defaults: dict[str, dict[str, ast.expr]] = {}
        for symbol, node in program.symbols.items():
            if isinstance(node, ast.ClassDef):
                self._add(program, symbol, node)

    def _add(self, program: Program, symbol: str, node: ast.ClassDef) -> None:
        self.bases[symbol] = base = ast.unparse(node.bases[0]) if node.bases else ""
        if base and base not in self.methods:
            raise program.refusal(symbol, node, "a class has at most one base of ours")
        self.methods[symbol] = dict(self.methods.get(base, {}))
        self.defaults[symbol] = dict(self.defaults.get(base, {}))
        for member in node.body:
            if isinstance(member, ast.FunctionDef):
                self.methods[symbol][member.name] = member
            elif isinstance(member, ast.Assign):
                if not isinstance(member.value, ast.Constant | ast.UnaryOp):
                    raise program.refusal(symbol, member, "a field's default is a number or text")
                self.defaults[symbol] |= {ast.unparse(t): member.value for t in member.targets}

    def family(self, symbol: str) -> str:
        return self.family(self.bases[symbol]) if self.bases[symbol] else symbol
