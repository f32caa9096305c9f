"""The compiled controller, which soaks and campaigns use."""

import os
import subprocess
import sys

import pytest

from ghatta_hil.run import compiled
from helpers import ghatta, result

PROGRAM = """
import sys
sys.path[:0] = sys.argv[1:]
import ghatta_fw.planner
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import InProcess
print(ghatta_fw.planner.__file__.endswith(".py"))
for name in ("river-flood", "wheel-drought", "penstock-trip", "huller-starts", "vaccines-first"):
    print(run_case(load_case(name), InProcess()).decisions)
"""


def played(*first_in_path):
    command = [sys.executable, "-c", PROGRAM, *first_in_path]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


@pytest.mark.long
def test_compiled_controller_decides_as_its_source_does():
    done = ghatta("compile")
    assert done.returncode == 0, done.stderr
    plain, built = played(), played(compiled.folder())
    assert (plain[0], built[0], len(plain)) == ("True", "False", 6)
    assert built[1:] == plain[1:]


@pytest.mark.long
def test_soak_takes_compiled_workers_for_its_own_version():
    assert ghatta("compile").returncode == 0
    assert result("hil", "soak", "sabah", "--runs", "2", "--workers", "1")["runs"] == 2


def test_constants_are_declared_final_on_their_own_lines():
    source = "TYPE_CHECKING = False\nA, _B = 1, 2\nC = A + _B  # a remark\nlower = C\nD = 0.3, 1\n"
    final, names = compiled.with_final_constants(source), {}
    exec(final, names)
    assert (names["lower"], list(names["__annotations__"])) == (3, ["A", "_B", "C"])
    assert final.splitlines()[3] == "lower = C"


def test_without_a_compiler_it_says_so_and_leaves_nothing(monkeypatch, tmp_path):
    def no_compiler(command, **options):
        return subprocess.CompletedProcess(command, 1, "", "error: no such file: 'gcc'")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(subprocess, "run", no_compiler)
    done = ghatta("compile")
    assert done.returncode == 2
    assert "needs a C compiler" in done.stderr
    assert os.listdir(compiled.folder().parent) == []
