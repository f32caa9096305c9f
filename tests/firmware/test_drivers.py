"""Properties of the drivers that every board shares."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_fw.board import TICK_US, WRAP, Inputs
from ghatta_fw.drivers import modbus
from ghatta_fw.drivers.gauges import SerialGauge
from ghatta_fw.drivers.meters import Sdm120
from ghatta_fw.drivers.rms import SAMPLE_HZ, RmsVoltage
from ghatta_fw.journal import Journal
from ghatta_fw.station.station import Pacer
from ghatta_hil.bench.serial_devices import SerialDevices, with_crc


class Wire:
    came = b""

    def read(self):
        data, self.came = self.came, b""
        return data

    def write(self, data):
        pass


class Asker(modbus.Client):
    def __init__(self):
        self.answers = []

    def next_request(self, urgent):
        return None if self.answers else modbus.request(1, 4, 0, 2)

    def take_answer(self, data):
        self.answers.append(data)


def converse(data, size):
    wire, asker = Wire(), Asker()
    master = modbus.Master(wire, 9600)
    master.clients.append(asker)
    for at in range(0, 40 * size, size):
        master.ask()
        wire.came = data[at : at + size]
        master.listen()
    return asker.answers


@given(st.binary(max_size=20), st.binary(min_size=4, max_size=4), st.integers(3, 40))
def test_modbus_answer_is_found_behind_any_noise(noise, value, size):
    assert converse(noise + with_crc(b"\x01\x04\x04" + value), size) == [value]


@given(st.binary(min_size=4, max_size=4), st.integers(0, 71))
def test_damaged_modbus_answer_is_no_answer(value, bit):
    frame = bytearray(with_crc(b"\x01\x04\x04" + value))
    frame[bit // 8] ^= 1 << bit % 8
    assert converse(bytes(frame), 9) == [None]


class SlowMeterWire(Wire):
    """Answers in order, one in five of them late. One that is `deaf` ignores requests meanwhile."""

    def __init__(self, late_ticks, deaf):
        self._devices = SerialDevices(
            {"gauge": None, "meter": {"kind": "sdm120", "line": 0, "address": 1}}
        )
        self._devices.bus = (230.0, 2200.0, 50.0)
        self._late_ticks, self._deaf = late_ticks, deaf
        self._dice, self._owed = random.Random(1), []

    def write(self, data):
        if not (self._deaf and self._owed):
            self._owed += [b""] * (self._late_ticks if self._dice.random() < 0.2 else 2) + [data]

    def read(self):
        self._devices.hear(0, self._owed.pop(0) if self._owed else b"")
        return b"".join(data for _, data in self._devices.speak(0, 0))


@pytest.mark.parametrize("deaf", [True, False])
@pytest.mark.parametrize("late_ticks", [18, 22, 35, 60, 200])
def test_late_answer_of_a_meter_is_not_taken_for_another_figure(late_ticks, deaf):
    master = modbus.Master(SlowMeterWire(late_ticks, deaf), 9600)
    meter, shown = Sdm120({"address": 1}, Journal()), set()
    master.clients.append(meter)
    for _ in range(3000):
        master.listen()
        meter.step()
        master.ask()
        if meter.fresh:
            shown.add((meter.volts, meter.watts, meter.hertz))
    assert shown == {(230, 2200, 50)}


@given(st.binary(max_size=30), st.integers(30, 6000))
def test_serial_gauge_finds_its_frames_again_after_any_bytes(noise, millimetres):
    wire, inputs = Wire(), Inputs(0)
    gauge = SerialGauge({"air_c": 20, "interval_ticks": 25, "header_in_sum": True}, wire)
    high, low = divmod(millimetres, 256)
    for tick in range(60):
        wire.came = (
            noise
            if tick == 0
            else bytes((255, high, low, (255 + high + low) % 256)) * (tick % 5 == 0)
        )
        gauge.step(inputs)
    assert (inputs.gauge_count, inputs.gauge_reading) == (2, millimetres)


@given(st.floats(35, 80), st.integers(300, 1800), st.integers(-100, 100), st.floats(0, 0.1))
def test_rms_is_steady_at_any_frequency_bias_and_distortion(hertz, peak, offset, third):
    voltage, marks = RmsVoltage(), []
    for number in range(2 * SAMPLE_HZ):
        angle = math.tau * hertz * number / SAMPLE_HZ
        voltage.add(round(2048 + offset + peak * (math.sin(angle) + third * math.sin(3 * angle))))
        if number % 32 == 0:
            marks.append((voltage.count, voltage.total))
    for (count, total), (later_count, later_total) in zip(marks[-20:], marks[-19:], strict=False):
        mean = (later_total - total) / (later_count - count)
        assert mean == pytest.approx(2 * peak * math.hypot(1, third), rel=0.003)


def test_rms_of_a_dead_generator_falls_to_zero():
    voltage = RmsVoltage()
    for _ in range(SAMPLE_HZ):
        voltage.add(2100)
    assert (voltage.count > 0, voltage.total < 20 * voltage.count) == (True, True)


@given(
    st.integers(WRAP - 100_000, WRAP), st.lists(st.integers(0, 15_000), min_size=20, max_size=20)
)
def test_pacer_keeps_its_beat_across_the_wrap_and_counts_a_stall(first_us, works_us):
    pacer, now_us = Pacer(), first_us
    for work_us in works_us:
        pacer.begin(now_us & WRAP)
        now_us += work_us
        pacer.end(now_us & WRAP)
        now_us += pacer.wait_us(now_us & WRAP)
    assert (now_us - first_us, pacer.overruns, pacer.worst_us) == (20 * TICK_US, 0, max(works_us))
    pacer.begin(now_us + 90_000 & WRAP)
    # Four are lost, and the fifth is 10 ms late.
    assert (pacer.overruns, pacer.wait_us(now_us + 90_000 & WRAP)) == (5, 10_000)
