"""The page's catalogue of words, and the advice that it gives."""

import ast
import json
from importlib import resources
from pathlib import Path

import pytest

from ghatta_edge.service import alarms
from ghatta_edge.service.live import VERDICTS, Live
from ghatta_edge.service.page.advice import BY_REASON, BY_STATE, OTHER, advice_for
from ghatta_edge.service.page.state import page_state
from ghatta_edge.site.file import load_site
from ghatta_edge.site.services import LANGUAGES
from ghatta_fw import reasons

WELL = dict.fromkeys(("brake", "blackout", "feeders_off", "reserve_j"), 0)


def words(code):
    file = resources.files("ghatta_edge.service.page") / f"words/{code}.json"
    return json.loads(file.read_text("utf-8"))


def leaves(node, path=()):
    if isinstance(node, str):
        return {path: node}
    return {k: v for key, child in node.items() for k, v in leaves(child, (*path, key)).items()}


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_translation_is_whole_and_says_that_a_model_made_it(code):
    english, translated = leaves(words("en")), leaves(words(code))
    assert translated.keys() == english.keys()
    assert [path for path, text in translated.items() if text in ("", english[path])] == []
    assert "Model-translated, unreviewed" in translated["origin",]


def test_failed_planner_has_its_advice_whatever_the_error():
    assert advice_for(f"{reasons.PLANNER_FAILED}: ZeroDivisionError()") == "planner"


def test_every_alarm_and_state_has_its_words():
    listed = (
        Path(reasons.__file__)
        .read_text()
        .split("# Alarms that name a state")[1]
        .split("POWER_ON")[0]
    )
    raised = {statement.value.value for statement in ast.parse(listed).body}
    own = [text for name, text in vars(alarms).items() if name.isupper() and type(text) is str]
    raised |= {*own, *alarms.PART_STOPPED.values()} - {alarms.UPLINK}
    assert raised - BY_REASON.keys() == set()
    english = words("en")
    assert {*BY_REASON.values(), *BY_STATE.values(), OTHER, "phone"} == english["advice"].keys()
    assert {*VERDICTS, "offline"} == english["states"].keys()


def test_vaccines_come_first_and_one_advice_names_all_whom_it_concerns():
    live = Live(load_site("sabah"))
    live.note_sample(WELL, 0)
    assert [page_state(live, None)[key] for key in ("state", "to_do")] == ["well", []]
    live.note_sample(WELL | {"vaccines_out": 1, "feeders_off": 1}, 0)
    live.alarms = [
        {"appliance": name, "reason": reason, "acknowledged": False}
        for name, reason in (
            ("a", reasons.PROBE_FAULT),
            ("b", reasons.PROBE_FAULT),
            ("", "from a later firmware"),
            ("clinic", reasons.VACCINES_WARM),
        )
    ]
    state = page_state(live, None)
    assert (state["state"], state["tone"]) == ("vaccines", "bad")
    assert [(each["advice"], each["names"]) for each in state["to_do"]] == [
        ("vaccines_warm", ["clinic"]),
        ("overload", []),
        ("probe", ["a", "b"]),
        (OTHER, []),
    ]
