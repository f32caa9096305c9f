"""Find, read and check a transient case, with the charts that it names."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path
from typing import Any

from ghatta_edge.site.overrides import parse_value
from ghatta_edge.site.toml_files import check_table, parse_toml
from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text
from ghatta_sim.waterway.case import FORMAT_VERSION, MAX_ELEMENTS, Case, Turbine, element_names
from ghatta_sim.waterway.chart_file import read_chart
from ghatta_sim.waterway.charts import ASSUMED, Chart
from ghatta_sim.workbooks import is_workbook, read_sheets

from . import keys
from .case_sheet import table_from_sheets

MAX_CASE_BYTES = 10_000_000
_CASES = resources.files("ghatta_hil.planning.transient") / "cases"


def case_names() -> list[str]:
    return sorted(entry.name.removesuffix(".toml") for entry in _CASES.iterdir())


def case_text(case: str) -> str:
    path = Path(case)
    if case in case_names() and not path.is_file():
        return (_CASES / f"{case}.toml").read_text(encoding="utf-8")
    try:
        return read_text(path, MAX_CASE_BYTES)
    except InputError as error:
        if path.suffix:
            raise
        raise InputError(f"{error}; the packaged cases are: {', '.join(case_names())}") from None


@dataclass
class CaseFile:
    source: str
    table: keys.Table
    sheets: tuple[str, ...] = ()
    place_of: Callable[[str], str] = lambda key: ""
    overridden: list[str] = field(default_factory=list)
    _charts: dict[str, Chart] = field(default_factory=dict)
    decimal: str | None = None  # of its charts

    def changed(self, flag: str, key: str, value: Any) -> "CaseFile":
        table = copy.deepcopy(self.table)
        try:
            steps = keys.resolve(key.strip(), self._names())
            keys.put(table, steps, value)
        except ValueError as error:
            raise InputError(f"{flag}: {key} {error}") from None
        overridden = [*self.overridden, keys.spelled(steps)]
        return replace(self, table=table, overridden=overridden)

    def _names(self) -> list[str]:
        try:
            elements = self.table["element"][:MAX_ELEMENTS]
            return element_names([(f"{e.get('kind')}", f"{e.get('name', '')}") for e in elements])
        except (LookupError, TypeError, AttributeError):  # `case` says what is wrong
            return []

    def case(self) -> Case:
        return check_table(
            Case, self.table, self.source, FORMAT_VERSION, self.overridden, self.place_of
        )

    def charts(self, case: Case) -> dict[str, Chart]:
        """Each is a sheet of the case's workbook, or a file beside the case."""
        for name in {each.chart for each in case.element if isinstance(each, Turbine)}:
            if name not in (*ASSUMED, *self._charts):
                beside = Path(self.source).parent / name
                self._charts[name] = read_chart(
                    Path(f"{self.source}#{name}") if name in self.sheets else beside, self.decimal
                )
        return self._charts


def read_case(source: str | Path, overrides: Iterable[str] = ()) -> CaseFile:
    source = str(source)
    if is_workbook(Path(source)):
        sheets = read_sheets(Path(source), MAX_CASE_BYTES)
        table, place_of = table_from_sheets(source, sheets)
        file = CaseFile(source, table, tuple(sheets), place_of)
    else:
        file = CaseFile(source, parse_toml(source, case_text(source)))
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--set {override}: expected dotted.key=value")
        file = file.changed("--set", key, parse_value(text.strip()))
    return file
