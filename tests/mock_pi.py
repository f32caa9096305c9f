"""A Raspberry Pi of gpiozero's mock pins, with an MCP3208 on its SPI."""

from contextlib import contextmanager

import gpiozero
from gpiozero.pins.mock import MockFactory, MockPWMPin, MockSPIDevice

PI = (
    "board.kind=pi",
    "board.relays.kind=gpio",
    "board.relays.pins=[27,20,4,5,14,21,22,23,24,25,26]",
)


class Mcp3208(MockSPIDevice):
    def __init__(self):
        super().__init__(11, 10, 9, 8)
        self.counts = [0] * 8

    def on_bit(self):
        if 1 in self.rx_buf and len(self.rx_buf) - self.rx_buf.index(1) == 5:
            self.tx_word(self.counts[self.rx_word() & 7], 14)


class Factory(MockFactory):
    def pin(self, name, pin_class=None, **options):
        return super().pin(name, MockPWMPin if name in (18, "GPIO18") else pin_class, **options)


@contextmanager
def mock_pi():
    factory = gpiozero.Device.pin_factory = Factory()
    try:
        with Mcp3208() as adc:
            yield factory, adc
    finally:
        gpiozero.Device.pin_factory = None
        factory.close()
