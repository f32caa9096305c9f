"""Finds a reading that stands still while another shows that it should move."""

WINDOW_TICKS = 10
_SETTLING_WINDOWS = 2
_FORGET_WINDOWS = 150  # over a longer time a slow drift could move the one and not the other
_UNPROVEN_WINDOWS = 1500  # five minutes


class StuckWatch:
    """Give it means over `WINDOW_TICKS`. `still` and `moved` are shares of each reading."""

    def __init__(self, still: float, moved: float) -> None:
        self.stuck = False  # until the reading moves, or the witness has long ceased to
        self.still_windows = 0
        self._still = still
        self._moved = moved
        self._own = self._witness = 0.0
        self._strikes = self._unproven_windows = 0
        self._settling_windows = _SETTLING_WINDOWS

    def forget_witness(self) -> None:
        self._settling_windows = _SETTLING_WINDOWS

    def convict(self) -> None:
        """It has stood still through something that must have moved it."""
        self.stuck = True

    def acquit(self) -> None:
        """Its witness has proved noisy, so the witness's moves were no evidence."""
        self.stuck, self._strikes = False, 0

    def check(self, own: float, witness: float) -> None:
        """`witness` is the other reading, or zero if there is none."""
        band = self._still * self._own
        self._unproven_windows = self._unproven_windows + 1 if self.stuck else 0
        moves = abs(own - self._own) >= (3.0 * band if self.stuck else band)
        if moves or self._unproven_windows == _UNPROVEN_WINDOWS:
            self._own = own
            self.stuck = False
            self.still_windows = 0
        else:
            self.still_windows += 1
        if self.still_windows == 2 * _FORGET_WINDOWS:
            self.still_windows = _FORGET_WINDOWS
        if not (witness and self.still_windows):
            # The move that set this reading, or that mended the witness, may still be dying away.
            self._settling_windows = _SETTLING_WINDOWS + 1
        if self._settling_windows:
            self._settling_windows -= 1
            self._witness = witness
        moved = abs(witness - self._witness) > self._moved * witness
        self._strikes = self._strikes + 1 if moved else 0
        if self._strikes == 2:
            self.stuck = True
            self._strikes = self._unproven_windows = 0
            self._witness = witness
        elif self.still_windows == _FORGET_WINDOWS:
            self._witness = witness
