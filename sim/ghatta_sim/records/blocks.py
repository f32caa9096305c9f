"""Finds a table's rows among those of a preamble and a footer that only look like them."""

from collections.abc import Callable
from itertools import pairwise

_MOST_FOREIGN_ROWS = 30
_TAIL_ROWS = 100


def table_rows(body: list[list[str]], anchor: int, fits: Callable[[str], bool]) -> range:
    """`fits` tells whether a cell of the `anchor` column is of the table's kind.

    A stray row within the table stays in it, to be refused by whoever reads it.
    """
    cells = [row[anchor].strip() if anchor < len(row) else "" for row in body]
    tail = len(body) - _TAIL_ROWS
    strays = [
        n
        for n, cell in enumerate(cells)
        if (n >= tail or not cell[:1].isdigit()) and not fits(cell)
    ]
    ends = pairwise([-1, *strays, len(body)])
    blocks = [range(before + 1, after) for before, after in ends if after > before + 1]
    if not blocks:
        return range(len(body))
    main = max(reversed(blocks), key=len)
    widest = max(len(body[n]) for n in main[:_TAIL_ROWS])

    def is_foreign(block: range, between: range) -> bool:
        labelled = any("".join(body[n]).strip().endswith(":") for n in between)
        worded = sum(not any(cell.strip()[:1].isdigit() for cell in body[n]) for n in between)
        unlike = (":" in cells[block[0]]) != (":" in cells[main[0]]) or len(body[block[0]]) > widest
        return (
            len(block) <= _MOST_FOREIGN_ROWS and worded > 0 and (labelled or worded > 1 or unlike)
        )

    start, stop = main.start, main.stop
    for block in reversed(blocks[: blocks.index(main)]):
        if not is_foreign(block, range(block.stop, start)):
            start = block.start
    for block in blocks[blocks.index(main) + 1 :]:
        if not is_foreign(block, range(stop, block.start)):
            stop = block.stop
    return range(0 if start == blocks[0].start else start, stop)
