"""The linker. The scenarios run the whole linked firmware under MicroPython against CPython."""

import re
import sys
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.boards.bytecode import REST_EXPANDERS, linked_firmware
from ghatta_edge.linker.errors import Unlinkable
from ghatta_edge.linker.link import link

SOURCES = {
    "fw/__init__.py": "",
    "fw/words.py": 'WHY = "it\'s so"\nLOW, HIGH = 2, 0.5\nLESS = -LOW * 3\n',
    "fw/rare.py": "def twice(amount: int) -> int:\n    return 2 * amount\n",
    "fw/parts.py": '''\
import io
from collections import namedtuple
from . import words
from .words import LESS
Row = namedtuple("Row", "size weight")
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
    parts[2].amount += Row(4, 5)[1]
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
        " return SIZE, box.size(), Own().size(), isinstance(box, Box)",
    }
    main, text = load(sources, "one:main", monkeypatch, ["kept"])
    assert main() == (3, 3, 1, True)
    assert "SIZE" not in text.replace(sources["kept.py"], "")


A = "class A:\n def __init__(self): self.n = 1\n def f(self): return 2\n"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (A + "def main(): return A().f", "line 4: call f, or wrap it in a lambda"),
        (A + "def main(): return {A(): 1}", "line 4: Python itself would look at our A"),
        (A + "def main(): return str([A()])", "line 4: Python itself would look at our A"),
        (A + "def main(): return A.f", "line 4: Python itself would look at our A"),
        (A + "def main(): return [A][0] is A", "line 4: Python itself would look at our A"),
        (A + "def main(kept):\n kept += [A()]", "line 5: Python itself would look at our A"),
        (A + "def main(x): return (x or A()).n", "line 4: n may be taken from our object, or"),
        (A + "def main(): return A().m", "line 4: nothing sets m"),
        (A + "def main(): A().f = 1", "line 4: f may be a field here, or a method"),
        (A + "def main(): return getattr(A(), 'n')", "line 4: getattr does not work"),
        (A + "def main(): return isinstance(1, A)", "line 4: isinstance with a class of ours"),
        (A + "UNUSED = A()\ndef main(): pass", "line 4: make this call in a function"),
        ("class A:\n @property\n def f(self): pass\ndef main(): pass", "line 3: .* no decorator"),
        ("class A:\n def __len__(self): pass\ndef main(): pass", "line 2: .* no special ones"),
        ("class A(dict): pass\ndef main(): A()", "line 1: a class has at most one base of ours"),
        ("class A:\n N = 1\n M = N\ndef main(): pass", "line 3: .* name N only once"),
        ("N = 1\ndef main():\n global N", "line 3: a global is set only once"),
        ("N = 1\nN = 2\ndef main(): pass", "line 2: N is set twice"),
        ("N = 1\ndef main(): return [N for N in ()]", "line 2: N is a global's name too"),
        ("def main(a): return lambda a: a", "line 1: a is a parameter's name too"),
        ("def main(a): return min(a, (a := 0))", "line 1: assign before the call"),
        ("def main(a): assert a", "line 1: an assert would be dropped"),
        ("def main(a): return f'{a:{a}}'", "line 1: the format of a field"),
        ("def main(a): return main(**a)", "line 1: parameters are renamed"),
        ("for n in (): pass\ndef main(): pass", "line 1: a module may only import, and define"),
    ],
)
def test_what_it_cannot_follow_is_refused_with_its_place(source, cause):
    with pytest.raises(Unlinkable, match=f"^one.py, {cause}"):
        link({"one.py": source}, ["one:main"], "linked")


# Classes, a named tuple and built-in types whose fields and methods have the same names.
PARTS = """
from collections import namedtuple
Row = namedtuple("Row", "n count get")
LIMIT = -3
class A:
    count = 2
    def __init__(self, n=1): self.n, self.other = n, None
    def get(self, key=0): return self.n
    def pop(self): return self.other
class B(A):
    def get(self, key=0): return [super().get(), key]
class C:
    def __init__(self): self.get, self.extra, self.n = lambda key=0: key, 4, 5
    def count(self, key=0): return 6
    def append(self, item): self.extra = item
def same(item): return item
def main():
    x, y, z, shown = A(), B(7), C(), []
"""
NAMES = st.sampled_from(["n", "count", "other", "extra"])
THINGS = st.recursive(
    st.sampled_from(
        ["x", "y", "z"] * 4
        + ["A(n=8)", "C()", "A", "Row(1, 2, 3)", "None", "LIMIT", "0.5", "'12'", "{0: 9}", "[0]"]
    ),
    lambda inner: st.one_of(
        st.builds("({}).{}".format, inner, NAMES),
        *(
            st.builds(form.format, *[inner] * form.count("{}"))
            for form in (
                "({}).get(0)", "({}).pop()", "({}).count({})", "same({})", "[{}, {}]", "({})[0]",
                "({}, {})[1]", "({} or {})", "({} and {})", "({} == {})", "({} in [{}])",
                "{{0: {}}}", "({} in {})", "({} + {})", "len({})", "float({})", "abs({})",
                "isinstance({}, C)", "isinstance({}, list)", "[each.n for each in [{}, {}]]",
                "(lambda: {})()", "({})()", "max({}, {})", "list({})", "({})[:1]",
            )
        ),
    ),
    max_leaves=3,
)  # fmt: skip
VARIABLES = st.sampled_from(["x", "y", "z"])
STATEMENTS = st.one_of(
    st.builds("shown.append({})".format, THINGS),
    st.builds("shown.append({}.{})".format, VARIABLES, NAMES),
    st.builds("shown.append({}.get())".format, VARIABLES),
    st.builds("{} = {}".format, VARIABLES, THINGS),
    st.builds("{}.{} = {}".format, VARIABLES, NAMES, THINGS),
    st.builds("{}.append({})".format, VARIABLES, THINGS),
    st.builds("for {} in {}: pass".format, VARIABLES, THINGS),
)


def program(lines):
    return PARTS + "".join(f"    {line}\n" for line in lines) + "    return repr(shown)"


def run_plain(lines):
    names = {}
    exec(program(lines), names)
    return names["main"]()


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_generated_programs_are_refused_or_keep_their_meaning():
    outcomes = Counter()

    @settings(max_examples=400)
    @given(st.lists(STATEMENTS, min_size=2, max_size=8))
    def check(statements):
        lines = []
        for line in statements:  # one that raises is left out
            with suppress(AttributeError, LookupError, TypeError, ValueError):
                run_plain([*lines, line])
                lines.append(line)
        with pytest.MonkeyPatch.context() as patch:
            try:
                main = load({"one.py": program(lines)}, "one:main", patch)[0]
            except Unlinkable as refusal:
                assert re.match(r"one.py, line \d+: ", str(refusal))  # noqa: PT017
                outcomes["refused"] += 1
                return
            assert main() == run_plain(lines)
            outcomes["linked"] += 1

    check()
    assert min(outcomes["linked"], outcomes["refused"]) > 80


def test_boot_py_and_a_site_load_only_their_own_units():
    units = linked_firmware().units
    first = next(unit for unit in units if REST_EXPANDERS in unit.symbols)
    assert len(first.source) < 2000
    for unit in units:
        plants = {kind for kind in ("converter", "direct") if f"plants.{kind}" in str(unit.symbols)}
        assert len(plants) < 2
