"""Beats the reflex in a hard timer interrupt, which alone writes the dump loads and the brake.

`boot.py` starts it, and it needs nothing of the main program. Each beat leaves its signals and
its report in a ring, so that the main program misses none while it collects garbage.
"""

from array import array
from time import sleep_ms

from machine import PWM, Pin, Timer

from ..board import TICK_US, WRAP
from ..core.mailbox import BRAKE, DUMP_PERMILLE, DUMP_STEPS, REPORTS, new_orders, new_report
from ..core.reflex import Reflex
from ..drivers import reflex_file
from .capture import SIGNALS, Capture
from .chip import let_pins_interrupt_timers
from .clock import now_us
from .sampler import Sampler

_ROWS = 16  # beats; it divides the range of their count
_COUNT_MASK = 0xFFFF
_MOST_JITTER_US = 5000
_HOLD_BEATS = 10
_FULL_DUTY = 65535


class ReflexTimer:
    """`take` fills `signals` and `report` with the next beat's. `orders` go to the reflex."""

    def __init__(self) -> None:
        self.on_bench = False
        self.numbers: list[int] = []  # those that it runs on, or none
        self.failure: Exception | None = None  # what stopped it
        self.orders, self.report = new_orders(), new_report()
        self.signals = array("i", [0] * SIGNALS)
        self._ring = [array("i", [0] * (SIGNALS + REPORTS)) for _ in range(_ROWS)]
        self._written = self._taken = 0
        self._held, self._held_beats = (0, 0, 0), 0
        self._timer = Timer(-1)
        self._capture: Capture | None = None
        self._sampler: Sampler | None = None  # a board on a bench leaves the ADC alone

    def boot(self, wiring_id: str, bench_pin: int) -> None:
        """For `boot.py`, once the outputs rest."""
        let_pins_interrupt_timers()
        self.on_bench = _jumper_fitted(bench_pin)
        if not self.on_bench:
            try:
                self.start(reflex_file.read_numbers(reflex_file.PATH, wiring_id))
            except Exception:
                pass  # the main program then starts it from the settings

    def start(self, numbers: list[int]) -> None:
        """If it runs already, it begins anew."""
        wiring, step_pins, figures = reflex_file.split_numbers(numbers)
        self._timer.deinit()
        self.numbers, self.failure, self._taken = [], None, self._written
        if self._capture:
            self._capture.stop()
        self._sampler = self._sampler or Sampler()
        self._capture = capture = Capture(wiring, self._sampler)
        report = new_report()
        self._reflex = Reflex(figures, self.orders, report)
        self._dump_low, self._brake_low = wiring["dump_active_low"], wiring["brake_active_low"]
        self._steps = [Pin(pin, Pin.OUT, value=self._dump_low) for pin in step_pins]
        self._brake = Pin(wiring["brake_pin"], Pin.OUT, value=self._brake_low)
        pin = wiring["heartbeat_pin"]  # for the backstop, which takes over when it stands still
        self._heartbeat = Pin(pin, Pin.OUT, value=0) if pin >= 0 else None
        rest = _FULL_DUTY * self._dump_low
        self._pwm = PWM(Pin(wiring["dump_pin"]), freq=wiring["dump_pwm_hz"], duty_u16=rest)
        self._timer.init(
            period=TICK_US // 1000,
            callback=lambda _: self._interrupt(capture, report),
            hard=True,
        )
        self._called_us = now_us()
        self._beat(capture, report)  # which notes where the counts stand
        self.numbers = numbers

    def _interrupt(self, capture: Capture, report: "array[int]") -> None:
        called_us = now_us()
        gap_us, self._called_us = (called_us - self._called_us) & WRAP, called_us
        # Erasing the flash stops all interrupts, and the edges that it loses would read as a
        # slow shaft. So the outputs stay as they are until the beats are regular again.
        if self.failure or abs(gap_us - TICK_US) > _MOST_JITTER_US:
            return
        try:
            self._beat(capture, report)
        except Exception as error:
            self.failure = error

    def _beat(self, capture: Capture, report: "array[int]") -> None:
        row = self._ring[self._written % _ROWS]
        capture.freeze(row)
        self._reflex.beat(row[0], row[1], row[2], row[3], row[4], row[5], row[6])
        if self._held_beats:
            self._held_beats -= 1
            permille, steps, brake = self._held
        else:
            permille, steps = report[DUMP_PERMILLE], report[DUMP_STEPS]
            if self._dump_low:
                permille, steps = 1000 - permille, ~steps
            brake = report[BRAKE] ^ self._brake_low
        self._pwm.duty_u16(permille * _FULL_DUTY // 1000)
        self._brake.value(brake)
        if self._heartbeat:
            self._heartbeat.value(self._written & 1)
        for pin in self._steps:
            pin.value(steps & 1)
            steps >>= 1
        place = SIGNALS
        for value in report:
            row[place] = value
            place += 1
        self._written = (self._written + 1) & _COUNT_MASK

    def waiting(self) -> int:
        """The number of beats that have not been taken."""
        return (self._written - self._taken) & _COUNT_MASK

    def take(self) -> None:
        """Only if one is waiting. If the ring is about to overflow, all but the newest are lost."""
        if self.waiting() >= _ROWS - 1:
            self._taken = (self._written - 1) & _COUNT_MASK
        row, signals, report = self._ring[self._taken % _ROWS], self.signals, self.report
        for place in range(SIGNALS):
            signals[place] = row[place]
        for place in range(REPORTS):
            report[place] = row[SIGNALS + place]
        self._taken = (self._taken + 1) & _COUNT_MASK

    def hold(self, permille: int, steps: int, brake: int) -> None:
        """For a trial: these levels take the place of the reflex's, for a few beats."""
        self._held = permille, steps, brake
        self._held_beats = _HOLD_BEATS

    def release(self) -> None:
        self._held_beats = 0

    def sample(self, channel: int) -> int:
        """The latest of one of the ADC's other inputs."""
        return self._sampler.other_sample(channel) if self._sampler else 0


def _jumper_fitted(pin: int) -> bool:
    """For 50 ms without a break, so that no glitch can take a village's board off its plant."""
    jumper = Pin(pin, Pin.IN, Pin.PULL_UP)
    for _ in range(50):
        sleep_ms(1)
        if jumper.value():
            return False
    return True


timer = ReflexTimer()


def start_reflex(wiring_id: str, bench_pin: int) -> None:
    timer.boot(wiring_id, bench_pin)
