"""The reflex's whole numbers, from settings whose figures can be worked by hand."""

import pytest

from ghatta_fw.core.figures import as_order, first_gain_w, nominal_v, reflex_figures
from ghatta_fw.core.mailbox import CONVERTER, INDUCTION, ONE, SYNCHRONOUS

FIGURES = "scale kind pulse_us crossing_us agility trip can_trip gain reset inertia".split()  # noqa: SIM905


def wheel(dump=(), sensors=(), **changes):
    return {
        "plant": "wheel",
        "voltage_v": 256,
        "frequency_hz": 50,
        "synchronous_rad_s": 100.0,
        "trip_speed": 1.5625,
        "kinetic_j": 2000.0,
        "generator": {"usual_slip": 0.25},
        "sensors": {"volts_per_count": 0.125, "rad_per_pulse": 2.5, **dict(sensors)},
        "dump": {"pwm_w": 2000.0, "steps_w": [500.0, 1500.0], "gain_w": 15_000.0, **dict(dump)},
    } | changes


def river(inertia_kg_m2):
    return {
        "plant": "river",
        "generator": {"emf_v_s": 27.0},
        "rotor": {"inertia_kg_m2": inertia_kg_m2},
        "overspeed": {"governed_rad_s": 8.0, "trip_rad_s": 10.0, "dump_load_w": 6400.0},
        "sensors": {"volts_per_count": 0.2, "rad_per_pulse": 0.4, "rad_per_crossing": 0.04},
    }


def named(settings):
    figures = reflex_figures(settings)
    assert {type(figure) for figure in figures} == {int}
    return dict(zip(FIGURES, figures, strict=False)) | {"loads": figures[len(FIGURES) :]}


def test_figures_of_an_induction_plant_are_for_its_speed_with_the_usual_slip():
    assert named(wheel()) == {
        "scale": 2048,
        "kind": INDUCTION,
        "pulse_us": 20_000,
        "crossing_us": 10_000,
        "agility": 98,
        "trip": 5 * ONE // 4,
        "can_trip": 1,
        "gain": 240,
        "reset": 102,
        "inertia": 200,
        "loads": [ONE // 2, ONE // 8, 3 * ONE // 8],
    }


def test_figures_of_a_light_synchronous_plant_without_a_brake():
    generator = {"kind": "synchronous", "usual_slip": 0.0}
    found = named(wheel(sensors={"agility": 2.0}, generator=generator, can_trip=False))
    assert (found["kind"], found["agility"], found["can_trip"]) == (SYNCHRONOUS, 655, 0)


def test_beside_another_load_controller_the_reflex_has_no_load():
    assert named(wheel(dump={"beside": True}))["loads"] == [0]


def test_period_of_a_very_slow_wheel_stays_within_the_meters_range():
    assert named(wheel(sensors={"rad_per_pulse": 2000.0}))["pulse_us"] == 7_999_999


def test_figures_of_a_river_turbine_are_for_its_governed_speed():
    assert nominal_v(river(50.0)) == pytest.approx(200)
    assert named(river(50.0)) == {
        "scale": 4194,
        "kind": CONVERTER,
        "pulse_us": 50_000,
        "crossing_us": 5000,
        "agility": 655,
        "trip": 5 * ONE // 4,
        "can_trip": 1,
        "gain": 320,
        "reset": 205,
        "inertia": 100,
        "loads": [ONE],
    }


def test_gain_of_a_heavy_river_turbine_is_limited():
    found = named(river(500.0))
    assert (found["gain"], found["reset"], found["inertia"]) == (1280, 82, 1000)


def test_order_fits_sixteen_bits():
    assert [as_order(value) for value in (-3.0, 0.4, 7.6, 1e9)] == [0, 0, 8, 32_767]


@pytest.mark.parametrize(
    ("kinetic_j", "proven", "meter", "gain_w"),
    [(1000.0, True, 1.0, 10_000), (1000.0, False, 1.0, 7000), (9000.0, True, 2.0, 25_000)],
)
def test_gain_follows_the_inertia_as_far_as_that_is_proven(kinetic_j, proven, meter, gain_w):
    settings = wheel(dump={"gain_per_j": 10.0, "first_share": 0.7, "most_gain_w": 50_000.0})
    assert first_gain_w(settings, kinetic_j, proven, meter) == pytest.approx(gain_w)


def test_reflex_boots_with_the_gain_for_an_unproven_inertia():
    assert named(wheel(dump={"first_share": 0.5}))["gain"] == 120


@pytest.mark.parametrize(("kinetic_j", "gain_w"), [(1000.0, 7500), (4000.0, 15_000)])
def test_settings_of_version_1_give_no_more_than_their_stated_gain(kinetic_j, gain_w):
    assert first_gain_w(wheel(), kinetic_j, False, 1.0) == gain_w
