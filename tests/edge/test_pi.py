"""The Raspberry Pi board layer, on gpiozero's mock pins and a pseudo-terminal."""

import errno
import json
import os
import re
import termios
import tty

import pytest

from ghatta_edge.boards.image import settings_file
from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.commands.connect import connect
from ghatta_edge.pi.hardware import PiHardware, header_port
from ghatta_edge.pi.probes import KernelProbes
from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_fw.controller import Controller
from ghatta_fw.station.station import Station
from ghatta_fw.station.store import unwrap
from ghatta_fw.station.wired import WiredBoard
from ghatta_sim.errors import InputError
from mock_pi import PI, mock_pi
from servers import wait_for

pytestmark = pytest.mark.filterwarnings("ignore::gpiozero.exc.SPISoftwareFallback")


@pytest.fixture
def line():
    device_end, pi_end = os.openpty()
    tty.setraw(pi_end)
    yield device_end, f"board.line_a.device='{os.ttyname(pi_end)}'"
    os.close(device_end), os.close(pi_end)


def test_signals_reach_the_controller_and_its_outputs_the_pins(line, monkeypatch):
    site = load_site("undershot", [*PI, line[1], "board.dump_active_low=true"])
    settings = json.loads(unwrap(settings_file(site)))
    with mock_pi() as (factory, adc):
        clock = [0.0]
        monkeypatch.setattr("gpiozero.pins.mock.monotonic", lambda: clock[0])
        hardware, controller = PiHardware(), Controller(settings)
        station = Station(controller, WiredBoard(hardware, settings, controller.journal))
        assert factory.pin(18).state == 1
        adc.counts[0] = round(260 / 500 * 4095)
        pins = [(factory.pin(16), 2 * 1000 * 7.8 / 60), (factory.pin(17), 2 * 63.0)]
        edges = sorted(
            (n / rate, pin.info.name, pin, n % 2) for pin, rate in pins for n in range(1, 900)
        )
        for tick in range(1, 151):
            while edges[0][0] < tick / 50:
                clock[0], _, pin, level = edges.pop(0)
                pin.drive_high() if level else pin.drive_low()
            os.write(line[0], bytes.fromhex("ff019090") * (tick % 5 == 0))
            clock[0] = tick / 50
            station.tick()
        observer = controller.observer
        assert station.inputs.voltage_sum / station.inputs.voltage_count == adc.counts[0]
        assert observer.terminals()[1] == pytest.approx(63, rel=0.002)
        assert observer.gauge.flow * observer.flow_unit == pytest.approx(4.0)
        assert factory.pin(18).state == pytest.approx(1 - controller.outputs.dump_permille / 1000)
        assert [factory.pin(n).state for n in (12, 13)] == [0, 0]  # both steps on, at 63 Hz
        station.board.rest()
        assert [factory.pin(n).state for n in (18, 12, 13)] == [1, 1, 1]
        hardware.close()


@pytest.mark.parametrize("active_low", [False, True])
def test_runner_ticks_answers_the_link_and_never_clicks_an_appliance(line, active_low):
    site = load_site(
        "undershot", [*PI, line[1], f"board.relays.active_low={str(active_low).lower()}"]
    )
    with mock_pi() as (factory, _):
        with connect(site, None) as client:
            wait_for(lambda: client.status()["tick"] > 30)
            assert reasons.BLACKOUT in [entry.reason for entry in client.events(0)[0]]
            assert [factory.pin(n).state for n in (27, 5)] == [not active_low, active_low]
        assert [change.state for change in factory.pin(5).states[1:]] == [True] * active_low
        assert factory.pin(27).states[-1].state == active_low


def test_planner_that_fails_is_traced_to_its_line(line, monkeypatch):
    monkeypatch.setattr("ghatta_fw.planner.Planner.tick", lambda self, inputs: 1 / 0)
    monkeypatch.setattr("ghatta_fw.station.boot._TRIAL_TICKS", 0)
    with mock_pi(), connect(load_site("undershot", [*PI, line[1]]), None) as client:
        wait_for(lambda: client.status()["tick"] > 2)
        (trace,) = [each.reason for each in client.events(0)[0] if each.event == "traceback"]
    assert re.fullmatch(r"controller.py:\d+ > .*test_pi.py:\d+", trace)


def test_kernel_probes_are_found_by_the_same_ids_as_on_a_pico(tmp_path):
    for name, rom, text in (
        ("28-00000f1e64ff", "28ff641e0f00003a", "-18125\n"),
        ("28-060504030201", "2801020304050607", "85000\n"),
    ):
        (tmp_path / name).mkdir()
        (tmp_path / name / "id").write_bytes(bytes.fromhex(rom))
        (tmp_path / name / "temperature").write_text(text)
    probes = KernelProbes(["28ff641e0f00003a", "28aa10b512000071", ""], tmp_path)
    wait_for(lambda: probes.rounds)
    probes.close()
    assert (probes.readings, probes.strange) == ([-290, None, None], ["2801020304050607"])


def test_port_that_refuses_its_parity_is_silent_and_is_named_once(line, monkeypatch, caplog):
    def refuse(*_):
        raise termios.error(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(termios, "tcsetattr", refuse)
    monkeypatch.setattr("ghatta_edge.pi.hardware._REOPEN_S", 0)
    device = line[1].split("'")[1]
    with mock_pi():
        port = PiHardware().line(0, {"baud": 9600, "parity": "even", "device": device})
        assert [port.read(), port.read()] == [b"", b""]
    assert [device in message for message in caplog.messages] == [True]


def test_refused_bulk_conversion_is_reported_once(tmp_path, caplog):
    (tmp_path / "w1_bus_master1" / "therm_bulk_read").mkdir(parents=True)
    probes = KernelProbes([""], tmp_path)
    wait_for(lambda: probes.rounds >= 2)
    probes.close()
    assert ["therm_bulk_read" in message for message in caplog.messages] == [True]


def test_pi_5_uses_the_port_on_its_header_and_not_its_debug_connector(tmp_path):
    for target, used in (("ttyS0", "serial0"), ("ttyAMA10", "ttyAMA0")):
        (tmp_path / "serial0").unlink(missing_ok=True)
        (tmp_path / "serial0").symlink_to(target)
        assert header_port(str(tmp_path / "serial0")) == str(tmp_path / used)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [("light_pin=7", "GPIO 7, which the ADC's SPI has"), ("dump_pwm_hz=16000", "at most 10000")],
)
def test_what_a_pi_cannot_do_is_refused_with_its_own_cause(entry, cause):
    with pytest.raises(InputError, match=cause):
        WiringPlan(load_site("sabah", ["board.kind=pi", f"board.{entry}"]))
