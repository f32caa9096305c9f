"""What a place in the program can hold, and the store that spreads this until nothing changes."""

import ast
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Instance:
    symbol: str


@dataclass(frozen=True)
class Maker:
    """A class of ours, as a value."""

    symbol: str


@dataclass(frozen=True)
class Holder:
    """The list, dictionary or tuple that is made at this place. Only a tuple has a `length`."""

    place: ast.AST
    length: int = 0


Callee = ast.FunctionDef | ast.Lambda
Values = frozenset[Instance | Maker | Holder | Callee | str]
NOTHING: Values = frozenset()  # or None, which needs no following
FOREIGN: Values = frozenset(["foreign"])  # anything else that is not ours


def only(values: Values, kind: type) -> Values:
    return frozenset(each for each in values if isinstance(each, kind))


class Store:
    """Whoever has read a key is `due` again when more is written to it."""

    def __init__(self) -> None:
        self.reached: set[ast.AST] = set()
        self.reader: ast.AST = ast.Pass()
        self._values: dict[Hashable, Values] = defaultdict(frozenset)
        self._readers: dict[Hashable, dict[ast.AST, None]] = defaultdict(dict)
        self._due: dict[ast.AST, None] = {}

    def read(self, key: Hashable) -> Values:
        self._readers[key][self.reader] = None
        return self._values[key]

    def write(self, key: Hashable, values: Values) -> None:
        if not values <= self._values[key]:
            self._values[key] |= values
            self._due |= self._readers[key]

    def reach(self, node: ast.AST) -> None:
        if node not in self.reached:
            self.reached.add(node)
            self._due[node] = None

    def due(self) -> Iterator[ast.AST]:
        while self._due:
            self.reader = next(iter(self._due))
            del self._due[self.reader]
            yield self.reader

    def holding(self, place: ast.AST, values: Values) -> Values:
        self.write(Holder(place), values)
        return frozenset([Holder(place)])

    def row(self, place: ast.AST, parts: list[Values]) -> Values:
        row = Holder(place, len(parts))
        for index, values in enumerate(parts):
            self.write((row, index), values)
        return frozenset([row])

    def held(self, holder: Holder, index: object = None) -> Values:
        """At this index of a tuple, or anywhere in it."""
        places = [index] if index in range(holder.length) else range(holder.length)
        return self.read(holder).union(*(self.read((holder, place)) for place in places))
