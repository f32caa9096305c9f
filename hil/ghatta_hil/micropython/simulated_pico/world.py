"""What lies beyond the simulated Pico's pins, and its clock.

With `pipes` in the configuration, time is virtual: it passes only in sleeps and on the buses, and
every 20 ms of it a line of JSON goes each way. Without them the clock is real, and nothing may be
switched: that is how a board in bench mode is watched.
"""

import json
import sys
import time
from binascii import hexlify, unhexlify

from . import RESET_STATUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FRAME_US = 20_000
_TIMER_LEAD_US = 3000  # enough for the tick that follows
FALLING, RISING = 4, 8
_WRAP = (1 << 30) - 1
_time: "Any" = time
_micropython: "Any" = __import__("micropython") if sys.implementation.name != "cpython" else None


class Wrong(BaseException):
    """The firmware did what it never may. It cannot catch this."""


class World:
    def __init__(self) -> None:
        self.levels: dict[int, int] = {}
        self.handlers: dict[int, tuple[Any, int, Any]] = {}  # function, trigger and Pin
        self.duties: dict[int, int] = {}
        self.received: dict[int, bytes] = {0: b"", 1: b""}
        self.sent: dict[int, bytes] = {0: b"", 1: b""}
        self.chips: dict[int, Any] = {}
        self.owed_clocks = 0  # a chip that lost its place in a byte holds SDA low until they come
        self.failing_transfers = 0
        self.booting = True  # `boot.py` runs
        self.interrupted = False  # the timer's handler runs
        self.running = False  # from the first tick on
        self.ended_by = "power"  # or "watchdog" or "reset": what caused this boot
        self.writes_left = 0  # the power fails in the last of them
        self._hung = self._ended = False
        self.sampling: list[Any] = []  # to call before a frame's voltages are gone
        self.interrupt_char = 3
        self.watchdog_us = self.fed_us = 0
        self.frame: dict[str, Any] = {}
        self.now_us = self._frame_end_us = 0
        self._edges: list[Any] = []
        self._on_timer: Any = None
        self._timer_us = self._period_us = 0
        self._pipes: Any = None

    def configure(self, config: "dict[str, Any]") -> None:
        self.config = config
        self.ended_by = config.get("ended_by", "power")
        self.rest_levels = dict(config["rest_levels"])
        if config.get("jumper") is not None:
            self.levels[config["jumper"]] = 0
        if "pipes" in config:
            self._pipes = (open(config["pipes"][0]), open(config["pipes"][1], "wb", 0))  # noqa: SIM115

    def ticks_us(self) -> int:
        now_us = self.now_us - self.config["wraps_at_us"] if self._pipes else _time.ticks_us()
        return int(now_us & _WRAP)

    def touch(self, what: str) -> None:
        if not self._pipes:
            raise Wrong(f"in bench mode the firmware used {what}")

    def start_timer(self, period_us: int, callback: "Any") -> None:
        # The twin takes the outputs only as a frame ends. A timer that fired early in each frame
        # would seem to act a whole period late, so it is started near the end of one.
        if callback:
            self.wait((self._frame_end_us - _TIMER_LEAD_US - self.now_us) % FRAME_US)
        self._on_timer, self._period_us = callback, period_us
        self._timer_us = self.now_us + period_us

    def level(self, pin: int) -> int:
        wires, frame = self.config.get("chip_pins"), self.frame  # an interrupt may be asking
        if wires and pin == wires["sda"] and (self.owed_clocks or frame.get("bus_stuck")):
            return 0
        if pin == self.config.get("probe_pin") and frame["probes_shorted"]:
            return 0
        return self.levels.get(pin, 0)

    def pull(self, pin: "int | None", level: int) -> None:
        """What a level does to the chips that the pin leads to."""
        wires = self.config.get("chip_pins")
        if not wires or pin is None:
            return
        if pin == wires["scl"] and level and not self.levels.get(pin, 1):
            self.owed_clocks = max(self.owed_clocks - 1, 0)
        elif pin == wires["reset"] and not level:
            self.owed_clocks = 0
            for chip in self.chips.values():
                chip.reset()

    def drive(self, pin: int, level: int) -> None:
        self.pull(pin, level)
        resting = self.rest_levels.get(pin)
        if resting is not None and level != resting:
            if not self.sampling:  # which the firmware starts with the reflex
                raise Wrong(f"GPIO {pin} left its rest level without a decision")
            self.touch("an output")
        echo = self.config.get("echo")
        if echo and pin == echo[0] and self.levels.get(pin) and not level and self.frame["echo_us"]:
            rises_us = self.now_us + 400
            self._edges += [[rises_us, echo[1], 1], [rises_us + self.frame["echo_us"], echo[1], 0]]
            self._edges.sort()
        self.levels[pin] = level

    def wait(self, microseconds: int) -> None:
        if not self._pipes:
            _time.sleep_us(microseconds)
            return
        end_us = self.now_us + microseconds
        while True:
            edge_us = self._edges[0][0] if self._edges else end_us + 1
            timer_us = self._timer_us if self._on_timer else end_us + 1
            self.now_us = max(min(edge_us, timer_us, self._frame_end_us, end_us), self.now_us)
            if edge_us <= self.now_us:
                self._edge(*self._edges.pop(0)[1:])
            elif timer_us <= self.now_us:
                self._timer_us += self._period_us
                for carry in self.sampling:  # now, since this may allocate and a handler may not
                    carry()
                self.interrupted = True
                _interrupt(self._on_timer, None)
                self.interrupted = False
            elif self._frame_end_us <= self.now_us:
                self._next_frame()
                end_us += FRAME_US * self._hung
            else:
                return

    def _edge(self, pin: int, level: int) -> None:
        self.levels[pin] = level
        if pin in self.handlers and self.handlers[pin][1] & (RISING if level else FALLING):
            _interrupt(self.handlers[pin][0], self.handlers[pin][2])

    def sample(self, channel: int, at_us: int) -> int:
        """Between the points that the frame spreads evenly over its time."""
        points = self.frame["analog"][channel] if channel < 3 else [0]
        place, beyond = divmod(
            (at_us - self._frame_end_us + FRAME_US) * (len(points) - 1), FRAME_US
        )
        left, right = points[place], points[min(place + 1, len(points) - 1)]
        return int(left + ((right - left) * beyond + FRAME_US // 2) // FRAME_US)

    def _next_frame(self) -> None:
        if self.watchdog_us and self.now_us - self.fed_us > self.watchdog_us:
            if not self._hung:
                raise Wrong("the watchdog was not fed")
            self.restart("watchdog")
        for carry in self.sampling:
            carry()
        report = {
            "running": self.running,
            "levels": list(self.levels.items()),
            "duties": list(self.duties.items()),
            "chips": [(address, chip.pins()) for address, chip in self.chips.items()],
            "sent": [hexlify(self.sent[number]).decode() for number in (0, 1)],
        }
        self.sent[0] = self.sent[1] = b""
        self._pipes[1].write(json.dumps(report).encode() + b"\n")
        line = self._pipes[0].readline()
        if not line:
            sys.exit(0)
        self.frame = frame = json.loads(line)
        self._edges += [[self._frame_end_us + at, pin, level] for at, pin, level in frame["edges"]]
        self._edges.sort()
        self._frame_end_us += FRAME_US
        for number in (0, 1):
            self.received[number] += unhexlify(frame["received"][number])
        for address in frame["chip_resets"]:
            self.chips[address].reset()
        for address in frame["chip_hangs"]:
            self.chips[address].hung = True
        self.owed_clocks = frame["owed_clocks"] or self.owed_clocks
        self.failing_transfers += frame["failing_transfers"]
        self._hung = self._hung or frame["program_hangs"]
        self.writes_left = frame["power_cut_at_write"] or self.writes_left
        if frame["timer_stops"]:
            self._on_timer = None
        if frame["power_cut"]:
            self.restart("power")

    def restart(self, cause: str) -> None:
        """The Pico's pins float meanwhile, and the chips keep their state if they keep power."""
        if self._pipes and not self._ended:  # the firmware's `finally` may come here again
            self._ended = True
            self.pull(self.config["chip_pins"]["reset"], 0)
            held = [(at, list(chip.registers), chip.hung) for at, chip in self.chips.items()]
            kept = [held, self.owed_clocks, cause, self.writes_left]
            with open(self.config["restart_file"], "w") as file:
                json.dump([[], 0, cause, 0] if cause == "power" else kept, file)
        sys.exit(RESET_STATUS)

    def recall(self) -> None:
        try:
            with open(self.config.get("restart_file", "")) as file:
                held, self.owed_clocks, self.ended_by, self.writes_left = json.load(file)
        except OSError:  # the power has just come on
            return
        for address, registers, hung in held:
            self.chips[address].registers[:], self.chips[address].hung = bytes(registers), hung


def _interrupt(handler: "Any", argument: "Any") -> None:
    """As in a hard interrupt, an allocation is an error."""
    if _micropython is None:
        handler(argument)
        return
    _micropython.heap_lock()
    try:
        handler(argument)
    except MemoryError:
        _micropython.heap_unlock()
        raise Wrong("an interrupt handler allocated") from None
    _micropython.heap_unlock()


world = World()
