import numpy as np
import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.compiled import new_record
from ghatta_sim.twin import Conditions, Twin, scoring
from ghatta_sim.twin.mismatch import draw_true_plant
from helpers import OPEN_ROTOR, river, series


def drive(twin, seconds, relays=1, feeders=1, dump=0):
    """The signals of every tick, and the true flow."""
    step = twin.stepper(bytearray([relays] * len(twin.appliances)), bytearray([feeders] * 4))
    signals, flows = [], []
    for _ in range(seconds):
        flows.append(twin.begin_second().copy())
        signals += [step(dump, 0, False, 0) for _ in range(50)]
    return np.array(signals), np.concatenate(flows)


def test_same_seed_gives_the_same_signals_and_another_seed_others(sabah):
    first, again, other = (drive(Twin(sabah, seed=seed), 90)[0] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_river_and_demand_do_not_depend_on_the_outputs(sabah):
    twins = Twin(sabah), Twin(sabah)
    assert (drive(twins[0], 200)[1] == drive(twins[1], 200, 0, 0, 300)[1]).all()
    assert twins[0].score.demanded_j == twins[1].score.demanded_j


@pytest.mark.parametrize("overrides", [(), OPEN_ROTOR, ("plant.rotor.inertia_kg_m2=2",)])
def test_energy_balance_closes_through_collapse_and_recovery(overrides):
    conditions = river((0, 2.1), (1000, 2.1), (1100, 1.0), (1300, 1.0), (1400, 2.1))
    twin = Twin(load_site("sabah", overrides), conditions)
    drive(twin, 1800, dump=20)
    assert twin.results()["brownouts"] > 0
    assert twin.energy_ledger_j()["dump_load"] > 0
    assert twin.results()["energy_balance_error"] < 0.001


def test_turbulence_over_the_rotor_is_as_the_site_states(sabah):
    flows = drive(Twin(sabah), 7200, relays=0)[1]
    assert flows.mean() == pytest.approx(1.7, rel=0.01)
    assert flows.std() / flows.mean() == pytest.approx(0.035, rel=0.1)


def test_measured_point_turbulence_averages_to_sabahs_over_the_rotor(sabah, data):
    record = np.loadtxt(data / "river" / "turbulence_32hz.csv", delimiter=",", skiprows=1)
    flows = drive(Twin(sabah, Conditions(turbulence=series(*record))), 1320, relays=0)[1]
    assert flows.std() / flows.mean() == pytest.approx(0.035, abs=0.001)
    assert flows[34000:35000] == pytest.approx(flows[1000:2000], rel=1e-3)


def test_village_load_steps_about_its_mean_and_feeders_carry_their_share():
    site = load_site("sabah", ["village.feeders.clinic.sheddable=false"])
    twin = Twin(site, Conditions(load=series((0, 1500), (1e4, 1500))))
    drive(twin, 7200, relays=0, feeders=0)
    assert twin.score.demanded_j / 7200 == pytest.approx(1500, rel=0.03)
    assert twin.results()["base_load_served"] == pytest.approx(0.15, abs=0.02)
    assert np.abs(np.diff(twin.surroundings.moments.feeder_w.sum(axis=1))).max() > 10


def test_signals_carry_the_true_state_with_noise():
    site = load_site("sabah", ["river.turbulence=0", "village.step_w=0"])
    twin = Twin(site, mismatch=0)
    signals = drive(twin, 120, relays=0)[0][1000:]
    gained = signals[-1] - signals[0]
    rpm = twin.take_reading().speed_rpm
    assert gained[1] / 24 / (gained[2] / 60e6) == pytest.approx(rpm, rel=1e-3)
    assert gained[3] / 2 / (gained[4] / 1e6) == pytest.approx(rpm, rel=1e-3)  # 1 Hz for each rpm
    volts = np.diff(signals[:, 6]) / 16 * 800 / 4095
    assert 0.94 * 4 * rpm < volts.mean() < 0.99 * 4 * rpm
    assert volts.std() > 0.2
    assert np.median(signals[:, 8]) == pytest.approx(1700, rel=0.01)
    assert gained[7] == 200


def test_mismatch_fills_its_stated_ranges_and_no_more(sabah):
    def shares(truth):
        rotor, freezer = truth.plant.rotor, truth.appliances[0]
        return (
            rotor.inertia_kg_m2 / 30, rotor.friction_torque_nm / 6, freezer.start_power_w / 3000,
            freezer.start_time_s / 0.5, freezer.heat_leak_w_k / 2.1,
            truth.power_factor, truth.gauge_gain, truth.voltage_gain,
        )  # fmt: skip

    random = np.random.default_rng(0)
    widest = np.abs(np.array([shares(draw_true_plant(sabah, 0.1, random)) for _ in range(200)]) - 1)
    limits = np.array([0.1] * 5 + [0.05, 0.02, 0.02])
    assert (0.9 * limits < widest.max(axis=0)).all()
    assert (widest.max(axis=0) <= limits).all()
    assert set(shares(draw_true_plant(sabah, 0, random))) == {1}


@pytest.mark.parametrize(
    ("spells", "brownouts"),
    [
        ([(0.79, 4), (1, 10)], 0),
        ([(0.8, 500)], 0),
        ([(0.79, 5)], 1),
        ([(0.5, 5), (1, 249), (0.5, 5)], 1),
        ([(0.5, 5), (1, 250), (0.5, 5)], 2),
    ],
)
def test_brownout_needs_a_tenth_of_a_second_and_ends_after_five(spells, brownouts):
    score = new_record(scoring.SCORE)
    for voltage, ticks in spells:
        for _ in range(ticks):
            scoring.watch_bus(score, float(voltage), 1.0)
    assert score.tally[scoring.BROWNOUT] == brownouts


def test_unpowered_food_leaves_its_band_and_an_early_restart_is_counted():
    twin = Twin(load_site("sabah", ["appliances.freezer.count=0", "appliances.fridge.count=1"]))
    drive(twin, 9000, relays=0)
    assert 0.3 < twin.results()["cabinet_in_band"] < 0.8
    for seconds, relays in ((5, 1), (200, 0), (5, 1)):
        drive(twin, seconds, relays)
    assert (twin.results()["starts"], twin.results()["min_off_violations"]) == (2, 1)


@pytest.mark.parametrize(
    ("frequency", "brownouts", "good_windows"),
    [(1.019, 0, 2), (0.979, 0, 0), (0.84, 1, 0), (1.16, 1, 0)],
)
def test_frequency_is_judged_on_ten_second_means_and_can_brown_out(
    frequency, brownouts, good_windows
):
    score = new_record(scoring.SCORE)
    for score.tick in range(1000):
        scoring.watch_bus(score, 1.0, frequency + 0.03 * (-1) ** int(score.tick) * (not brownouts))
    assert (score.tally[scoring.BROWNOUT], score.good_windows) == (brownouts, good_windows)
