"""One motor's request, start and lamp."""

from ..board import FIRST_LAMP
from ..core.relays import Relays
from ..journal import FIRST_MOTOR
from ..settings import Settings

# After a refusal, a cut or a boot it is HELD until its button is released: it never starts unasked.
IDLE, WAITING, STARTING, RUNNING, HELD = 0, 1, 2, 3, 4


class Motor:
    """Its lamp blinks while it waits, and is steady when the answer is no."""

    def __init__(self, index: int, figures: Settings, relays: Relays) -> None:
        self.figures = figures
        self.priority: int = figures["priority"]
        self.closed = relays.closed[FIRST_MOTOR + index] > 0
        self.state = RUNNING if self.closed else IDLE
        self.ticks = 0  # in this state, up to a minute
        self.heavier = 1.0  # than its name plate, by what its starts have shown
        self._index = index
        self._relays = relays

    def importance(self) -> int:
        return self.priority

    def has_run_enough(self) -> bool:
        return self.state == RUNNING

    def tick(self) -> None:
        self.ticks = min(self.ticks + 1, 3000)
        self._follow_relay()
        if self.state == WAITING and self.ticks % 25 == 0:
            self._show()

    def close(self, reason: str) -> bool:
        if self._relays.close(FIRST_MOTOR + self._index, reason):
            self.enter(STARTING)
        return self.closed

    def open(self, reason: str) -> None:
        self._relays.open(FIRST_MOTOR + self._index, reason)
        self._follow_relay()

    def enter(self, state: int) -> None:
        self.state, self.ticks, self.closed = state, 0, state in (STARTING, RUNNING)
        self._show()

    def _follow_relay(self) -> None:
        relays, subject = self._relays, FIRST_MOTOR + self._index
        if not relays.closed[subject]:
            pressed = relays.buttons.pressed >> self._index & 1
            state = WAITING if relays.is_asked_for(subject) else HELD if pressed else IDLE
            if state != self.state:
                self.enter(state)

    def _show(self) -> None:
        lit = self.state == HELD or (self.state == WAITING and self.ticks % 100 < 50)
        self._relays.light(FIRST_LAMP + self._index, lit)
