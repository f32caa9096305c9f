"""The firmware with its private names taken out. The scenarios run it under MicroPython."""

from ghatta_edge.boards.shrink import shrink

SOURCES = {
    "fw/reasons.py": 'WHY = "it\'s so"\n',
    "fw/part.py": """\
from . import reasons
from .other import Other
_LOW, _HIGH = 2, 0.5  # bounds
_TABLE = (3, 4)
class Base:
    def __init__(self, amount: int, named: int = 0) -> None:
        self._amount, self._shared = amount + named, "amount"
    def _twice(self, other: Other) -> int:
        return _LOW * self._amount + _TABLE[1]
class Part(Base):
    def result(self) -> tuple:
        self._own = _HIGH
        return self._twice(None), self._own, Base(1, named=2)._shared, reasons.WHY
""",
}


def test_names_go_and_behaviour_stays():
    text = shrink(SOURCES)["fw/part.py"]
    names = {"const": lambda value: value}
    exec(f"from __future__ import annotations\n{text}", names)
    assert names["Part"](5).result() == (14, 0.5, "amount", "it's so")
    assert [
        name for name in ("_amount", "_twice", "_own", "_TABLE", "import") if name in text
    ] == []
    assert "_LOW = const(2); _HIGH = const(0.5)" in text
    assert text.count("\n") == SOURCES["fw/part.py"].count("\n")
