"""How far an observer has got since it began, and the one table that moves it on."""

SEEDING = 0  # it gathers a first guess of the flow
SETTLING = 1  # the filter runs, but until the gain is known, neither is the load
TRACKING = 2

DONE, LOST = 0, 1  # events
_NEXT = (
    # DONE     LOST
    (SETTLING, SEEDING),  # SEEDING
    (TRACKING, SEEDING),  # SETTLING
    (TRACKING, SEEDING),  # TRACKING
)  # fmt: skip
_SETTLING_STEPS = 250  # of 0.1 s, in which a gauge and a torque meter fix the gain


class Startup:
    """Each state is DONE after its number of steps."""

    def __init__(self, seeding_steps: int) -> None:
        self.now = SEEDING
        self._lasts = (seeding_steps, _SETTLING_STEPS, 0)
        self._left = seeding_steps

    def move(self, event: int) -> None:
        self.now = _NEXT[self.now][event]
        self._left = self._lasts[self.now]

    def count(self, steps: int) -> None:
        self._left -= steps
        if self._left <= 0:
            self.move(DONE)
