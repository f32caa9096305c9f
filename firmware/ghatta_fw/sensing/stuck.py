"""Finds a reading that stands still while another shows that it should move."""

WINDOW_TICKS = 10
_SETTLING_WINDOWS = 2
_FORGET_WINDOWS = 150  # over a longer time a slow drift could move the one and not the other


class StuckWatch:
    """Give it means over `WINDOW_TICKS`. `still` and `moved` are shares of each reading."""

    def __init__(self, still: float, moved: float) -> None:
        self.stuck = False  # until the reading moves again
        self.still_windows = 0
        self._still = still
        self._moved = moved
        self._own = self._witness = 0.0
        self._strikes = 0

    def forget_witness(self) -> None:
        self._witness = 0.0

    def check(self, own: float, witness: float) -> None:
        """A witness of zero is none."""
        band = self._still * self._own
        if abs(own - self._own) >= (3.0 * band if self.stuck else band):
            self._own, self._witness = own, witness
            self.stuck = False
            self.still_windows = self._strikes = 0
        elif not self.stuck:
            self.still_windows += 1
            # The move that set this reading may still be dying away in the witness.
            if not (witness and self._witness) or self.still_windows <= _SETTLING_WINDOWS:
                self._witness = witness
            moved = abs(witness - self._witness) > self._moved * witness
            self._strikes = self._strikes + 1 if moved else 0
            self.stuck = self._strikes >= 2
            if self.still_windows >= 2 * _FORGET_WINDOWS:
                self.still_windows = _FORGET_WINDOWS
            if self.still_windows == _FORGET_WINDOWS:
                self._witness = witness
