"""The Pico's pins and buses, as the drivers want them."""

from time import sleep_us

from machine import PWM, UART, Pin

from ..board import TICK_US, Inputs
from ..drivers.hardware import Echo, Hardware, I2c, Line, Probes
from ..drivers.levels import Levels
from ..settings import Settings
from .i2c import PicoI2c
from .reflex_timer import timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PARITIES = {"none": None, "even": 0, "odd": 1}


class _Uart(Line):
    def __init__(self, number: int, figures: Settings) -> None:
        self._uart = UART(
            number,
            figures["baud"],
            parity=_PARITIES[figures["parity"]],
            tx=Pin(figures["tx_pin"]),
            rx=Pin(figures["rx_pin"]),
            timeout=0,
        )

    def read(self) -> bytes:
        # Asking for more than has come would wait for the next byte.
        waiting = self._uart.any()
        return (self._uart.read(min(waiting, 64)) if waiting else None) or b""

    def write(self, data: bytes) -> None:
        self._uart.write(data)


class PicoHardware(Hardware):
    """The reflex's timer has the plant's signals, the dump loads and the brake."""

    def capture(self, inputs: Inputs) -> None:
        (
            inputs.time_us,
            inputs.tachometer_count,
            inputs.tachometer_edge_us,
            inputs.crossing_count,
            inputs.crossing_edge_us,
            inputs.voltage_count,
            inputs.voltage_sum,
        ) = timer.signals

    def write_dump(self, levels: Levels, on_trial: bool) -> None:
        if on_trial:
            timer.hold(levels.permille, levels.steps, levels.brake)
        else:
            timer.release()

    def pause(self) -> None:
        sleep_us(TICK_US)

    def output(self, pin: int, level: int) -> "Callable[[int], object]":
        return Pin(pin, Pin.OUT, value=level).value

    def switch(self, pin: int) -> "Callable[[], int]":
        return Pin(pin, Pin.IN, Pin.PULL_UP).value

    def pwm(self, pin: int, hertz: int, permille: int) -> "Callable[[int], object]":
        duty_u16 = PWM(Pin(pin), freq=hertz, duty_u16=permille * 65535 // 1000).duty_u16
        return lambda duty: duty_u16(duty * 65535 // 1000)

    def analog(self, channel: int) -> "Callable[[], int]":
        return lambda: timer.sample(channel)

    def pulser(self, pin: int) -> "Callable[[], None]":
        set_level = self.output(pin, 0)

        def pulse() -> None:
            set_level(1)
            sleep_us(20)
            set_level(0)

        return pulse

    def echo(self, pin: int) -> Echo:
        from .echo import PinEcho

        return PinEcho(pin)

    def line(self, number: int, figures: Settings) -> Line:
        return _Uart(number, figures)

    def i2c(self, figures: Settings) -> I2c:
        return PicoI2c(figures["sda_pin"], figures["scl_pin"], figures.get("reset_pin"))

    def probes(self, pin: int, ids: list[str]) -> Probes:
        from .probes import WireProbes

        return WireProbes(pin, ids)
