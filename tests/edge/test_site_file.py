import json
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from ghatta_edge.settings.board import board_settings
from ghatta_edge.site.file import example_names, example_text, load_site
from ghatta_fw.controller import Controller
from ghatta_sim.errors import InputError
from helpers import MASS_WHEEL, OPEN_ROTOR


def dotted_keys(section, prefix=""):
    for key, value in dict(section).items():
        if isinstance(value, BaseModel | dict):
            yield from dotted_keys(value, f"{prefix}{key}.")
        else:
            yield prefix + key


KEYS = [(name, key) for name in example_names() for key in dotted_keys(load_site(name))]


def test_sabah_is_the_site_that_results_are_compared_on(sabah):
    rotor, loads_w = sabah.plant.rotor, [watts for _, watts in sabah.village.daily_load]
    assert (rotor.diameter_m, rotor.duct_length_m) == (2, 10)
    assert (rotor.inertia_kg_m2, rotor.best_tip_speed_ratio) == (30, 3)
    assert (sabah.river.velocity_m_s, sabah.river.turbulence) == (1.7, 0.035)
    assert (sabah.grid.voltage_v, sabah.grid.frequency_hz) == (230, 50)
    assert (sabah.plant.converter.stored_energy_j, sabah.ambient_c) == (300, 30)
    assert [make.count for make in sabah.appliances.values()] == [6, 10]
    assert (min(loads_w), max(loads_w), sabah.sensors.probes) == (1000, 2200, False)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "plant.rotor.diameter_m=200",
            "plant.rotor.diameter_m is 200; expected 0.2 to 10 (metres, not centimetres?)",
        ),
        (
            "plant.rotor.diamter_m=2",
            "plant.rotor.diamter_m is not a known key; did you mean diameter_m?",
        ),
        ("zzz.a=1", "zzz is not a known key; expected one of name"),
        ("river.velocity_m_s=fast", "river.velocity_m_s is 'fast'; expected a number"),
        ("river.velocity_m_s=true", "river.velocity_m_s is True; expected a number"),
        ("river.velocity_m_s=nan", "river.velocity_m_s is nan; expected a finite number"),
        ("appliances.fridge.count=2.5", "appliances.fridge.count is 2.5; expected a whole number"),
        ("appliances.fridge.count=27", "appliances have counts that add up to 33; the limit is 32"),
        ("appliances.clinic.kind=fridge", "appliances use the name 'clinic'"),
        ("appliances.vaccines.count=1", "appliances.vaccines.kind is missing"),
        ("appliances.@cmd.kind=fridge", "as a formula"),
        ("appliances.fridge.start_power_w=200", "appliances.fridge.start_power_w is 200"),
        ("ambient_c=8", "appliances.fridge.set_point_c is 7; expected at most 4"),
        ("village.feeders.clinic.share=0.5", "village.feeders have shares that add up to 1.35"),
        ("village.daily_load=[[5,1],[3,1]]", "village.daily_load has hour 3 after 5"),
        ("plant.overspeed.trip_speed_rpm=121", "plant.overspeed.trip_speed_rpm is 121"),
        ("plant.converter.min_input_v=500", "plant.converter.min_input_v is 500"),
        ("sensors.voltage_full_scale_v=300", "sensors.voltage_full_scale_v is 300"),
        ("plant.rotor.cp_curve=[[1,0.1],[2,0.2],[3,0.3]]", "plant.rotor.cp_curve must"),
        ("format_version=2", "format_version is 2, but this release reads up to 1"),
        ("river", "--set river: expected dotted.key=value"),
        ("name.first=a", "name has no keys inside it"),
    ],
)
def test_bad_entry_is_named(override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_site("sabah", [override])


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("plant.wheel.radius_m=200", "plant.wheel.radius_m is 200; expected 0.1 to 8 (metres"),
        ("plant.wheel.kind=pelton", "plant.wheel.kind is 'pelton'; expected 'overshot' or"),
        ("plant.wheel.length_m=3", "plant.wheel.length_m is not a known key"),
        ("plant.wheel.rim_depth_m=1.9", "plant.wheel.rim_depth_m is 1.9"),
        ("plant.wheel=3", "plant.wheel is 3; expected a table"),
        (
            "plant.drive.stages.belt.driven_pulley_m=0.05",
            "belt.driving_pulley_m gives a ratio of 11.2",
        ),
        ("plant.drive.stages.belt.length_m=1", "belt.length_m is 1; expected at least"),
        ("plant.drive.stages.c={kind='chain',driving_teeth=90,driven_teeth=12}", "manages 6"),
        ("plant.drive.stages.gearbox.ratio=900", "gearbox.ratio is 900; expected 0.1 to 800"),
        ("plant.dump.pwm_w=1000", "steps.water-heater.power_w is 1500; expected at most pwm_w"),
        ("river.velocity_m_s=2", "river.velocity_m_s has no use where plant.kind is 'wheel'"),
        ("river={}", "river.discharge_m3_s is missing"),
        ("sensors.level.height_m=0.3", "sensors.level.height_m is 0.3; the water"),
        (
            "sensors.level={kind='rating',height_m=1,rating=[[0,0],[1,2],[2,1]]}",
            "discharge 1 after 2",
        ),
    ],
)
def test_bad_wheel_entry_is_named(override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_site("himalaya", [override])


def test_overrides_change_and_add_entries():
    site = load_site(
        "sabah",
        ["name=Kampung Kiulu", "river.turbulence=.05", 'appliances."no. 1 फ्रिज".kind=fridge'],
    )
    assert (site.name, site.river.turbulence) == ("Kampung Kiulu", 0.05)
    name, make = site.each_appliance()[-1]
    assert (name, make.start_power_w) == ("no. 1 फ्रिज", 2100)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_site_file_as_windows_saves_it(tmp_path, sabah, encoding):
    path = tmp_path / "site.toml"
    path.write_bytes(example_text("sabah").replace("\n", "\r\n").encode(encoding))
    assert load_site(path) == sabah


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name = 'a'\nriver = = 1", "is not valid TOML.*line 2"),
        (b"\nname = '\xe9'", "line 2: is not valid UTF-8"),
        (b"", "name is missing"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"#" * 1_000_001, "larger than the limit"),
    ],
    ids=["syntax", "encoding", "empty", "nesting", "size"],
)
def test_unreadable_site_file_is_named(tmp_path, content, message):
    (tmp_path / "site.toml").write_bytes(content)
    with pytest.raises(InputError, match=r"site\.toml: .*" + message):
        load_site(tmp_path / "site.toml")


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("formats/*.toml")), ids=lambda p: p.stem
)
def test_stored_site_opens_whole(path):
    stored, site = tomllib.loads(path.read_text("utf-8")), load_site(path)
    assert site.model_dump(exclude_unset=True, exclude={"appliances"}) | {
        "appliances": {}
    } == stored | {"appliances": {}}
    for name, entries in stored["appliances"].items():
        assert entries.items() <= site.appliances[name].model_dump().items()


@settings(max_examples=400)
@given(
    st.sampled_from(KEYS),
    st.one_of(st.text(), st.floats().map(repr), st.integers(-3, 400).map(str), st.just("[[]]")),
)
def test_any_override_gives_a_working_controller_or_a_message(entry, value):
    name, key = entry
    try:
        site = load_site(name, [f"{key}={value}"])
    except InputError as error:
        outcome = str(error)
    else:
        outcome = f"{name} has {len(Controller(board_settings(site)).outputs.feeders)} feeders"
    assert outcome.startswith(name)


@pytest.mark.parametrize(
    ("name", "overrides"), [("sabah", OPEN_ROTOR), *((name, ()) for name in example_names())]
)
def test_board_settings_survive_json(name, overrides):
    board = board_settings(load_site(name, overrides))
    assert json.loads(json.dumps(board, allow_nan=False)) == board


def test_every_key_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "site-file.md").read_text("utf-8")
    keys = [key for _, key in KEYS] + list(dotted_keys(load_site("himalaya", [MASS_WHEEL])))
    assert [key for key in keys if f"`{key.rsplit('.')[-1]}`" not in manual] == []
