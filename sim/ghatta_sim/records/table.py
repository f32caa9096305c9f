"""Split a text file, a sheet or a JSON record into headings and rows, with each row's place."""

import csv
import gc
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..errors import InputError
from .blocks import table_rows
from .dates import PACKED_WITH_CLOCK, looks_like_date
from .fixed_width import cells_at, column_spans, headings_at
from .headings import TIME_WORD
from .numbers import SPREADSHEET_ERRORS, is_missing, looks_like_number, parse_numbers
from .series import Floats
from .sources import JSON, text_of
from .statements import Statements, read_statements
from .times import parse_clock_s
from .units import parse_unit

MAX_COLUMNS = 500
# A comma may be a decimal mark, so it comes late.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MODELICA_TABLE = re.compile(r"(?:double|float) +(\w+) *\(\d+, *2\).*")
_SAMPLE_ROWS, _LONG_SAMPLE_ROWS = 300, 20_000
_FEW_ROWS = 10  # as many as a preamble may have that look like data
_RDB_FORMAT = re.compile(r"\d+[sdn]")
_NO_UNIT = re.compile(r"-?|[\[(].*[\])]|°.|deg ?.|v|volts?", re.IGNORECASE)  # of ours
_UNIT_SIGN = re.compile(r"[/%$€°^²³]")
_MOST_REMARKS = 1000  # lines above and below a table that are searched for statements
DATE, CLOCK, NUMBER, TEXT = "date", "clock", "number", "text"
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """`headings` are empty where the file has none. `kinds` say what each column holds."""

    path: Path
    delimiter: str
    heading_line: int
    headings: list[str]
    kinds: list[str]
    lines: list[int]
    rows: list[list[str]]
    layout: str
    word: str  # for what `lines` count
    stated: Statements = Statements()  # noqa: RUF009
    notes: tuple[str, ...] = ()

    def fail(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}: {self.word} {self.lines[row]}: {cause}")

    def fail_heading(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {self.word} {self.heading_line}: {cause}")

    def label(self, column: int) -> str:
        return f"column {self.headings[column] or column + 1!r:.60}"

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int) -> Floats:
        return parse_numbers(self.cells(column), self.delimiter, self.fail, self.stated.decimal)

    def has_numbers(self, column: int) -> bool:
        return self.kinds[column] == NUMBER or any(map(looks_like_number, set(self.cells(column))))


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would look through all the rows again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def read_table(path: Path) -> Table:
    """Comments, empty rows, a preamble and a footer are passed over."""
    return table_in(path, *text_of(path))


@_without_collection()
def table_in(path: Path, text: str, layout: str) -> Table:
    """`layout` is what the text was made from, as `text_of` tells it."""
    if not text.strip():
        raise InputError(f"{path}: line 1: the file is empty")
    if re.match(r"\s*<[?!a-z]", text):
        raise InputError(f"{path}: line 1: looks like XML or HTML; export it as CSV")
    text_lines = text.rstrip("\n").split("\n")
    delimiter, kinds = _layout(path, text_lines)
    anchor = kinds.index(DATE if DATE in kinds else CLOCK if kinds[0] == CLOCK else NUMBER)
    above, lines, body = _candidates(path, text_lines, delimiter, kinds, anchor)
    if above and above[-1][1] in body:  # as a logger writes them again after a restart
        kept = [(line, row) for line, row in zip(lines, body, strict=True) if row != above[-1][1]]
        lines, body = [line for line, _ in kept], [row for _, row in kept]
    alone = len(kinds) == 1
    own = table_rows(
        body, anchor, lambda cell: _kind(cell) == kinds[anchor] or (alone and is_missing(cell))
    )
    above += [(lines[n], [cell.strip() for cell in body[n]]) for n in range(own.start)]
    notes = [
        f"{path}: {_word(layout)} {lines[n]}: passed over {count} rows {where} the table, "
        f"from {body[n][0]!r:.40}"
        for n, count, where in ((0, own.start, "above"), (own.stop, len(body) - own.stop, "below"))
        if count
    ]
    lines, body = lines[own.start : own.stop], body[own.start : own.stop]
    heading_line, headings = _headings(path, above, lines[0], anchor)
    if not headings and not alone:
        heading_line, headings = _commented_headings(text_lines, lines[0], delimiter, kinds)
    if (
        delimiter == " "
        and len({len(row) - (not row[-1]) for row in [*body, headings or body[0]]}) > 1
    ):
        heading = text_lines[heading_line - 1].replace("#", " ", 1) if headings else ""
        body, kinds, placed = _by_position(path, text_lines, lines, body, kinds, heading)
        headings = placed or headings
    if alone and above:
        heading_line, headings = above[-1][0], [", ".join(above[-1][1])[:200]]
    width = max(len(headings), len(kinds))
    split_numbers = delimiter == "," and headings and NUMBER in kinds[len(headings) :]
    most = len(headings) if split_numbers else width
    remarks = (
        text_lines[: (heading_line if headings else lines[0]) - 1][-_MOST_REMARKS:]
        + text_lines[lines[-1] :][:_MOST_REMARKS]
    )
    remarks += [
        h for n, h in enumerate(headings) if n >= len(kinds) or (kinds[n] == TEXT and ":" in h)
    ]
    for row, cells in enumerate(body if max(map(len, body)) > most else ()):
        if len(cells) > most and "".join(cells[most:]).strip():
            raise InputError(
                f"{path}: line {lines[row]}: has {len(cells)} cells, but the table has "
                f"{len(headings) or width} columns (a decimal comma in a comma-separated file?)"
            )
    return Table(
        path,
        delimiter,
        heading_line,
        headings + [""] * (width - len(headings)),
        kinds + [TEXT] * (width - len(kinds)),
        [line - 1 for line in lines] if layout == JSON else lines,
        body,
        layout or f"text, with {_DELIMITERS[delimiter]} between its cells",
        _word(layout),
        read_statements(remarks),
        tuple(notes),
    )


def _by_position(
    path: Path,
    text_lines: list[str],
    lines: list[int],
    body: list[list[str]],
    kinds: list[str],
    heading: str,
) -> tuple[list[list[str]], list[str], list[str]]:
    """Rows, kinds and headings, where spaces part the cells and not every row has as many."""
    texts = [text_lines[line - 1] for line in lines]
    spans = None if '"' in heading + texts[0] else column_spans(texts)
    if spans:
        rows = [cells_at(text, spans) for text in texts]
        if len(spans) != len(kinds):
            kinds = [_kind(cell) for cell in next(row for row in rows if all(row))]
        return rows, kinds, headings_at(heading, spans) if heading else []
    first = kinds.index(NUMBER, kinds[0] == NUMBER and kinds.count(NUMBER) > 1)
    needed = len(kinds) - kinds[::-1].index(NUMBER)
    for line, row in zip(lines[:-1], body, strict=False):  # the last may just be cut short
        if first < (count := len(row) - (not row[-1])) < needed:
            raise InputError(
                f"{path}: line {line}: has {count} of {len(kinds)} cells, and nothing shows which "
                "is empty; put a - in its place, or line the columns up"
            )
    return body, kinds, []


def _commented_headings(
    text_lines: list[str], first_line: int, delimiter: str, kinds: list[str]
) -> tuple[int, list[str]]:
    """From a comment just above the rows, if it has a name for each column and one for the time."""
    text = text_lines[first_line - 2].strip() if first_line > 1 else ""
    cells = text.lstrip("# ").split(delimiter.strip(" ") or None)
    names = [cell.strip(' "')[:200] for cell in cells]
    fits = len(names) >= len(kinds) > 1 and not any(map(looks_like_number, names))
    fits = fits and (len(names) == len(kinds) or delimiter != " ")
    if text.startswith("#") and fits and any(map(TIME_WORD.search, names)):
        return first_line - 1, names
    return first_line, []


def _word(layout: str) -> str:
    return {"": "line", JSON: "entry"}.get(layout, "row")


def _candidates(
    path: Path, text_lines: list[str], delimiter: str, kinds: list[str], anchor: int
) -> tuple[list[_Row], list[int], list[list[str]]]:
    """The rows above the first that looks like data; and the lines and rows from there on."""
    rows, least = [], min(max(anchor + 1, 2), len(kinds))
    for line, cells in _rows(path, text_lines, delimiter):
        rows.append((line, cells))
        if len(cells) >= least and _kind(cells[anchor]) == kinds[anchor]:
            break
    first = len(rows) - 1
    # A first row whose value is missing has one cell only.
    while first and len(rows[first - 1][1]) == 1:
        cell = rows[first - 1][1][0]
        if not (_kind(cell) == kinds[0] != TEXT or (len(kinds) == 1 and is_missing(cell))):
            break
        first -= 1
    return rows[:first], *_body(path, text_lines, delimiter, rows[first][0])


def _body(
    path: Path, text_lines: list[str], delimiter: str, first_line: int
) -> tuple[list[int], list[list[str]]]:
    """The rows from that line on. Most files have one on each line, and are split in one go."""
    rest = text_lines[first_line - 1 :]
    with suppress(csv.Error):
        body = list(csv.reader(rest, delimiter=delimiter, skipinitialspace=delimiter != "\t"))
        if len(body) == len(rest) and all(row and row[0][:1] not in "# \t" for row in body):
            return list(range(first_line, first_line + len(body))), body
    rows = [row for row in _rows(path, text_lines, delimiter) if row[0] >= first_line]
    return [line for line, _ in rows], [cells for _, cells in rows]


def _rows(path: Path, text_lines: list[str], delimiter: str) -> Iterator[_Row]:
    lines = ("" if "#" in line and _is_comment(line, delimiter) else line for line in text_lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 0
    try:
        for raw in reader:
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"{path}: line {line + 1}: has more than {MAX_COLUMNS} columns")
            if cells:
                yield line + 1, cells
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}: line {line + 1}: is not valid CSV: {error}") from None


def _is_comment(line: str, delimiter: str) -> bool:
    """Not a logger's heading for row numbers, a lone #, nor a spreadsheet's error such as #N/A."""
    return line.lstrip().startswith("#") and not (
        (delimiter != " " and line.startswith(f"#{delimiter}"))
        or line.startswith(SPREADSHEET_ERRORS)
    )


def _kind(cell: str) -> str:
    if looks_like_date(cell) or PACKED_WITH_CLOCK.fullmatch(cell):
        return DATE
    if looks_like_number(cell):
        return NUMBER
    return CLOCK if parse_clock_s(cell) is not None else TEXT


def _layout(path: Path, text_lines: list[str], rows: int = _SAMPLE_ROWS) -> tuple[str, list[str]]:
    """The delimiter that gives most rows of data, and what each column then holds."""
    best: tuple[int, str, list[str]] = (0, "", [])
    for delimiter in _DELIMITERS:
        if delimiter == " " and best[0] > _FEW_ROWS:
            break
        sample = islice(_rows(path, text_lines, delimiter), rows)
        shapes = Counter(tuple(_kind(cell[:64]) for cell in cells) for _, cells in sample)
        data = [
            (shape, count)
            for shape, count in shapes.most_common()
            if NUMBER in shape and len(shape) - shape.count(TEXT) >= 2
        ]
        total = sum(count for _, count in data)
        if total > best[0]:
            best = (total, delimiter, list(data[0][0]))
    if not best[0] and rows == _SAMPLE_ROWS:  # it may begin with a winter of ice
        return _layout(path, text_lines, _LONG_SAMPLE_ROWS)
    if not best[0]:
        if sum(looks_like_number(line.strip(" \t,;")) for line in text_lines[:rows]) >= 2:
            return max(";,\t", key=lambda each: (text_lines[-1].endswith(each), each == "\t")), [
                NUMBER
            ]
        raise _no_data(path, text_lines)
    return best[1], best[2]


def _no_data(path: Path, text_lines: list[str]) -> InputError:
    filled = [
        (number, line)
        for number, line in enumerate(islice(text_lines, _SAMPLE_ROWS), start=1)
        if line.strip() and not line.startswith("#")
    ]
    number, line = filled[min(1, len(filled) - 1)] if filled else (1, "")
    return InputError(
        f"{path}: line {number}: expected rows of a time and a number, or of two numbers, "
        f"but found {line.strip()!r:.60}"
    )


def _headings(path: Path, above: list[_Row], first_line: int, anchor: int) -> tuple[int, list[str]]:
    if len(above) > 2 and above[0][1][0] == "TOA5":  # names, units, and how each was sampled
        return above[1][0], _with_units(above[1][1], above[2][1])
    if above and (modelica := _MODELICA_TABLE.fullmatch(",".join(above[-1][1]))):
        return above[-1][0], ["time [s]", modelica[1]]
    if above and all(_RDB_FORMAT.fullmatch(cell) for cell in above[-1][1]):
        above = above[:-1]
    # One cell is a title, unless the dates come last and have no heading.
    if not above or (len(above[-1][1]) < 2 and not anchor):
        return first_line, []
    line, headings = above[-1]
    if any(looks_like_number(cell) for cell in headings[1:]) and len(above) > 1:
        if len(above[-2][1]) >= len(headings):
            raise InputError(f"{path}: line {line}: {headings[0]!r:.40} is not a time or a number")
        return first_line, []
    if _are_units(headings) and len(above) > 1 and len(above[-2][1]) >= len(headings):
        line, names = above[-2]
        headings = _with_units(names, headings)
    return line, [heading[:200] for heading in headings]


def _are_units(cells: list[str]) -> bool:
    """Beside units that are known, others pass by their signs, or by the dates' having none."""
    others = [cell for cell in cells[1:] if not (parse_unit(cell) or _NO_UNIT.fullmatch(cell))]
    if not others:
        return len(cells) > 1
    like_units = all(
        len(cell) <= 12 and (not cells[0] or _UNIT_SIGN.search(cell)) for cell in others
    )
    return like_units and any(map(parse_unit, cells))


def _with_units(names: list[str], units: list[str]) -> list[str]:
    return [
        f"{name} [{unit.strip('[]()')}]" if unit.strip("[]()") else name
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]
