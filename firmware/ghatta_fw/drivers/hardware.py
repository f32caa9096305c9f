"""What the drivers need of a Pico, a Pi or a bench. None of it may wait."""

from ..board import Inputs
from ..settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .levels import Levels


class Line:
    """A serial line."""

    def read(self) -> bytes:
        """What has come, which may be nothing."""
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        raise NotImplementedError


class I2c:
    """`write` and `read` raise OSError if the device does not answer."""

    def write(self, address: int, data: bytes) -> None:
        raise NotImplementedError

    def read(self, address: int, count: int) -> bytes:
        raise NotImplementedError

    def recover(self) -> None:
        """Free a bus that a chip holds low."""

    def reset_chips(self) -> None:
        """Through their reset line, if they have one."""


class Echo:
    """Times the pulses on a pin."""

    count = 0
    width_us = 0


class Probes:
    """`readings` are in sixteenths of a degree, in the order of the ids that were asked for."""

    def __init__(self, count: int) -> None:
        self.readings: list[int | None] = [None] * count
        self.rounds = 0
        self.strange: list[str] = []

    def step(self) -> None:
        """Called after most ticks."""


class Hardware:
    def start_dump(self, wiring: Settings, levels: "Levels") -> None:
        """Take the pins of the dump loads and the brake. On a Pico, `boot.py` has."""

    def write_dump(self, levels: "Levels", on_trial: bool) -> None:
        """Where an interrupt beats the reflex, only a trial's levels are of use."""
        raise NotImplementedError

    def start_capture(self, wiring: Settings) -> None:
        """Begin to count edges and to sample the voltage. On a Pico, `boot.py` has."""

    def capture(self, inputs: Inputs) -> None:
        """Fill in the edges and the voltage, and a time that is later than any of the edges."""
        raise NotImplementedError

    def pause(self) -> None:
        """Wait for a tick's time. Only a board that is shutting down calls it."""
        raise NotImplementedError

    def output(self, pin: int, level: int) -> "Callable[[int], object]":
        """The pin must have `level` before it becomes an output."""
        raise NotImplementedError

    def switch(self, pin: int) -> "Callable[[], int]":
        """The level of an input that is pulled up."""
        raise NotImplementedError

    def pwm(self, pin: int, hertz: int, permille: int) -> "Callable[[int], object]":
        raise NotImplementedError

    def analog(self, channel: int) -> "Callable[[], int]":
        """Twelve bits."""
        raise NotImplementedError

    def pulser(self, pin: int) -> "Callable[[], None]":
        """Sends a pulse of at least 20 µs."""
        raise NotImplementedError

    def echo(self, pin: int) -> Echo:
        raise NotImplementedError

    def line(self, number: int, figures: Settings) -> Line:
        raise NotImplementedError

    def i2c(self, figures: Settings) -> I2c:
        raise NotImplementedError

    def probes(self, pin: int, ids: list[str]) -> Probes:
        raise NotImplementedError
