"""Tables with spaces between their cells, where an empty cell shows only in the alignment."""

import re
from bisect import bisect_right

Span = tuple[int, int]
_LONGEST_LINE = 2000
_WORD = re.compile(r"\S+")


def column_spans(lines: list[str]) -> list[Span] | None:
    """Where each column lies. None unless every row keeps to the columns of the fullest."""
    if max(map(len, lines)) > _LONGEST_LINE:
        return None
    shapes = {re.sub(r"\S", "1", line).replace(" ", "0") for line in lines}
    if any(shape.strip("01") for shape in shapes):  # a tab
        return None
    filled = 0
    for shape in shapes:
        filled |= int(shape[::-1], 2)
    spans = [run.span() for run in re.finditer("1+", f"{filled:b}"[::-1])]
    fullest = max(len(re.findall("1+", shape)) for shape in shapes)
    # Between single spaces, a short row lines up by chance.
    padded = any("00" in shape.strip("0") for shape in shapes)
    return spans if padded and len(spans) == fullest else None


def cells_at(line: str, spans: list[Span]) -> list[str]:
    return [line[start:end].strip() for start, end in spans]


def headings_at(line: str, spans: list[Span]) -> list[str]:
    """A heading may have several words, and be wider than its numbers."""
    for parts in (line.split(), re.split(r"\s{2,}", line.strip())):
        if len(parts) == len(spans):
            return parts
    words: list[list[str]] = [[] for _ in spans]
    ends = [end for _, end in spans]
    for word in _WORD.finditer(line):
        words[min(bisect_right(ends, word.start()), len(spans) - 1)].append(word[0])
    return [" ".join(each) for each in words]
