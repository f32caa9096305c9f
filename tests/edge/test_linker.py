"""The linker. The scenarios run the whole linked firmware under MicroPython against CPython."""

import ast
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards.bytecode import (
    ENTRIES,
    PLAIN,
    REST_EXPANDERS,
    firmware_sources,
    linked_firmware,
)
from ghatta_edge.linker.constants import fold_constants
from ghatta_edge.linker.errors import Unlinkable
from ghatta_edge.linker.link import link
from ghatta_edge.linker.members import Members
from ghatta_edge.linker.names import gather, module_of
from ghatta_edge.linker.plain import leave_plain
from ghatta_edge.linker.reach import drop_unreached

ROOT = Path(__file__).parents[2]
SOURCES = {
    "fw/__init__.py": "",
    "fw/words.py": 'WHY = "it\'s so"\nLOW, HIGH = 2, 0.5\nLESS = -LOW * 3\n',
    "fw/rare.py": "def twice(amount: int) -> int:\n    return 2 * amount\n",
    "fw/parts.py": '''\
import io
from collections import namedtuple
from . import words
from .words import LESS
Row = namedtuple("Row", "size amount")
class Base:
    """Has a default."""
    limit = 7
    def __init__(self, amount: int, named: int = 0) -> None:
        self.amount = amount + named
        self._file = io.StringIO()
    def write(self, text: str) -> None:
        self._file.write(text)
    def describe(self) -> str:
        return f"{self._file.getvalue()!r} {self.amount:03d} {{}}"
    def unused(self) -> None:
        never_linked()
class Part(Base):
    limit = 9
    def write(self, text: str) -> None:
        super().write(text.upper())
def main() -> tuple:
    from .rare import twice
    parts = [Base(1), Base(1), Part(1, named=words.LOW)]
    for part in parts:
        part.write(words.WHY)
    parts[2].amount += Row(4, 5).amount
    return (
        [part.describe() for part in parts],
        parts.index(parts[1]),
        [isinstance(part, Part) and part.limit for part in parts],
        twice(LESS ** 2),
    )
''',
}


def load(sources, entry, monkeypatch, plain=()):
    linked = link(sources, [entry], "linked", plain)
    texts = {f"linked.{unit.name}": unit.source for unit in linked.units} | linked.plain

    def load_unit(name, *rest):
        if name not in texts:
            return __import__(name, *rest)
        if name not in sys.modules:
            monkeypatch.setitem(sys.modules, name, type(sys)(name))
            vars(sys.modules[name])["__builtins__"] = __builtins__ | {"__import__": load_unit}
            exec(texts[name], vars(sys.modules[name]))
        return sys.modules[name]

    names = {"__builtins__": __builtins__ | {"__import__": load_unit}}
    exec(linked.import_line(entry), names)
    return names[entry.partition(":")[2]], "".join(texts.values())


def test_names_go_and_behaviour_stays(monkeypatch):
    main, text = load(SOURCES, "fw.parts:main", monkeypatch)
    described = ['"it\'s so" 001 {}', '"it\'s so" 001 {}', '"IT\'S SO" 008 {}']
    assert main() == (described, 1, [False, False, 9], 72)
    gone = ("amount", "limit", "describe", "WHY", "never_linked", "class ")
    assert [name for name in gone if name in text] == []


def test_plain_module_is_imported_as_it_is_and_only_its_constants_are_put_in(monkeypatch):
    sources = {
        "kept.py": "SIZE = 3\nclass Box:\n def size(self): return SIZE\nbox = Box()",
        "one.py": "from kept import SIZE, box\nclass Own:\n def size(self): return 1\n"
        "def main():\n from kept import Box\n"
        " return SIZE, box.size(), Own().size(), type(box) is Box",
    }
    main, text = load(sources, "one:main", monkeypatch, ["kept"])
    assert main() == (3, 3, 1, True)
    assert "SIZE" not in text.replace(sources["kept.py"], "")


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "c", "0", "-1.5", "note(a)", "note(b)", "(b - c)"]),
    lambda inner: st.one_of(
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("abs({})".format, inner),
        st.builds("({} - {})".format, inner, inner),
    ),
)


@given(expression=EXPRESSIONS, values=st.tuples(*[st.floats() | st.integers(-9, 9)] * 3))
def test_inlined_calls_give_the_same_in_the_same_order(expression, values):
    source = f"def main(a, b, c, note):\n    return {expression}\n"
    plain, results = {}, []
    exec(source, plain)
    with pytest.MonkeyPatch.context() as patch:
        for main in (plain["main"], load({"one.py": source}, "one:main", patch)[0]):
            noted = []
            result = main(*values, lambda value, noted=noted: noted.append(value) or value)
            results.append(repr((result + 0.0, noted)))
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("class A:\n def f(self): return self.f\ndef main(): A().f()", "wrap it in a lambda"),
        ("class A:\n @property\n def f(self): pass\ndef main(): A().f", "plain methods"),
        ("class A(dict): pass\ndef main(): A()", "one base of ours"),
        ("N = 1\ndef main():\n global N", "line 3: a global is set only once"),
        ("for n in (): pass\ndef main(): pass", "only import, and define"),
    ],
)
def test_what_it_cannot_follow_is_refused(source, cause):
    with pytest.raises(Unlinkable, match=cause):
        link({"one.py": source}, ["one:main"], "linked")


def test_boot_py_and_a_site_load_only_their_own_units():
    units = linked_firmware().units
    first = next(unit for unit in units if REST_EXPANDERS in unit.symbols)
    assert len(first.source) < 2000
    for unit in units:
        plants = {symbol.split(".")[1].split(":")[0] for symbol in unit.symbols if "." in symbol}
        assert not {"river", "wheel"} <= plants


def owners_by_mypy():
    """For each attribute in the firmware, by its place: is its object one of the firmware's?"""
    from mypy import build, nodes, types
    from mypy.main import process_options

    files, options = process_options(["--config-file", "firmware/mypy.ini"])
    options.export_types = options.preserve_asts = True
    options.incremental = False
    result = build.build(files, options)
    owners = {}
    for expression, found in result.types.items():
        if isinstance(expression, nodes.MemberExpr) and expression.expr in result.types:
            found = types.get_proper_type(result.types[expression.expr])
            found = found.partial_fallback if isinstance(found, types.TupleType) else found
            ours = str(found).startswith("ghatta_fw.") or "| ghatta_fw." in str(found)
            ours = ours and not str(found).startswith(PLAIN)
            place = (expression.name, expression.end_line, expression.end_column)
            owners.setdefault(place, set()).add(ours)
    return owners


def test_every_attribute_is_taken_for_what_its_type_says(need, monkeypatch):
    need((ROOT / ".venv/typings").is_dir(), "the stubs that `make lint` installs")
    monkeypatch.chdir(ROOT)
    owners, program = owners_by_mypy(), gather(firmware_sources())
    fold_constants(program)
    leave_plain(program, PLAIN, "linked")
    drop_unreached(program, ENTRIES)
    members, checked, wrong = Members(program), 0, []
    for symbol, statement in program.symbols.items():
        shape = members.shapes.get(symbol)
        for scope in statement.body if shape else [statement]:
            called = [node.func for node in ast.walk(scope) if isinstance(node, ast.Call)]
            outside = members.outside_names(scope, shape)
            for node in ast.walk(scope):
                if isinstance(node, ast.Attribute) and hasattr(node, "lineno"):
                    ours = members.kind(node, node in called, shape, outside) != "outside"
                    typed = owners.get((node.attr, node.end_lineno, node.end_col_offset))
                    checked += typed is not None
                    if typed and ours not in typed:
                        wrong.append(f"{module_of(symbol)}, line {node.lineno}: {node.attr}")
    assert wrong == []
    assert checked > 3000
