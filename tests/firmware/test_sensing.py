import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_fw.board import NO_ECHO, WRAP, Inputs
from ghatta_fw.journal import Alarm, Journal
from ghatta_fw.sensing.edges import EdgeTimer
from ghatta_fw.sensing.gauge import Gauge
from ghatta_fw.sensing.probe import Probe
from ghatta_fw.sensing.voltage import Voltmeter


def turn(timer, period_us, first_us, ticks, first_count=0):
    """Edges every `period_us`. Returns the last count, edge and time."""
    for tick in range(1, ticks + 1):
        edges = tick * 20_000 // period_us
        last = (first_count + edges, first_us + edges * period_us, first_us + tick * 20_000)
        timer.update(*(value & WRAP for value in last))
    return last


@given(st.integers(500, 300_000), st.integers(0, 2_000_000), st.integers(0, 50))
def test_speed_is_right_across_the_wrap_of_clock_and_counter(period_us, before_us, before_edges):
    timer = EdgeTimer(0.25, 15, 2.0)
    turn(timer, period_us, WRAP - before_us, 110, WRAP - before_edges)
    assert timer.speed_rad_s == pytest.approx(0.25e6 / period_us)


@given(st.integers(3000, 25_000), st.integers(20, 80), st.integers(3000, 8000), st.integers(0, 1))
def test_one_late_or_spurious_edge_does_not_move_the_speed(period_us, upset, late_us, extra):
    timer, spurious = EdgeTimer(0.25, 15, 0.3), 0
    for tick in range(1, 100):
        edges = tick * 20_000 // period_us
        edge_us = edges * period_us
        if edges == upset * 20_000 // period_us:
            spurious, edge_us = extra, edge_us + late_us * (1 - extra)
        if edge_us <= tick * 20_000:
            timer.update(edges + spurious, edge_us, tick * 20_000)
        assert tick < 10 or timer.speed_rad_s == pytest.approx(0.25e6 / period_us)


@pytest.mark.parametrize(("dips", "noisy"), [(1, False), (10, True)])
def test_one_deep_dip_of_the_voltage_is_not_noise(dips, noisy):
    meter, inputs = Voltmeter({"rough_voltage": 0.004}, 0.1), Inputs(0)
    for counts in [2300] * 50 + [1000, 2300] * dips:
        inputs.voltage_count, inputs.voltage_sum = (
            inputs.voltage_count + 1,
            inputs.voltage_sum + counts,
        )
        meter.update(inputs)
    assert meter.noisy == noisy


def test_stopped_shaft_falls_to_zero_and_stays_there_when_the_clock_wraps():
    timer = EdgeTimer(0.25, 15, 2.0)
    count, edge_us, now_us = turn(timer, 25_000, 0, 50)
    speeds = []
    for tick in range(1, 60_000):
        timer.update(count, edge_us, (now_us + tick * 20_000) & WRAP)
        speeds.append(timer.speed_rad_s)
    assert speeds[10] < 1.5
    assert set(speeds[250:]) == {0}


def test_voltage_expires_when_samples_stop():
    meter, inputs = Voltmeter({"rough_voltage": 0.004}, 0.1), Inputs(0)
    inputs.voltage_count, inputs.voltage_sum = WRAP - 3, WRAP - 100
    meter.update(inputs)
    inputs.voltage_count, inputs.voltage_sum = 12, 16 * 2200 - 101
    meter.update(inputs)
    assert meter.volts == pytest.approx(220)
    for _ in range(3):
        meter.update(inputs)
    assert meter.volts == 0


def test_gauge_goes_stale_after_two_seconds_and_needs_five_good_readings():
    gauge, inputs = (
        Gauge({"gauge_interval_s": 0.5, "gauge_repeats": 40, "gauge_noise": 0.02}, 0.1, Journal()),
        Inputs(0),
    )

    def report(mm_s):
        inputs.gauge_count += 1
        inputs.gauge_reading = mm_s
        return gauge.poll(inputs)

    assert [report(1700), report(1700), gauge.poll(inputs)] == [False, True, False]
    assert not any(report(NO_ECHO) for _ in range(18))
    assert not gauge.stale.active
    assert not report(60_000)
    assert gauge.stale.active
    assert [report(1500) for _ in range(5)] == [False] * 4 + [True]
    assert gauge.flow == 1.5


@pytest.mark.parametrize(
    ("raw", "rounds", "after_s"), [(None, 1, 10), (85 * 16, 1, 10), (112, 0, 21), (112, 1, 1215)]
)
def test_absent_impossible_stale_or_stuck_probe_is_dropped(raw, rounds, after_s):
    journal, inputs = Journal(), Inputs(1)
    probe = Probe(0, -5, journal)
    inputs.probes[0] = 112
    assert probe.read_c(inputs) == 7
    inputs.probes[0] = raw
    for _ in range(after_s):
        inputs.probe_count += rounds
        reading = probe.read_c(inputs)
    assert reading is None
    assert [entry[:2] for entry in journal.since(0)] == [("alarm", 0)]


@given(st.lists(st.booleans()))
def test_alarm_follows_its_streaks(checks):
    alarm, expected = Alarm(Journal(), "why", 3, 2), False
    for count, bad in enumerate(checks, start=1):
        if checks[:count][-3:] == [True] * 3:
            expected = True
        elif checks[:count][-2:] == [False] * 2:
            expected = False
        assert alarm.check(bad) == expected


def test_slow_reader_of_the_journal_gets_the_newest_entries():
    journal = Journal()
    journal.count = read = (1 << 20) - 100
    for number in range(200):
        journal.add("event", 0, str(number))
    assert [int(reason) for _, _, reason in journal.since(read)] == list(range(72, 200))
