"""The reflex's figures and the note of restarts, as a board has stored them."""

import shutil
from pathlib import Path

import pytest

from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.settings.board import board_settings
from ghatta_edge.site.file import load_site
from ghatta_fw.controller import Controller
from ghatta_fw.drivers.reflex_file import read_numbers, split_numbers
from ghatta_fw.station.restart_file import SLOT, RestartFile
from ghatta_fw.station.store import Store

FORMATS = Path(__file__).with_name("formats")
SITE = load_site("himalaya")


def test_reflex_figures_of_version_1_are_read_only_for_their_own_wiring():
    path = str(FORMATS / "1-himalaya.reflex")
    wiring, step_pins, _ = split_numbers(read_numbers(path, WiringPlan(SITE).settings["id"]))
    assert (wiring["dump_pin"], len(step_pins)) == (SITE.board.dump_pin, 2)
    with pytest.raises(ValueError, match="for other wiring"):
        read_numbers(path, "0")


def test_note_of_restarts_of_version_1_counts_towards_the_off_time(tmp_path):
    shutil.copy(FORMATS / "1.restarts", tmp_path / f"settings.{SLOT}")
    gate = Controller(board_settings(SITE)).gate
    RestartFile(Store(str(tmp_path / "settings")), gate.restarts)
    assert (gate.restarts.note(), gate.relays.age_s(0)) == ((4, 280, 0), 281)
