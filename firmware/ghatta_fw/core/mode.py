"""The gate's modes, and the one place that moves between them."""

RUNNING = 0  # the planner switches the loads
UNPLANNED = 1  # the planner has failed, or has no estimate
BOOTING = 2  # the sensors have yet to give their first values
DARK = 3  # the generator cannot hold the bus, and every relay is open
TRIPPED = 4  # the brake is on, and every relay is open

_BOOT_TICKS = 25
# Ticks for which a mode (column) must be called for, to follow the present one (row).
_DELAYS = (
    (0, 1, 0, 25, 1),
    (1, 0, 0, 25, 1),
    (0, 0, 0, 0, 0),
    (150, 150, 0, 0, 1),
    (150, 150, 0, 1, 0),
)


class Mode:
    def __init__(self) -> None:
        self.now = self._wanted = BOOTING
        self._ticks = 0

    def is_live(self) -> bool:
        return self.now <= UNPLANNED

    def step(self, braked: bool, down: bool, planned: bool) -> bool:
        """Call every tick. Returns whether the mode has changed."""
        wanted = TRIPPED if braked else DARK if down else RUNNING if planned else UNPLANNED
        if wanted == self.now:
            self._wanted = wanted
            return False
        booting = self.now == BOOTING
        self._ticks = self._ticks + 1 if wanted == self._wanted or booting else 1
        self._wanted = wanted
        if self._ticks < (_BOOT_TICKS if booting else _DELAYS[self.now][wanted]):
            return False
        self.now = wanted
        return True
