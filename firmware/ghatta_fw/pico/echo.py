"""Times an ultrasonic gauge's echo, in a hard interrupt."""

from machine import Pin

from ..board import WRAP
from ..drivers.hardware import Echo
from .clock import now_us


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
