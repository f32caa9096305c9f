"""Counts what there is to understand in the control code: all of the firmware that decides."""

import argparse
import ast
from collections import Counter
from pathlib import Path

import ghatta_fw

NOT_CONTROL = {"station", "link", "drivers", "pico", "moved.py"}
PLAIN_NUMBERS = (0, 1, 2, 0.5)
BRANCHES = (ast.If, ast.IfExp, ast.While, ast.For, ast.ExceptHandler)
KEYS = ("lines", "statements", "branches", "named constants", "bare numbers", "foreign writes")


def is_foreign_write(node: ast.AST) -> bool:
    """Into a field of another object."""
    if not (isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)):
        return False
    return ast.unparse(node.value) != "self"


def count(path: Path) -> Counter[str]:
    text = path.read_text("utf-8")
    tree, found = ast.parse(text), Counter({"lines": len(text.splitlines())})
    for statement in tree.body:
        nodes = list(ast.walk(statement))
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            found["statements"] += sum(isinstance(node, ast.stmt) for node in nodes)
            found["branches"] += sum(isinstance(node, BRANCHES) for node in nodes)
            found["branches"] += sum(len(n.values) - 1 for n in nodes if isinstance(n, ast.BoolOp))
            found["foreign writes"] += sum(map(is_foreign_write, nodes))
            found["bare numbers"] += sum(is_number(n) and is_bare(n) for n in nodes)
        elif isinstance(statement, ast.Assign | ast.AnnAssign) and any(map(is_number, nodes)):
            found["named constants"] += sum(
                isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) for node in nodes
            )
    return found


def is_number(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def is_bare(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and node.value not in PLAIN_NUMBERS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    here = Path(ghatta_fw.__file__).parent
    parser.add_argument("package", nargs="?", type=Path, default=here, help="A ghatta_fw folder.")
    package = parser.parse_args().package
    parts = {"Core": Counter[str](), "Planner": Counter[str]()}
    for path in package.rglob("*.py"):
        top = path.relative_to(package).parts[0]
        if top not in NOT_CONTROL:
            parts["Core" if top == "core" else "Planner"] += count(path)
    print("| | " + " | ".join(key.capitalize() for key in KEYS) + " |")
    print("|---" * (len(KEYS) + 1) + "|")
    for name, found in (*parts.items(), ("Both", sum(parts.values(), Counter[str]()))):
        print(f"| {name} | " + " | ".join(str(found[key]) for key in KEYS) + " |")


if __name__ == "__main__":
    main()
