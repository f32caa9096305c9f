"""A controller on its board."""

import struct

from ..board import TICK_US, TICKS_PER_S, WRAP, Inputs, Outputs, elapsed
from ..controller import Controller
from .recorder import Recorder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..drivers.meters import Meter
    from .orders import Orders
    from .restart_file import RestartFile
    from .trial import Trial

MOST_LATE_US = 5000
_PLUGS_HOLD_TICKS = 20 * TICKS_PER_S  # without word from the host


class Board:
    """Neither `read` nor `write` may wait for a device."""

    def __init__(self) -> None:
        self.meter: Meter | None = None
        self.strange_probes: list[str] = []  # on the wire, but not in the settings

    def read(self, inputs: Inputs) -> None:
        raise NotImplementedError

    def write(self, outputs: Outputs) -> None:
        raise NotImplementedError

    def hold(self, outputs: Outputs) -> None:
        """A trial's outputs, which overrule even a reflex that runs by itself."""
        self.write(outputs)

    def use_spare_time(self) -> None:
        """Called after each tick, for a driver that is slow and in no hurry."""

    def rest(self) -> None:
        """Let every coil drop, before a restart. This may wait."""

    def take_signals(self, payload: bytes) -> None:
        """Only the bench's board has this and `wires`."""
        raise NotImplementedError

    def wires(self, journal_count: int) -> bytes:
        raise NotImplementedError


class Pacer:
    """Says when a tick is due, on a wrapping microsecond clock. Lost ticks are not made up."""

    def __init__(self) -> None:
        self.overruns = 0  # ticks that were lost, or whose signals were taken too late
        self.worst_us = 0  # from when a tick was due until it was done
        self._due_us = self._was_due_us = -1

    def wait_us(self, now_us: int) -> int:
        return elapsed(self._due_us, now_us) if self._due_us >= 0 else 0

    def begin(self, now_us: int) -> None:
        late_us = -self.wait_us(now_us)
        lost = max(late_us // TICK_US, 0)
        self._was_due_us = (now_us - late_us) & WRAP
        late_us -= lost * TICK_US
        self.overruns = (self.overruns + lost + (late_us > MOST_LATE_US)) & WRAP
        self._due_us = (now_us + (TICK_US - late_us)) & WRAP

    def end(self, now_us: int) -> None:
        self.worst_us = max(self.worst_us, elapsed(now_us, self._was_due_us))


class Station:
    def __init__(self, controller: Controller, board: Board) -> None:
        self.controller = controller
        self.board = board
        self.inputs = Inputs(len(controller.outputs.appliances))
        self.pacer = Pacer()
        self._orders: Orders | None = None
        self.recorder = Recorder(controller.has_panel)
        self.heap_used = 0
        self.restart_file: RestartFile | None = None
        self._trial: Trial | None = None
        self._plug_ticks = 0

    def tick(self) -> None:
        controller = self.controller
        journal = controller.journal
        journal.tick = (journal.tick + 1) & WRAP
        self.board.read(self.inputs)
        if self._plug_ticks:
            self._plug_ticks -= 1
            if not self._plug_ticks:
                self.inputs.plugs = [None] * len(self.inputs.plugs)
        controller.tick(self.inputs)
        if self._orders:
            self._orders.tick()
        if self.restart_file:
            self.restart_file.keep(controller.seconds, controller.gate.relays.moves)
        trial = self._trial
        if trial and trial.overrules():
            self.board.hold(trial.outputs)
        else:
            self.board.write(controller.outputs)
        self.recorder.add(journal.tick, self.inputs, controller.outputs)
        self.board.use_spare_time()

    def exchange_plugs(self, payload: bytes) -> bytes:
        """Takes what the host has heard of the plugs, and returns which should be on."""
        count = len(self.inputs.plugs)
        if len(payload) != 2 * count:
            raise ValueError(f"plugs: expected {count} readings")
        self.inputs.plugs = [None if n < 0 else n for n in struct.unpack(f"<{count}h", payload)]
        self._plug_ticks = _PLUGS_HOLD_TICKS
        return bytes(self.controller.outputs.appliances)

    def standing_orders(self) -> "Orders":
        if self._orders is None:
            from .orders import Orders  # most boards are never given one

            self._orders = Orders(self.controller)
        return self._orders

    def try_output(self, output: int, index: int, seconds: int) -> None:
        if self._trial is None:
            from .trial import Trial  # a board in service never needs it

            outputs = self.controller.outputs
            self._trial = Trial(self.inputs, len(outputs.appliances), len(outputs.feeders))
        self._trial.begin(output, index, seconds)

    def bench_tick(self, payload: bytes, booting: bool = False) -> bytes:
        """While a board is `booting`, its reflex runs alone."""
        self.board.take_signals(payload)
        if booting:
            self.board.read(self.inputs)
            self.controller.beat(self.inputs)
            self.board.write(self.controller.outputs)
        else:
            self.tick()
        return self.board.wires(self.controller.journal.count)
