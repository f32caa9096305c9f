"""One motor's contactor and lamp."""

from .. import reasons
from ..board import FIRST_LAMP, Outputs
from ..journal import FIRST_MOTOR, Journal
from ..settings import Settings

# After a refusal, a cut or a boot it is HELD until its button is released: it never starts unasked.
IDLE, WAITING, STARTING, RUNNING, HELD = 0, 1, 2, 3, 4
_DEBOUNCE_TICKS = 5


class Motor:
    """Its lamp blinks while it waits, and is steady when the answer is no."""

    def __init__(self, index: int, figures: Settings, outputs: Outputs, journal: Journal) -> None:
        self.figures = figures
        self.priority: int = figures["priority"]
        self.state = HELD
        self.closed = False
        self.ticks = 0  # in this state, up to a minute
        self.heavier = 1.0  # than its name plate, by what its starts have shown
        self._index = index
        self._outputs = outputs
        self._journal = journal
        self._pressed = True
        self._changed_ticks = 0

    def importance(self) -> int:
        return self.priority

    def has_run_enough(self) -> bool:
        return self.state == RUNNING

    def follow_button(self, buttons: int) -> None:
        """Call every tick."""
        self.ticks = min(self.ticks + 1, 3000)
        changed = bool(buttons >> self._index & 1) != self._pressed
        self._changed_ticks = self._changed_ticks + 1 if changed else 0
        if self._changed_ticks == _DEBOUNCE_TICKS:
            self._pressed, self._changed_ticks = not self._pressed, 0
            if self.closed:
                self._log("open", reasons.MOTOR_RELEASED)
            self.enter(WAITING if self._pressed else IDLE)
        elif self.state == WAITING and self.ticks % 25 == 0:
            self._show()

    def close(self, reason: str) -> None:
        self._log("close", reason)
        self.enter(STARTING)

    def open(self, reason: str) -> None:
        if self.closed or self.state == WAITING:
            self._log("open" if self.closed else "refuse", reason)
            self.enter(HELD)

    def enter(self, state: int) -> None:
        self.state, self.ticks, self.closed = state, 0, state in (STARTING, RUNNING)
        self._show()

    def _show(self) -> None:
        lit = self.state == HELD or (self.state == WAITING and self.ticks % 100 < 50)
        own = self.closed << self._index | lit << FIRST_LAMP + self._index
        others = self._outputs.panel & ~((1 | 1 << FIRST_LAMP) << self._index)
        self._outputs.panel = others | own

    def _log(self, event: str, reason: str) -> None:
        self._journal.add(event, FIRST_MOTOR + self._index, reason)
