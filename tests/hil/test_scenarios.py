"""The packaged scenarios: they pass on both targets, and they catch broken safety rules."""

import pytest

from ghatta_fw.core.relays import Relays
from ghatta_fw.core.trip import OverspeedTrip
from ghatta_fw.drivers import meters
from ghatta_fw.journal import Alarm
from ghatta_fw.loads.appliance import Appliance
from ghatta_fw.plants.converter.reserve import RiverReserve
from ghatta_fw.sensing.edges import EdgeTimer
from ghatta_fw.sensing.gauge import Gauge
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case, packaged_names
from ghatta_hil.bench.targets import new_target
from ghatta_hil.emulator import home
from helpers import result


@pytest.fixture(scope="module")
def under_micropython(micropython):
    with new_target("micropython") as target:
        yield target


@pytest.fixture(scope="module")
def in_single_precision():
    build = home.home() / home.SINGLE_PRECISION
    if not build.is_file():
        pytest.skip("MICROPYTHON IN SINGLE PRECISION IS MISSING: run `make emulator STEPS=single`")
    with new_target(f"micropython:{build}") as target:
        yield target


def in_process(name):
    with new_target("inprocess") as target:
        return run_case(load_case(name), target)


def is_compared(name):
    """On pins, a tick's time depends on the interpreter. Long ones add little to short ones."""
    scenario = load_case(name).scenario
    return scenario.duration <= 45 and not scenario.needs_pins


@pytest.mark.compiled
@pytest.mark.parametrize("name", packaged_names())
def test_scenario_passes(ghatta_bench, name):
    assert ghatta_bench(name).failures == []


@pytest.mark.long
@pytest.mark.compiled
@pytest.mark.parametrize("name", list(filter(is_compared, packaged_names())))
def test_linked_firmware_decides_as_its_source(under_micropython, name):
    here, there = in_process(name), run_case(load_case(name), under_micropython)
    assert (there.failures, there.decisions, there.events) == ([], here.decisions, here.events)


@pytest.mark.long
@pytest.mark.parametrize("name", packaged_names())
def test_scenario_passes_in_single_precision(in_single_precision, name):
    assert run_case(load_case(name), in_single_precision).failures == []


def test_seed_of_a_scenario_can_be_replaced():
    own, other = (result("hil", "run", "river-all-call", *more) for more in ([], ["--seed", 5]))
    assert own["scenarios"][0]["decisions"] != other["scenarios"][0]["decisions"]


def test_link_troubles_change_no_decision(tmp_path):
    calm = tmp_path / "calm.toml"
    for name in ("cut-link", "noisy-link", "usb-replug", "ctrl-c-bytes"):
        duration_s = load_case(name).scenario.duration
        calm.write_text(
            f'site = "sabah"\nduration = "{duration_s}s"\nmin_off = "10s"\n'
            '[[event]]\nat = "0s"\ndo = "call-for-cooling"'
        )
        assert in_process(name).decisions == in_process(calm).decisions


def always_rested(self):
    self.ready = True


def endless_reserve(self, duration_s):
    return 1e6


def only_on_edges(self, count, edge_us, now_us, update=EdgeTimer.update):
    if count != self._count:
        update(self, count, edge_us, now_us)


def never_stale(self, sensors, poll_s, journal, build=Gauge.__init__):
    build(self, sensors, poll_s, journal)
    self.stale = Alarm(journal, "", 10**9, 1)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "scenario", "failure"),
    [
        (RiverReserve, "spare_for", endless_reserve, "reserve-short", "close came"),
        (Appliance, "_rest", always_rested, "reboot-during-start", "close came"),
        (Appliance, "_rest", always_rested, "stalled-compressor", "min_off_violations"),
        (OverspeedTrip, "beat", lambda *_: None, "river-flood", "top_speed_share"),
        (Gauge, "__init__", never_stale, "wheel-dead-gauge", "alarm came 0 times"),
        (EdgeTimer, "update", only_on_edges, "stopped-shaft", "board_speed_rpm"),
        (meters, "_EXPIRES_TICKS", 5000, "meter-in-blackout", "meter"),
    ],
    ids=[
        "reserve",
        "off-time-at-boot",
        "off-time",
        "overspeed",
        "stale-gauge",
        "stale-speed",
        "stale-meter",
    ],
)
def test_scenario_catches_a_broken_rule(monkeypatch, owner, name, broken, scenario, failure):
    if broken is always_rested:  # or the gate would cover for the planner
        monkeypatch.setattr(Relays, "may_close", lambda self, subject: not self.closed[subject])
    monkeypatch.setattr(owner, name, broken)
    assert failure in "\n".join(in_process(scenario).failures)
