"""The closed loop on good days and bad rivers."""

from itertools import pairwise

import pytest

from ghatta_fw import reasons
from ghatta_sim.twin import Conditions
from helpers import OPEN_ROTOR, assert_no_harm, only, river, sabah_loop, site_loop

pytestmark = pytest.mark.compiled

SHED_ORDER = ["workshop", "lower-houses", "upper-houses", "clinic"]


@pytest.mark.parametrize(
    "overrides",
    [
        (),
        ("sensors.probes=true",),
        OPEN_ROTOR,
        ("appliances.fridge.count=26", "river.velocity_m_s=1.9"),
        ("plant.rotor.inertia_kg_m2=2000",),
        ("plant.rotor.diameter_m=1.5", "river.velocity_m_s=2.5"),
    ],
    ids=["sabah", "probes", "open-rotor", "32-appliances", "flywheel", "small-and-fast"],
)
def test_evening_passes_with_every_appliance_served(overrides):
    loop = sabah_loop(*overrides, seed=11)
    events = loop.run(2700)
    results = loop.results()
    assert_no_harm(loop)
    assert (results["cabinet_in_band"], only(events, "shed", "alarm")) == (1, [])
    assert results["flow_error"] < 0.03
    assert {event.appliance for event in only(events, "start")} == set(loop.appliance_names)
    assert all(event.reason for event in events)


@pytest.mark.parametrize("policy", ["timer", "none"])
def test_same_evening_browns_out_without_the_reserve(policy):
    loop = sabah_loop(policy=policy, seed=11)
    events = []
    while loop.time_s < 10800 and not (only(events, "stall") and only(events, "brownout")):
        events += loop.run(300)
    assert loop.results()["brownouts"] == len(only(events, "brownout")) > 0
    assert loop.results()["failed_starts"] == len(only(events, "stall")) > 0
    assert only(events, "shed") == []


def test_timer_spaces_starts_by_ten_seconds():
    loop = sabah_loop("river.velocity_m_s=2.1", policy="timer")
    times_s = [event.time_s for event in only(loop.run(3600), "inrush")]
    assert len(times_s) > 20
    assert times_s[0] > 300
    assert min(later - earlier for earlier, later in pairwise(times_s)) >= 10


@pytest.mark.parametrize(("fall_s", "probes"), [(600, "false"), (1, "true")])
def test_falling_river_sheds_in_order_and_recovers_by_itself(fall_s, probes):
    course = river((900, 1.7), (900 + fall_s, 1.3), (3600, 1.3), (3600 + fall_s, 1.7))
    loop = sabah_loop(f"sensors.probes={probes}", conditions=course, seed=5)
    events = loop.run(6300)
    off = []
    tried_s = -60
    for event in only(events, "shed", "restore"):
        tried_s = event.time_s if event.reason == reasons.TRIAL else tried_s
        (off.append if event.event == "shed" else off.remove)(event.appliance)
        # In a round of trials, a lesser feeder has its chance though another has failed.
        assert event.time_s < tried_s + 60 or set(off) == set(SHED_ORDER[: len(off)])
    shed = {event.appliance for event in only(events, "shed")}
    assert {"workshop", "lower-houses"} <= shed <= set(SHED_ORDER[:3])
    assert off == []
    assert {e.appliance for e in only(events, "start") if e.time_s > 3600} == set(
        loop.appliance_names
    )
    if probes == "true":  # without them, warm food put in during the drought goes unseen
        assert loop.results()["cabinet_in_band"] == 1
    assert_no_harm(loop)


@pytest.mark.parametrize("policy", ["reserve", "timer", "none"])
def test_governor_holds_a_fast_river_under_every_policy(policy):
    loop = sabah_loop(conditions=river((0, 1.7), (60, 2.3)), policy=policy)
    assert only(loop.run(400), "trip") == []
    assert loop.results()["top_speed_rpm"] < 1.1 * 120
    assert loop.take_sample().dump_w > 1000


@pytest.mark.parametrize("policy", ["reserve", "none"])
def test_flood_trips_the_brake_and_the_grid_returns_after_it(policy):
    loop = sabah_loop(conditions=river((0, 2), (300, 3.2), (1500, 3.2), (1600, 2)), policy=policy)
    events = []
    while not only(events, "trip"):
        events += loop.run(10)
    assert loop.results()["top_speed_rpm"] < 1.05 * 160
    trip, *retries, release = only(events + loop.run(1900), "trip", "release")
    assert trip.time_s < 300 < 1500 < release.time_s
    assert len(retries) <= 10
    # A rotor that is released into the flood gains 4 % in each beat until the brake bites.
    assert loop.results()["top_speed_rpm"] < 1.2 * 160
    assert loop.take_sample().speed_rpm > 20
    assert all(loop.controller.outputs.feeders)


def test_failed_dump_load_trips_and_waits_longer_each_time():
    loop = sabah_loop("river.velocity_m_s=2.3", "village.daily_load=[[0,300]]")
    loop.twin.plant.converter.dump_rating_w = 0
    times_s = [event.time_s for event in only(loop.run(1000), "trip")]
    waits_s = [later - earlier for earlier, later in pairwise(times_s)]
    assert waits_s == pytest.approx([60, 120, 240, 400], abs=10)


@pytest.mark.parametrize(
    "conditions", [Conditions(black_start=True), river((30, 1.7), (60, 0), (200, 0), (260, 1.7))]
)
def test_black_start_brings_feeders_back_one_by_one_then_compressors(conditions):
    loop = sabah_loop(conditions=conditions)
    events = loop.run(1200)
    (began,) = only(events, "black_start")
    restored = [event for event in only(events, "restore") if event.time_s > began.time_s]
    assert [event.appliance for event in restored] == SHED_ORDER[::-1]
    assert min(later.time_s - earlier.time_s for earlier, later in pairwise(restored)) >= 5
    assert len(only(events, "start")) > 8
    assert (loop.results()["brownouts"], loop.results()["failed_starts"]) == (1, 0)


def test_reboot_keeps_the_lights_on_and_waits_out_the_minimum_off_time():
    loop = sabah_loop()
    loop.run(1000)
    loop.reboot()
    events = loop.run(600)
    assert only(events, "stop")
    assert only(events, "close")[0].time_s >= 1300
    assert loop.results()["base_load_served"] == pytest.approx(1)
    assert_no_harm(loop)


def test_minimum_run_time_yields_only_to_an_overload():
    started_s, short = {}, set()
    for event in sabah_loop(conditions=river((900, 1.7), (1200, 1.35))).run(3600):
        if event.event == "start":
            started_s[event.appliance] = event.time_s
        elif event.event == "stop" and event.time_s - started_s[event.appliance] < 118:
            short.add(event.reason.removeprefix("relay opened: "))
    assert len(started_s) == 16
    overloads = {reasons.OVERLOAD, reasons.ROTOR_FALLING, reasons.START_CUT}
    assert short <= {"thermostat satisfied", *overloads}


def test_appliance_that_can_never_start_raises_an_alarm_and_blocks_nobody():
    loop = sabah_loop("appliances.giant={kind='freezer', start_power_w=15000, priority=1}")
    events = loop.run(7200)
    assert [(e.appliance, e.reason) for e in only(events, "alarm")] == [
        ("giant", reasons.CABINET_STARVED)
    ]
    assert len({e.appliance for e in only(events, "start") if e.time_s > 3600}) == 16
    assert only(events, "shed") == []
    assert_no_harm(loop)


@pytest.mark.long
def test_probe_lets_a_cabinet_of_warm_food_run_without_a_break():
    temperatures_c = []
    for probes in ("false", "true"):
        loop = sabah_loop(f"sensors.probes={probes}", "village.daily_load=[[0,1000]]")
        loop.twin.add_warm_food(6, 20)
        temperatures_c.append([])
        while loop.time_s < 9000:
            loop.run(600)
            temperatures_c[-1].append(loop.twin.food_temperatures_c()[6])
        assert_no_harm(loop)
    # Once its thermostat is satisfied the one with the probe rests, and the other catches up.
    gains_k = [without - probed for without, probed in zip(*temperatures_c, strict=True)]
    assert max(gains_k) > 1
    assert gains_k[-1] > 0.5


def test_through_a_boot_the_relays_rest_and_the_reflex_regulates():
    loop = site_loop("himalaya", policy="none")
    loop.run(5)
    assert loop.take_sample().dump_w > 0
    ticks = []
    loop.after_tick = lambda inputs, controller: ticks.append(inputs.time_us)
    loop.reboot()
    loop.run(2)
    assert (ticks, loop.twin.appliances.relay.any()) == ([], False)
    assert loop.take_sample().frequency_hz == pytest.approx(50, abs=1)
    loop.run(1)
    assert (len(ticks), loop.twin.appliances.relay.all()) == (50, True)
