import subprocess
import sys

import pytest

from ghatta_edge.site.file import load_site
from helpers import ghatta


def test_init_writes_a_commented_site_that_loads(tmp_path, sabah):
    assert ghatta("init", "sabah", cwd=tmp_path).returncode == 0
    assert load_site(tmp_path / "sabah.toml") == sabah
    assert (tmp_path / "sabah.toml").read_text("utf-8").count("#") > 40


def test_init_keeps_an_existing_file_unless_forced(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text("mine")
    refused = ghatta("init", "sabah", path)
    assert (refused.returncode, path.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    assert ghatta("init", "sabah", path, "--force").returncode == 0
    assert load_site(path).name == "sabah"


def test_unknown_example_lists_the_real_ones():
    done = ghatta("init", "../sabah")
    assert (done.returncode, done.stdout) == (2, "")
    assert "there are: himalaya, kathamba, penstock, puwa, sabah, soellbach" in done.stderr


def test_building_the_command_loads_neither_numba_nor_the_plotting_library():
    program = (
        "import sys; from ghatta_edge.cli import build_app; build_app();"
        "print(sorted({'numba', 'matplotlib', 'scipy', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


# Libraries have their own ways on Windows, so only Ghatta's own imports are refused.
WITHOUT_UNIX = """
import builtins
def refuse(name, scope=None, *rest, real=builtins.__import__, **more):
    ours = (scope or {}).get("__name__", "").startswith("ghatta")
    assert not (ours and name in ("fcntl", "termios", "tty", "pty", "resource", "pwd", "grp")), name
    return real(name, scope, *rest, **more)
builtins.__import__ = refuse
from ghatta_edge.cli import main
main()
"""


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["check", "puwa"], 0, "puwa"),
        (["flash", "puwa", "--dry-run", "image"], 0, "image"),
        (["status", "puwa", "--port", "none"], 2, "does not answer"),
        (["commission", "puwa", "--port", "none"], 2, "does not answer"),
        (["demo", "--no-browser", "--duration", "1s", "--set", "opcua.port=0"], 0, "page"),
    ],
)
def test_command_needs_no_module_that_windows_lacks(tmp_path, arguments, status, said):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_UNIX, *arguments],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, said in done.stdout + done.stderr) == (status, True), done.stderr
