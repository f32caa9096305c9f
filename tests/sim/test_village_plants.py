"""Turbines, the synchronous generator, phases, lines and motors, with no controller."""

import math

import numpy as np
import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.compiled import new_record
from ghatta_sim.description import Motor
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.design.wheel_bench import WheelBench
from ghatta_sim.design.wheel_curves import best_point, no_load_rad_s, wheel_curve
from ghatta_sim.physics import motor as motors
from ghatta_sim.physics.phases import PHASES, set_up_phases, share_out
from ghatta_sim.physics.wheel_steady import advance_evenly
from ghatta_sim.physics.wheels import new_wheel, steady_torque_nm, water_power_w
from ghatta_sim.twin import AsBuilt, Twin
from ghatta_sim.twin.mealtimes import Mealtimes
from helpers import PLATES


def plates(*overrides):
    return load_site(PLATES, overrides)


def turbine(kind):
    return new_wheel(plates(f"plant.turbine.kind={kind}").plant.turbine)


def settled(site, load_w):
    return WheelBench(site, site.plant).settled(site.flow, load_w)


def verdict(site, flow=None):
    return SiteCheck(site, 0.15, 0.02).run(flow or site.flow, site.village.peak_load_w)


@pytest.mark.parametrize(("name", "known_w"), [("puwa", 25_000), ("kathamba", 1100)])
def test_real_plants_give_about_their_known_power(name, known_w):
    site = load_site(name)
    assert WheelBench(site, site.plant).steady_maximum_w(1) == pytest.approx(known_w, rel=0.15)


@pytest.mark.parametrize("kind", ["pelton", "turgo", "cross-flow"])
def test_impulse_turbine_peaks_at_its_best_speed_and_runs_away_at_the_stated_one(kind):
    wheel = turbine(kind)
    assert best_point(wheel_curve(wheel, 0.2)).speed_rpm == pytest.approx(1500, rel=0.015)
    assert no_load_rad_s(wheel, 0.2) / (50 * math.pi) == pytest.approx(1.8, rel=0.01)


def test_at_half_the_flow_a_pelton_loses_least_and_a_pump_most():
    def kept(wheel):
        shares = [steady_torque_nm(wheel, q, 157) / water_power_w(wheel, q) for q in (0.085, 0.2)]
        return shares[0] / shares[1]

    pelton, cross_flow, pump = (
        kept(turbine(k)) for k in ("pelton", "cross-flow", "pump-as-turbine")
    )
    assert (pelton > 1, 0.88 < cross_flow < 0.96, pump < 0.4) == (True, True, True)


def test_fixed_nozzle_loses_its_head_when_the_stream_is_short():
    hand, fixed = (plates(f"plant.turbine.valve={valve}") for valve in ("hand", "fixed"))
    powers_w = [WheelBench(site, site.plant).steady_maximum_w(0.11) for site in (hand, fixed)]
    assert powers_w[1] < 0.6 * powers_w[0]


def test_pond_gives_what_the_stream_lacks():
    plant, load, dump_w = settled(plates("plant.turbine.pond_m3=100"), 10_000)
    own = plant.wheel.turbine
    for _ in range(3000):
        advance_evenly(plant, 0.1, load.conjugate(), dump_w)
    assert 100 - own.stored_m3 == pytest.approx(60 * (own.flow * 0.154 - 0.1), rel=0.01)


def test_regulator_holds_the_voltage_and_lets_it_go_below_its_knee():
    site = plates()
    assert settled(site, 20_000)[0].mean_voltage == pytest.approx(1, abs=0.002)
    plant = settled(site, 38_000)[0]
    assert plant.frequency < 0.9
    assert plant.mean_voltage == pytest.approx(1 - 1.7 * (0.94 - plant.frequency), abs=0.01)


def test_uneven_load_agrees_with_the_circuit_solved_phase_by_phase():
    negative, zero, loads = 2e-6 + 9e-6j, 2e-6 + 4e-6j, np.array([9000 - 4000j, 2000, 500 - 100j])
    phases = new_record(PHASES)
    set_up_phases(phases, 3, negative, zero)
    phases.loads[1:] = loads
    seen = share_out(phases, 0.0)
    turn = np.exp(2j * np.pi / 3)
    sequences = np.array([[1, 1, 1], [1, turn**2, turn], [1, turn, turn**2]])
    impedance = sequences @ np.diag([zero, 0, negative]) @ np.linalg.inv(sequences)
    volts = np.linalg.solve(np.eye(3) + impedance @ np.diag(loads), sequences[:, 1])
    assert phases.shares[1:] == pytest.approx(np.abs(volts))
    assert phases.lowest == phases.shares[1] < 0.98
    assert seen.real == pytest.approx((loads.real * np.abs(volts) ** 2).sum())


def test_c2c_is_balanced_at_root_three_times_its_capacitors_vars():
    phases = new_record(PHASES)
    set_up_phases(phases, 1, 1e-5 + 3e-5j, 0j)
    phases.capacitor = 1000j
    losses_w = []
    for load_w in (0.0, 1732.05, 3000.0):
        share_out(phases, load_w)
        losses_w.append(phases.loss_w)
    assert (losses_w[0] > 5, abs(losses_w[1]) < 1e-6, losses_w[2] > 3) == (True, True, True)


def test_motor_draws_and_takes_what_its_figures_say():
    figures, motor = Motor(kind="motor", running_power_w=4000), new_record(motors.MOTOR)
    motors.set_up_motor(motor, figures)
    changes, loads = [], []
    for _ in range(200):
        changes.append(motors.advance_motor(motor, True, 1.0, 1.0, 0.02))
        loads.append(motors.motor_load(motor, 1.0))
    assert changes.index(motors.STARTED) * 0.02 == pytest.approx(1, abs=0.06)
    assert (abs(loads[0]), loads[0].real) == pytest.approx((30_000, 13_500), rel=0.001)
    assert loads[-1] == pytest.approx(4000 - 3000j, rel=0.01)


def test_motor_stalls_on_a_low_voltage_and_its_relay_trips():
    motor = new_record(motors.MOTOR)
    motors.set_up_motor(motor, Motor(kind="motor", running_power_w=4000))
    assert motors.STALLED in [motors.advance_motor(motor, True, 0.3, 1.0, 0.02) for _ in range(300)]
    assert motors.motor_load(motor, 1.0) == 0


def test_cookers_use_their_energy_around_mealtimes():
    village = plates("village.cookers=200", "village.mealtimes=[12]").village
    meals = Mealtimes(village, np.ones(1), np.random.default_rng(1))
    minutes_w = np.array([meals.loads_w(60 * minute, 3000).mean() for minute in range(1440)])
    assert minutes_w.sum() * 60 == pytest.approx(200 * 700 * 1800, rel=0.001)
    expected_w = village.load_at_w(12.25) - plates().village.load_at_w(12.25)
    assert (minutes_w[735], minutes_w[300]) == pytest.approx((expected_w, 0), rel=0.2)


def test_long_line_keeps_a_fridge_from_starting_and_check_says_so():
    found = verdict(plates("appliances.fridge.line_m=3000", "appliances.fridge.line_mm2=10"))
    assert "3000 m of line leave it too little voltage" in found.reasons[0]


def test_check_tells_when_a_motor_starts_and_when_none_can():
    (huller,) = verdict(plates()).motors
    assert (huller.can_start, huller.starts_at_peak) == (True, False)
    assert (
        "huller cannot start"
        in verdict(plates("appliances.huller.running_power_w=9000")).reasons[0]
    )


def test_check_counts_a_pond_but_only_as_far_as_it_lasts():
    found = [
        verdict(load_site("kathamba", [f"plant.turbine.pond_m3={m3}"]), 0.005) for m3 in (0, 5, 80)
    ]
    assert [each.feasible for each in found] == [False, False, True]
    assert found[0].peak_flow is None
    assert 0.005 < found[1].peak_flow < found[2].peak_flow


def test_plant_is_drawn_within_the_fields_ranges_but_for_what_is_named():
    site, kept = load_site("himalaya"), frozenset({"plant.dump.pwm_w"})
    drawn = AsBuilt(appliances=False, plant=True, kept_keys=kept)
    truths = [Twin(site, seed=seed, as_built=drawn).truth for seed in range(25)]
    for shares, most in (
        ([t.plant.generator.capacitance_uf / 266 for t in truths], 0.15),
        ([t.plant.drive.stages["belt"].driven_pulley_m / 0.14 for t in truths], 0.03),
        ([t.inertia_factor for t in truths], 0.4),
        ([t.voltage_gain for t in truths], 0.03),
    ):
        assert 0.7 * most < np.abs(np.array(shares) - 1).max() <= most
    assert {t.plant.dump.pwm_w for t in truths} == {4000}
    assert {make.running_power_w for t in truths for make in t.appliances} == {120, 160}
