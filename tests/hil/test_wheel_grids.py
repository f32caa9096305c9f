"""The closed loop on wheels."""

import numpy as np
import pytest

from ghatta_fw import reasons
from ghatta_hil.run.truth import Truth
from ghatta_sim.twin import Conditions
from helpers import MASS_WHEEL, assert_no_harm, only, river, site_loop

pytestmark = pytest.mark.compiled

VILLAGES = ["himalaya", "undershot", "steff"]


def alarms(events):
    """Without those that only say that feeders are off."""
    states = (reasons.OVERLOADED, reasons.VILLAGE_DARK)
    return [event.reason for event in only(events, "alarm") if event.reason not in states]


@pytest.mark.parametrize(
    ("name", "overrides"),
    [*((name, ()) for name in VILLAGES), ("himalaya", (MASS_WHEEL, "sensors.probes=true"))],
)
def test_evening_meets_its_targets(name, overrides):
    loop = site_loop(name, *overrides, seed=11)
    events = loop.run(2700)
    results = loop.results()
    assert_no_harm(loop)
    assert (results["cabinet_in_band"], results["frequency_in_band"], alarms(events)) == (1, 1, [])
    assert results["base_load_served"] >= 0.995
    assert results["flow_error"] <= 0.03
    assert results["energy_balance_error"] < 0.001
    assert {event.appliance for event in only(events, "start")} == set(loop.appliance_names)


@pytest.mark.parametrize(("policy", "browns_out"), [("none", True), ("reserve", False)])
def test_himalaya_cannot_take_all_thermostats_calling_at_once_unsequenced(policy, browns_out):
    loop = site_loop("himalaya", policy=policy)
    loop.twin.appliances.cabinet.air_c += 4
    loop.run(600)
    assert (loop.results()["brownouts"] > 0) == browns_out
    assert (loop.results()["starts"] > 8) != browns_out


@pytest.mark.parametrize("name", VILLAGES)
def test_flow_is_known_with_the_gauge_dead_from_the_start(name):
    loop = site_loop(name, seed=12)
    loop.faults = [(0, "dead-gauge")]
    events = loop.run(1000)
    assert alarms(events) == [reasons.GAUGE_STALE]
    assert only(events, "start")
    assert loop.results()["flow_error"] <= 0.08
    assert_no_harm(loop)


@pytest.mark.parametrize("name", VILLAGES)
def test_full_load_rejection(name):
    loop = site_loop(name)
    loop.run(60)
    plant, rows = loop.twin.plant, []
    nominal_rad_s = plant.speed_rad_s / plant.frequency
    loop.after_tick = lambda *_: rows.append((plant.speed_rad_s / nominal_rad_s, plant.frequency))
    loop.twin.inject("load-rejection")
    assert only(loop.run(20), "trip") == []
    speeds, frequencies = np.array(rows).T
    assert plant.bus_w == 0
    assert speeds.max() < 1.15
    assert np.abs(frequencies[150:] - 1).max() < 0.02


def test_surplus_goes_to_the_water_heater_first():
    steps = []
    for load_w in (4500, 2200, 200):
        loop = site_loop(
            "himalaya",
            "river.discharge_m3_s=0.24",
            "appliances={}",
            f"village.daily_load=[[0,{load_w}]]",
            mismatch=0,
        )
        loop.run(60)
        steps.append(loop.controller.outputs.dump_steps)
        assert 0.98 < loop.twin.plant.mean_voltage < 1.1
    assert steps == [0b00, 0b01, 0b11]


@pytest.mark.parametrize("name", VILLAGES)
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("lost-dump", reasons.DUMP_LOST),
        ("blocked-intake", reasons.INTAKE_BLOCKED),
    ],
)
def test_fault_raises_its_own_alarm_and_the_grid_stays_up(name, fault, reason):
    loop = site_loop(name)
    loop.faults = [(400, fault)]
    events = loop.run(700)
    assert alarms(events) == [reason]
    assert reason not in [event.reason for event in only(events, "clear")]
    assert_no_harm(loop)


@pytest.mark.parametrize("name", VILLAGES)
def test_broken_drive_shuts_the_gate_and_says_why(name):
    loop = site_loop(name)
    loop.faults = [(60, "broken-drive")]
    events = loop.run(110)
    assert (alarms(events), only(events, "clear")) == ([reasons.DRIVE_BROKEN], [])
    assert only(events, "trip")[0].time_s < 61
    assert loop.twin.plant.gate_open == 0


@pytest.mark.parametrize("name", ["himalaya", "undershot"])
def test_slipping_drive_raises_an_alarm_and_carries_what_it_can(name):
    loop = site_loop(name)
    loop.faults = [(200, "slipping-drive")]
    assert alarms(loop.run(700))[0] == reasons.DRIVE_SLIPS
    assert_no_harm(loop)


@pytest.mark.parametrize("name", VILLAGES)
@pytest.mark.parametrize("black_start", [True, False])
def test_generator_excites_with_no_load_and_the_feeders_return_in_order(name, black_start):
    loop = site_loop(name, conditions=Conditions(black_start=black_start))
    events = loop.run(0 if black_start else 60)
    loop.twin.inject("de-excitation")
    events += loop.run(240)
    assert [event.appliance for event in only(events, "restore")] == list(loop.site.village.feeders)
    assert loop.twin.plant.mean_voltage == pytest.approx(1, abs=0.06)
    assert loop.results()["brownouts"] == 1


def test_low_water_sheds_in_order_and_a_flood_spills():
    course = river((400, 0.2), (700, 0.1), (1500, 0.1), (1800, 30))
    loop = site_loop("himalaya", conditions=course)
    events = loop.run(2600)
    assert [event.appliance for event in only(events, "shed")][:1] == ["lodge"]
    assert all(loop.controller.outputs.feeders)
    assert only(events, "trip") == []
    assert loop.flow == pytest.approx(0.24, rel=0.06)
    assert_no_harm(loop)


@pytest.mark.long
@pytest.mark.parametrize(("inverter", "in_band"), [("true", True), ("false", False)])
def test_soellbach_tries_its_fridge_once_since_a_light_one_would_run(inverter, in_band):
    loop = site_loop("soellbach", truth=Truth((f"appliances.fridge.inverter={inverter}",)))
    (closing,) = only(loop.run(3 * 3600), "close")
    assert 1800 < closing.time_s < 1845  # half an hour after the first valid estimate
    assert (loop.results()["cabinet_in_band"] == 1) == in_band


def test_no_start_is_ever_planned_on_soellbach():
    loop = site_loop("soellbach")
    assert only(loop.run(900), "close") == []
    sample = loop.take_sample()
    assert (sample.speed_rpm, sample.frequency_hz, sample.voltage_v) == pytest.approx(
        (21.8, 46, 264), rel=0.05
    )


@pytest.mark.parametrize(
    ("name", "fault", "gain"),
    [
        ("steff", "lying-tachometer", 1.1),
        ("undershot", "lying-frequency", 0.9),
        ("steff", "lying-voltage", 0.5),
        ("steff", "lying-voltage", 0.75),
        ("himalaya", "lying-voltage", 1.25),
    ],
)
def test_sensor_that_is_wrong_from_boot_is_not_learnt_as_the_plant(name, fault, gain):
    loop = site_loop(name)
    loop.twin.inject(fault, gain=gain)
    loop.run(120)
    results = loop.results()
    assert (results["brownouts"], results["base_load_shed"] < 0.5) == (0, True)
    assert results["standing_alarms"]
