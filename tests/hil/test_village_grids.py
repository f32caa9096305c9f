"""The controller on village plants, and on plants that differ from their files."""

import math

import pytest

from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_hil.run.truth import Truth
from ghatta_sim.twin import Conditions
from helpers import PLATES, assert_no_harm, ghatta, only, result, rows, site_loop

pytestmark = pytest.mark.compiled

SMALL = PLATES.with_name("small.toml")
NO_MEALS = ("village.cookers=0", "village.kettles=0")


def hidden(name, *true):
    return ClosedLoop(load_site(name), mismatch=0, truth=Truth(true))


def test_file_of_name_plates_is_checked_simulated_and_replayed(tmp_path):
    checked = result("check", PLATES)
    assert (checked["feasible"], checked["matters_most"]) == (True, "plant.turbine.efficiency")
    assert checked["assumed"][0]["effect"] == pytest.approx(0.16, abs=0.02)
    often = ("--set", "appliances.huller.requests_per_day=200")
    flags = ("--duration", "6m", "--load-start", "10:00", "--record", tmp_path / "ticks.csv")
    summary = result("simulate", PLATES, *often, *flags, "--out", tmp_path / "run")
    assert (summary["brownouts"], summary["motor_starts"], summary["alarms"]) == (0, 1, 0)
    assert summary["motor_wait_s"] < 5
    assert summary["energy_balance_error"] < 1e-4
    events = [
        row["event"] for row in rows(tmp_path / "run/events.csv") if row["appliance"] == "huller"
    ]
    assert events == ["request", "close", "inrush", "start"]
    assert result("replay", PLATES, tmp_path / "ticks.csv")["differences"] == 0


@pytest.mark.parametrize("tool", ["wheel", "drive", "flywheel"])
def test_design_tools_take_a_turbine(tool):
    assert result("design", tool, "puwa")


@pytest.mark.parametrize("flywheel", [0, 0.3])
def test_boot_at_night_catches_a_nimble_rotor_before_the_voltage_stands_high(flywheel):
    generator = ("plant.generator.kind=induction", "plant.generator.rated_power_w=45000")
    site = load_site(PLATES, [*generator, f"plant.drive.flywheel_kg_m2={flywheel}"])
    loop, voltages = ClosedLoop(site, Conditions(time_of_day_s=3 * 3600)), []
    loop.after_tick = lambda *_: voltages.append(float(loop.twin.plant["mean_voltage"]))
    loop.run(4)
    assert sum(voltage > 1.15 for voltage in voltages) <= 5
    assert min(voltages) > 0.9


def test_synchronous_generator_starts_more_than_its_rating_with_no_wait():
    start = ("appliances.fridge.start_power_w=2500", "appliances.fridge.start_time_s=0.25")
    loop = site_loop(SMALL, *start, mismatch=0)
    assert len(only(loop.run(330), "start")) == 1
    assert_no_harm(loop)


def test_feeder_that_made_room_for_a_start_returns_right_after_it():
    generator = ("plant.generator.kind=induction", "plant.generator.rated_power_w=3500")
    loop = site_loop(SMALL, *generator, "appliances.fridge.start_power_w=1900", mismatch=0)
    events = loop.run(7200)
    shed_s = only(events, "shed")[0].time_s
    started_s = next(e.time_s for e in only(events, "start") if e.time_s > shed_s)
    assert started_s < only(events, "restore")[0].time_s < started_s + 20
    assert_no_harm(loop)


def test_guessed_start_is_still_tried_when_the_fridge_proves_to_run_lightly():
    generator = ("plant.generator.kind=induction", "plant.generator.rated_power_w=2600")
    loop = site_loop(SMALL, *generator, "plant.drive.flywheel_kg_m2=0.05", mismatch=0)
    loop.controller.loads.appliances[0].profile.running_w = 50
    events = loop.run(1300)
    assert loop.controller.reserve.spare_w < 0.7 * 2100
    assert only(events, "close")


def test_soundings_that_err_cannot_run_the_torque_meter_down():
    loop = site_loop("undershot", mismatch=0)
    loop.run(120)
    observer = loop.controller.observer
    first = observer.survey.meter
    for _ in range(30):
        loop.controller.planner.calibration.take_sounding(0.7, observer.kinetic_j)
    assert observer.survey.meter == pytest.approx(0.85 * first)


def test_synchronous_generator_is_given_no_capacitors():
    done = ghatta("design", "capacitor", "puwa")
    assert (done.returncode, "needs no capacitors" in done.stderr) == (2, True)


def test_without_a_controller_the_huller_browns_the_evening_out():
    brownouts = {}
    for policy in ("none", "reserve"):
        loop = site_loop("puwa", *NO_MEALS, "village.daily_load=[[0, 23000]]", policy=policy)
        loop.run(10)
        loop.twin.press_button(0)
        loop.run(20)
        brownouts[policy] = loop.results()["brownouts"]
    assert brownouts == {"none": 1, "reserve": 0}


@pytest.mark.parametrize(
    ("name", "true", "learnt"),
    [
        ("puwa", ["plant.drive.flywheel_kg_m2=1.3"], {"inertia": 3.0}),
        (
            "himalaya",
            ["plant.drive.stages.belt.driven_pulley_m=0.143", "plant.drive.flywheel_kg_m2=1.2"],
            {"inertia": 0.6, "speed_ratio": 0.979},
        ),
        ("undershot", ["plant.generator.rotor_resistance_ohm={ohm}"], {"torque_meter": 1.4}),
        (
            "sabah",
            ["plant.rotor.best_tip_speed_ratio=2.5", "plant.generator.reactive_droop=0.13"],
            {"speed_ratio": 0.833, "torque_meter": 1.26},
        ),
    ],
)
def test_plant_is_learnt_within_minutes_and_recalled_after_a_restart(name, true, learnt):
    ohm = 1.4 * load_site("undershot").plant.generator.circuit().rotor_ohm
    loop = hidden(name, *(entry.format(ohm=ohm) for entry in true))
    loop.run(280)
    found = loop.learnt_plant()
    for key, share in learnt.items():
        assert abs(math.log(found[key] / share)) < 0.3 * abs(math.log(share)), found
    loop.reboot()
    assert loop.learnt_plant() == found
    loop.run(30)
    assert loop.controller.observer.valid
    assert loop.results()["standing_alarms"] == []
    assert loop.learnt_plant() == pytest.approx(found, rel=0.1)


def test_what_was_learnt_of_another_plant_is_dropped():
    loop = hidden("puwa", "plant.drive.flywheel_kg_m2=1.3")
    loop.run(30)
    loop.settings = site_loop("puwa", "plant.drive.flywheel_kg_m2=1.3").settings
    assert loop.learnt_plant()["inertia"] > 2
    loop.reboot()
    assert loop.learnt_plant()["inertia"] == 1


def advice(events):
    return [event.reason for event in only(events, "advice")]


def test_large_capacitors_bring_advice_and_no_alarm():
    loop = hidden(
        "himalaya", "plant.generator.capacitance_uf=305", "sensors.voltage_full_scale_v=490"
    )
    events = loop.run(150)
    assert only(events, "alarm") == []
    assert advice(events) == [reasons.VOLTAGE_ACCEPTED]


@pytest.mark.long
@pytest.mark.parametrize("valve", ["hand", "vanes"])
def test_pond_carries_the_evening_and_is_filled_afterwards(valve):
    gauge = ["sensors.level={kind='v-notch', height_m=0.4, ripple_m=0.001}"] * (valve == "vanes")
    dry = ("river.discharge_m3_s=0.0052", f"plant.turbine.valve={valve}", *gauge)
    evening = "village.daily_load=[[0, 200], [18, 200], [19, 850], [19.5, 850], [20, 200]]"
    loop = site_loop("kathamba", *dry, evening, conditions=Conditions(time_of_day_s=17.8 * 3600))
    loop.run(8400)  # until the evening is over
    lowest = loop.results()["pond_share"]
    loop.run(1200)
    results = loop.results()
    assert (results["brownouts"], results["alarms"], results["base_load_shed"] < 0.01) == (
        0,
        0,
        True,
    )
    assert lowest < min(results["pond_share"], 0.98)


@pytest.mark.long
@pytest.mark.parametrize("name", ["sabah", "himalaya", "puwa"])
def test_as_built_plant_starts_its_fridges_without_harm_or_alarm(name):
    loop = ClosedLoop(load_site(name), seed=5, truth=Truth(as_built="all"), score_from_s=2000)
    loop.run(4000)
    results = loop.results()
    assert (results["start_brownouts"], results["alarms"], results["starts"] > 3) == (0, 0, True)
    assert results["cabinet_in_band"] == 1
