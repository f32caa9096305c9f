"""A site from its name plates: what is derived, and `ghatta init --ask`."""

import io
import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards.image import settings_file
from ghatta_edge.boards.relay_map import relay_channels
from ghatta_edge.site import FORMAT_VERSION, Site
from ghatta_edge.site.file import example_text, load_site
from ghatta_edge.site.toml_files import check_table
from ghatta_sim.errors import InputError
from helpers import PLATES, ghatta

ANSWERS = (
    *("Ban Nam", "pelton", "60", "20", "25", "300", "150", "hdpe", "", "", "synchronous", "12"),
    *("3", "", "", "9", "no", "1.5 2 4", "3", "4", "1", "1", "0"),
)


def assumed(site):
    return {each.key: each.value for each in site.assumed}


def test_plates_alone_give_a_site_that_compiles_for_a_board():
    site = load_site(PLATES)
    assert (site.valve, site.has_gauge, site.plant.drive.ratio) == ("hand", False, 1)
    assert {"plant.turbine.efficiency", "plant.generator.inertia_kg_m2"} <= assumed(site).keys()
    assert list(relay_channels(site))[8:] == ["huller", "huller-lamp", "short-lamp", "plenty-lamp"]
    assert b'"kind":"synchronous"' in settings_file(site)


def test_what_is_stated_is_not_assumed():
    site = load_site(PLATES, ["plant.turbine.efficiency=0.7"])
    assert site.plant.turbine.efficiency == 0.7
    assert "plant.turbine.efficiency" not in assumed(site)


@pytest.mark.parametrize("name", ["sabah", "himalaya", "penstock", "steff", "undershot"])
def test_released_examples_assume_nothing(name):
    assert load_site(name).assumed == ()


def test_measured_runner_and_pulleys_give_speeds_and_a_belt():
    belt = "{kind='belt', driving_pulley_m=0.5, driven_pulley_m=0.25}"
    site = load_site(
        PLATES, ["plant.turbine.runner_diameter_m=0.3", f"plant.drive.stages.v={belt}"]
    )
    assert site.plant.turbine.best_speed_rpm == pytest.approx(692, abs=2)
    assert site.plant.drive.stages["v"].slip_torque_nm == pytest.approx(2.5 * 40_000 / 78.54, 0.01)


def test_overshot_wheel_needs_no_inertia_and_no_capacitors():
    table, stated = tomllib.loads(example_text("himalaya")), load_site("himalaya").plant
    del table["plant"]["wheel"]["inertia_kg_m2"], table["plant"]["generator"]["capacitance_uf"]
    plant = check_table(Site, table, "test", FORMAT_VERSION).plant
    assert plant.wheel.inertia_kg_m2 == pytest.approx(stated.wheel.inertia_kg_m2, rel=0.15)
    assert plant.generator.capacitance_uf == pytest.approx(
        stated.generator.capacitance_uf, rel=0.15
    )


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("plant.turbine.head=30", "did you mean head_m?"),
        ("plant.turbine.head_m=tall", "plant.turbine.head_m is 'tall'; expected a number"),
        ("plant.turbine.pipe_diameter_m=280", "not millimetres"),
        ("plant.turbine.deflector=true", "has no jet to deflect"),
        ("plant.generator.kind=dynamo", "expected 'induction' or 'synchronous'"),
        ("appliances.huller.count=5", "appliances.huller.count is 5"),
        ("appliances.huller.hours=[20, 6]", "a first and a later hour"),
        ("plant.generator={rated_power_w=9000, phases=1, capacitor_connection='delta'}", "no use"),
    ],
)
def test_bad_plate_is_named(override, message):
    with pytest.raises(InputError) as error:
        load_site(PLATES, [override])
    assert message in str(error.value)


def test_phase_needs_three():
    with pytest.raises(InputError, match=r"fridge.phase needs plant.generator.phases = 3"):
        load_site(PLATES, ["plant.generator.phases=1", "appliances.fridge.phase=2"])


KEYS = [
    *(f"plant.turbine.{key}" for key in ("kind", "head_m", "rated_flow_m3_s", "pipe_material")),
    *(f"plant.generator.{key}" for key in ("kind", "poles", "rated_power_w", "phases")),
    *("plant", "plant.turbine", "plant.generator", "plant.drive", "plant.drive.stages", "village"),
    *("plant.drive.stages.a", "plant.intake", "sensors", "grid", "grid.frequency_hz", "river"),
]
VALUES = st.sampled_from(
    [
        "0",
        "-1",
        "1e308",
        "1e-300",
        "nan",
        "true",
        "[]",
        "[1]",
        "{}",
        "x",
        "induction",
        "9" * 400,
        "{kind='belt'}",
        "{kind='belt', driving_pulley_m=1e-5, driven_pulley_m=1e8, ribs=[]}",
    ]
)


@given(changes=st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=3))
def test_any_plate_is_taken_or_refused(changes):
    try:
        site = load_site(PLATES, [f"{key}={value}" for key, value in changes.items()])
    except InputError:
        return
    assert site.plant.turbine.inertia_kg_m2 > 0


def answer(monkeypatch, answers):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers) + "\n"))


def test_questions_lead_to_a_file_and_a_bad_answer_is_asked_again(tmp_path, monkeypatch):
    answer(monkeypatch, [*ANSWERS[:2], "sixty", "6000", *ANSWERS[2:]])
    done = ghatta("init", "--ask", tmp_path / "mine.toml", "--json")
    site = load_site(json.loads(done.stdout)["path"])
    assert ("expected a number" in done.stderr, "head_m is 6000" in done.stderr) == (True, True)
    assert (site.name, site.plant.turbine.pipe_diameter_m, site.flow) == ("Ban Nam", 0.15, 0.025)
    assert (len(site.each_appliance()), site.each_motor(), site.village.cookers) == (6, [], 3)


def test_answers_that_end_early_write_nothing(tmp_path, monkeypatch):
    def ended():
        raise EOFError

    monkeypatch.setattr("builtins.input", ended)
    done = ghatta("init", "--ask", tmp_path / "mine.toml")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])


def test_questions_hang_the_fridges_on_feeders(tmp_path, monkeypatch):
    switches = ["2", "", "plug", "relay", "shelly"]
    lines = ["east", "100", "70", "300", "35", "", "east", "west", "650", "", "no"]
    answer(monkeypatch, [*ANSWERS, *switches, *lines, "5", "3", "0", "1"])
    assert ghatta("init", "--ask", tmp_path / "mine.toml").returncode == 0
    site = load_site(str(tmp_path / "mine.toml"))
    assert {name: (m.count, m.feeder, m.switch) for name, m in site.makes.items()} == {
        "fridge-east": (3, "east", "none"),
        "fridge-west": (1, "west", "none"),
        "freezer": (1, "west", "plug"),
        "vaccines": (1, "east", "relay"),
    }
    west = site.village.feeders["west"]
    assert (west.share, west.line_m, west.sheddable, site.plugs.kind) == (0.3, 650, False, "shelly")


def test_narrow_pipe_is_asked_for_again_and_a_low_head_is_taken(tmp_path, monkeypatch):
    plant = ["Sungai", "propeller", "1.2", "300", "400", "6", "200", "450", "steel"]
    answer(monkeypatch, [*plant, *ANSWERS[8:]])
    done = ghatta("init", "--ask", tmp_path / "mine.toml")
    assert done.stderr.count("Its inner diameter") == 2
    assert ghatta("check", tmp_path / "mine.toml").returncode in (0, 1)
