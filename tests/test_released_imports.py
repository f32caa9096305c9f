"""`released-modules.txt` lists the modules of 5ac41d4 and e1d75ce that CPython can import."""

import importlib
import subprocess
import sys
from pathlib import Path

from ghatta_edge.moved import MOVED, present_name
from ghatta_fw import moved

RELEASED = Path(__file__).with_name("released-modules.txt").read_text().split()


def test_every_released_import_path_gives_its_module():
    for name in RELEASED:
        assert importlib.import_module(name).__name__ == (present_name(name) or name)


def test_table_holds_only_released_paths():
    assert set(MOVED) <= set(RELEASED)
    assert {f"ghatta_fw.{old}" for old in moved.MOVED} <= set(RELEASED)


def test_old_path_of_the_firmware_gives_the_present_classes_by_their_old_names():
    for old, new in moved.MOVED.items():
        then, now = (vars(importlib.import_module(f"ghatta_fw.{name}")) for name in (old, new))
        names = {name: name for name, value in now.items() if isinstance(value, type)}
        for old_name, name in (names | moved.RENAMED.get(old, {})).items():
            assert old_name.startswith("_") or then[old_name] is now[name]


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
