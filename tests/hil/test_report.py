import base64
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from ghatta_hil.run.simulation import simulate
from ghatta_hil.run.verdict import headline
from helpers import OPEN_ROTOR, sabah_loop

HOSTILE = "<script>alert(1)</script>$फ्रिज"


def page_of(folder, *overrides, seconds=900):
    simulate(sabah_loop(*overrides), seconds, folder)
    return (folder / "report.html").read_text("utf-8")


def test_report_leads_with_the_verdict_and_needs_no_network(tmp_path):
    page = page_of(tmp_path)
    assert re.search(r"<body>\s*<header[^>]*>\s*<h1>The grid held and the food stayed cold", page)
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 6 + 16
    for source in sources:
        svg = ElementTree.fromstring(
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        )
        assert len(svg.findall(".//{*}path")) > 5
    usable, study = re.search(r"80 % of the max.*?([\d.]+) kJ.*?([\d.]+) kJ", page, re.S).groups()
    assert 1.5 < float(usable) < 3 < 10.5 < float(study) < 12


def test_names_stay_text_in_a_real_browser(tmp_path, need):
    browser = need(shutil.which("chromium"), "chromium")
    page_of(tmp_path, f"name={HOSTILE}", f"appliances.{HOSTILE}.kind=fridge", seconds=5)
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'own'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, "--dump-dom", (tmp_path / "report.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=120).stdout.decode()
    assert "<h3>&lt;script&gt;alert(1)&lt;/script&gt;$फ्रिज <span>" in dom
    assert "<script" not in re.sub(r'alt="[^"]*"', "", dom)


@pytest.mark.parametrize(
    "overrides",
    [
        ("river.velocity_m_s=0",),
        ("appliances.fridge.count=0", "appliances.freezer.count=0"),
        OPEN_ROTOR,
    ],
)
def test_report_of_an_unusual_site_has_no_holes(tmp_path, overrides):
    text = re.sub(r"<[^>]*>", " ", page_of(tmp_path, *overrides, seconds=1))
    assert "Energy balance" in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_interrupted_run_leaves_the_last_results_whole(tmp_path):
    (tmp_path / "trace.csv").write_text("yesterday")

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(sabah_loop(), 600, tmp_path, on_progress=interrupt)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("trace.csv", "yesterday")
    ]


@pytest.mark.parametrize(
    ("changes", "sentence", "tone"),
    [
        ({"brownouts": 1}, "The grid browned out once, but the food stayed cold.", "bad"),
        ({"frequency_in_band": 0}, "The grid held, but its frequency was off.", "mixed"),
        ({"cabinet_in_band": 0.9}, "The grid held, but food got too warm.", "mixed"),
        ({"starts": 200, "cut_starts": 1}, "The grid held and the food stayed cold.", "good"),
        ({"starts": 199, "cut_starts": 1}, "The grid held, but healthy starts were cut.", "mixed"),
        ({"alarms": 2}, "The grid held, but 2 alarms were raised.", "mixed"),
        ({"standing_alarms": ["old"]}, "The grid held, but an alarm was raised.", "mixed"),
        ({"vaccines_in_band": 0.999}, "The grid held, but vaccines left their band.", "bad"),
        (
            {"relay_closings_per_day": 71, "scored_s": 86400, "simulated_s": 172800},
            "The grid held, but relays were switched too often to last.",
            "mixed",
        ),
        (
            {"brownouts": 3, "failed_starts": 1, "cabinet_in_band": 0.9},
            "The grid browned out 3 times; compressors failed to start and food got too warm.",
            "bad",
        ),
    ],
)
def test_verdict_names_what_went_wrong(changes, sentence, tone):
    good = dict.fromkeys(("brownouts", "failed_starts", "min_off_violations"), 0)
    assert headline(
        good
        | dict.fromkeys(("cabinet_in_band", "base_load_served", "frequency_in_band"), 1)
        | changes
    ) == (
        sentence,
        tone,
    )
