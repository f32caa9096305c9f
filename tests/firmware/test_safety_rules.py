"""Rules that must hold whatever the sensors say."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.settings.board import board_settings
from ghatta_fw.board import WRAP, Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.core.mode import RUNNING
from ghatta_fw.journal import FIRST_FEEDER
from ghatta_sim.description import MAX_APPLIANCES
from helpers import sabah_loop, site_loop

SIGNALS = [name for name, value in vars(Inputs(0)).items() if isinstance(value, int)]


def running(board, seconds=0):
    """A controller whose gate has been live for that long."""
    controller = Controller(board)
    controller.gate.mode.now, controller.gate.clock.seconds = RUNNING, seconds
    return controller


@given(
    st.lists(
        st.tuples(
            st.integers(0, 700),
            st.sampled_from(["note_start", "note_no_call", "note_stall", "cut"]),
        ),
        max_size=8,
    )
)
def test_relay_is_never_ready_within_its_minimum_off_time(sabah, history):
    controller = running(board_settings(sabah))
    appliance, inputs, open_s = controller.loads.appliances[0], Inputs(16), 0
    for seconds, outcome in history:
        for _ in range(seconds):
            open_s = 0 if appliance.closed else open_s + 1
            controller.gate.clock.seconds += 1
            appliance.visit(inputs, True)
            assert not appliance.ready or open_s >= 300
        if appliance.ready:
            appliance.close("test")
            open_s = 0
            appliance.open("test") if outcome == "cut" else getattr(appliance, outcome)()


def test_relay_refuses_to_close_before_it_is_ready(sabah):
    controller = running(board_settings(sabah), 299)
    assert not controller.loads.appliances[0].close("test")
    assert not any(controller.outputs.appliances)


@given(
    st.lists(st.integers(1, 9), min_size=4, max_size=4),
    st.lists(st.booleans(), min_size=16, max_size=16),
)
def test_loads_give_way_from_least_to_most_important(sabah, priorities, urgent):
    board = board_settings(sabah)
    for feeder, priority in zip(board["feeders"], priorities, strict=True):
        feeder["priority"] = priority
    board["feeders"][0]["sheddable"] = False
    controller = running(board, 300)
    loads, outputs = controller.loads, controller.outputs
    for appliance, is_urgent in zip(loads.appliances, urgent, strict=True):
        appliance.ready, appliance.urgent = True, is_urgent
        appliance.close("test")
    order = []
    while load := loads.weakest():
        order.append(load.importance())
        load.open("test")
    assert order == sorted(order, reverse=True)
    assert (len(order), list(outputs.feeders)) == (19, [1, 0, 0, 0])


def test_making_room_never_cuts_a_start_short(sabah):
    controller = running(board_settings(sabah), 300)
    appliance = controller.loads.appliances[0]
    appliance.ready = True
    appliance.close("test")
    assert not controller.planner._shedder.make_room(1, "test")
    assert controller.outputs.appliances[0] == 1


@pytest.mark.parametrize("site", ["sabah", "himalaya", "undershot"])
@settings(max_examples=25)
@given(st.sets(st.sampled_from(SIGNALS), min_size=1), st.floats(0.001, 1), st.integers(0, 999))
def test_garbage_signals_never_crash_the_tick_or_shorten_an_off_time(site, corrupted, chance, seed):
    loop = site_loop(site, "appliances.fridge.min_off_s=10", "appliances.freezer.min_off_s=10")
    dice, tick = random.Random(seed), loop.controller.tick

    def corrupting_tick(inputs):
        for name in sorted(corrupted):
            if loop.time_s > 8 and dice.random() < chance:
                setattr(
                    inputs, name, dice.choice((0, WRAP, dice.randrange(WRAP), dice.randrange(5000)))
                )
        tick(inputs)
        assert 0 <= loop.controller.outputs.dump_permille <= 1000

    loop.controller.tick = corrupting_tick
    opened_s = dict.fromkeys(loop.appliance_names, 0.0)
    for event in loop.run(60):
        if event.event == "open":
            opened_s[event.appliance] = event.time_s
        elif event.event == "close":
            assert event.time_s - opened_s[event.appliance] >= 10


@settings(max_examples=10)
@given(st.floats(1.3, 1.9), st.floats(500, 2600), st.integers(0, 999))
def test_relay_closes_only_when_covered_and_one_at_a_time(velocity, load_w, seed):
    loop = sabah_loop(
        f"river.velocity_m_s={velocity}", f"village.daily_load=[[0,{load_w}]]", seed=seed
    )
    before, last_s = bytes(16), [-1.0]

    def watch(inputs, controller):
        nonlocal before
        relays = bytes(controller.outputs.appliances)
        if relays != before:
            for index in (index for index in range(16) if relays[index] > before[index]):
                # By its own figures, which are the site file's until it has started.
                profile = controller.loads.appliances[index].profile
                spare_w = controller.reserve.spare_for(1.15 * profile.start_ticks / 50)
                assert spare_w >= (1 if profile.starts else 1.14) * profile.start_w
                assert inputs.time_us / 1e6 - last_s[0] >= 0.3
                last_s[0] = inputs.time_us / 1e6
            before = relays

    loop.after_tick = watch
    loop.run(700)
    assert loop.results()["failed_starts"] == 0


def test_settings_of_another_version_or_size_are_refused(sabah):
    board = board_settings(sabah)
    assert FIRST_FEEDER == MAX_APPLIANCES
    for change in ({"version": 4}, {"policy": "guess"}, {"appliances": board["appliances"] * 3}):
        with pytest.raises(ValueError, match=next(iter(change))):
            Controller(board | change)
