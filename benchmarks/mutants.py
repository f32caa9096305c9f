"""Mutation-tests the core with mutmut. Exits with 1 if a survivor is not known to be equivalent."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS = ROOT / "tests" / "firmware" / "core"
CONFIGURATION = """
[tool.mutmut]
source_paths = ["ghatta_fw"]
only_mutate = ["ghatta_fw/core/*"]
also_copy = ["tests"]
pytest_add_cli_args = ["-p", "no:ghatta", "-p", "no:xdist", "-p", "no:hypothesispytest"]
pytest_add_cli_args_test_selection = ["tests"]
"""


def lay_out(folder: Path) -> None:
    """mutmut wants the package at the root, and should not run the slow tests."""
    no_cache = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "firmware" / "ghatta_fw", folder / "ghatta_fw", ignore=no_cache)
    shutil.copytree(TESTS, folder / "tests", ignore=no_cache)
    for rig in ("gate_rig.py", "reflex_rig.py"):
        shutil.copy(ROOT / "tests" / rig, folder / "tests")
    (folder / "pyproject.toml").write_text(CONFIGURATION)


def mutmut(folder: Path, *arguments: str) -> str:
    command = [sys.executable, "-m", "mutmut", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def change(folder: Path, name: str) -> str:
    """The mutant's own lines, after its module's name."""
    lines = mutmut(folder, "show", name).splitlines()
    added = [line[1:].strip() for line in lines if line[:1] == "+" and line[:3] != "+++"]
    return f"{name.split('.')[2]}: {' '.join(added).split('  #')[0]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="Of the core, such as trip. Default: all.")
    chosen = [f"ghatta_fw.core.{module}.*" for module in parser.parse_args().modules]
    known = tomllib.loads((TESTS / "equivalent-mutants.toml").read_text("utf-8"))
    equivalent = {mutant for group in known["group"] for mutant in group["mutants"]}
    with tempfile.TemporaryDirectory() as scratch:
        lay_out(folder := Path(scratch))
        mutmut(folder, "run", *chosen)
        rows = [line.split(": ") for line in mutmut(folder, "results", "--all", "1").splitlines()]
        tried = {name.strip(): verdict for name, verdict in rows if verdict != "not checked"}
        alive = [name for name, verdict in tried.items() if verdict not in ("killed", "timeout")]
        unexplained = [each for name in alive if (each := change(folder, name)) not in equivalent]
    print(*unexplained, sep="\n")
    print(f"{len(tried)} mutants: {len(alive)} survive, {len(unexplained)} of them unexplained")
    sys.exit(bool(unexplained))


if __name__ == "__main__":
    main()
