"""What the firmware needs of an RP2040 or RP2350 that `machine` does not offer."""

import sys
from time import sleep_us

from machine import freq, mem32

IS_RP2350 = "RP2350" in sys.implementation._machine

_REGULATOR, _ON_AT_1_15_V = 0x40064000, 0xC1
_SETTLING_US = 1000
_PRIORITIES = 0xE000E400  # a byte for each interrupt; the lower, the more urgent
_ABOVE_USUAL = 0x40
_LEFT_BY_WATCHDOG = 0x6AB73121


def speed_up() -> None:
    """An RP2040 is rated for 200 MHz with its core at 1.15 V. An RP2350 is fast enough as it is."""
    if not IS_RP2350:
        mem32[_REGULATOR] = _ON_AT_1_15_V
        sleep_us(_SETTLING_US)
        freq(200_000_000)


def let_pins_interrupt_timers() -> None:
    """All interrupts begin with one priority, so an edge would wait for a timer's handler."""
    number = 21 if IS_RP2350 else 13
    address, shift = _PRIORITIES + (number & ~3), 8 * (number & 3)
    mem32[address] = mem32[address] & ~(0xFF << shift) | _ABOVE_USUAL << shift


def watchdog_ran_out() -> bool:
    """Ask before it is started again.

    `machine.reset` works through the watchdog too, so `reset_cause` cannot tell the two apart.
    But it clears a scratch register that starting the watchdog has set, as does a loss of power.
    """
    return mem32[0x400D801C if IS_RP2350 else 0x4005801C] == _LEFT_BY_WATCHDOG
