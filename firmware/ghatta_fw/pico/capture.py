"""Edges and voltage samples, taken in hard interrupts.

A soft interrupt would wait for the garbage collector, which takes milliseconds. A hard one may
not allocate, so the handlers work on small integers alone.
"""

from array import array

from machine import ADC, Pin, Timer, disable_irq, enable_irq

from ..board import WRAP, Inputs
from ..drivers.edges import EdgeCounter
from ..drivers.rms import SAMPLE_HZ, MeanVoltage, RmsVoltage
from ..settings import Settings
from ..station.hardware import Echo
from .clock import now_us

FIRST_ADC_PIN = 26
_RING = 255  # a mask; 160 ms of samples
_MOST_IN_A_TICK = 96


def _count_edges(wiring: Settings, signal: str, trigger: int) -> EdgeCounter:
    counter = EdgeCounter(wiring, signal)
    note = counter.note
    pin = Pin(wiring[signal + "_pin"], Pin.IN, Pin.PULL_UP)
    pin.irq(lambda _: note(now_us()), trigger, hard=True)
    return counter


class PinEcho(Echo):
    def __init__(self, pin: int) -> None:
        self.count = self.width_us = 0
        self._rose_us = -1
        Pin(pin, Pin.IN).irq(self._note, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def _note(self, pin: Pin) -> None:
        at_us = now_us()
        if pin.value():
            self._rose_us = at_us
        elif self._rose_us >= 0:
            self.width_us = (at_us - self._rose_us) & WRAP
            self._rose_us = -1
            self.count = (self.count + 1) & 0xFFFF


class Capture:
    def __init__(self, wiring: Settings) -> None:
        self._tachometer = _count_edges(wiring, "tachometer", Pin.IRQ_FALLING)
        both = Pin.IRQ_FALLING | (0 if wiring["crossing_pulses"] else Pin.IRQ_RISING)
        self._crossings = _count_edges(wiring, "crossing", both)
        self._voltage = RmsVoltage() if wiring["voltage_ac"] else MeanVoltage()
        self._read_u16 = ADC(Pin(FIRST_ADC_PIN + wiring["voltage_channel"])).read_u16
        self._ring = array("H", bytes(2 * (_RING + 1)))
        self._head = self._tail = 0
        self._timer = Timer(-1)
        self._timer.init(mode=Timer.PERIODIC, freq=SAMPLE_HZ, callback=self._sample, hard=True)

    def _sample(self, _: Timer) -> None:
        head = self._head
        self._ring[head] = self._read_u16()
        self._head = (head + 1) & _RING

    def freeze(self, inputs: Inputs) -> None:
        tachometer, crossings, voltage = self._tachometer, self._crossings, self._voltage
        state = disable_irq()  # a count and its time must belong together
        inputs.tachometer_count, inputs.tachometer_edge_us = tachometer.count, tachometer.edge_us
        inputs.crossing_count, inputs.crossing_edge_us = crossings.count, crossings.evened_us()
        enable_irq(state)
        inputs.time_us = now_us()
        head, tail, ring, add = self._head, self._tail, self._ring, voltage.add
        if (head - tail) & _RING > _MOST_IN_A_TICK:
            tail = (head - _MOST_IN_A_TICK) & _RING
        while tail != head:
            add(ring[tail] >> 4)
            tail = (tail + 1) & _RING
        self._tail = tail
        inputs.voltage_count, inputs.voltage_sum = voltage.count, voltage.total
