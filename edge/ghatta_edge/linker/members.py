"""Gives each field and method a number.

A name has one number within a family of classes. It has the same in all families only if some
expression can take it from more than one.
"""

import ast
from collections import defaultdict

from .classes import Classes
from .flow import Flow

FIRST_FIELD = 2  # after an object's methods and its identity


class Members:
    """`fields` and `methods` are by class. A method that nothing calls is not among them."""

    def __init__(self, classes: Classes, flow: Flow) -> None:
        self.classes, self._owners = classes, flow.owners
        self.fields = {symbol: set(names) for symbol, names in classes.defaults.items()}
        self.methods = {
            symbol: {name for name, method in methods.items() if method in flow.reached}
            for symbol, methods in classes.methods.items()
        }
        self._shared = {"__init__"}
        for node, symbols in flow.owners.items():
            if len(set(map(classes.family, symbols))) > 1:
                self._shared.add(node.attr)
            for symbol in symbols if isinstance(node.ctx, ast.Store) else ():
                self.fields[symbol].add(node.attr)
        for node in flow.owners:
            if cause := self._fault(node, node in flow.called):
                raise flow.refusal(node, cause)
        self._field_numbers = _number(self._keys(self.fields), FIRST_FIELD)
        self._method_numbers = _number(self._keys(self.methods), 1, {"__init__": 0})

    def _fault(self, node: ast.Attribute, called: bool) -> str:
        name, symbols = node.attr, self._owners[node]
        is_field = any(name in self.fields[symbol] for symbol in symbols)
        is_method = any(name in self.classes.methods[symbol] for symbol in symbols)
        if is_field and is_method:
            return f"{name} may be a field here, or a method"
        if is_method and not called:
            return f"call {name}, or wrap it in a lambda"
        return "" if is_field or is_method else f"nothing sets {name}"

    def _key(self, symbol: str, name: str) -> str:
        return name if name in self._shared else f"{self.classes.family(symbol)}.{name}"

    def _keys(self, names: dict[str, set[str]]) -> list[list[str]]:
        return [[self._key(symbol, name) for name in sorted(names[symbol])] for symbol in names]

    def field_number(self, symbol: str, name: str) -> int:
        return self._field_numbers[self._key(symbol, name)]

    def method_number(self, symbol: str, name: str) -> int:
        return self._method_numbers[self._key(symbol, name)]

    def field_at(self, node: ast.Attribute) -> int | None:
        """Its number, if it is a field of ours."""
        owners = [each for each in self._owners.get(node, ()) if node.attr in self.fields[each]]
        return self.field_number(owners[0], node.attr) if owners else None

    def method_at(self, node: ast.Attribute) -> int | None:
        owners = [each for each in self._owners.get(node, ()) if node.attr in self.methods[each]]
        return self.method_number(owners[0], node.attr) if owners else None


def _number(
    groups: list[list[str]], first: int, fixed: dict[str, int] | None = None
) -> dict[str, int]:
    """Within a group all differ. Names that many groups share get the lowest numbers."""
    numbers, homes = dict(fixed or {}), defaultdict(list)
    for group in groups:
        for name in group:
            homes[name].append(group)
    for name in sorted(homes, key=lambda name: -len(homes[name])):
        taken = {numbers.get(other) for group in homes[name] for other in group}
        numbers.setdefault(name, min(set(range(first, first + len(taken) + 1)) - taken))
    return numbers
