import subprocess
import sys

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
