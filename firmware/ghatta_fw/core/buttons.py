"""The motors' buttons, each as a bit."""

_DEBOUNCE_TICKS = 5


class Buttons:
    """Only a new press asks for a start. A button that is found down at a boot does not."""

    def __init__(self, motors: int) -> None:
        self.pressed = (1 << motors) - 1
        self.asking = 0
        self._changed_ticks = bytearray(motors)

    def read(self, buttons: int) -> None:
        """Call every tick."""
        ticks = self._changed_ticks
        for index in range(len(ticks)):
            bit = 1 << index
            ticks[index] = ticks[index] + 1 if (buttons ^ self.pressed) & bit else 0
            if ticks[index] == _DEBOUNCE_TICKS:
                ticks[index] = 0
                self.pressed ^= bit
                self.asking = self.asking & ~bit | self.pressed & bit

    def forget(self, index: int) -> None:
        self.asking &= ~(1 << index)
