"""Ultrasonic gauges. Each gives millimetres to the water, or a velocity in mm/s."""

import struct

from ..board import WRAP, Inputs
from ..settings import Settings
from . import modbus
from .hardware import Echo, Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_SAMPLES = 15
_HIGHEST = 10_000
_PING_TICKS = 5
_LONGEST_ECHO_US = 36_000  # an HC-SR04 gives 38 ms when it hears nothing
_LEAST_MA, _MOST_MA = 3.6, 21.0  # beyond these a transmitter signals a fault, or a wire is cut


class Gauge(modbus.Client):
    """Hands on the median of each interval's samples, so that a spike is never seen.

    A gauge that falls silent stops `gauge_count`, and the controller lets its reading expire.
    """

    def __init__(self, figures: Settings) -> None:
        self.air_c: float = figures["air_c"]
        self._figures = figures
        self._interval_ticks: int = figures["interval_ticks"]
        self._samples: list[int] = []
        self._ticks = 0

    def step(self, inputs: Inputs) -> None:
        self._sample()
        if self._ticks < self._interval_ticks:
            self._ticks += 1
        samples = self._samples
        if samples and self._ticks >= self._interval_ticks - 1:
            samples.sort()
            inputs.gauge_reading = samples[len(samples) >> 1]
            inputs.gauge_count = (inputs.gauge_count + 1) & WRAP
            samples.clear()
            self._ticks = 0

    def _sample(self) -> None:
        raise NotImplementedError

    def _add(self, value: float) -> None:
        if 0 <= value <= _HIGHEST:  # and so not NaN
            if len(self._samples) == _MOST_SAMPLES:
                self._samples.pop(0)
            self._samples.append(round(value))


class SerialGauge(Gauge):
    """A02YYUW, JSN-SR04T or AJ-SR04M: frames of FF, high, low and a sum."""

    def __init__(self, figures: Settings, line: Line) -> None:
        super().__init__(figures)
        self._line = line
        self._sum_from = 0xFF if figures["header_in_sum"] else 0
        self._held = b""

    def _sample(self) -> None:
        data = self._line.read()
        if not data:
            return
        held, start = self._held + data[-32:], 0
        while start + 4 <= len(held):
            high, low = held[start + 1], held[start + 2]
            summed = (self._sum_from + high + low) & 0xFF == held[start + 3]
            if held[start] == 0xFF and summed and high <= _HIGHEST >> 8:
                if high or low:  # zero is no echo
                    self._add(high << 8 | low)
                start += 4
            else:
                start += 1
        self._held = held[start:]


class EchoGauge(Gauge):
    """Trigger and echo, with the speed of sound at `air_c`."""

    def __init__(self, figures: Settings, pulser: "Callable[[], None]", echo: Echo) -> None:
        super().__init__(figures)
        self._pulser = pulser
        self._echo = echo
        self._count = self._ping_ticks = 0

    def _sample(self) -> None:
        self._ping_ticks += 1
        if self._ping_ticks < _PING_TICKS:
            return
        echo = self._echo
        if echo.count != self._count and echo.width_us < _LONGEST_ECHO_US:
            self._add(echo.width_us * (331.3 + 0.606 * self.air_c) * 0.0005)
        self._count, self._ping_ticks = echo.count, 0
        self._pulser()


class LoopGauge(Gauge):
    """4 to 20 mA, through a resistor."""

    def __init__(self, figures: Settings, analog: "Callable[[], int]") -> None:
        super().__init__(figures)
        self._analog = analog

    def _sample(self) -> None:
        figures = self._figures
        milliamps = self._analog() * figures["ma_per_count"]
        if _LEAST_MA <= milliamps <= _MOST_MA:
            self._add(max(figures["at_4_ma"] + (milliamps - 4.0) * figures["per_ma"], 0.0))


class ModbusGauge(Gauge):
    """One value in one or two registers."""

    def __init__(self, figures: Settings) -> None:
        super().__init__(figures)
        registers = struct.calcsize(figures["layout"]) >> 1
        self._request = modbus.request(
            figures["address"], figures["function"], figures["register"], registers
        )
        self._rest_ticks = 0

    def _sample(self) -> None:
        if self._rest_ticks:
            self._rest_ticks -= 1

    def next_request(self, urgent: bool) -> "bytes | None":
        if self._rest_ticks:
            return None
        self._rest_ticks = self._interval_ticks
        return self._request

    def take_answer(self, data: "bytes | None") -> None:
        figures = self._figures
        if data is not None:
            data = data[2:] + data[:2] if figures["low_word_first"] else data
            self._add(struct.unpack(figures["layout"], data)[0] * figures["scale"])
