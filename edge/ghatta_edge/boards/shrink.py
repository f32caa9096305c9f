"""Takes private names out of the firmware before it is compiled.

A board keeps every name on its heap, and they would take a sixth of it. Behaviour stays the
same: the scenarios run this image under MicroPython, and the sources under CPython.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

_PRIVATE_CONSTANT = re.compile(r"_[A-Z][A-Z0-9_]*")
_PROFILED = "pico/app.py"  # a profiler looks for its methods by name
_REASON = re.compile(r"\breasons\.([A-Z_]+)")
_OWN_ATTRIBUTE = re.compile(r"(\bself\.|^    def )(_[a-z]\w*)")


def shrink(sources: Mapping[str, str]) -> dict[str, str]:
    """Takes and gives the whole package, by file. Every line keeps its number."""
    trees = {name: ast.parse(text) for name, text in sources.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    attributes, reasons = _Attributes(nodes), _reasons(trees)
    shrunk = {}
    for name, tree in trees.items():
        lines = sources[name].splitlines()
        _number_arguments(tree, lines, keywords)  # first, since it goes by columns
        for node in tree.body:
            if isinstance(node, ast.Assign):
                _fold_constants(node, lines)
            elif isinstance(node, ast.ClassDef) and not name.endswith(_PROFILED):
                attributes.number(node, lines)
        lines = _number_globals(tree, lines)
        text = "".join(f"{_put_in_reasons(line, reasons)}\n" for line in lines)
        shrunk[name] = _without_idle_imports(text)
    return shrunk


def _reasons(trees: Mapping[str, ast.Module]) -> dict[str, str]:
    bodies = (tree.body for name, tree in trees.items() if name.endswith("/reasons.py"))
    return {
        ast.unparse(node.targets[0]): ast.unparse(node.value)
        for node in next(bodies, [])
        if isinstance(node, ast.Assign)
    }


def _put_in_reasons(line: str, reasons: Mapping[str, str]) -> str:
    """A board then holds only those of its own kind of plant, and none of their names."""
    return line if 'f"' in line else _REASON.sub(lambda found: reasons[found[1]], line)


def _without_idle_imports(text: str) -> str:
    """Those that only annotations use, which MicroPython does not evaluate."""
    tree, lines = ast.parse(text), text.splitlines()
    for node in ast.walk(tree):
        for key in ("annotation", "returns"):
            if hasattr(node, key):
                setattr(node, key, None)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.level and node.lineno == node.end_lineno:
            node.names = [each for each in node.names if (each.asname or each.name) in used]
            lines[node.lineno - 1] = ast.unparse(node) if node.names else ""
    return "\n".join(lines) + "\n"


def _number_arguments(tree: ast.Module, lines: list[str], keywords: set[str | None]) -> None:
    """But for those that are passed by name. A function with a scope or f-string in it is left."""
    edits = []
    members = [each for node in tree.body if isinstance(node, ast.ClassDef) for each in node.body]
    for function in (*tree.body, *members):
        if not isinstance(function, ast.FunctionDef):
            continue
        inner = [node for statement in function.body for node in ast.walk(statement)]
        if any(isinstance(node, ast.JoinedStr | ast.Lambda | ast.FunctionDef) for node in inner):
            continue
        own = [each for each in function.args.args if each.arg not in ("self", *keywords)]
        numbers = {each.arg: number for number, each in enumerate(own)}
        places: list[tuple[ast.arg | ast.Name, str]] = [(each, each.arg) for each in own]
        places += [(node, node.id) for node in inner if isinstance(node, ast.Name)]
        edits += [
            (node.lineno - 1, node.col_offset, len(name), f"_{numbers[name]}")
            for node, name in places
            if name in numbers
        ]
    for index, column, length, new in sorted(edits, reverse=True):
        line = lines[index].encode()
        lines[index] = (line[:column] + new.encode() + line[column + length :]).decode()


def _number_globals(tree: ast.Module, lines: list[str]) -> list[str]:
    names = [
        each.id
        for node in tree.body
        if isinstance(node, ast.Assign)
        for each in ast.walk(node.targets[0])
        if isinstance(each, ast.Name) and _PRIVATE_CONSTANT.fullmatch(each.id)
    ]
    folded = {name for line in lines for name in re.findall(r"(\w+) = const\(", line)}
    numbers = {name: f"_g{n}" for n, name in enumerate(n for n in names if n not in folded)}
    return [re.sub(r"(?<![\w.])_[A-Z]\w*", lambda m: numbers.get(m[0], m[0]), x) for x in lines]


def _fold_constants(node: ast.Assign, lines: list[str]) -> None:
    """MicroPython's compiler puts a private `const` in wherever it is used, and drops its name."""
    target = node.targets[0]
    if len(node.targets) > 1 or node.lineno != node.end_lineno:
        return
    names = [ast.unparse(each) for each in getattr(target, "elts", [target])]
    with suppress(ValueError):  # it is no literal
        value = ast.literal_eval(node.value)
        pairs = list(zip(names, value if isinstance(target, ast.Tuple) else [value], strict=True))
        if all(_PRIVATE_CONSTANT.fullmatch(n) and type(v) in (int, float) for n, v in pairs):
            lines[node.lineno - 1] = "; ".join(f"{n} = const({v!r})" for n, v in pairs)


class _Attributes:
    """Numbers private members within each family of classes, so that all share a few names."""

    def __init__(self, nodes: list[ast.AST]) -> None:
        classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
        self._kin = {node.name: {node.name} for node in classes}
        for node in classes:
            for base in node.bases:
                others = self._kin.get(ast.unparse(base).rpartition(".")[2], set())
                family = self._kin[node.name] | others
                self._kin |= dict.fromkeys(family, family)
        # What is named in any other way than through `self` keeps its name.
        self._kept = {node.id for node in nodes if isinstance(node, ast.Name)}
        self._kept |= {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
        }
        self._numbers: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def number(self, node: ast.ClassDef, lines: list[str]) -> None:
        numbers = self._numbers[min(self._kin[node.name])]

        def rename(found: re.Match[str]) -> str:
            if found[2] in self._kept:
                return found[0]
            return f"{found[1]}_{numbers.setdefault(found[2], len(numbers))}"

        for index in range(node.lineno, node.end_lineno or 0):
            lines[index] = _OWN_ATTRIBUTE.sub(rename, lines[index])
