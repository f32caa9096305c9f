"""Where in the sources each line of the linked program was written."""

import ast
from collections.abc import Iterator

Place = tuple[str, int]  # a path and a line


def places(linked: ast.stmt, written: ast.stmt, path: str) -> dict[int, Place]:
    """`written` is `linked` as it was parsed again from its unit's text."""
    pairs = zip(_statements(written), _statements(linked), strict=True)
    return {copy.lineno: (path, original.lineno) for copy, original in pairs}


def _statements(tree: ast.AST) -> Iterator[ast.stmt | ast.ExceptHandler]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.ExceptHandler))
