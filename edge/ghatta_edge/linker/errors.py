"""The one thing that can go wrong in linking."""

import ast


class Unlinkable(Exception):
    """The firmware uses a part of Python that the linker does not follow."""

    def __init__(self, path: str, node: ast.AST, cause: str) -> None:
        super().__init__(f"{path}, line {getattr(node, 'lineno', '?')}: {cause}")
