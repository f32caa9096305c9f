"""`ghatta hil`, and scenario files as users write them."""

import os
import re
import shutil
import threading
import tty
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards import image
from ghatta_edge.site.file import example_text, load_site
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import InProcess, new_target
from ghatta_hil.micropython.process import PicoProcess
from ghatta_sim.errors import InputError
from helpers import ghatta, result

HEAD = 'site = "sabah"\nduration = "3s"\n'


def test_failure_gives_status_1_a_table_junit_and_a_plot(tmp_path):
    (tmp_path / "गाउँ.toml").write_text(example_text("sabah"), "utf-8")
    (tmp_path / "a<b>$x_$.toml").write_text(
        'site = "गाउँ.toml"\nduration = "3s"\n[expect]\nstarts = { min = 1 }\n'
        '[[expect_event]]\nevent = "alarm"\nreason = "<&\\u0001$\\\\x$"',
        "utf-8",
    )
    done = ghatta(
        "hil", "run", "a<b>$x_$.toml", "river-load-rejection", "--junit", "out/j.xml", cwd=tmp_path
    )
    assert done.returncode == 1, done.stderr
    assert "starts is 0; expected at least 1" in done.stdout
    assert "1 passed and 1 failed" in done.stdout
    suite = ElementTree.parse(tmp_path / "out/j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert [case.get("name") for case in suite if case.find("failure") is not None] == ["a<b>$x_$"]
    assert [path.name for path in (tmp_path / "hil-failures").iterdir()] == ["a<b>$x_$.png"]


@contextmanager
def bench_board(firmware, folder):
    """A board of its own on a port, which resets by itself as a real one does."""
    flash = shutil.copytree(firmware, folder / "flash")
    image.write_site_files(load_site("himalaya"), flash)
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    process, done = (
        PicoProcess(flash, folder, board_end, {"jumper": 22, "rest_levels": []}),
        threading.Event(),
    )

    def power():
        while not done.wait(0.02):
            process.keep_alive()

    thread = threading.Thread(target=power)
    thread.start()
    try:
        yield os.ttyname(host_end)
    finally:
        done.set()
        thread.join()
        process.close()
        os.close(board_end), os.close(host_end)


def test_serial_target_runs_in_real_time_and_leaves_the_villages_settings_alone(firmware, tmp_path):
    (tmp_path / "short.toml").write_text(HEAD)
    with bench_board(firmware, tmp_path) as port:
        found = result(
            "hil", "run", tmp_path / "short.toml", "--target", f"serial:{port}", "--realtime"
        )
    assert (found["passed"], found["failed"]) == (1, 0)
    (scenario,) = found["scenarios"]
    assert scenario["wall_s"] >= 2.98
    assert 0 < scenario["timing"]["p50_ms"] <= scenario["timing"]["p99.9_ms"]
    assert (tmp_path / "flash/settings.new").read_bytes() == image.settings_file(
        load_site("himalaya")
    )


def test_board_at_work_is_left_alone(monkeypatch):
    with InProcess() as target:
        target.prepare(None)
        target._service._boot.bench = False
        monkeypatch.setattr(target, "prepare", lambda site: None)
        with pytest.raises(InputError, match="Fit the bench jumper"):
            run_case(load_case("cut-link"), target)
        assert (target._boots, target._service.offered) == (1, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'site = "sabah"\nduration = 90',
            'duration is 90; expected a time in quotes, such as "90s"',
        ),
        ('site = "nowhere.toml"\nduration = "9s"', "nowhere.toml"),
        (HEAD + "format_version = 2", "upgrade Ghatta"),
        (HEAD + 'set = ["grid.volts=1"]', "grid.volts is not a known key"),
        (HEAD + '[[event]]\nat = "1s"\nfault = "broken-drive"', "event[0].fault is 'broken-drive'"),
        (HEAD + '[[event]]\nat = "1s"', "event[0] is {'at': '1s'}; expected exactly one of"),
        (HEAD + '[[event]]\nat = "3s"\ndo = "reboot"', "event[0].at lies beyond the duration"),
        (HEAD + '[[event]]\nat = "1s"\nfault = "open-relay"', "event[0].appliance is missing"),
        (HEAD + '[[event]]\nat = "1s"\nfault = "dead-gauge"\ngain = 2', "event[0].gain has no use"),
        (HEAD + '[[event]]\nat = "1s"\nflow = 170', "event[0].flow is 170"),
        (HEAD + "[expect]\nbrownout = 0", "a key of expect is 'brownout'"),
        (HEAD + "[expect]\nstarts = {}", "expected a number, or a table with min"),
        (HEAD + '[[expect_event]]\nevent = "alram"\ncount = 0', "expect_event[0].event is 'alram'"),
        (
            HEAD + '[[expect_event]]\nevent = "alarm"\nafter = "2s"\nbefore = "1s"',
            "before must be later",
        ),
        (HEAD + '[[expect_state]]\nat = "1s"\nvalue = "flow"', "expected min or max"),
        (
            HEAD + '[[expect_state]]\nat = "1s"\nvalue = "flow"\nmin = 2\nmax = 1',
            "min is 2, which is above max",
        ),
    ],
)
def test_bad_scenario_is_named(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"s\.toml: .*" + re.escape(message)):
        load_case(tmp_path / "s.toml")


VALUES = [
    '"0s"',
    '"1s"',
    '"2.5s"',
    '"dead-gauge"',
    '"noisy-link"',
    '"reboot"',
    '"inrush"',
    '"fridge-1"',
    "0",
    "2",
    "-1",
    "nan",
    "[]",
]
KEYS = [
    "until",
    "on",
    "fault",
    "gain",
    "do",
    "flow",
    "base_load_w",
    "over",
    "warm_food_kg",
    "appliance",
]


@given(
    st.lists(
        st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), min_size=1, max_size=2),
        max_size=2,
    )
)
def test_any_events_run_or_get_a_message(tmp_path_factory, events):
    path = tmp_path_factory.mktemp("scenario") / "s.toml"
    tables = ("".join(f"{key} = {value}\n" for key, value in event.items()) for event in events)
    path.write_text(HEAD + "".join(f'[[event]]\nat = "1s"\n{table}' for table in tables))
    try:
        case = load_case(path)
    except InputError as error:
        outcome = str(error)
    else:
        with new_target("inprocess") as target:
            outcome = f"{path} ran {len(run_case(case, target).states)} s"
    assert outcome.startswith(f"{path}: ") or outcome.endswith("ran 3 s")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --all"),
        (["flood"], "neither a file nor a scenario"),
        (["cut-link", "--target", "pico"], "expected inprocess, micropython or serial:PORT"),
        (["cut-link", "--target", "serial:no-such-port"], "no-such-port: No such file"),
    ],
)
def test_bad_call_exits_with_2(tmp_path, arguments, message):
    done = ghatta("hil", "run", *arguments, "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
