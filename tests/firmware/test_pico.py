"""The shipped firmware and its Pico drivers, under MicroPython, at pin and byte level."""

from pathlib import Path

import pytest

import ghatta_fw
from ghatta_edge.boards import image
from ghatta_edge.link.errors import Refused
from ghatta_fw import reasons
from ghatta_fw.link import frames, messages
from ghatta_fw.station import store
from ghatta_hil.bench.scenario_file import probe_id
from helpers import assert_no_harm
from pico_rig import quick_site

GPIO = ("board.relays.kind=gpio", "board.relays.pins=[2,3,4,5,7,8,9,10,11,14,15]")
LOW = ("board.relays.active_low=true", "board.dump_active_low=true", "board.brake_active_low=true")
MODBUS = ("board.relays.kind=modbus", "controller.start_watch_s=0.4")
PCF = ("board.relays.kind=pcf8574", "board.relays.active_low=true")
IDS = [probe_id(number) for number in range(3)]


def cool(rig, seconds):
    rig.twin.call_for_cooling(range(len(rig.appliances)))
    rig.run(seconds)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("sabah", ()),
        ("himalaya", LOW),
        ("undershot", (*GPIO, "board.crossing_signal=pulses", "board.gauge.kind=echo")),
        ("undershot", (*GPIO, *LOW, "board.voltage_signal=dc")),
        ("undershot", MODBUS),
        ("steff", (*PCF, "board.relays.feeders_normally_closed=false", "board.meter.kind=sdm120")),
        ("penstock", ()),
    ],
    ids=[
        "river",
        "expander-active-low",
        "gpio-echo",
        "gpio-active-low",
        "modbus",
        "pcf8574",
        "vanes",
    ],
)
def test_closed_loop_through_the_pins(pico, name, overrides):
    rig = pico(name, *overrides)
    cool(rig, 30)
    status, truth = rig.client.status(), rig.twin.take_reading()
    assert rig.alarms() == []
    assert rig.twin.results()["starts"] >= 5
    assert rig.twin.results()["aborted_starts"] == 0
    assert_no_harm(rig.twin)
    assert all(rig.feeders)
    assert status["speed_rpm"] == pytest.approx(truth.speed_rpm, rel=0.1)
    assert status["gauge_flow"] == pytest.approx(rig.site.flow, rel=0.15)
    assert status["overruns"] == 0
    assert status["worst_tick_us"] < 4000  # with up to 1 ms of oversleeping


@pytest.mark.parametrize(
    ("overrides", "data", "distance_m"),
    [
        ((), "ff00e0df", 0.224),
        ((), "e0dfff00" + "ff00e0df" + "ff00", 0.224),
        ((), "ff00e0df" + "ff001e1d" + "ff00e0df", 0.224),
        (("board.gauge={kind='serial', header_in_sum=false}",), "ff00e0e0", 0.224),
        ((), "ff00e0e0", None),
    ],
    ids=["quoted", "joined-midway", "spike", "short-sum", "bad-sum"],
)
def test_level_frames(pico, overrides, data, distance_m):
    rig = pico("himalaya", *overrides)
    rig.harness.devices_muted = True
    for _ in range(8):
        rig.harness.injected[0] = bytes.fromhex(data)
        rig.run(0.5)
    weir_m3_s = distance_m and 2 / 3 * 0.62 * 0.45 * 19.62**0.5 * (0.65 - distance_m) ** 1.5
    assert rig.client.status()["gauge_flow"] == (weir_m3_s and pytest.approx(weir_m3_s, rel=1e-4))


def test_quoted_pzem_frames_and_their_expiry(pico):
    rig = pico("himalaya", "board.meter.kind=pzem-004t")
    rig.harness.devices_muted = True
    while not rig.harness.last_requests:
        rig.tick()
    assert rig.harness.last_requests == [bytes.fromhex("01 04 00 00 00 0A 70 0D")]
    answer = bytes.fromhex("01 04 14 08D1 006C 0000 00F4 0000 0026 0000 01F4 0064 0000 5134")
    for part in (b"\x00" + rig.harness.last_requests[0] + answer[:9], answer[9:]):
        rig.harness.injected[1] = part
        rig.tick()
    status = rig.client.status()
    assert [status[f"meter_{unit}"] for unit in ("v", "w", "hz")] == pytest.approx(
        [225.7, 24.4, 50]
    )
    rig.run(3)
    assert rig.client.status()["meter_v"] is None


def test_sdm120_and_a_gauge_share_a_slow_line(pico):
    gauge = "{kind='modbus', address=7, number='int32', low_word_first=true, scale=0.001}"
    rig = pico(
        "sabah",
        f"board.gauge={gauge}",
        "board.meter={kind='sdm120', line='a'}",
        "board.line_a.baud=2400",
    )
    rig.run(6)
    status = rig.client.status()
    assert (status["meter_v"], status["meter_hz"]) == pytest.approx((230, 50))
    assert status["gauge_flow"] == pytest.approx(1.7, rel=0.15)
    assert {request[2:4].hex() for request in rig.harness.last_requests if request[0] == 1} == {
        "0000",
        "0046",
    }


@pytest.mark.parametrize(("milliamps", "velocity"), [(12, 2.0), (4, 0.0), (0, None), (21.8, None)])
def test_current_loop(pico, milliamps, velocity):
    rig = pico("sabah", "board.gauge={kind='current-loop', at_4_ma=0, at_20_ma=4}")
    rig.extra["analog"] = [[2000], [round(milliamps * 0.150 / 3.3 * 4095)], [0]]
    rig.run(3)
    assert rig.client.status()["gauge_flow"] == pytest.approx(velocity, abs=0.003)


def test_echo_is_corrected_by_the_air_probe(pico):
    rig = pico("himalaya", f"board.gauge={{kind='echo', air_probe='{IDS[0]}'}}")
    rig.extra["probes"], rig.extra["echo_us"] = {IDS[0]: -10 * 16}, round(2e6 * 0.25 / 325.2)
    rig.run(4)
    assert rig.client.status()["gauge_flow"] == pytest.approx(0.8239 * 0.4**1.5, rel=0.005)


def test_probes_are_read_by_id_without_holding_the_tick_up(pico):
    ids = f"board.probes={{freezer-1='{IDS[0]}', fridge-2='{IDS[1]}'}}"
    rig = pico("undershot", "sensors.probes=true", ids)
    rig.extra["probes"] = {IDS[0]: -290, IDS[1]: 113, IDS[2]: 0}
    rig.run(4)
    status = rig.client.status()
    measured = [each["air_c"] if each["probed"] else None for each in status["appliances"]]
    assert measured[:4] == [-290 / 16, None, None, 113 / 16]
    assert status["worst_tick_us"] < 4000
    assert rig.client.hello()["strange_probes"] == [IDS[2]]
    rig.extra["probes"] = {IDS[0]: 85 * 16}  # one has lost its power, and the other its wire
    rig.run(4)  # two rounds of the probes, and the second until its cabinet is visited
    assert not any(each["probed"] for each in rig.client.status()["appliances"])


@pytest.mark.parametrize("overrides", [(), PCF, MODBUS], ids=["mcp23017", "pcf8574", "modbus"])
def test_relay_module_that_resets_does_not_restart_its_compressors(pico, overrides):
    rig = pico("undershot", *overrides)
    cool(rig, 19)
    assert sum(rig.appliances) >= 3
    for module in rig.harness.modules.values():
        module.coils = [0] * 8
    rig.once(chip_resets=[] if rig.harness.modules else rig.wiring["relays"]["addresses"])
    rig.run(2)
    assert rig.alarms() == [reasons.RELAYS_SILENT]
    starts = rig.twin.results()["starts"]
    rig.run(14)
    assert rig.twin.results()["starts"] > starts
    assert rig.alarms() == []
    assert_no_harm(rig.twin)


def test_stuck_i2c_bus_raises_an_alarm_and_blocks_nothing(pico):
    rig = pico("himalaya")
    rig.run(2)
    rig.extra["bus_stuck"] = True
    rig.run(3)
    assert rig.alarms() == [reasons.RELAYS_SILENT]
    status = rig.client.status()
    assert (status["overruns"], status["worst_tick_us"] < 10_000) == (0, True)  # two timeouts


def test_dead_modbus_module_leaves_the_other_working(pico):
    rig = pico("undershot", *MODBUS)
    rig.harness.modules[2].dead = True
    cool(rig, 25)
    assert reasons.RELAYS_SILENT in rig.alarms()
    assert sum(rig.appliances) == 5
    assert_no_harm(rig.twin)


def test_host_that_asks_and_never_reads_does_not_block_the_board(pico):
    rig = pico("himalaya")
    rig.run(1)
    for sequence in range(400):  # far more than the port holds
        rig.write(frames.encode(messages.STATUS, sequence, b"") + b"\x03")
        rig.tick()
    while rig.read(0.1):
        pass
    status = rig.client.status()
    assert status["tick"] >= rig.ticks - 10
    assert status["generator_hz"] == pytest.approx(50, rel=0.02)


def test_bench_signals_are_refused_without_the_jumper(pico):
    with pytest.raises(Refused, match="fit the bench jumper"):
        pico("sabah").client.ask(messages.BENCH_TICK, bytes(36))


def test_new_settings_take_effect_at_a_restart_that_rests_the_outputs(pico):
    rig = pico("undershot")
    cool(rig, 14)
    assert any(rig.appliances)
    new = image.settings_file(quick_site("undershot", "controller.margin=0.3"))
    rig.client.send_settings(new)
    assert any(rig.appliances)
    assert rig.client.restart()["settings"] == image.checksum(new)
    assert not any(rig.appliances)
    assert rig.client.events(0)[0][0][1:] == ("boot", -1, reasons.ASKED)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda body: body.replace(b'"kinetic_j"', b'"kinetic"'), "KeyError"),
        (lambda body: body.replace(b'"version":2', b'"version":9'), "version is 9"),
        (lambda body: body.replace(b'"id":"', b'"id":"0'), "wired otherwise"),
    ],
    ids=["incomplete", "newer", "rewired"],
)
def test_unusable_settings_leave_the_last_good_ones(pico, change, problem):
    rig = pico("undershot")
    good = image.settings_file(rig.site)
    rig.client.send_settings(store.wrap(change(store.unwrap(good))))
    hello = rig.client.restart()
    assert hello["settings"] == image.checksum(good)
    assert problem in hello["problem"]
    assert rig.alarms() == [reasons.SETTINGS_REFUSED]


def traced_statements(rig):
    """The source's text from each line that the board's traceback names, the innermost last."""
    (trace,) = [each.reason for each in rig.client.events(0)[0] if each.event == "traceback"]
    places = [place.split(":") for place in trace.split(" > ")]
    package = Path(ghatta_fw.__file__).parent
    return [(package / path).read_text().splitlines()[int(line) - 1] for path, line in places]


def test_settings_that_make_the_planner_fail_raise_an_alarm_and_no_restart(pico):
    rig = pico("undershot")
    good = image.settings_file(rig.site)
    # Only a real gauge reading finds this out, so the rehearsal passes.
    rig.client.send_settings(store.wrap(store.unwrap(good).replace(b'"heads_m"', b'"heads"')))
    boot_id = rig.client.restart()["boot_id"]
    rig.run(6)
    assert rig.client.hello()["boot_id"] == boot_id
    assert [each[:28] for each in rig.alarms()] == [f"{reasons.PLANNER_FAILED}: KeyError"]
    statements = traced_statements(rig)
    assert "self.planner.tick(inputs)" in statements[0]
    assert '"heads_m"' in statements[-1]


def test_settings_that_crash_the_tick_are_given_up_after_three_boots(pico):
    rig = pico("undershot")
    good = image.settings_file(rig.site)
    # Only the gauge's driver finds this out, so the rehearsal passes.
    bad = store.unwrap(good).replace(b'"interval_ticks":', b'"interval_ticks":"","was":')
    rig.client.send_settings(store.wrap(bad))
    rig.client.restart()
    rig.run(6)
    assert rig.client.hello()["settings"] == image.checksum(good)
    assert "TypeError" in rig.client.events(0)[0][0].reason
    assert reasons.SETTINGS_REFUSED in rig.alarms()
    statements = traced_statements(rig)
    assert "self.board.read(self.inputs)" in "".join(statements)
    assert "_interval" in statements[-1]


def test_watchdog_reset_is_reported_and_the_light_blinks(pico):
    rig = pico("sabah", ended_by="watchdog")
    assert rig.client.events(0)[0][0].reason == reasons.WATCHDOG
    lit = []
    for _ in range(210):
        rig.tick()
        lit.append(dict(rig.board.report["levels"])[6])
    assert 10 <= sum(lit) <= 16


def test_heartbeat_toggles_in_every_beat_and_stands_still_with_the_reflex(pico):
    rig = pico("undershot")
    rig.run(1)

    def levels(ticks):
        return [rig.tick() or dict(rig.board.report["levels"]).get(15) for _ in range(ticks)]

    assert levels(6) in ([0, 1] * 3, [1, 0] * 3)
    rig.once(timer_stops=True)
    assert len(set(levels(4))) == 1
