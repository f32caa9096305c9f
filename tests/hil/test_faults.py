"""Broken sensors and appliances, and a site file that is wrong."""

import pytest

from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_sim.twin import Twin
from helpers import assert_no_harm, only, sabah_loop

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize("sensor", ["tachometer", "frequency", "voltage", "gauge"])
@pytest.mark.parametrize(("field", "value"), [("dead", 1), ("gain", 0.7), ("gain", 1.3)])
def test_one_bad_sensor_is_named_and_cooling_goes_on(sensor, field, value):
    loop = sabah_loop()
    loop.run(290)
    healthy, loop.twin.sensors[sensor][field] = loop.twin.sensors[sensor][field], value
    during = loop.run(300)
    loop.twin.sensors[sensor][field] = healthy
    after = loop.run(30)
    alarms = only(during, "alarm")
    assert alarms
    assert all(sensor in alarm.reason.split(":")[0] for alarm in alarms)
    assert len(only(during + after, "clear")) == len(alarms)
    assert len(only(during, "start")) > 5
    assert loop.results()["flow_error"] < 0.03
    assert_no_harm(loop)


def test_boot_without_a_gauge_finds_the_flow_from_the_rotor():
    loop = sabah_loop(mismatch=0)
    loop.twin.sensors.gauge.dead = True
    assert len(only(loop.run(1000), "start")) > 5
    assert loop.results()["flow_error"] < 0.08
    assert_no_harm(loop)


@pytest.mark.parametrize("pair", [("gauge", "voltage"), ("tachometer", "frequency")])
def test_blind_observer_says_so_starts_nothing_and_recovers(pair):
    loop = sabah_loop("river.velocity_m_s=2.1")
    loop.run(200)
    for sensor in pair:
        loop.twin.sensors[sensor].dead = True
    blind = loop.run(500)
    assert reasons.OBSERVER_INVALID in {event.reason for event in only(blind, "alarm")}
    assert only(blind, "close", "shed", "trip") == []
    for sensor in pair:
        loop.twin.sensors[sensor].dead = False
    assert only(loop.run(100), "start")
    assert_no_harm(loop)


def test_seized_compressor_is_cut_in_time_and_tried_less_and_less():
    loop = sabah_loop()
    loop.twin.appliances[0].compressor.stall_voltage = 2
    events = loop.run(5400)
    first, second, third = (event.time_s for event in only(events, "stall")[:3])
    assert 600 < second - first < 1200 < third - second
    assert ("freezer-1", reasons.COMPRESSOR_STALLS) in {(e.appliance, e.reason) for e in events}
    assert loop.results()["brownouts"] == 0


@pytest.mark.long
@pytest.mark.parametrize("probes", ["true", "false"])
def test_unplugged_appliance_is_reported_and_costs_the_village_nothing(probes):
    loop = sabah_loop(f"sensors.probes={probes}")
    compressor = loop.twin.appliances[0].compressor
    compressor.heat, compressor.cooling_s = 2, 1e12  # its protector never closes again
    events = loop.run(9000)
    assert [(e.appliance, e.reason) for e in only(events, "alarm")] == [
        ("freezer-1", reasons.COMPRESSOR_SILENT if probes == "true" else reasons.DRAWS_NOTHING)
    ]
    assert only(events, "shed") == []


def test_probe_that_reads_far_too_cold_does_not_spoil_the_food():
    loop = sabah_loop("sensors.probes=true", "village.daily_load=[[0,1500]]")
    loop.twin.appliances.probe_offset_k[6] = -15
    loop.run(7200)
    assert loop.results()["cabinet_in_band"] == 1
    assert_no_harm(loop)


def test_start_far_above_its_stated_power_is_cut_before_the_bus_falls():
    truth = load_site("sabah", ["appliances.freezer.start_power_w=5500"])
    loop = sabah_loop(twin=Twin(truth))
    events = loop.run(1500)
    assert reasons.START_CUT in {event.reason for event in only(events, "open")}
    assert loop.results()["brownouts"] == 0


@pytest.mark.parametrize(
    "truth",
    [
        "plant.generator.reactive_droop=0.13",
        "plant.generator.open_circuit_voltage_v=190",
        "plant.rotor.duct_length_m=6",
        "plant.rotor.best_tip_speed_ratio=2.8",
        "river.turbulence=0.06",
        "ambient_c=38",
        "appliances.fridge.hysteresis_k=2.5",
    ],
)
def test_errors_beyond_the_mismatch_do_no_harm(truth):
    loop = sabah_loop(twin=Twin(load_site("sabah", [truth]), seed=4))
    loop.run(3600)
    assert loop.results()["starts"] > 25
    assert_no_harm(loop)
