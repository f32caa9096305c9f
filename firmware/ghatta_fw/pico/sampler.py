"""The ADC runs by itself, and DMA carries its samples into a ring. The core is never troubled."""

from array import array
from time import sleep_us

from machine import ADC, Pin, mem32
from rp2 import DMA

from .chip import IS_RP2350

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..drivers.rms import MeanVoltage

_FIRST_ADC_PIN = 26
_THERMOMETER = 4  # the chip's own channel
_RING = 256  # samples; at least 40 ms
_MOST_IN_A_TICK = 96
_ADC_HZ = 48_000_000
_CONVERSION_US = 10  # with time for the DMA to fetch it
# The ADC's address, and its request to the DMA.
_RP2040, _RP2350 = (0x4004C000, 36), (0x400A0000, 48)
_CONTROL, _FIFO_CONTROL, _FIFO, _DIVIDER = 0x00, 0x08, 0x0C, 0x10
_STAND_BY, _RUN_FREELY = 0x1, 0x9
_REQUEST_AT_ONE_SAMPLE = 0x0100_0009
_HALF_WORDS = 1
_WRITE_ADDRESS_AND_START = 11  # among a DMA channel's registers


class Sampler:
    def __init__(self) -> None:
        adc, request = _RP2350 if IS_RP2350 else _RP2040
        self._adc = adc
        self._ring = array("H", bytes(2 * _RING))
        # When the one has filled the ring, the other starts it again from the beginning.
        carrier: Any = DMA()  # the stubs lack its attributes
        restarter: Any = DMA()
        self._carrier, self._restarter = carrier, restarter
        carrier.config(
            read=adc + _FIFO,
            write=self._ring,
            count=_RING,
            ctrl=carrier.pack_ctrl(
                size=_HALF_WORDS, inc_read=False, treq_sel=request, chain_to=restarter.channel
            ),
        )
        self._beginning = array("I", [carrier.write])
        restarter.config(
            read=self._beginning,
            write=carrier.registers[_WRITE_ADDRESS_AND_START:],
            count=1,
            ctrl=restarter.pack_ctrl(inc_read=False, inc_write=False),
            trigger=True,
        )

    def start(self, channel: int, hertz: int, others: list[int]) -> None:
        """Takes `channel` at `hertz`, and each of `others` between each two of those samples."""
        adc, channels, turns = self._adc, [channel] + others, 0
        for each in channels:
            ADC(Pin(_FIRST_ADC_PIN + each))
            turns |= 1 << each
        if len(channels) == 3:  # a turn must divide the ring
            channels.append(_THERMOMETER)
            turns |= 1 << _THERMOMETER
        self._order = sorted(channels, key=lambda each: (each - channel) % (_THERMOMETER + 1))
        self._stride = stride = len(channels)
        # If it was running, the DMA goes on from where it is, and so must the turns.
        mem32[adc + _CONTROL] = _STAND_BY
        sleep_us(_CONVERSION_US)
        place = _RING - self._carrier.count
        self._tail = (place + stride - 1) & (_RING - stride)
        first = self._order[place % stride]
        mem32[adc + _FIFO_CONTROL] = _REQUEST_AT_ONE_SAMPLE
        mem32[adc + _DIVIDER] = (_ADC_HZ // (hertz * stride) - 1) << 8
        mem32[adc + _CONTROL] = (turns << 16 if others else 0) | first << 12 | _RUN_FREELY

    def feed(self, voltage: "MeanVoltage") -> None:
        """With the first channel's samples since the last call. This allocates nothing."""
        stride, tail = self._stride, self._tail
        self._tail = head = (_RING - self._carrier.count) & (_RING - stride)
        if (head - tail) % _RING > _MOST_IN_A_TICK * stride:
            tail = (head - _MOST_IN_A_TICK * stride) % _RING
        if tail > head:
            voltage.add_part(self._ring, tail, _RING, stride)
            tail = 0
        voltage.add_part(self._ring, tail, head, stride)

    def other_sample(self, channel: int) -> int:
        return self._ring[self._tail - self._stride + self._order.index(channel)]
