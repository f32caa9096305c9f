"""What is learnt outlasts a restart, and a power cut at any byte of its writing."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.link.learnt import unpack_learnt, unpack_plant
from ghatta_edge.settings.board import board_settings
from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_fw.board import TICKS_PER_S, Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.learning.profile import DELAYED
from ghatta_fw.station import memory, store
from ghatta_fw.station.memory import Memory

FORMATS = Path(__file__).parents[1] / "edge" / "formats"


def booted(site, folder):
    controller = Controller(board_settings(site))
    return controller, Memory(store.Store(str(folder / "settings")), controller)


def teach(controller, index, watts):
    learner = controller.loads.appliances[index].learner
    learner.note_answer(DELAYED, 90)
    learner.note_inrush(watts, 20, 0)


def news(controller):
    return [reason for _, _, reason in controller.journal.since(0)]


def test_power_cut_at_any_byte_leaves_the_figures_before_or_after(sabah, tmp_path):
    controller, kept = booted(sabah, tmp_path)
    teach(controller, 2, 900)
    kept.save()
    before = memory.pack_rows(controller)
    teach(controller, 3, 1700)
    slot, data = kept.take()
    for length in range(len(data) + 1):
        (tmp_path / f"settings.{slot}").write_bytes(data[:length])
        again = booted(sabah, tmp_path)[0]
        expected = memory.pack_rows(controller) if length == len(data) else before
        assert (memory.pack_rows(again), news(again)) == (expected, [])


@given(st.binary(max_size=200), st.booleans())
def test_any_file_is_recalled_or_passed_over(sabah, tmp_path_factory, body, sealed):
    folder = tmp_path_factory.mktemp("flash")
    known = memory.pack_rows(Controller(board_settings(sabah)), 0, 1)[:4]
    data = store.wrap(b"\x01\0\0\0" + known + body[:30], memory.MAGIC) if sealed else body
    (folder / "settings.learnt-a").write_bytes(data)
    controller = booted(sabah, folder)[0]
    assert news(controller) in ([reasons.MEMORY_LOST], *([[]] * sealed))
    for _ in range(100):
        controller.tick(Inputs(16))


def test_figures_follow_the_name_when_the_site_file_changes(sabah, tmp_path):
    controller, kept = booted(sabah, tmp_path)
    teach(controller, 6, 900)
    kept.save()
    fewer = load_site("sabah", ["appliances.freezer.count=2"])
    learnt = unpack_learnt(fewer, memory.pack_rows(booted(fewer, tmp_path)[0]))
    assert [(e["name"], e["start_w"]) for e in learnt if "start_w" in e] == [("fridge-1", 900)]


def test_flash_is_written_for_news_and_seldom_for_refinements(sabah, tmp_path):
    controller, kept = booted(sabah, tmp_path)
    written_h = []
    for second in range(1, 86_400):
        controller.journal.tick = second * TICKS_PER_S
        if second % 600 == 0:
            teach(controller, 0, 900 + second % 7)
        if kept.due() and kept.take():
            written_h.append(second / 3600)
    assert written_h == [0.5, 6.5, 12.5, 18.5]
    assert kept.take() is not None
    assert kept.take() is None


def test_flash_that_cannot_be_written_is_reported_and_tried_again(sabah, tmp_path):
    controller, kept = booted(sabah, tmp_path / "missing")
    teach(controller, 0, 900)
    kept.save()
    assert news(controller)[-1] == reasons.MEMORY_UNWRITTEN
    (tmp_path / "missing").mkdir()
    kept.save()
    assert booted(sabah, tmp_path / "missing")[0].loads.appliances[0].profile.start_w == 900


def test_stored_sample_of_version_1_opens(sabah, tmp_path):
    (tmp_path / "settings.learnt-b").write_bytes((FORMATS / "1-sabah.learnt").read_bytes())
    controller = booted(sabah, tmp_path)[0]
    expected = json.loads((FORMATS / "1-sabah.learnt.json").read_text())["learnt"]
    assert unpack_learnt(sabah, memory.pack_rows(controller)) == expected
    assert {each["answer"] for each in expected} == {"at once", "delayed", "inverter"}


@pytest.mark.parametrize("name", ["sabah", "himalaya"])
def test_settings_of_version_1_give_the_same_first_guesses(name):
    old = Controller(json.loads(store.unwrap((FORMATS / f"1-{name}.settings").read_bytes())))
    new = Controller(board_settings(load_site(name)))
    for was, now in zip(old.loads.appliances, new.loads.appliances, strict=True):
        assert was.make == pytest.approx(now.make, rel=0.002)


def test_pico_recalls_after_a_restart_and_gives_it_over_the_link(pico):
    rig = pico("undershot")
    rig.twin.call_for_cooling(range(8))
    rig.run(25)
    learnt = rig.client.learnt()
    starts_w = [each["start_w"] for each in unpack_learnt(rig.site, learnt) if "start_w" in each]
    assert len(starts_w) >= 5
    rig.client.restart()
    at_boot, now = rig.client.learnt(at_boot=True), rig.client.learnt()
    assert unpack_learnt(rig.site, at_boot) == unpack_learnt(rig.site, now) != []
    assert unpack_plant(at_boot)["inertia"] != 1
    recalled = unpack_learnt(rig.site, rig.client.learnt())
    assert set(starts_w) <= {each.get("start_w") for each in recalled}
