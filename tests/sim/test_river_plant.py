import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ghatta_edge.site.file import load_site
from ghatta_sim.design.bench import boundary
from ghatta_sim.design.river_bench import RiverBench
from ghatta_sim.errors import InputError
from ghatta_sim.physics import river_rotor
from ghatta_sim.physics.river_plant import advance_plant, new_river_plant
from ghatta_sim.physics.river_steady import best_point, settle
from ghatta_sim.physics.river_study import steady_figures
from helpers import OPEN_ROTOR

GOVERNED = 4 * math.pi


def plant_of(*overrides):
    return new_river_plant(load_site("sabah", overrides).plant)


def run(plant, river, demand_w, seconds, dump=0.0, brake=False):
    for _ in range(round(seconds * 50)):
        advance_plant(plant, river, float(demand_w), dump, brake)


@pytest.mark.parametrize(
    ("diameter", "velocity", "overrides"),
    [
        *[(2, velocity, ()) for velocity in (1.0, 1.3, 1.5, 1.7, 2.0)],
        (1.5, 2.5, ()),
        (2.5, 1.5, ("plant.generator.rated_speed_rpm=35", "sensors.voltage_full_scale_v=1000")),
    ],
)
def test_steady_maximum_is_within_2_percent_of_the_study(diameter, velocity, overrides):
    plant = plant_of(f"plant.rotor.diameter_m={diameter}", *overrides)
    expected = steady_figures(diameter, velocity, 10)["electric_power_w"]
    assert best_point(plant, velocity, GOVERNED)[1] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("share", "holds"), [(0.98, True), (1.02, False)])
def test_stepped_plant_carries_the_studys_power_and_no_more(share, holds):
    plant = plant_of()
    settle(plant, 1.7, 2000, GOVERNED)
    run(plant, 1.7, share * steady_figures(2, 1.7, 10)["electric_power_w"], 300)
    assert (plant.mean_voltage > 0.999) == holds


@pytest.mark.parametrize(
    ("share", "energy_kj"), [(0.3, 6.0), (0.6, 4.3), (0.8, 3.0), (0.9, 2.1), (0.97, 1.3)]
)
def test_rotor_without_losses_gives_the_reference_reserve(share, energy_kj):
    rotor = plant_of("plant.rotor.blade_drag=0").rotor
    study, best_speed = steady_figures(2, 1.7, 10), 5.1
    load_w = share * study["turbine_power_w"]

    def surplus_w(speed):
        water = river_rotor.steady_water_m_s(rotor, 1.7, speed)
        return river_rotor.water_torque_nm(rotor, water, speed) * speed - load_w

    speed = brentq(surplus_w, best_speed, 3 * best_speed)

    def stays_above_half_speed(extra_w):
        def rates(_, state):
            water, speed = state
            force = river_rotor.river_push_n(rotor, 1.7, water)
            force -= river_rotor.rotor_thrust_n(rotor, water, speed)
            torque = river_rotor.water_torque_nm(rotor, water, speed) - (load_w + extra_w) / speed
            return force / (rotor.density_area_kg_m * 10), torque / 30

        def too_slow(_, state):
            return state[1] - best_speed / 2

        too_slow.terminal = True
        first = (river_rotor.steady_water_m_s(rotor, 1.7, speed), speed)
        return solve_ivp(rates, (0, 0.5), first, events=too_slow, rtol=1e-7).status == 0

    energy_j = boundary(stays_above_half_speed, 0, 20000) * 0.5 * study["efficiency"]
    assert round(energy_j / 1000, 1) == energy_kj


def test_usable_reserve_falls_with_load_and_stays_far_below_the_water_reserve(sabah):
    bench = RiverBench(sabah.plant)
    most_w = bench.steady_maximum_w(1.7)
    reserves = [
        bench.usable_reserve_j(1.7, share * most_w) for share in (0.3, 0.6, 0.8, 0.97, 1.01)
    ]
    assert reserves == sorted(reserves, reverse=True)
    assert 1500 < reserves[2] < 3000 < reserves[0] < 0.5 * 11300
    assert reserves[-1] == 0


def test_overloaded_bus_sags_and_recovers_when_the_load_goes():
    plant = plant_of()
    settle(plant, 1.7, 2000, GOVERNED)
    run(plant, 1.7, 8000, 20)
    assert 0.4 < plant.mean_voltage < 0.8
    run(plant, 1.7, 2000, 5)
    assert plant.mean_voltage == 1


def test_braked_plant_goes_dead_even_without_load_and_returns():
    plant = plant_of()
    settle(plant, 1.7, 0, GOVERNED)
    run(plant, 1.7, 0, 40, brake=True)
    assert (plant.speed_rad_s, plant.converter.live, plant.mean_voltage) == pytest.approx((0, 0, 0))
    run(plant, 1.7, 0, 10)
    assert plant.mean_voltage == 1


def test_still_water_moves_again_when_the_river_returns():
    plant = plant_of()
    run(plant, 1.7, 500, 120)
    assert plant.mean_voltage == 1


def test_open_rotor_follows_its_curve():
    rotor = plant_of(*OPEN_ROTOR).rotor
    for ratio, coefficient in ((2, 0.22), (4, 0.42), (7, 0.14)):
        power_w = river_rotor.water_torque_nm(rotor, 2.0, 2.0 * ratio) * 2.0 * ratio
        assert power_w == pytest.approx(0.5 * 1000 * math.pi * 8 * coefficient)
    assert (
        river_rotor.water_torque_nm(rotor, 2.0, 0.0)
        > 0
        > river_rotor.water_torque_nm(rotor, 2.0, 20.0)
    )


def test_twin_accepts_a_tow_tank_curve(data):
    rows = np.genfromtxt(data / "turbine" / "mhkf1_0.4-2.0_perf.csv", delimiter=",", names=True)
    rows = rows[rows["tow_speed_nom"] == 1.2]
    curve = [
        [float(ratio), float(rows["mean_CP"][rows["TSR_nom"] == ratio].mean())]
        for ratio in np.unique(rows["TSR_nom"])
    ]
    plant = plant_of(f"plant.rotor.cp_curve={curve}")
    best_ratio, best_coefficient = max(curve, key=lambda point: point[1])
    speed, power_w = best_point(plant, 2.0, GOVERNED)
    assert speed / 2.0 == pytest.approx(best_ratio, abs=0.6)
    assert 0.8 < power_w / (0.5 * 1000 * math.pi * 8 * best_coefficient) < 0.9


def test_inertia_too_small_to_step_is_refused():
    with pytest.raises(InputError, match=r"plant\.rotor\.inertia_kg_m2"):
        plant_of("plant.rotor.inertia_kg_m2=0.01")
