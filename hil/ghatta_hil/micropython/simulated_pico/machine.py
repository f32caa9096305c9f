"""As much of the rp2 port's `machine` as the firmware uses. Bus transfers take their real time."""

from .world import FALLING, RISING, Wrong, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PWRON_RESET, WDT_RESET = 1, 3
_EIO = 5
_ADC, ADC_FIFO, _ADC_DIVIDER = 0x4004C000, 0x4004C00C, 0x4004C010
_WATCHDOG_SCRATCH, _LEFT_BY_WATCHDOG = 0x4005801C, 0x6AB73121


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP = 0, 1, 2, 1
    IRQ_FALLING, IRQ_RISING = FALLING, RISING

    def __init__(self, number: int, mode: int = -1, pull: int = 0, value: int = 0) -> None:
        if not 0 <= number < 30:
            raise ValueError("invalid pin")
        self.number = number
        if mode in (Pin.OUT, Pin.OPEN_DRAIN):
            world.drive(number, value)
        elif pull and number not in world.levels:
            world.levels[number] = 1

    def value(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return world.level(self.number)
        world.drive(self.number, int(level))
        return None

    def irq(self, handler: "Any", trigger: int, hard: bool = False) -> None:
        if not hard:
            raise Wrong("a soft interrupt would come late")
        world.handlers[self.number] = (handler, trigger, self)


class Timer:
    def __init__(self, number: int) -> None:
        """The rp2 port has only one kind."""

    def init(self, period: int, callback: "Any", hard: bool = False) -> None:
        if not hard:
            raise Wrong("a soft interrupt would come late")
        world.start_timer(1000 * period, callback)

    def deinit(self) -> None:
        world.start_timer(0, None)


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int = 0) -> None:
        world.touch("PWM")
        world.drive(pin.number, {0: 0, 65535: 1}.get(duty_u16, -1))
        self._number = pin.number
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        world.duties[self._number] = duty


class ADC:
    def __init__(self, pin: Pin) -> None:
        world.touch("the ADC")


class _Memory:
    """The registers of an RP2040's ADC and watchdog. Others only keep what is written."""

    def __init__(self) -> None:
        self._words = {_ADC: 0, _ADC_DIVIDER: 0}
        self._began_us = 0

    def __setitem__(self, address: int, word: int) -> None:
        self._words[address] = word
        if address == _ADC:
            self._began_us = world.now_us

    def __getitem__(self, address: int) -> int:
        if address == _WATCHDOG_SCRATCH:
            return _LEFT_BY_WATCHDOG if world.ended_by == "watchdog" else 0
        return self._words.get(address, 0)

    def adc_pace(self) -> tuple[int, int, list[int]]:
        """Since when it runs, its samples in a second, and the channels that take turns."""
        control = self._words[_ADC]
        first, turns = control >> 12 & 7, control >> 16
        others = [n % 5 for n in range(first + 1, first + 5) if turns >> n % 5 & 1]
        hertz = 48_000_000 // (1 + (self._words[_ADC_DIVIDER] >> 8))
        return self._began_us, hertz, [first] + others if control & 8 else []  # noqa: RUF005


mem32 = _Memory()


class UART:
    def __init__(self, number: int, baudrate: int, **options: "Any") -> None:
        world.touch("a UART")
        self._number, self._byte_us = number, 10_000_000 // baudrate
        world.received[number] = b""

    def any(self) -> int:
        return len(world.received[self._number])

    def read(self, count: int) -> "bytes | None":
        held = world.received[self._number]
        world.received[self._number] = held[count:]
        if count > len(held):
            world.wait(self._byte_us + 1000)  # the wait for a next character
        return held[:count] or None

    def write(self, data: bytes) -> int:
        world.sent[self._number] += data
        return len(data)


class I2C:
    def __init__(self, number: int, sda: Pin, scl: Pin, freq: int, timeout: int = 50_000) -> None:
        if not world.booting:
            world.touch("I2C")
        if sda.number % 4 != 2 * number or scl.number % 4 != 2 * number + 1:
            raise ValueError("bad SDA pin")
        self._byte_us, self._timeout_us = 9_000_000 // freq, timeout

    def _chip(self, address: int, count: int) -> "Any":
        stuck = world.frame.get("bus_stuck") or world.owed_clocks
        world.wait(self._timeout_us if stuck else (count + 1) * self._byte_us)
        disturbed = world.failing_transfers
        world.failing_transfers = max(disturbed - 1, 0)
        if stuck or disturbed or address not in world.chips or world.chips[address].hung:
            raise OSError(_EIO)
        return world.chips[address]

    def writeto(self, address: int, data: bytes) -> int:
        self._chip(address, len(data)).write(data)
        return len(data)

    def readfrom(self, address: int, count: int) -> bytes:
        return bytes(self._chip(address, count).read(count))


class WDT:
    def __init__(self, timeout: int) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        world.watchdog_us, world.fed_us = 1000 * timeout, world.now_us

    def feed(self) -> None:
        if world.interrupt_char != -1:
            raise Wrong("a byte on the link could be taken for Ctrl-C")
        world.fed_us, world.running = world.now_us, True


def freq(hertz: int) -> None:
    """Code takes no time here."""


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    """Interrupts come only while time passes."""


def reset() -> None:
    world.restart("reset")


def reset_cause() -> int:
    return PWRON_RESET if world.ended_by == "power" else WDT_RESET  # a reset uses the watchdog


def unique_id() -> bytes:
    return b"simpico1"
