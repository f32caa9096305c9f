"""Edges, timed in hard interrupts, and the voltage.

A soft interrupt would wait for the garbage collector, which takes milliseconds. A hard one may
not allocate, so the handlers work on small integers alone.
"""

from machine import Pin, disable_irq, enable_irq

from ..board import WRAP, Inputs
from ..drivers.edges import EdgeCounter
from ..drivers.rms import SAMPLE_HZ, SINE_SAMPLE_HZ, MeanVoltage, RmsVoltage
from ..settings import Settings
from ..station.hardware import Echo
from .clock import now_us
from .sampler import Sampler


def _count_edges(wiring: Settings, signal: str, trigger: int) -> EdgeCounter:
    counter = EdgeCounter(wiring, signal)
    pin = Pin(wiring[signal + "_pin"], Pin.IN, Pin.PULL_UP)
    pin.irq(lambda _: counter.note(now_us()), trigger, hard=True)
    return counter


class PinEcho(Echo):
    def __init__(self, pin: int) -> None:
        self.count = self.width_us = 0
        self._rose_us = -1
        both = Pin.IRQ_RISING | Pin.IRQ_FALLING
        Pin(pin, Pin.IN).irq(lambda changed: self._note(changed), both, hard=True)

    def _note(self, pin: Pin) -> None:
        at_us = now_us()
        if pin.value():
            self._rose_us = at_us
        elif self._rose_us >= 0:
            self.width_us = (at_us - self._rose_us) & WRAP
            self._rose_us = -1
            self.count = (self.count + 1) & 0xFFFF


class Capture:
    def __init__(self, wiring: Settings, other_channels: "list[int] | None" = None) -> None:
        self._tachometer = _count_edges(wiring, "tachometer", Pin.IRQ_FALLING)
        both = Pin.IRQ_FALLING | (0 if wiring["crossing_pulses"] else Pin.IRQ_RISING)
        self._crossings = _count_edges(wiring, "crossing", both)
        self._voltage = RmsVoltage() if wiring["voltage_ac"] else MeanVoltage()
        hertz = SINE_SAMPLE_HZ if wiring["voltage_ac"] else SAMPLE_HZ
        self.sampler = Sampler(wiring["voltage_channel"], hertz, other_channels or [])

    def freeze(self, inputs: Inputs) -> None:
        tachometer, crossings, voltage = self._tachometer, self._crossings, self._voltage
        state = disable_irq()  # a count and its time must belong together
        inputs.tachometer_count, inputs.tachometer_edge_us = tachometer.count, tachometer.edge_us
        inputs.crossing_count, inputs.crossing_edge_us = crossings.count, crossings.evened_us()
        enable_irq(state)
        inputs.time_us = now_us()
        voltage.add_all(self.sampler.take())
        inputs.voltage_count, inputs.voltage_sum = voltage.count, voltage.total
