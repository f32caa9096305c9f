"""Drive and self-excited generator."""

import math

import numpy as np
import pytest
from scipy.optimize import fsolve

from ghatta_edge.site.file import load_site
from ghatta_sim.compiled import new_record
from ghatta_sim.description import InductionGenerator
from ghatta_sim.design.check import SiteCheck
from ghatta_sim.design.sizing import size_capacitors, size_flywheel
from ghatta_sim.physics import induction_generator as machine
from ghatta_sim.physics.wheel_plant import advance_wheel_plant, new_wheel_plant
from ghatta_sim.physics.wheel_steady import settle
from ghatta_sim.twin import Twin
from helpers import MASS_WHEEL, river

PHASE_V = 400 / math.sqrt(3)


def measured_machine(capacitance_uf=45.0, **changes):
    figures = InductionGenerator(
        rated_power_w=2200, rated_voltage_v=PHASE_V, inertia_kg_m2=0.01, iron_loss=0,
        capacitance_uf=capacitance_uf, **changes,
    )  # fmt: skip
    generator = new_record(machine.INDUCTION_GENERATOR)
    machine.set_up_generator(generator, figures)
    return generator


def spin(generator, seconds, watts=0.0, var=0.0, hertz=50):
    """The RMS voltage after running at this synchronous frequency."""
    for _ in range(round(seconds / 0.0025)):
        machine.advance_generator(generator, math.pi * hertz, complex(watts, -var) / 400**2, 0.0025)
    return abs(generator.voltage) / math.sqrt(2)


def run(plant, flow, seconds, watts=0.0, var=0.0, dump_w=0.0):
    rows = []
    for _ in range(round(50 * seconds)):
        advance_wheel_plant(plant, flow, float(watts), float(var), float(dump_w), False)
        rows.append((plant.speed_rad_s * 30 / math.pi, plant.frequency * 50, plant.generator_v))
    return np.array(rows)


def plant_of(name, *overrides):
    site = load_site(name, overrides)
    return new_wheel_plant(site.plant, site.grid)


def test_default_circuit_at_its_own_size_is_the_measured_machine():
    generator = measured_machine()
    assert (generator.stator_ohm, generator.rotor_ohm, generator.leakage_h) == pytest.approx(
        (3.7, 2.5, 0.023)
    )
    for flux in (0.0, 1.04, 1.3):
        assert machine.stator_inductance_h(generator, flux) == pytest.approx(
            0.34 / (1 + (0.84 * flux) ** 7)
        )


@pytest.mark.parametrize(("watts", "var"), [(0, 0), (1200, 0), (800, 200)])
def test_steady_state_solves_the_equivalent_circuit(watts, var):
    generator = measured_machine()
    volts = spin(generator, 12, watts, var)

    def outside_siemens(rad_s):
        return 1 / (3.7 + 1 / (complex(watts, -var) / 400**2 + 45e-6j * rad_s))

    def imbalance(unknowns):
        rad_s, flux = unknowns
        slip = 1 - 100 * math.pi / rad_s
        total = outside_siemens(rad_s) + (1 + (0.84 * flux) ** 7) / (0.34j * rad_s)
        total += slip / (2.5 + 0.023j * rad_s * slip)
        return total.real, total.imag

    rad_s, flux = fsolve(imbalance, (310, 1.05))
    assert generator.electrical_rad_s == pytest.approx(rad_s, rel=1e-4)
    assert volts * math.sqrt(2) == pytest.approx(
        flux * rad_s * abs(1 - 3.7 * outside_siemens(rad_s)), rel=1e-3
    )
    assert rad_s < 100 * math.pi


def test_voltage_builds_up_only_with_remanence_and_enough_capacitance():
    least_uf = 1e6 / ((100 * math.pi) ** 2 * 0.34)
    assert spin(measured_machine(1.2 * least_uf), 15) > 0.8 * PHASE_V
    assert spin(measured_machine(0.95 * least_uf), 15) < 10
    assert spin(measured_machine(remanence=0), 15) == 0


def test_same_machine_scaled_for_60_hz_gives_the_same_voltage():
    at_60 = measured_machine(45 * 50 / 60, rated_frequency_hz=60)
    assert spin(at_60, 10, hertz=60) == pytest.approx(spin(measured_machine(), 10), rel=1e-3)


@pytest.mark.parametrize(("watts", "var"), [(4000, 0), (0, 900)])
def test_overload_or_reactive_load_collapses_it_and_it_excites_again(watts, var):
    generator = measured_machine()
    before = spin(generator, 10)
    assert spin(generator, 0.1, watts, var) > 0.5 * before
    assert spin(generator, 20, watts, var) < 10
    assert spin(generator, 10) == pytest.approx(before, rel=1e-3)


def test_soellbach_settles_from_rest_at_its_measured_point():
    rows = run(plant_of("soellbach"), 0.085, 90)[-1000:]
    assert rows.mean(axis=0) == pytest.approx([21.8, 46, 264], rel=0.05)
    assert np.ptp(rows[:, 0]) > 0.01  # the cells' ripple


def test_soellbach_loses_its_excitation_to_a_fridge_and_regains_it_with_a_jolt():
    plant = plant_of("soellbach")
    settle(plant, 0.085, 0)
    assert run(plant, 0.085, 5, 2100, 690)[-1, 2] < 20
    after = run(plant, 0.085, 30)
    assert after[:, 2].max() > 1.2 * 264
    assert after[-1, 2] == pytest.approx(264, rel=0.05)


def test_soellbach_on_its_belt_runs_near_the_measured_40_rpm():
    plant = plant_of(
        "soellbach", "plant.drive.stages.belt.fitted=true", "plant.drive.stages.chain.fitted=false"
    )
    assert run(plant, 0.09, 60)[-500:, 0].mean() == pytest.approx(40, rel=0.1)


@pytest.mark.parametrize(("flow", "jumps"), [(0.045, False), (0.05, True)])
def test_slack_chain_jumps_teeth_above_its_torque(flow, jumps):
    plant = plant_of("soellbach", "plant.drive.stages.chain.jump_torque_nm=170")
    settle(plant, flow, 0)
    run(plant, flow, 20)
    assert (plant.drive.tooth_jumps > 0) == jumps


def test_belt_creeps_with_torque_and_slides_past_its_grip():
    for grip_nm, low, high in ((400, 0.004, 0.007), (120, 0.1, 1)):
        plant = plant_of("himalaya", f"plant.drive.stages.belt.slip_torque_nm={grip_nm}")
        settle(plant, 0.2, 1000)
        drive = plant.drive
        assert low < 1 - drive.generator_rad_s / drive.ratio / drive.wheel_rad_s < high
        assert drive.torque_nm <= 40 * grip_nm


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("himalaya", []),
        ("himalaya", [MASS_WHEEL]),
        ("undershot", []),
        ("steff", []),
        ("soellbach", []),
    ],
)
def test_energy_balance_closes_through_load_steps_and_a_collapse(name, overrides):
    site = load_site(name, overrides)
    twin = Twin(
        site,
        river((100, site.flow), (110, 0.2 * site.flow), (150, 0.2 * site.flow), (160, site.flow)),
    )
    step = twin.stepper(bytearray(len(twin.appliances)), bytearray([1] * len(site.village.feeders)))
    for second in range(300):
        twin.begin_second()
        for _ in range(50):
            step(100 * (second % 5), 0, False, 0)
    assert twin.results()["brownouts"] > 0
    assert twin.results()["energy_balance_error"] < 0.001


def check(name, *overrides):
    site = load_site(name, overrides)
    return SiteCheck(site, 0.15, 0.04).run(site.flow, site.village.peak_load_w)


def test_check_tells_too_little_energy_from_too_little_excitation():
    assert "slowing too far" in check("undershot", "plant.drive.flywheel_kg_m2=0").reasons[0]
    reactive = check("undershot", "appliances.freezer.start_power_factor=0.5")
    assert "excitation" in reactive.reasons[0]
    assert reactive.appliances[0].inertia_needed_kg_m2 is None


def test_sized_flywheel_is_just_enough():
    found = size_flywheel(load_site("undershot"), 4.2, 0.15)["inertia_kg_m2"]
    assert check("undershot", f"plant.drive.flywheel_kg_m2={found}").feasible
    assert not check("undershot", f"plant.drive.flywheel_kg_m2={0.95 * found}").feasible


@pytest.mark.parametrize(("connection", "fitted_uf"), [("star", 100), ("delta", 400)])
def test_sized_capacitors_give_nominal_voltage_whatever_is_fitted(connection, fitted_uf):
    site = load_site(
        "steff",
        [
            f"plant.generator.capacitor_connection={connection}",
            f"plant.generator.capacitance_uf={fitted_uf}",
        ],
    )
    found = size_capacitors(site, site.plant, 0.3)
    star_uf = found["capacitance_uf"] * (3 if connection == "delta" else 1)
    assert star_uf == pytest.approx(load_site("steff").plant.generator.capacitance_uf, rel=0.01)
    assert 230 < found["voltage_at_that_load_v"] < 235 < found["voltage_on_dump_alone_v"]
