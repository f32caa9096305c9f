"""A set of whole numbers that mostly come in runs."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Self

Run = tuple[int, int]  # from the first to one past the last


class Ranges:
    def __init__(self, runs: Iterable[Iterable[int]] = ()) -> None:
        self._edges: list[int] = []  # starts and ends in turn
        for start, end in runs:
            self.add(start, end)

    @classmethod
    def of(cls, numbers: Iterable[int]) -> Self:
        return cls((number, number + 1) for number in numbers)

    def __iter__(self) -> Iterator[Run]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def __len__(self) -> int:
        return sum(end - start for start, end in self)

    def __bool__(self) -> bool:
        return bool(self._edges)

    def add(self, start: int, end: int) -> None:
        self._paint(start, end, True)

    def remove(self, start: int, end: int) -> None:
        self._paint(start, end, False)

    def update(self, other: Iterable[Run]) -> None:
        for run in other:
            self.add(*run)

    def within(self, start: int, end: int) -> list[Run]:
        low, high = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start] * (low % 2) + self._edges[low:high] + [end] * (high % 2)
        return list(zip(edges[::2], edges[1::2], strict=True)) if start < end else []

    def first(self) -> Run:
        return self._edges[0], self._edges[1]

    def _paint(self, start: int, end: int, inside: bool) -> None:
        if start < end:
            low, high = bisect_left(self._edges, start), bisect_right(self._edges, end)
            self._edges[low:high] = [start] * (low % 2 != inside) + [end] * (high % 2 != inside)
