"""Raw sensor signals: edge counts and times, ADC sums and gauge readings, with their noise."""

import math
from typing import Any

from ..compiled import Record, compiled, layout, new_record
from ..description import Sensors
from ..physics.constants import TICK_S

WRAP = (1 << 30) - 1  # counters and microseconds wrap as MicroPython's ticks do
NO_ECHO = -1
TICK_US = 20_000
ADC_TOP = 4095
_ADC_SAMPLES = 16  # in each tick
_MARK_ERROR = 0.002  # of the pitch: the tachometer's marks are not evenly spaced
_CROSSING_NEEDS_V = 10.0
_GAUGE_DELAY_TICKS = 12
# In standard deviations of a normal draw: 1 % of readings are lost and 0.2 % are spikes.
_LOST_BELOW = -2.326
_SPIKE_ABOVE = 2.878

_LATE_US = 8000
_SPURIOUS_SHARE = 0.1  # of the ticks, for a noisy edge sensor

# `noisy` is a fault's noise on top of the sensor's own: in µs for edges, and else a share.
_EDGES = layout(
    "per_rad mark_error gain noisy late_share phase angle_rad advance",
    "dead stuck passed count edge_us owed owed_us",
)
_VOLTAGE = layout("counts_per_v noise gain noisy offset bow counts", "dead stuck count sum")
_GAUGE = layout(
    "noise ripple gain noisy false_echo total",
    "dead stuck interval_ticks delay_ticks pending count reading",
)
SENSORS = layout("jitter_us", tachometer=_EDGES, frequency=_EDGES, voltage=_VOLTAGE, gauge=_GAUGE)


def new_sensors(figures: Sensors, cycles_per_rad: float) -> Record:
    sensors = new_record(SENSORS)
    sensors.jitter_us = figures.edge_jitter_us
    sensors.tachometer.per_rad = figures.tachometer_pulses_per_rev / math.tau
    sensors.tachometer.mark_error = _MARK_ERROR
    sensors.frequency.per_rad = 2 * cycles_per_rad
    sensors.voltage.counts_per_v = ADC_TOP / figures.voltage_full_scale_v
    sensors.voltage.noise = figures.voltage_noise
    if figures.level is None:
        sensors.gauge.noise = figures.gauge_noise
    else:
        sensors.gauge.ripple = figures.level.ripple_m
    sensors.gauge.interval_ticks = round(figures.gauge_interval_s / TICK_S)
    sensors.gauge.delay_ticks = min(_GAUGE_DELAY_TICKS, sensors.gauge.interval_ticks - 1)
    for name in ("tachometer", "frequency", "voltage", "gauge"):
        sensors[name].gain = 1.0
    return sensors


@compiled
def _sense_edges(
    edges: Record, angle_rad: float, visible: bool, end_us: int, jitter_us: float, noise: float
) -> None:
    """A stuck sensor goes on at its last rate, as one that picks up a hum does."""
    if not (edges.stuck and edges.advance > 0):
        edges.advance = (angle_rad - edges.angle_rad) * edges.per_rad * edges.gain
    edges.angle_rad = angle_rad
    if edges.owed:
        edges.count, edges.edge_us = (edges.count + edges.owed) & WRAP, edges.owed_us
        edges.owed = 0
    edges.phase += edges.advance
    new = int(edges.phase)
    if new == 0:
        return
    edges.phase -= new
    edges.passed += new
    if edges.dead or not (visible or edges.stuck):
        return
    luck = noise * 1000 % 1
    misplaced = edges.mark_error * math.sin(2.4 * edges.passed)
    ago_us = (edges.phase + misplaced) / edges.advance * TICK_US + (jitter_us + edges.noisy) * noise
    ago_us = min(max(ago_us, 0.0), TICK_US)
    if edges.noisy and luck < _SPURIOUS_SHARE:
        new += 1
    if luck < edges.late_share:
        ago_us -= _LATE_US
        if ago_us < 0:  # its interrupt comes in the next tick
            edges.owed, edges.owed_us = 1, (end_us - int(ago_us)) & WRAP
            new, ago_us = new - 1, ago_us + _LATE_US + TICK_US / edges.advance
            if new == 0:
                return
    edges.count = (edges.count + new) & WRAP
    edges.edge_us = (end_us - int(ago_us)) & WRAP


@compiled
def _sense_voltage(voltage: Record, volts: float, noise: float) -> None:
    if voltage.dead:
        return
    if not (voltage.stuck and voltage.counts > 0):
        voltage.counts = volts * voltage.gain * voltage.counts_per_v
    counts = voltage.counts * (1 + voltage.noisy * noise)
    counts += voltage.offset + 4 * voltage.bow * counts * (1 - counts / ADC_TOP)
    # One count of noise is the converter's own.
    spread = math.sqrt(((voltage.noise * counts) ** 2 + 1) / _ADC_SAMPLES)
    mean = min(max(counts + spread * noise, 0.0), ADC_TOP)
    voltage.count = (voltage.count + _ADC_SAMPLES) & WRAP
    voltage.sum = (voltage.sum + round(mean * _ADC_SAMPLES)) & WRAP


@compiled
def _sense_gauge(gauge: Record, value: float, tick: int, noise: float, luck: float) -> None:
    """The gauge averages a velocity or a distance over its interval and reports late."""
    gauge.total += value
    within = (tick + 1) % gauge.interval_ticks
    if within == 0:
        reading = gauge.total / gauge.interval_ticks * gauge.gain * (1 + gauge.noise * noise)
        if gauge.false_echo:  # a web or a branch, which stays put while the water moves
            reading = gauge.false_echo * (1 + gauge.noise * noise)
        reading = reading * (1 + gauge.noisy * noise) + gauge.ripple * noise
        if luck > _SPIKE_ABOVE:
            reading *= 0.3 if noise < 0 else 2.0
        gauge.pending = NO_ECHO if luck < _LOST_BELOW else max(round(1000 * reading), 0)
        gauge.total = 0.0
    if within == gauge.delay_ticks and tick >= gauge.interval_ticks and not gauge.dead:
        if not (gauge.stuck and gauge.reading > 0):
            gauge.reading = gauge.pending
        gauge.count = (gauge.count + 1) & WRAP


@compiled
def sense(
    sensors: Record, plant: Record, phase_rad: float, gauged: float, noise: Any, tick: int
) -> None:
    """Update every signal for the tick that the plant has just run."""
    end_us = (tick + 1) * TICK_US
    _sense_edges(sensors.tachometer, plant.angle_rad, True, end_us, sensors.jitter_us, noise[0])
    crossing = plant.generator_v > _CROSSING_NEEDS_V
    _sense_edges(sensors.frequency, phase_rad, crossing, end_us, sensors.jitter_us, noise[1])
    _sense_voltage(sensors.voltage, plant.generator_v, noise[2])
    _sense_gauge(sensors.gauge, gauged, tick, noise[3], noise[4])
