"""The closed loop with appliances that are not what the site file says."""

from itertools import pairwise

import pytest

from ghatta_fw import reasons
from ghatta_hil.run.truth import Truth
from ghatta_sim.physics.cabinet import enthalpy_j_kg, open_door
from helpers import assert_no_harm, only, river, site_loop

pytestmark = pytest.mark.compiled

HOUR = 3600
# Two fridges, whose starts the river covers one at a time and no more.
TIGHT = (
    "appliances.freezer.count=0",
    "appliances.fridge.count=2",
    "river.velocity_m_s=1.5",
    "village.daily_load=[[0,1400]]",
)
ROOMY = (*TIGHT, "river.velocity_m_s=2.2")


def village(overrides, seed=3, conditions=None, **true):
    truth = Truth(tuple(f"appliances.fridge.{key}={value}" for key, value in true.items()))
    return site_loop("sabah", *overrides, seed=seed, conditions=conditions, truth=truth)


def alarms(events):
    return [(event.appliance, event.reason) for event in only(events, "alarm")]


def assert_served(loop):
    results = loop.results()
    assert_no_harm(loop)
    assert (results["cut_starts"], results["cabinet_in_band"], results["alarms"]) == (0, 1, 0)
    assert results["base_load_served"] > 0.999


@pytest.mark.parametrize(("watts", "seconds"), [(450, 1.1), (2800, 0.2), (700, 2.8)])
def test_light_short_and_long_starts_are_measured_and_never_cut(watts, seconds):
    loop = village(TIGHT, start_power_w=watts, start_time_s=seconds, running_power_w=90)
    loop.run(2 * HOUR)
    assert_served(loop)
    for learnt, make in zip(loop.learnt(), loop.twin.truth.appliances, strict=True):
        assert learnt["start_w"] == pytest.approx(make.start_power_w, rel=0.2)
        assert learnt["start_s"] == pytest.approx(make.start_time_s, rel=0.2)
        assert learnt["running_w"] == pytest.approx(90, rel=0.35)


@pytest.mark.parametrize("delay_s", [6, 300])
def test_delay_is_found_and_no_other_start_falls_on_a_booked_one(delay_s):
    loop = village(TIGHT, power_on_delay_s=delay_s)
    events = loop.run(3 * HOUR)
    assert_served(loop)
    assert [each["delay_s"] for each in loop.learnt()] == pytest.approx([delay_s] * 2, 0.04, 1)
    times_s = [event.time_s for event in only(events, "inrush")]
    assert min(later - earlier for earlier, later in pairwise(times_s)) > 2


@pytest.mark.long
def test_delayed_fridge_that_is_blamed_for_anothers_failed_start_is_not_locked_out():
    loop = village(TIGHT, power_on_delay_s=300)
    loop.run(2 * HOUR)
    profile = loop.controller.loads.appliances[0].profile
    profile.note_failure(10 * profile.start_w)
    assert profile.failed_w > profile.start_w
    loop.run(3 * HOUR)
    assert profile.failed_w < profile.start_w
    assert_served(loop)


@pytest.mark.long
@pytest.mark.parametrize("seed", [310, 316], ids=["taken-for-at-once", "wrong-delay"])
def test_delayed_freezer_that_is_mislearnt_by_a_coincidence_keeps_its_food(seed):
    loop = site_loop("himalaya", seed=seed, truth=Truth(as_built="appliances"))
    loop.run(3 * HOUR)
    assert loop.results()["cabinet_in_band"] == 1


@pytest.mark.long
def test_defrost_runs_to_its_end_and_is_learnt():
    loop = village(TIGHT, defrost_power_w=430, defrost_time_s=780, defrost_interval_s=2400)
    events = loop.run(5 * HOUR)
    assert_served(loop)
    for learnt in loop.learnt():
        own = [event.event for event in events if event.appliance == learnt["name"]]
        assert own.count("defrost_end") >= 2
        assert own.count("defrost_pause") <= own.count("defrost_end") + 1
        assert learnt["defrost_w"] == pytest.approx(430, rel=0.15)


def test_heater_that_is_as_large_as_the_start_is_not_locked_out_as_a_stall():
    loop = village(TIGHT, start_power_w=480, defrost_power_w=450)
    for appliance in loop.twin.appliances:
        appliance.timers.defrosting = 1
    events = loop.run(2 * HOUR)
    assert len(only(events, "defrost_end")) == 2
    assert_served(loop)


def test_inverter_is_found_and_then_left_powered():
    loop = village(TIGHT, inverter="true")
    loop.run(2 * HOUR)
    assert [each["answer"] for each in loop.learnt()] == ["inverter"] * 2
    assert only(loop.run(HOUR), "open", "close") == []
    assert all(loop.controller.outputs.appliances)
    assert_served(loop)


def test_appliance_that_follows_no_rule_gets_its_power_and_an_alarm():
    loop = village((*TIGHT, "appliances.fridge.count=1"), heat_leak_w_k=7)
    timers, events = loop.twin.appliances[0].timers, []
    while loop.time_s < 4 * HOUR and not alarms(events):
        timers.delay_s = 20 + 61 * len(only(events, "close")) % 290
        events += loop.run(10)
    assert alarms(events) == [("fridge", reasons.UNEXPLAINED)]
    loop.run(600)
    assert only(loop.run(HOUR), "open") == []
    assert loop.controller.outputs.appliances[0]


@pytest.mark.long
def test_with_room_to_spare_relays_stay_closed_and_open_when_it_goes():
    loop = village(ROOMY, conditions=river((0, 2.2), (5 * HOUR, 2.2), (5 * HOUR + 600, 1.5)))
    loop.run(3 * HOUR + 1800)
    events = loop.run(HOUR + 1800)
    assert (only(events, "open"), len(only(events, "start")) > 3) == ([], True)
    opened = only(loop.run(1800), "open")
    assert {e.appliance for e in opened if e.reason == reasons.NO_ROOM} == {"fridge-1", "fridge-2"}
    assert_served(loop)


@pytest.mark.long
@pytest.mark.parametrize(
    ("overrides", "changes"),
    [
        (TIGHT, {"start_power_w": 700.0, "start_time_s": 1.0}),
        (TIGHT, {"power_on_delay_s": 150.0}),
        (ROOMY, {"start_power_w": 4500.0}),
    ],
    ids=["lighter", "guarded", "heavier-while-left-closed"],
)
def test_new_fridge_is_noticed_and_learnt(overrides, changes):
    loop = village(overrides)
    loop.run(3 * HOUR + 1800)
    new = loop.twin.truth.appliances[0].model_copy(update=changes)
    loop.twin.replace_appliance(0, new)
    events = loop.run(4 * HOUR if overrides is ROOMY else 2 * HOUR + 1800)
    assert [e.appliance for e in events if e.reason == reasons.REPLACED] == ["fridge-1"]
    learnt = loop.learnt()[0]
    assert learnt["start_w"] == pytest.approx(new.start_power_w, rel=0.2)
    assert learnt.get("delay_s", 0) == pytest.approx(new.power_on_delay_s, rel=0.05)
    assert loop.results()["cabinet_in_band"] == 1


@pytest.mark.long
@pytest.mark.parametrize(
    ("later_m_s", "fault", "reason"),
    [
        (1.5, "lost-refrigerant", reasons.NEVER_STOPS),
        (2.2, "lost-refrigerant", reasons.NEVER_STOPS),
        (2.2, "leaking-door", reasons.RUNS_LONGER),
    ],
    ids=["no-gas-switched", "no-gas-left-closed", "bad-seal-left-closed"],
)
def test_failing_fridge_is_named_and_keeps_its_power(later_m_s, fault, reason):
    # Its usual duty is learnt while the river is low, and its relay switched.
    loop = village(TIGHT, conditions=river((14 * HOUR, 1.5), (14 * HOUR + 600, later_m_s)))
    events = loop.run(15 * HOUR)
    loop.twin.inject(fault)
    while loop.time_s < 72 * HOUR and not alarms(events):
        events += loop.run(600)
    assert alarms(events) == [("fridge-1", reason)]
    assert loop.results()["base_load_served"] > 0.99


@pytest.mark.long
@pytest.mark.parametrize("overrides", [TIGHT, ROOMY], ids=["switched", "left-closed"])
def test_compressor_that_seizes_later_is_cut_before_its_protector_trips(overrides):
    loop = village(overrides)
    loop.run(3 * HOUR + 1800)
    loop.twin.inject("stalled-compressor")
    events = loop.run(2 * HOUR)
    results = loop.results()
    assert ("fridge-1", reasons.COMPRESSOR_STALLS) in alarms(events)
    assert (results["protector_trips"], results["brownouts"], results["cut_starts"]) == (0, 0, 0)


@pytest.mark.long
def test_what_was_learnt_is_used_after_a_reboot():
    loop = village(TIGHT, power_on_delay_s=120, start_power_w=900)
    loop.run(2 * HOUR)
    learnt = loop.learnt()
    loop.reboot()
    assert loop.learnt() == learnt
    events = loop.run(HOUR)
    assert (only(events, "learn"), len(only(events, "running")) >= 2) == ([], True)


VACCINES = "appliances.vaccines={kind='vaccine'}"


@pytest.mark.long
def test_vaccines_are_served_before_the_clinic_and_the_food():
    drought = river((600, 1.7), (900, 1.05))
    loop = site_loop("sabah", VACCINES, "village.daily_load=[[0,2200]]", conditions=drought)
    events = loop.run(4 * HOUR)
    results = loop.results()
    assert (results["vaccines_in_band"], results["brownouts"]) == (1, 0)
    assert results["cabinet_in_band"] < 0.9
    assert len([e for e in only(events, "start") if e.appliance == "vaccines"]) >= 3


@pytest.mark.long
@pytest.mark.parametrize(
    ("probes", "fault", "reason"),
    [
        ("true", "lost-refrigerant", reasons.VACCINES_WARM),
        ("false", "open-relay", reasons.VACCINES_WARM),
        ("true", "stuck-thermostat", reasons.VACCINES_COLD),
    ],
)
def test_vaccines_out_of_their_band_have_their_own_alarm(probes, fault, reason):
    loop = site_loop("sabah", "appliances={}", VACCINES, f"sensors.probes={probes}")
    loop.twin.inject(fault)
    events = []
    while loop.time_s < 5 * HOUR and ("vaccines", reason) not in alarms(events):
        events += loop.run(300)
    assert ("vaccines", reason) in alarms(events)


def vaccine_fridge():
    loop = site_loop("sabah", "appliances={}", VACCINES, "sensors.probes=true")
    return loop, loop.twin.appliances[0].cabinet


@pytest.mark.parametrize(
    ("food_c", "fault", "reason"),
    [
        (12, "lost-refrigerant", reasons.VACCINES_WARM),
        (9, "open-relay", reasons.VACCINES_WARM),
        (0.5, "open-relay", reasons.VACCINES_COLD),
    ],
)
def test_restart_does_not_take_vaccines_to_be_at_their_set_point(food_c, fault, reason):
    loop, cabinet = vaccine_fridge()
    loop.twin.inject(fault)
    cabinet.air_c, cabinet.food_j_kg = food_c, enthalpy_j_kg(food_c)
    loop.run(60)
    loop.reboot()
    assert ("vaccines", reason) in alarms(loop.run(420))


def test_door_that_is_opened_at_a_restart_raises_no_alarm():
    loop, cabinet = vaccine_fridge()
    open_door(cabinet)
    assert alarms(loop.run(600)) == []


@pytest.mark.parametrize(("start_w", "works"), [(380, True), (2000, False)])
def test_plant_too_weak_to_plan_on_keeps_only_a_fridge_that_can_run(start_w, works):
    true = (f"start_power_w={start_w}", "running_power_w=85", "start_power_factor=0.92")
    truth = Truth(tuple(f"appliances.fridge.{each}" for each in true))
    loop = site_loop("soellbach", truth=truth)
    loop.twin.call_for_cooling([0])
    events = loop.run(2000)
    assert (loop.results()["starts"], loop.results()["brownouts"]) == (works, works)
    assert loop.controller.outputs.appliances[0] == works
    assert (("", reasons.TOO_WEAK) in alarms(events)) == works


@pytest.mark.long
def test_blind_controller_in_the_end_gives_every_fridge_its_power():
    loop = village(ROOMY)
    for sensor in ("gauge", "voltage"):
        loop.twin.inject(f"dead-{sensor}")
    events = loop.run(2 * HOUR)
    assert [event.reason for event in only(events, "close", "open")] == [reasons.TRIAL] * 2
    assert loop.results()["cabinet_in_band"] == 1


@pytest.mark.long
@pytest.mark.parametrize("name", ["sabah", "himalaya", "undershot", "steff", "penstock"])
def test_as_built_village_does_no_worse_than_with_no_controller(name):
    found = {}
    for policy in ("reserve", "none"):
        loop = site_loop(name, policy=policy, seed=21, truth=Truth(as_built="appliances"))
        found[policy] = loop.run(4 * HOUR), loop.results()
    (events, own), (_, none) = found.values()
    assert own["brownouts"] <= none["brownouts"]
    assert own["cabinet_in_band"] >= max(none["cabinet_in_band"] - 0.01, 0.97)
    assert own["base_load_served"] >= none["base_load_served"] - 0.01
    assert own["cut_starts"] <= 1
    # The twin's gauge loses readings at random, and a run of them is rightly reported.
    true = {reasons.GAUGE_STALE} | ({reasons.OVERLOADED} if only(events, "shed") else set())
    assert {reason for _, reason in alarms(events)} <= true
