"""The firmware on the waveform plant, and the backstop of a dead board."""

import json

import pytest

from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case
from ghatta_hil.bench.targets import new_target
from ghatta_sim.twin import Conditions
from helpers import only, result, site_loop

pytestmark = pytest.mark.compiled

# Induction on three phases and in C-2C; synchronous on three phases and on one.
GENERATORS = ["himalaya", "kathamba", "puwa", "sungai"]
ON_THE_BUS = [*GENERATORS, "undershot", "steff", "penstock"]
NIGHT = Conditions(time_of_day_s=3 * 3600)
# In place of kathamba's inverter, with the valve open.
LIGHT_COMPRESSOR = (
    "appliances.vaccines={kind='vaccine', running_power_w=70, start_power_w=600}",
    "plant.turbine.valve=fixed",
)
START = '[[event]]\nat = "0s"\ndo = "call-for-cooling"\n'


def play(folder, site, plant, events, seconds, *changes, head=""):
    text = (
        f'site = "{site}"\nduration = "{seconds}s"\nmin_off = "20s"\nset = {json.dumps(changes)}\n'
    )
    (path := folder / "case.toml").write_text(text + head + events)
    with new_target("inprocess") as target:
        return run_case(load_case(path, plant=plant), target)


def assert_calm(outcome):
    assert (outcome.skipped, outcome.failures) == ("", [])
    assert (outcome.figures["ringing_s"], outcome.figures["alarms"]) == (0, 0)
    assert outcome.figures["overvoltage_s"] <= 0.25
    assert outcome.figures["energy_balance_error"] < 0.01


def first_dip_v(outcome):
    second = int(next(each.time_s for each in outcome.events if each.event == "inrush"))
    before, *during = outcome.states[max(second - 1, 0) : second + 2]
    return before["voltage_v"] - min(each["voltage_min_v"] for each in during)


@pytest.mark.long
@pytest.mark.parametrize("site", GENERATORS)
def test_start_dips_as_on_the_twin(tmp_path, request, site):
    changes = LIGHT_COMPRESSOR * (site == "kathamba")
    # There the planner would wait long for a first start.
    head = 'time_of_day = "3h"\n' + 'policy = "timer"\n' * (site == "kathamba")
    twin, waveform = (
        play(tmp_path, site, plant, START, 60, *changes, head=head)
        for plant in ("twin", "waveform")
    )
    assert_calm(waveform)
    assert waveform.figures["starts"] > 0
    if site == "sungai":
        why = "The twin takes a single winding for three even ones, and its dip is less."
        request.applymarker(pytest.mark.xfail(strict=True, reason=why))
    assert first_dip_v(waveform) == pytest.approx(first_dip_v(twin), rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize("site", GENERATORS)
@pytest.mark.parametrize("what", ['fault = "load-rejection"', 'do = "reboot"'])
def test_load_rejection_and_restart_are_calm(tmp_path, site, what):
    assert_calm(play(tmp_path, site, "waveform", f'[[event]]\nat = "15s"\n{what}\n', 25))


@pytest.mark.long
@pytest.mark.parametrize("phase", [1, 2, 3])
@pytest.mark.parametrize("lone", [False, True])
def test_loop_is_stable_whichever_phase_has_the_sensors(tmp_path, phase, lone):
    changes = ["plant.generator.phases=3", f"sensors.phase={phase}"]
    changes += [f"plant.dump.phase={phase}"] * lone
    assert_calm(play(tmp_path, "himalaya", "waveform", START, 60, *changes))


@pytest.mark.long
def test_command_skips_what_only_the_twin_can_play():
    names = ("board-unplugged", "river-double-edges", "wheel-uneven-duty")
    found = result("hil", "run", *names, "--plant", "waveform")
    assert (found["passed"], found["failed"], found["skipped"]) == (1, 0, 2)
    assert (
        found["scenarios"][0]["figures"]["top_peak_share"]
        > found["scenarios"][0]["figures"]["top_voltage_share"]
    )


def test_dump_load_on_one_phase_lowers_that_phase():
    loop = site_loop("puwa", "plant.dump.phase=2", "sensors.phase=2", conditions=NIGHT)
    loop.run(5)
    shares = loop.twin.plant.phases.shares
    assert shares[2] < 0.99 * max(shares[1], shares[3])


def test_dead_board_without_a_backstop_leaves_a_high_voltage_and_no_fridge():
    loop = site_loop("himalaya", conditions=NIGHT)
    loop.twin.inject("dead-backstop")
    loop.twin.inject("dead-board")
    loop.run(400)
    assert (loop.take_sample().voltage_v > 300, loop.results()["starts"]) == (True, 0)


@pytest.mark.parametrize("site", [*ON_THE_BUS, "sabah"])
def test_backstop_holds_a_dead_board_at_night_and_gives_the_fridges_power(site):
    loop = site_loop(site, *LIGHT_COMPRESSOR * (site == "kathamba"), conditions=NIGHT)
    loop.run(20)
    loop.twin.inject("dead-board")
    loop.twin.call_for_cooling([0])
    events = loop.run(900 if site == "sungai" else 305)  # a plug waits for its lease
    found = loop.results()
    assert found["overvoltage_s"] <= 0.5  # above 115 %, and so all the less above 120 %
    assert (found["min_off_violations"], found["ringing_s"]) == (0, 0)
    assert loop.appliance_names[0] in {each.appliance for each in only(events, "inrush")}


def test_backstop_stops_a_plant_that_it_cannot_hold_and_the_board_takes_over_again():
    loop = site_loop("himalaya", "plant.dump={pwm_w=7500}", conditions=NIGHT)
    for fault in ("dead-board", "lost-dump", "load-rejection"):
        loop.twin.inject(fault)
    loop.run(120)
    assert loop.take_sample().voltage_v < 115
    for fault in ("dead-board", "lost-dump", "load-rejection"):
        loop.twin.mend(fault)
    loop.run(120)
    assert loop.take_sample().voltage_v == pytest.approx(230, rel=0.1)
