"""The figures of the Söllbach thesis, to their printed digits."""

import math
import statistics

import numpy as np
import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.design.calibration import calibrate
from ghatta_sim.design.drive_check import check_drive
from ghatta_sim.design.wheel_curves import best_point, design_wheel, no_load_rad_s, wheel_curve
from ghatta_sim.physics import cell_wheel
from ghatta_sim.physics.cell_geometry import standstill_torque_nm
from ghatta_sim.physics.wheels import advance_wheel, fill_wheel, new_wheel, steady_torque_nm
from ghatta_sim.records.measurements import read_measurements
from helpers import NO_LOAD_CSV, NO_LOAD_RPM

RPM = math.pi / 30
STANDSTILL_NM = [369.79, 359.29, 390.68, 420.21, 400.59]


def stand(variant="calibrated", *overrides):
    return load_site("soellbach", [f"plant.wheel.variant={variant}", *overrides])


def no_load_rpm(variant):
    wheel = new_wheel(stand(variant).plant.wheel)
    return [no_load_rad_s(wheel, flow) / RPM for flow in NO_LOAD_RPM]


def test_cells_of_the_stand():
    cells = new_wheel(stand().plant.wheel).cells
    assert (cells.active, round(cells.cell_m3, 5)) == (10, 0.01789)


@pytest.mark.parametrize(
    ("variant", "power_w", "rpm"), [("published", 620.04, 29), ("ideal", 642.78, 30)]
)
def test_most_power_standstill_torque_and_full_cells(variant, power_w, rpm):
    site = stand(variant)
    figures = design_wheel(site, site.plant, 0.09).figures
    assert (round(figures["max_power_w"], 2), figures["speed_at_max_power_rpm"]) == (power_w, rpm)
    assert round(figures["standstill_weight_torque_nm"], 1) == 345.3
    assert round(figures["cells_full_below_rpm"], 1) == 12.4
    assert 1.5 < figures["rim_speed_m_s"] < 2.2
    water_w = 0.09 * 999.97 * (2 * 9.81 * 0.6 + 1.5**2 * 0.09 / 0.0908 / 2)
    assert figures["efficiency_at_max_power"] == pytest.approx(power_w / water_w, rel=1e-4)


def test_no_load_speeds_of_both_variants():
    published = [math.ceil(rpm) for rpm in no_load_rpm("published")]
    assert published == [58, 56, 55, 53, 49, 47, 38, 37]
    ideal = [58.17, 56.81, 54.74, 52.73, 49.30, 46.37, 38.03, 36.93]
    assert [round(rpm, 2) for rpm in no_load_rpm("ideal")] == ideal
    error = np.mean(np.abs(np.divide(published, list(NO_LOAD_RPM.values())) - 1))
    assert round(100 * error, 1) == 13.2


def test_one_splash_term_fits_the_measured_speeds(tmp_path):
    (tmp_path / "speeds.csv").write_text(NO_LOAD_CSV)
    found = calibrate(stand("published").plant.wheel, read_measurements(tmp_path / "speeds.csv"))
    assert round(100 * found.leave_one_out_error, 1) == 2.0
    assert found.changes == {
        "variant": "calibrated",
        "splash_loss": stand().plant.wheel.splash_loss,
    }
    assert found.changes["splash_loss"] == pytest.approx(34, abs=1)
    assert found.figures["error_after"] < found.leave_one_out_error < found.figures["error_before"]


def test_true_geometry_comes_nearer_to_the_measured_standstill_torque():
    mean_nm, spread_nm = statistics.mean(STANDSTILL_NM), statistics.stdev(STANDSTILL_NM)
    assert (round(mean_nm, 1), round(spread_nm, 1)) == (388.1, 24.3)
    figures = stand().plant.wheel
    linear_nm = cell_wheel.weight_torque_nm(new_wheel(figures).cells, 0.09, 0.0)
    assert round(100 * (1 - linear_nm / mean_nm)) == 11
    assert round(standstill_torque_nm(figures)) == 388
    assert round(standstill_torque_nm(figures, by_angle=True)) == 418


@pytest.mark.parametrize("variant", ["published", "ideal", "calibrated"])
@pytest.mark.parametrize("rpm", [8, 22, 40])
def test_cells_that_fill_and_empty_ripple_about_the_steady_torque(variant, rpm):
    wheel = new_wheel(stand(variant).plant.wheel)
    torques_nm = []
    for _ in range(round(2 * 60 / rpm / 0.002)):
        advance_wheel(wheel, 0.09, rpm * RPM, 0.002)
        torques_nm.append(wheel.water_nm)
    second_turn = np.array(torques_nm[len(torques_nm) // 2 :])
    assert second_turn.mean() == pytest.approx(steady_torque_nm(wheel, 0.09, rpm * RPM), rel=0.02)
    spectrum = np.abs(np.fft.rfft(second_turn - second_turn.mean()))
    assert spectrum.argmax() == 24  # one beat for each cell
    assert wheel.supplied_m3 == pytest.approx(wheel.left_m3 + wheel.held_m3)


def test_water_in_the_cells_goes_on_working_after_the_flow_stops():
    wheel = new_wheel(stand().plant.wheel)
    fill_wheel(wheel, 0.09, 22 * RPM)
    torques_nm = []
    for _ in range(700):
        advance_wheel(wheel, 0.0, 22 * RPM, 0.002)
        torques_nm.append(wheel.water_nm)
    assert torques_nm[100] > 200 > torques_nm[400] > torques_nm[-1] == wheel.held_m3 == 0


def drive_checks(*overrides):
    plant = stand("published", *overrides).plant
    return check_drive(plant.drive, best_point(wheel_curve(new_wheel(plant.wheel), 0.09)))


def test_chain_of_the_stand():
    chain = drive_checks()[1]
    figures = chain.figures
    assert (chain.needed, chain.problems) == (2, [])
    assert round(29 * stand().plant.drive.stages["chain"].ratio, 1) == 70.7
    assert (round(figures["speed_m_s"], 3), round(figures["pull_n"])) == (0.299, 2071)
    # The source divides the rounded 2071 N by the area; unrounded, the pressure is 2877.0.
    assert round(2071 / figures["pull_n"] * figures["joint_pressure_pa"] / 1e4) == 2876
    assert round(figures["allowed_pressure_pa"] / 1e4, 1) == 2021.6
    assert (round(figures["static_safety"], 1), round(figures["shock_safety"], 2)) == (14.4, 5.76)
    assert (figures["least_sag"], figures["most_sag"]) == (0.01, 0.03)


def test_dirty_dry_chain_needs_more_and_a_slack_one_jumps():
    chain = drive_checks(
        "plant.drive.stages.chain.lubrication_factor=2.5",
        "plant.drive.stages.chain.jump_torque_nm=170",
    )[1]
    assert (chain.needed, len(chain.problems)) == (4, 2)


def test_belt_of_the_stand():
    belt = drive_checks()[0]
    figures = belt.figures
    assert (belt.needed, belt.fitted, belt.problems) == (2, False, [])
    assert round(1000 * figures["centre_distance_m"], 2) == 1143.65
    assert (round(figures["ribs"], 2), math.ceil(figures["ribs"])) == (11.02, 12)
    assert (round(figures["speed_m_s"], 2), round(figures["bends_per_s"], 2)) == (0.19, 0.14)
    assert round(figures["pull_n"] / 1000, 1) == 6.2
    shaft_loads = (figures["least_shaft_load_n"], figures["most_shaft_load_n"])
    assert np.divide(shaft_loads, figures["pull_n"]) == pytest.approx([1.3, 1.5])


def test_gear_motor_of_the_stand():
    site = stand("published")
    gearbox = site.plant.drive.stages["gearbox"].ratio
    assert round(1700 / gearbox, 2) == 60.16
    assert round(29 / (1700 / gearbox), 3) == 0.482
    # The design tool finds the same ratio from the generator's slip.
    best = design_wheel(site, site.plant, 0.09).figures["best_gear_ratio"]
    assert gearbox / best == pytest.approx(0.482, rel=0.03)
