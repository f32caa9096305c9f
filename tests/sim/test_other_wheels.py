"""Brinkmann's undershot and one-mass wheels, and Baselt's Steff turbine."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from ghatta_edge.site.file import load_site
from ghatta_sim.design.calibration import calibrate
from ghatta_sim.design.wheel_curves import design_wheel, no_load_rad_s
from ghatta_sim.physics import mass_wheel, steff_turbine, undershot_wheel
from ghatta_sim.physics.wheel_plant import advance_wheel_plant, new_wheel_plant
from ghatta_sim.physics.wheels import advance_wheel, new_wheel, steady_torque_nm, water_power_w
from ghatta_sim.records.measurements import Measurements
from helpers import MASS_WHEEL

FLOW, AREA, RADIUS, VELOCITY = 4.2, 1.2, 1.5, 3.5
FORCE = 0.9 * 1000 * AREA * VELOCITY**2
SITES = {
    "overshot": ("himalaya",),
    "mass": ("himalaya", [MASS_WHEEL]),
    "undershot": ("undershot",),
    "steff": ("steff",),
}


def undershot(resisting_n, *overrides):
    return load_site("undershot", [f"plant.wheel.resisting_force_n={resisting_n}", *overrides])


def test_undershot_gives_four_27ths_at_a_third_of_the_waters_speed():
    site = undershot(0)
    figures = design_wheel(site, site.plant, FLOW).figures
    assert figures["max_power_w"] == pytest.approx(
        0.9 * 4 / 27 * 1000 * AREA * VELOCITY**3, rel=1e-4
    )
    assert figures["rim_speed_m_s"] == pytest.approx(VELOCITY / 3, rel=0.005)


@pytest.mark.parametrize("root", [0.2, 2 / 3])
def test_undershot_settles_at_its_steady_speed(root):
    wheel = new_wheel(undershot(root**2 * FORCE).plant.wheel)
    assert no_load_rad_s(wheel, FLOW) == pytest.approx(VELOCITY / RADIUS * (1 - root))


def test_undershot_reaches_nine_tenths_of_its_best_speed_in_the_printed_time():
    own = new_wheel(undershot(4 / 9 * FORCE).plant.wheel).undershot
    aim = 0.9 * VELOCITY / RADIUS / 3
    time_s = brentq(lambda t: undershot_wheel.run_up_speed_rad_s(own, FLOW, 5000, t) - aim, 0, 100)
    assert round(time_s * FORCE * RADIUS**2 / (VELOCITY * 5000), 3) == 1.578


@pytest.mark.parametrize(("root", "flywheel"), [(2 / 3, 1.2), (0.3, 1.2), (2 / 3, 0)])
def test_twins_undershot_run_up_agrees_with_the_closed_form(root, flywheel):
    site = undershot(
        root**2 * FORCE, "plant.generator.remanence=0", f"plant.drive.flywheel_kg_m2={flywheel}"
    )
    plant, drive = new_wheel_plant(site.plant, site.grid), site.plant.drive
    inertia = 1500 + (0.1 + flywheel) * drive.ratio**2 / drive.efficiency
    for tick in range(1, 2000):
        advance_wheel_plant(plant, FLOW, 0.0, 0.0, 0.0, False)
        exact = undershot_wheel.run_up_speed_rad_s(
            plant.wheel.undershot, FLOW, inertia, tick * 0.02
        )
        assert plant.speed_rad_s == pytest.approx(exact, rel=0.005)


def test_one_mass_wheel_follows_from_its_evenly_spread_water():
    own = new_wheel(load_site(*SITES["mass"]).plant.wheel).mass
    first, last = math.radians(10), math.radians(140)
    arc, water_kg = last - first, 1000 * own.capacity_m3
    assert own.sluice_m3_s == pytest.approx(1 * 0.1 * 0.95 * math.sqrt(2 * 9.81 * 0.35))
    assert own.drop_share == pytest.approx(
        quad(lambda a: math.cos(a) - math.cos(last), first, last)[0] / arc
    )
    weight_nm = water_kg * 9.81 * 2 * quad(math.sin, first, last)[0] / arc
    assert mass_wheel.weight_torque_nm(own, own.capacity_m3) == pytest.approx(weight_nm)
    fill = mass_wheel.steady_water_m3(own, 0.2, 1.0) / own.capacity_m3
    assert 40 * fill * 0.08 * 1.0 / math.tau == pytest.approx(0.2)

    bearing_nm = 0.02 * (1200 + water_kg) * 9.81 * 0.06
    speed = mass_wheel.starting_speed_rad_s(own, 3000)
    work_j = water_kg * 9.81 * 2 * own.drop_share - bearing_nm * arc
    assert (3000 + water_kg * 4) * speed**2 / 2 == pytest.approx(work_j)
    free = mass_wheel.free_running_speed_rad_s(own, 0.2)
    assert mass_wheel.mean_drop_power_w(own, 0.2, free) == pytest.approx(200 * (2 * free) ** 2 / 2)


def test_one_mass_wheel_starts_by_itself_once_its_cells_fill():
    site = load_site(*SITES["mass"])
    plant, speeds = new_wheel_plant(site.plant, site.grid), []
    for _ in range(400):
        advance_wheel_plant(plant, 0.2, 0.0, 0.0, 0.0, False)
        speeds.append(plant.speed_rad_s)
    assert speeds[5] < 0.01 < 0.5 < speeds[-1]


@pytest.mark.parametrize("speed", [1.0, 2.7, 3.5, 8.0])
def test_steff_efficiency_is_the_papers(speed):
    site = load_site("steff", ["plant.wheel.gap_leakage_m3_s=0"])
    wheel, flow, g = new_wheel(site.plant.wheel), 0.3, 9.81
    length, radius, sine, cosine = 7, 0.4, math.sin(math.radians(35)), math.cos(math.radians(35))
    head, turn, weight = length * sine + 0.3, math.asin(0.2 / (2 * radius)), g * 84 * 6
    mechanical = (
        0.2 * 6 * radius * speed**2 + 4 * 0.109 * 0.01 * turn * radius / 0.2 * weight * speed * sine
    )
    mechanical += (radius * weight) * (
        0.0025 * cosine
        + 0.0025 * (1 + 120 / (84 * 6)) * 0.04 / radius
        + 4 * 0.4 * turn * 0.01 / 0.2 * sine
    )
    used = min(1, 0.28 * speed * radius / (1.04 * flow))
    efficiency = (
        1.04 * 0.98 * (0.27 / 0.28) * used * length * sine / head
        - 0.03 * 0.8 * length * radius**3 * speed**3 / (8 * g * flow * head)
        - mechanical * speed / (1000 * g * flow * head)
        - used * 1.0 * radius**2 * speed**2 / (2 * g * head)
    )
    assert steff_turbine.mechanical_loss_nm(wheel.steff, speed) == pytest.approx(mechanical)
    assert steady_torque_nm(wheel, flow, speed) * speed / water_power_w(
        wheel, flow
    ) == pytest.approx(efficiency)


def test_steff_is_best_where_its_cells_are_just_full_and_gives_about_ten_kilowatts():
    site = load_site("steff")
    figures = design_wheel(site, site.plant, 0.3).figures
    assert figures["rim_speed_m_s"] == pytest.approx(1.04 * (0.3 - 0.005) / 0.28, rel=0.04)
    assert figures["max_power_w"] == pytest.approx(10000, rel=0.15)


@pytest.mark.parametrize("kind", SITES)
@given(st.floats(0.1, 1.2), st.floats(0.1, 2))
def test_wheel_conserves_water_and_gives_less_than_the_water_brings(kind, flow_share, speed_share):
    site = load_site(*SITES[kind])
    wheel, flow = new_wheel(site.plant.wheel), flow_share * site.flow
    speed = speed_share * site.plant.synchronous_rad_s(50)
    for _ in range(200):
        advance_wheel(wheel, flow, speed, 0.02)
    assert wheel.supplied_m3 == pytest.approx(wheel.left_m3 + wheel.held_m3)
    assert steady_torque_nm(wheel, flow, speed) * speed < water_power_w(wheel, flow)


@pytest.mark.parametrize(
    ("kind", "key", "true"),
    [
        ("overshot", "splash_loss", 3000),
        ("mass", "bearing_friction", 0.2),
        ("undershot", "resisting_force_n", 700),
        ("steff", "channel_friction", 0.08),
    ],
)
def test_calibration_finds_a_known_loss_from_loaded_and_free_runs(kind, key, true):
    site = load_site(*SITES[kind])
    real = new_wheel(site.plant.wheel.model_copy(update={key: true}))
    flows, speed = site.flow * np.array([0.6, 0.8, 1.0, 1.0]), site.plant.synchronous_rad_s(50)
    speeds = [no_load_rad_s(real, flow) for flow in flows[:3]] + [speed]
    powers = [0, 0, 0, steady_torque_nm(real, site.flow, speed) * speed]
    found = calibrate(
        site.plant.wheel, Measurements(flows, np.array(speeds) * 30 / math.pi, np.array(powers))
    )
    assert found.changes[key] == pytest.approx(true, rel=0.002)
    assert found.leave_one_out_error < 0.001 < found.figures["error_before"]
