"""The only writer of relays. It refuses what would break an off time, or a rule of safety.

A relay is known by its subject in the journal.
"""

from .. import reasons
from ..board import FIRST_LAMP, Outputs
from ..journal import FIRST_FEEDER, FIRST_MOTOR, Journal
from ..settings import Settings
from .bus import Bus
from .buttons import Buttons
from .clock import Clock
from .mode import Mode

_PRIORITY, _VACCINE, _MIN_OFF_S = 0, 1, 2  # columns of a make
_SUBJECTS = FIRST_MOTOR + FIRST_LAMP
_FOR_LACK = (reasons.OVERLOAD, reasons.ROTOR_FALLING)
_FOR_OTHERS = (
    reasons.FOR_A_START,
    reasons.FOR_CABINET,
    reasons.FOR_FEEDER,
    reasons.FOR_A_MOTOR,
    reasons.NO_ROOM,
    reasons.RESERVE_GONE,
    reasons.TAKES_TURN,
)


class Relays:
    """Feeders begin closed. For the rest, a boot counts as an opening."""

    def __init__(
        self,
        settings: Settings,
        clock: Clock,
        mode: Mode,
        bus: Bus,
        outputs: Outputs,
        journal: Journal,
    ) -> None:
        motors = settings.get("motors", [])
        self.buttons = Buttons(len(motors))
        self.appliances = list(range(len(outputs.appliances)))
        self.circuits: list[int] = []  # the feeders that may be shed, and the motors
        self.closed = bytearray(_SUBJECTS)
        self.priorities = bytearray(_SUBJECTS)  # 0 is for vaccines alone, and 9 is the least
        self.moves = 0  # wraps
        self.never_closed = True  # no appliance has had power since the boot
        self.heard = bytearray(b"\x01" * len(self.appliances))  # it will follow a command
        self._moved_s = [-1] * _SUBJECTS  # the second before the boot
        self._min_off_s = []
        self._spared_until_s = 0
        self._clock, self._mode, self._bus = clock, mode, bus
        self._outputs, self._journal = outputs, journal
        for index in self.appliances:
            make = settings["makes"][settings["appliances"][index]]
            self.priorities[index] = 0 if make[_VACCINE] else make[_PRIORITY]
            self._min_off_s.append(make[_MIN_OFF_S])
            if settings["policy"] == "none":
                self.closed[index] = outputs.appliances[index] = 1
        for index, feeder in enumerate(settings["feeders"]):
            self.closed[FIRST_FEEDER + index] = 1
            self.priorities[FIRST_FEEDER + index] = feeder["priority"]
            if feeder["sheddable"]:
                self.circuits.append(FIRST_FEEDER + index)
        for index, motor in enumerate(motors):
            self.priorities[FIRST_MOTOR + index] = motor["priority"]
            self.circuits.append(FIRST_MOTOR + index)

    def age_s(self, subject: int) -> int:
        """Since it last moved."""
        return self._clock.seconds - self._moved_s[subject]

    def credit(self, open_s: int) -> None:
        """At a boot: no appliance has had power for this long."""
        for index in self.appliances:
            self._moved_s[index] = -1 - open_s

    def spare_feeders(self, seconds: int) -> None:
        """For this long none is shed to make room, but only for a lack that the bus shows."""
        self._spared_until_s = self._clock.seconds + seconds

    def weakest_circuit(self) -> int:
        """Of those that are closed, or -1. A motor goes before a feeder of its priority."""
        found = -1
        for subject in self.circuits:
            if self.closed[subject] and (
                found < 0 or self.priorities[subject] >= self.priorities[found]
            ):
                found = subject
        return found

    def has_compressors(self, subject: int) -> bool:
        """Whether it is a feeder with some that have no switch."""
        return False

    def may_be_stall(self) -> bool:
        """Whether the bus's trouble may be a stalled compressor that only its protector can end."""
        return False

    def is_fed(self, subject: int) -> bool:
        """Whether its feeder is on, if it hangs on one."""
        return True

    def has_shed(self) -> bool:
        return sum(self._outputs.feeders) < len(self._outputs.feeders)

    def is_asked_for(self, motor: int) -> bool:
        return bool(self.buttons.asking >> motor - FIRST_MOTOR & 1)

    def may_close(self, subject: int) -> bool:
        if self.closed[subject] or not self._mode.is_live():
            return False
        if subject < FIRST_FEEDER:
            return bool(self.age_s(subject) > self._min_off_s[subject])
        return subject < FIRST_MOTOR or self.is_asked_for(subject)

    def may_open(self, subject: int, reason: str) -> bool:
        if not self.closed[subject]:
            return False
        if subject >= FIRST_FEEDER:
            bus = self._bus
            needless = reason in _FOR_LACK and not (bus.short or bus.failing)
            spared = reason in _FOR_OTHERS and self._clock.seconds < self._spared_until_s
            if needless or spared or subject not in self.circuits:
                return False
        if self.priorities[subject] or not (reason in _FOR_LACK or reason in _FOR_OTHERS):
            return True
        for other in self.appliances + self.circuits:  # vaccines go last
            if self.closed[other] and self.priorities[other]:
                return False
        return True

    def close(self, subject: int, reason: str) -> bool:
        """Returns whether it did."""
        if not self.may_close(subject):
            return False
        self._move(subject, 1, reason)
        return True

    def open(self, subject: int, reason: str) -> bool:
        """Returns whether it did. A motor then needs a new press, even if it had not started."""
        allowed = self.may_open(subject, reason)
        if subject >= FIRST_MOTOR and not self.closed[subject] and self.is_asked_for(subject):
            self._journal.add("refuse", subject, reason)
        if allowed:
            self._move(subject, 0, reason)
        if subject >= FIRST_MOTOR and not self.closed[subject]:
            self.buttons.forget(subject - FIRST_MOTOR)
        return allowed

    def light(self, lamp: int, lit: bool) -> None:
        """`lamp` is a bit of the panel, from FIRST_LAMP on."""
        if lamp >= FIRST_LAMP:
            self._set_panel(lamp, lit)

    def _move(self, subject: int, closed: int, reason: str) -> None:
        self.closed[subject], self._moved_s[subject] = closed, self._clock.seconds
        self.moves = (self.moves + 1) & 0xFFFF
        event = "close" if closed else "open"
        if subject < FIRST_FEEDER:
            self._outputs.appliances[subject], self.never_closed = closed, False
        elif subject < FIRST_MOTOR:
            self._outputs.feeders[subject - FIRST_FEEDER] = closed
            event = "restore" if closed else "shed"
        else:
            self._set_panel(subject - FIRST_MOTOR, closed)
        self._journal.add(event, subject, reason)

    def _set_panel(self, bit: int, level: int) -> None:
        self._outputs.panel = self._outputs.panel & ~(1 << bit) | level << bit
