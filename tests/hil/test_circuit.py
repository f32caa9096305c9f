"""`ghatta circuit`, and its netlists in ngspice."""

import csv
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.site import Site
from ghatta_edge.site.file import load_site
from ghatta_hil.planning.circuit.netlist import netlist
from ghatta_hil.planning.circuit.parts import all_parts
from ghatta_hil.planning.circuit.stage import size_stage
from ghatta_hil.soak.name_plates import draw_site
from ghatta_sim.description.chopper import chopper
from helpers import ghatta, result
from spice import measure

EXAMPLES = ["himalaya", "undershot", "steff", "penstock", "kathamba", "puwa", "sungai"]


def drawn(seed, **grid):
    table = draw_site(seed) | {"grid": grid}
    table["plant"]["dump"]["controller"] = "ghatta"
    return Site.model_validate(table)


def overstressed(ngspice, stage, duties):
    runs = [measure(ngspice, netlist(stage, duty, 1.5, steps=duty == 1)) for duty in duties]
    assert all(run["sine_v"] == pytest.approx(stage.stress_v, rel=0.02) for run in runs)
    return [
        (part.mark, meter, run[meter], rating)
        for run in runs
        for part in all_parts(stage)
        for meter, rating in (part.limits or {}).items()
        if run[meter] > 0.8 * rating
    ]


def test_files_agree_with_the_parts_and_the_netlist_runs(ngspice, tmp_path):
    found = result("circuit", "puwa", "--out", tmp_path)
    with (tmp_path / "parts.csv").open() as file:
        listed = [(row["mark"], row["rating"]) for row in csv.DictReader(file)]
    assert listed == [(part["mark"], part["rating"]) for part in found["parts"]]
    assert (found["phases"], found["pwm_hz"]) == (3, 4000)
    text = " ".join(ElementTree.parse(tmp_path / "circuit.svg").getroot().itertext())
    assert [mark for mark, _ in listed if mark not in text] == []
    assert "Nobody has built this" in text
    assert measure(ngspice, (tmp_path / "circuit.cir").read_text())["peak_share"] < 1.15


def test_without_its_filter_a_synchronous_generator_has_peaks_that_destroy(ngspice):
    bare = re.sub(
        r"(?m)^(C11 plates 0) .*", r"\1 1e-9", netlist(size_stage(load_site("sungai")), 0.7)
    )
    assert measure(ngspice, bare)["bus_peak_v"] > 600


def test_without_its_clamp_the_transistor_is_beyond_its_rating(ngspice):
    whole = netlist(size_stage(load_site("puwa")), 0.5, 1.5)
    bare = re.sub(r"(?m)^(C10 film minus) .*", r"\1 20n", whole)
    assert measure(ngspice, bare)["switch_v"] > 1200


@pytest.mark.long
@pytest.mark.parametrize("name", EXAMPLES)
def test_bus_is_clean_and_no_part_is_overstressed(ngspice, name):
    stage = size_stage(load_site(name))
    full_w = stage.plant.dump.pwm_w + sum(stage.plant.dump.steps_w())
    for duty, village_w in ((0.1, 0), (0.5, 0), (0.7, 0), (0.5, full_w)):
        found = measure(ngspice, netlist(stage, duty, village_w=village_w))
        assert (found["peak_share"] <= 1.15, found["distortion"] <= 0.08) == (True, True)
    assert overstressed(ngspice, stage, (0.5, 1)) == []


@pytest.mark.long
@pytest.mark.parametrize(
    ("seed", "grid"),
    [(2, {}), (4, {}), (6, {}), (13, {}), (5, {"voltage_v": 120}), (11, {"voltage_v": 400})],
)
def test_drawn_plants_are_not_overstressed(ngspice, seed, grid):
    assert overstressed(ngspice, size_stage(drawn(seed, **grid)), (0.5, 1)) == []


@settings(max_examples=25)
@given(seed=st.integers(0, 10_000))
def test_board_chops_any_drawn_plant_at_a_frequency_that_will_do(seed):
    site = drawn(seed)
    assert chopper(site, WiringPlan(site).settings["dump_pwm_hz"]).trouble == ""


@pytest.mark.parametrize(
    ("site", "change", "why"),
    [
        ("sabah", "name=sabah", "inside its converter"),
        ("soellbach", "name=stand", "no dump load"),
        ("puwa", "plant.dump.controller=existing", "its own load controller"),
        ("puwa", "board.dump_pwm_hz=1000", "set board.dump_pwm_hz to 4000"),
        ("puwa", "plant.dump.phase=1", "one phase of three"),
        ("puwa", "plant.dump.pwm_w=10000", "nothing can take the water away"),
        ("puwa", "plant.dump.pwm_w=200000", "put the rest into steps"),
        ("puwa", "board.brake_pin=15", "name a free one in board.heartbeat_pin"),
        ("puwa", "board.dump_active_low=true", "active high"),
    ],
)
def test_what_cannot_be_made_safe_is_refused_and_nothing_is_written(site, change, why, tmp_path):
    found = result("circuit", site, "--set", change, "--out", tmp_path / "out", status=1)
    assert why in found["refused"]
    assert (found["parts"], list(tmp_path.iterdir())) == ([], [])


def test_check_warns_of_a_dump_load_that_the_circuit_cannot_serve():
    said = ghatta("check", "sungai", "--set", "board.dump_pwm_hz=1000").stdout
    assert "cannot serve this dump load: at 1000 Hz" in said


def test_sensors_must_be_on_the_phase_of_a_lone_chopper():
    changes = ("--set", "plant.dump.phase=2", "--set", "sensors.phase=3")
    assert "expected that of the one chopper, 2" in ghatta("check", "puwa", *changes).stderr
