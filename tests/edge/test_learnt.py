"""`ghatta learnt`."""

import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards.relay_map import relay_channels
from ghatta_edge.commands.learnt_figures import read_learnt, site_entries
from ghatta_edge.link.learnt import KEYS
from ghatta_edge.pi.memory_files import MemoryFiles
from ghatta_edge.settings.board import board_settings, plant_id
from ghatta_edge.site.edit import edit_appliances
from ghatta_edge.site.file import example_text, load_site
from ghatta_fw.controller import Controller
from ghatta_sim.errors import InputError
from helpers import ghatta, result

FORMATS = Path(__file__).parent / "formats"
SUMMARY = FORMATS / "1-sabah.learnt.json"


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.toml").write_text(example_text("sabah"))
    return path


def test_written_figures_are_the_next_first_guesses_on_the_same_relays(site, sabah):
    learnt = result("learnt", site, "--from", SUMMARY, "--write")["learnt"]
    written = load_site(site)
    assert relay_channels(written) == relay_channels(sabah)
    assert site.read_text().count("#") == example_text("sabah").count("#")
    appliances = Controller(board_settings(written)).loads.appliances
    for found, appliance in zip(learnt, appliances, strict=True):
        for key in ("start_w", "running_w", "delay_s", "defrost_w", "run_s", "rest_s"):
            if key in found and (found["cycles"] >= 3 or key not in ("run_s", "rest_s")):
                assert getattr(appliance.profile, key) == pytest.approx(found[key], rel=0.02)
        assert appliance.make.inverter == (found["answer"] == "inverter")
    once = site.read_text()
    result("learnt", site, "--from", SUMMARY, "--write")
    assert site.read_text() == once


def test_without_write_it_only_shows(site):
    done = ghatta("learnt", site, "--from", SUMMARY)
    assert len(done.stdout.splitlines()) == 16
    assert all(words in done.stdout for words in ("waits", "inverter", "starts with", "min on"))
    assert site.read_text() == example_text("sabah")


@pytest.mark.parametrize(
    "layout",
    [
        '[appliances]\n"a b" = {kind = "fridge", count = 2}\nc = {kind = "freezer"}\n',
        '[appliances."a b"]\nkind="fridge"\ncount=2\n[page]\n[appliances.c]\nkind="freezer"\n',
        '[appliances]\n"a b".kind = "fridge"\n"a b".count = 2\nc.kind = "freezer"\n',
    ],
    ids=["inline", "apart", "dotted"],
)
def test_any_layout_of_the_tables_is_split(site, layout):
    text = example_text("sabah")
    site.write_text(text[: text.index("[appliances.freezer]")] + layout)
    edit_appliances(str(site), {"a b-1": {"inverter": True}}, site)
    assert tomllib.loads(site.read_text())["appliances"] == {
        "a b-1": {"kind": "fridge", "inverter": True},
        "a b-2": {"kind": "fridge"},
        "c": {"kind": "freezer"},
    }
    assert list(load_site(site).appliances) == ["a b-1", "a b-2", "c"]


def test_a_pi_is_read_from_its_files(site, tmp_path):
    with site.open("a") as file:
        file.write(f"[board]\nkind = 'pi'\n[storage]\nfolder = '{tmp_path / 'state'}'\n")
    assert "Nothing has been learnt" in ghatta("learnt", site).stdout
    MemoryFiles(load_site(site)).write("learnt-b", (FORMATS / "1-sabah.learnt").read_bytes())
    assert result("learnt", site)["learnt"] == json.loads(SUMMARY.read_text())["learnt"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not valid JSON"),
        ("[]", "has no key learnt"),
        ('{"learnt": [{"name": "x", "answer": "at once"}]}', "has no appliance 'x'"),
        ('{"learnt": [{"name": "fridge-1", "answer": "soon"}]}', "learnt[0].answer is 'soon'"),
        ('{"learnt": [{"name": "fridge-1", "answer": "at once", "run_s": 9}]}', "all or none"),
    ],
)
def test_bad_source_is_named_and_the_site_file_is_kept(site, tmp_path, text, message):
    (source := tmp_path / "summary.json").write_text(text)
    done = ghatta("learnt", site, "--from", source, "--write")
    assert (done.returncode, message in done.stderr) == (2, True)
    assert site.read_text() == example_text("sabah")


FIGURES = st.sampled_from([-1, 0, 1, 0.001, 70_000, 1e300, None, "x"])


@given(st.dictionaries(st.sampled_from(KEYS[2:]), FIGURES, max_size=3))
def test_any_figures_give_a_valid_site_or_a_message(sabah, tmp_path_factory, changes):
    entry = json.loads(SUMMARY.read_text())["learnt"][0] | changes
    (source := tmp_path_factory.mktemp("run") / "s.json").write_text(
        json.dumps({"learnt": [entry]})
    )
    try:
        learnt = read_learnt(source)
    except InputError as error:
        learnt, message = [], str(error)
        assert message.startswith(str(source))
    edit_appliances("sabah", site_entries(sabah, learnt), None)


def test_plants_keep_the_ids_under_which_a_release_stored_what_it_learnt():
    assert [plant_id(load_site(name)) for name in ("sabah", "himalaya")] == [1187227447, 1140958665]
