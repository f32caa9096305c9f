"""The parts that learn, on made-up signals."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.settings.board import board_settings
from ghatta_fw import reasons
from ghatta_fw.journal import Journal
from ghatta_fw.learning import inrush
from ghatta_fw.learning.cycle import Cycle
from ghatta_fw.learning.learner import Learner
from ghatta_fw.learning.profile import AT_ONCE, DELAYED, MOST, Profile
from ghatta_fw.learning.steps import StepMeter
from ghatta_fw.make import read_makes


@pytest.fixture(scope="module")
def make(sabah):
    return read_makes(board_settings(sabah))[1]


def watched(rises_w, noise_w=80, seed=0):
    """What is reported of these rises above a steady load, after a quiet minute."""
    watch, dice, found = inrush.InrushWatch(0), random.Random(seed), []
    for tick, rise_w in enumerate([0] * 3000 + rises_w):
        if tick == 0:
            watch.ignore(100)
        if tick % 50 == 0:
            watch.each_second()
        event = watch.tick(2000 + rise_w + dice.gauss(0, noise_w), 1.0, False)
        if event == inrush.ONSET:
            watch.patience_ticks = 170
        elif event in (inrush.START, inrush.STEP):
            found.append((event, watch.watts, watch.start_ticks, watch.after_w))
    return found


@given(st.integers(500, 3000), st.integers(12, 60), st.integers(0, 999))
def test_inrush_is_measured_through_noise(watts, ticks, seed):
    ((event, found_w, found_ticks, after_w),) = watched([watts] * ticks + [120] * 200, seed=seed)
    assert event == inrush.START
    assert found_w == pytest.approx(watts, rel=0.1, abs=120)
    assert found_w * found_ticks == pytest.approx(watts * ticks, rel=0.2)
    assert after_w == pytest.approx(120, abs=60)


@given(st.integers(400, 3000), st.integers(0, 999))
def test_load_that_stays_is_no_start(watts, seed):
    ((event, found_w, *_),) = watched([watts] * 400, seed=seed)
    assert (event, found_w) == (inrush.STEP, pytest.approx(watts, rel=0.1))


def test_inrush_is_found_just_after_somebody_has_switched_on():
    ((event, found_w, *_),) = watched([300] * 40 + [1500] * 20 + [420] * 200)
    assert (event, found_w) == (inrush.START, pytest.approx(1200, rel=0.15))


def test_step_of_a_relay_is_measured_and_a_heater_is_dated():
    meter = StepMeter()
    for sample, load_w in enumerate([2000] * 100 + [2300] * 3000):
        meter.sample(load_w)
        if sample % 10 == 0:
            meter.each_second()
    assert meter.age_of_rise_s(310, 0, 1000) == pytest.approx(300, abs=5)
    assert meter.age_of_rise_s(600, 0, 1000) == 0
    meter.begin(0)
    while not meter.sample(1870):
        pass
    assert (meter.step_w, meter.spoilt) == (-430, False)


@settings(max_examples=25)
@given(st.integers(300, 4800), st.integers(900, 4800))
def test_cycle_is_learnt_from_what_the_relay_shows(make, run_s, rest_s):
    """A cabinet warms by one for each second of rest, and calls at `rest_s`."""
    run_s = min(max(run_s, rest_s // 4), rest_s)
    profile = Profile(make)
    cycle, warmth, calling = Cycle(profile), 0.0, False

    def wait(seconds, powered):
        nonlocal warmth, calling
        for _ in range(seconds):
            warmth += -rest_s / run_s if powered and calling else 1
            calling = warmth > 0 if calling else warmth >= rest_s
            cycle.count(powered)

    while profile.cycles < 25:
        open_s = 300
        wait(open_s, False)
        while not cycle.due(0):
            wait(20, False)
            open_s += 20
        if not calling:
            cycle.note_no_call(open_s)
            continue
        cycle.note_start(False)
        wait(cycle.window_s(), True)
        cycle.note_running() if calling else cycle.note_stopped(True)
    assert profile.run_s == pytest.approx(run_s, rel=0.4)
    assert profile.rest_s == pytest.approx(rest_s, rel=0.4)
    assert (cycle.never_stops(), cycle.runs_longer()) == (False, False)


def known(make, answer, delay_s=0):
    journal = Journal()
    learner = Learner(0, make, journal)
    for _ in range(5):
        learner.note_answer(answer, delay_s)
        learner.note_inrush(1000, 30, 100)
    return learner, lambda: [reason for _, _, reason in journal.since(1)]


def test_one_odd_start_is_a_coincidence_and_two_alike_a_new_fridge(make):
    learner, news = known(make, AT_ONCE)
    learner.note_inrush(2600, 15, 100)
    assert (learner.profile.start_w, learner.profile.failed_w, news()) == (1000, 2600, [])
    learner.note_inrush(1050, 28, 100)
    assert (learner.profile.start_w < 1050, news()) == (True, [])
    learner.note_inrush(2600, 15, 100)
    learner.note_inrush(2500, 16, 100)
    assert (learner.profile.start_w, news()) == (2500, [reasons.REPLACED])


def test_failed_start_is_half_forgotten_in_two_hours_whatever_its_relay_does(make):
    learner, _ = known(make, AT_ONCE)
    learner.note_failure(1400)
    for second in range(7200):
        learner.count_second(second % 3 == 0, False, second % 3 == 1)
    assert learner.profile.failed_w == pytest.approx(700, rel=0.1)


def test_known_delay_outlives_another_appliances_inrush_at_its_closing(make):
    learner, _ = known(make, DELAYED, 120)
    assert not learner.note_sign(AT_ONCE)
    assert learner.note_sign(DELAYED, 121)
    assert not learner.note_sign(AT_ONCE)
    assert (learner.profile.answer, learner.profile.delay_s) == (DELAYED, 120)
    assert learner.note_sign(AT_ONCE)
    assert (learner.profile.answer, learner.profile.delay_s) == (AT_ONCE, 0)


WATTS = st.integers(-(10**5), 10**5)
SIGNS = st.one_of(
    st.tuples(st.just("note_answer"), st.integers(1, 4), st.integers(0, 2400)),
    st.tuples(st.just("note_inrush"), st.integers(1, 10**6), st.integers(1, 9000), WATTS),
    st.tuples(st.just("note_opening"), st.none() | WATTS, st.integers(0, 900), st.booleans()),
    st.tuples(st.just("note_watch"), st.none() | st.booleans(), WATTS, *[st.booleans()] * 3),
    st.tuples(st.sampled_from(["note_stopped", "note_check"]), st.booleans()),
    st.tuples(st.sampled_from(["note_defrost_end", "note_heater", "check"])),
    st.tuples(st.just("cycle.note_start"), st.booleans()),
    st.tuples(st.just("cycle.note_no_call"), st.integers(0, 10**6)),
    st.tuples(st.just("cycle.note_running")),
    st.tuples(st.just("wait"), st.booleans(), st.sampled_from([1, 300, 20_000])),
)


@given(st.lists(SIGNS, max_size=30))
def test_any_evidence_leaves_a_profile_that_can_be_stored_and_recalled(make, signs):
    learner = Learner(0, make, Journal())
    for name, *arguments in signs:
        if name == "wait":
            for _ in range(arguments[1]):
                learner.cycle.count(arguments[0])
        else:
            owner = learner.cycle if "." in name else learner
            getattr(owner, name.removeprefix("cycle."))(*arguments)
        row = learner.profile.row()
        assert all(type(figure) is int and 0 <= figure <= MOST for figure in row)
        Profile(make).recall(row)
        assert learner.cycle.window_s() > 0


def test_voltage_that_rises_in_a_false_onset_begins_no_run_of_them():
    watch, onsets = inrush.InrushWatch(0), 0
    watch.ignore(100)
    for _ in range(500):
        watch.tick(30_000, 0.8, False)
    for tick in range(3000):
        # A load of constant power, with a blip just as the voltage recovers.
        event = watch.tick(30_000 + 8000 * (tick < 3), 0.8 if tick < 2 else 1.0, False)
        if event == inrush.ONSET:
            onsets, watch.patience_ticks = onsets + 1, 170
    assert onsets <= 2
