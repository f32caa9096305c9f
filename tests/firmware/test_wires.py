"""The Pico's drivers against chips that hang and signals that are not clean."""

from itertools import accumulate, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_fw import reasons
from ghatta_fw.board import WRAP
from ghatta_fw.drivers.edges import EdgeCounter
from helpers import assert_no_harm

PCF = ("board.relays.kind=pcf8574", "board.relays.active_low=true")
RESET_LINE = "board.relays.reset_pin=7"


def running(pico, *overrides):
    rig = pico("undershot", *overrides)
    rig.twin.call_for_cooling(range(len(rig.appliances)))
    rig.run(19)
    assert sum(rig.appliances) >= 3
    return rig


@pytest.mark.parametrize("overrides", [(), PCF], ids=["mcp23017", "pcf8574"])
def test_failed_transfer_or_locked_bus_opens_no_compressor(pico, overrides):
    rig = running(pico, *overrides)
    closed = sum(rig.appliances)
    for fault in ({"failing_transfers": 1}, {"owed_clocks": 1}, {"owed_clocks": 9}):
        rig.once(**fault)
        rig.run(1.5)
        assert rig.alarms() == []
        assert sum(rig.appliances) >= closed


@pytest.mark.parametrize("fault", [{"chip_hangs": [0x20]}, {"bus_stuck": True}], ids=str)
def test_reset_line_opens_the_relays_of_a_chip_that_cannot_be_reached(pico, fault):
    rig = running(pico, RESET_LINE)
    closed = [index for index, level in enumerate(rig.appliances) if level]
    rig.extra |= fault
    rig.tick()
    rig.extra.pop("chip_hangs", None)
    rig.run(1)  # the reset cures a hang, so another appliance may start by now
    assert (any(rig.appliances[index] for index in closed), all(rig.feeders)) == (False, True)
    assert rig.alarms() == [reasons.RELAYS_SILENT]
    rig.extra.clear()
    rig.run(16)
    assert (any(rig.appliances), rig.alarms()) == (True, [])
    assert_no_harm(rig.twin)


@pytest.mark.parametrize("overrides", [(), PCF], ids=["mcp23017", "pcf8574"])
def test_expanders_come_to_rest_first_after_a_watchdog_restart_in_mid_transfer(pico, overrides):
    rig = running(pico, *overrides)
    rig.once(program_hangs=True, owed_clocks=5)
    rig.run(1.1)
    assert not any(rig.appliances)
    rig.run(2)
    assert rig.alarms() == []


@pytest.mark.parametrize(
    ("name", "signal", "duty", "ringing"),
    [
        ("himalaya", "square", 0.51, 0),
        ("himalaya", "square", 0.4, 10),
        ("undershot", "pulses", 0.6, 10),
        ("sabah", "square", 0.6, 10),
    ],
)
def test_uneven_and_ringing_edges_cut_no_start(pico, name, signal, duty, ringing):
    rig = pico(name, f"board.crossing_signal={signal}")
    rig.front_end.duty, rig.front_end.ringing = duty, ringing
    rig.twin.call_for_cooling(range(len(rig.appliances)))
    rig.run(30)
    results = rig.twin.results()
    assert [entry.reason for entry in rig.client.events(0)[0] if entry.event == "alarm"] == []
    assert (results["starts"] >= 5, results["cut_starts"]) == (True, 0)
    assert_no_harm(rig.twin)


@given(
    first_us=st.integers(0, WRAP),
    half_us=st.integers(4000, 20_000),
    duty=st.floats(0.4, 0.6),
    rings_us=st.lists(st.integers(1, 1500), max_size=3).map(sorted),
)
def test_crossings_come_out_evenly_spaced_and_never_late(first_us, half_us, duty, rings_us):
    counter, evened = EdgeCounter({"crossing_bounce_us": 1500}, "crossing"), []
    for number in range(8):
        at_us = first_us + half_us * (number - number % 2) + number % 2 * round(2 * duty * half_us)
        for ring_us in (0, *rings_us):
            counter.note((at_us + ring_us) & WRAP)
        assert (at_us - counter.evened_us()) & WRAP <= half_us or number < 3
        evened.append((counter.count, counter.evened_us()))
    for (count, at_us), (next_count, next_us) in pairwise(evened[4:]):
        assert (next_count - count, (next_us - at_us) & WRAP) == (1, half_us)


@pytest.mark.parametrize("share", [0.16, 0.21, 0.39, 0.41, 0.5, 0.7, 0.9])
@pytest.mark.parametrize("one_in", [5, 33])
def test_false_edge_anywhere_in_a_gap_is_not_counted(share, one_in):
    counter = EdgeCounter({"crossing_bounce_us": 1500}, "crossing")
    for number in range(1, 200):
        counter.note(10_000 * number)
        assert (counter.count, counter.evened_us()) == (number, 10_000 * number)
        if number % one_in == 0:
            counter.note(round(10_000 * (number + share)))


@given(st.lists(st.integers(1, 60_000), max_size=8), st.integers(1600, 30_000))
def test_counter_never_locks_onto_some_of_the_edges(upset_us, gap_us):
    counter, counts = EdgeCounter({"crossing_bounce_us": 1500}, "crossing"), []
    for at_us in accumulate([*upset_us, *[gap_us] * 30]):
        counter.note(at_us)
        counts.append(counter.count)
    assert counts[-1] - counts[-11] == 10


def test_shorted_probe_cable_does_not_hold_the_boot_up(pico):
    rig = pico("himalaya", "sensors.probes=true", "board.probes={freezer-1='28ff641e0f00003a'}")
    rig.extra["probes_shorted"] = True
    rig.run(1)
    assert rig.client.status()["tick"] >= rig.ticks - 15
    assert rig.client.hello()["strange_probes"] == []
    rig.run(12)
    assert reasons.PROBE_FAULT in rig.alarms()
