"""Decisions and alarms, each with a reason that an operator can read."""

from array import array

PLANT = -1  # a subject is PLANT, an appliance's index, or a feeder's or motor's from these on
FIRST_FEEDER, FIRST_MOTOR = 32, 40
_CAPACITY = 128
COUNT_MASK = (1 << 20) - 1
_LAPSE_S = 480  # an alarm ends when it has had no evidence for this long
_PROOF_S = 10  # longer than a start, a shedding or a gust can make a sound part look faulty


class Journal:
    """A ring of the latest entries. Writing never waits for a reader."""

    def __init__(self) -> None:
        self.count = 0
        self.tick = 0  # whoever runs the ticks may set this, to stamp the entries
        self.seconds = self.upset_s = 0  # now, and when the plant was last far from its speed
        self.alarms: list[tuple[int, str]] = []  # subject and reason of those that stand
        self.acknowledged: list[tuple[int, str]] = []  # those of them
        self._unconfirmed_s: dict[tuple[int, str], int] = {}  # by subject and reason
        self._ticks = array("i", [0] * _CAPACITY)
        self._events = [""] * _CAPACITY
        self._subjects = array("b", [PLANT] * _CAPACITY)
        self._reasons = [""] * _CAPACITY

    def add(self, event: str, subject: int, reason: str) -> None:
        slot = self.count % _CAPACITY
        self._events[slot] = event
        self._subjects[slot] = subject
        self._reasons[slot] = reason
        self._ticks[slot] = self.tick
        self.count = (self.count + 1) & COUNT_MASK
        if event == "alarm":
            self.alarms.append((subject, reason))
        elif event == "clear":
            self.alarms.remove((subject, reason))
            self.acknowledged = [each for each in self.acknowledged if each in self.alarms]
        elif event == "acknowledge":
            self.acknowledged.append((subject, reason))

    def stands(self, reason: str) -> bool:
        """Whether that alarm of the plant does."""
        return (PLANT, reason) in self.alarms

    def confirm(self, subject: int, reason: str) -> None:
        """There is evidence for this alarm. Raises it, unless it stands."""
        alarm = subject, reason
        self._unconfirmed_s[alarm] = 0
        if alarm not in self.alarms:
            self.add("alarm", subject, reason)

    def withdraw(self, subject: int, reason: str) -> None:
        alarm = subject, reason
        self._unconfirmed_s.pop(alarm, 0)
        if alarm in self.alarms:
            self.add("clear", subject, reason)

    def note_upset(self) -> None:
        self.upset_s = self.seconds

    def each_second(self) -> None:
        self.seconds += 1
        for alarm in self.alarms[:]:
            if alarm in self._unconfirmed_s:
                self._unconfirmed_s[alarm] += 1
                if self._unconfirmed_s[alarm] == _LAPSE_S:
                    self.withdraw(alarm[0], alarm[1])

    def acknowledge(self, subject: int, beginning: str) -> None:
        """Somebody knows of these alarms. They stand until their causes have gone."""
        found = [
            each for each in self.alarms if each[0] == subject and each[1].startswith(beginning)
        ]
        if not found:
            raise ValueError("no such alarm stands")
        for each in found:
            if each not in self.acknowledged:
                self.add("acknowledge", subject, each[1])

    def calls_for_attention(self) -> bool:
        return len(self.alarms) > len(self.acknowledged)

    def oldest_held(self, count: int) -> int:
        """`count`, or the first number after it whose entry has not been overwritten."""
        new = (self.count - count) & COUNT_MASK
        return count if new <= _CAPACITY else (self.count - _CAPACITY) & COUNT_MASK

    def entry(self, number: int) -> tuple[int, str, int, str]:
        """Tick, event, subject and reason."""
        slot = number % _CAPACITY
        return self._ticks[slot], self._events[slot], self._subjects[slot], self._reasons[slot]

    def since(self, count: int) -> list[tuple[str, int, str]]:
        """(event, subject, reason) of the entries still held since `self.count` was `count`."""
        new = min((self.count - count) & COUNT_MASK, _CAPACITY)
        slots = [number % _CAPACITY for number in range(self.count - new, self.count)]
        return [(self._events[slot], self._subjects[slot], self._reasons[slot]) for slot in slots]


class Alarm:
    """Set by `set_after` bad checks in a row, and cleared by `clear_after` good ones."""

    _proof_s = 0

    def __init__(
        self, journal: Journal, reason: str, set_after: int, clear_after: int, subject: int = PLANT
    ) -> None:
        self.active = (subject, reason) in journal.alarms  # from a planner that was replaced
        self._journal = journal
        self._reason = reason
        self._subject = subject
        self._set_after = set_after
        self._clear_after = clear_after
        self._streak = self._since_s = 0

    def check(self, bad: bool, proven: bool = True) -> bool:
        """Count one check, and return whether the alarm is now active.

        While something else could explain the sign, it is not `proven`: then the controller
        acts on its doubt, but accuses nothing.
        """
        if bad == self.active:
            self._streak = 0
        else:
            self._streak += 1
            if self._streak >= (self._set_after if bad else self._clear_after):
                self.active, self._streak, self._since_s = bad, 0, self._journal.seconds
                if not bad:
                    self._journal.withdraw(self._subject, self._reason)
        if self.active:
            journal = self._journal
            if not proven:
                self._since_s = journal.seconds
            elif bad and journal.seconds - max(self._since_s, journal.upset_s) >= self._proof_s:
                journal.confirm(self._subject, self._reason)
        return self.active

    def reset(self) -> None:
        """Clear at once."""
        self._streak = self._clear_after
        self.check(False)


class Suspicion(Alarm):
    """For a part that other signals dispute. The controller acts on it at once, but accuses the
    part only after 10 s of evidence on a plant that holds its speed.
    """

    _proof_s = _PROOF_S
