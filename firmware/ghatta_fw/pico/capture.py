"""Edges, timed in hard interrupts, and the voltage.

A soft interrupt would wait for the garbage collector, which takes milliseconds. A hard one may
not allocate, so the handlers work on small integers alone.
"""

from machine import Pin, disable_irq, enable_irq

from ..drivers.edges import EdgeCounter
from ..drivers.rms import SAMPLE_HZ, SINE_SAMPLE_HZ, MeanVoltage, RmsVoltage
from .clock import now_us
from .sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

SIGNALS = 7  # the first of `board.SIGNAL_NAMES`


class Capture:
    def __init__(self, wiring: dict[str, int], sampler: Sampler) -> None:
        self._pins: list[Pin] = []
        self._tachometer = self._count_edges(wiring, "tachometer", Pin.IRQ_FALLING)
        both = Pin.IRQ_FALLING | (0 if wiring["crossing_pulses"] else Pin.IRQ_RISING)
        self._crossings = self._count_edges(wiring, "crossing", both)
        self._voltage = RmsVoltage() if wiring["voltage_ac"] else MeanVoltage()
        hertz = SINE_SAMPLE_HZ if wiring["voltage_ac"] else SAMPLE_HZ
        others = [channel for channel in range(3) if wiring["other_channels"] >> channel & 1]
        self._sampler = sampler
        sampler.start(wiring["voltage_channel"], hertz, others)

    def _count_edges(self, wiring: dict[str, int], signal: str, trigger: int) -> EdgeCounter:
        counter = EdgeCounter(wiring, signal)
        pin = Pin(wiring[signal + "_pin"], Pin.IN, Pin.PULL_UP)
        pin.irq(lambda _: counter.note(now_us()), trigger, hard=True)
        self._pins.append(pin)
        return counter

    def freeze(self, signals: "array[int]") -> None:
        tachometer, crossings, voltage = self._tachometer, self._crossings, self._voltage
        state = disable_irq()  # a count and its time must belong together
        signals[1], signals[2] = tachometer.count, tachometer.edge_us
        signals[3], signals[4] = crossings.count, crossings.evened_us()
        enable_irq(state)
        signals[0] = now_us()
        self._sampler.feed(voltage)
        signals[5], signals[6] = voltage.count, voltage.total

    def stop(self) -> None:
        for pin in self._pins:
            pin.irq(None, 0, hard=True)
