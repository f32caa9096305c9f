"""`released-modules.txt` lists the modules of 5ac41d4 that CPython can import."""

import importlib
import subprocess
import sys
from pathlib import Path

from ghatta_edge.moved import MOVED, present_name

RELEASED = Path(__file__).with_name("released-modules.txt").read_text().split()


def test_every_released_import_path_gives_its_module():
    for name in RELEASED:
        assert importlib.import_module(name).__name__ == (present_name(name) or name)


def test_table_holds_only_released_paths():
    assert set(MOVED) <= set(RELEASED)


def test_released_program_runs_from_a_cold_start():
    program = (
        "import ghatta_hil.run.closed_loop\n"
        "from ghatta_edge import site_file\n"
        "from ghatta_hil.planning.campaign.job import Job\n"
        "site = site_file.load_site('sabah')\n"
        "print(site.name, ghatta_hil.run.closed_loop.ClosedLoop.__name__, Job.__name__)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("sabah ClosedLoop Job\n", "")
