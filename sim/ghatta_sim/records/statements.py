"""What a file says of its values outside the table: their unit, factor and missing codes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .headings import is_bystander, named_quantity
from .units import Unit, parse_unit, unit_in_heading

UNIT_LABEL = (
    r"units?(?:[ _]of[ _]measure(?:ment)?|[ _]?(?:symbol|name|code))?|(?:ma[sß]+)?einheit|"
    r"unit[ée]s?|unidade?s?|satuan"
)
_AFTER = r"\s*[:=;,\t|]+[\s;,|]*(.+?)[\s;,|]*"
_UNIT = re.compile(rf"[\W_]*(?:[^\W_]+[ _])?(?:{UNIT_LABEL}){_AFTER}", re.IGNORECASE)
_FACTOR = re.compile(
    rf"[\W_]*(?:scal(?:e|ing)[ _])?(?:fa[ck]tor|facteur|multiplier){_AFTER}", re.IGNORECASE
)
_MISSING = re.compile(
    r"missing|no[ _-]?data|fill[ _]?value|invalid|null|fehlw|l(?:ü|ue)cke|manquant|lacune|falta|"
    r"falha|sin dato|ausente",
    re.IGNORECASE,
)
_NUMBER = r"[-+]?\d{1,12}(?:[.,]\d{1,9})?(?:e[-+]?\d\d?)?"
_LONE_NUMBER = re.compile(rf"(?<![\w.-]){_NUMBER}(?![\w-])", re.IGNORECASE)
_REPEATED_DIGIT = re.compile(r"([1-9])\1\1+(?:[.,]\d+)?")
_ONE_FIGURE = re.compile(r"[:=;\t][\s;]*[-\d]")
_LONGEST_LINE = 300


class Statements(NamedTuple):
    """`decimal` is the mark that a missing code was written with."""

    unit: Unit | None = None
    factor: float = 1.0
    missing: tuple[float, ...] = ()
    decimal: str | None = None


def read_statements(lines: Iterable[str]) -> Statements:
    """Of units that disagree, none is taken."""
    labelled, titled, factors, codes = set[Unit | None](), set[Unit](), set[float](), list[str]()
    for line in (each[:_LONGEST_LINE].replace('"', "").strip() for each in lines):
        if _MISSING.search(line):  # but not how many are missing
            found = _LONE_NUMBER.findall(line)
            codes += [n for n in found if n[0] == "-" or _REPEATED_DIGIT.fullmatch(n) or "e" in n]
        elif match := _UNIT.fullmatch(line):
            labelled.add(parse_unit(match[1]) or unit_in_heading(match[1]))
        elif (match := _FACTOR.fullmatch(line)) and re.fullmatch(_NUMBER, match[1], re.IGNORECASE):
            factors.add(_value(match[1]))
        elif unit := _unit_in_title(line.strip("#;,|:. \t")):
            titled.add(unit)
    units = labelled or titled
    marks = {mark for code in codes for mark in ".," if mark in code}
    return Statements(
        units.pop() if len(units) == 1 else None,
        factors.pop() if len(factors) == 1 else 1.0,
        tuple(map(_value, codes)),
        marks.pop() if len(marks) == 1 else None,
    )


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _unit_in_title(line: str) -> Unit | None:
    """As in `Mean daily discharge in m3/s, 2001`, but not `Highest flow (m3/s): 41`."""
    quantity = named_quantity(line)
    if quantity is None or is_bystander(line) or _ONE_FIGURE.search(line):
        return None
    units = (unit_in_heading(part) for part in (line, *re.split(r"[,;:]", line)))
    return next((unit for unit in units if unit and unit.quantity == quantity), None)
