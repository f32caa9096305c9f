"""The inputs that only some plants have: motors' buttons, and two meters."""

from ..board import Inputs
from ..drivers.hardware import Hardware
from ..settings import Settings


class PanelInputs:
    def __init__(self, hardware: Hardware, figures: Settings) -> None:
        self._buttons = [hardware.switch(pin) for pin in figures["button_pins"]]
        current, ballast = figures["current_channel"], figures["ballast_channel"]
        self._current = None if current is None else hardware.analog(current)
        self._ballast = None if ballast is None else hardware.analog(ballast)

    def read(self, inputs: Inputs) -> None:
        """A button that is pressed pulls its pin low, so a cut wire stops its motor."""
        buttons = 0
        for index in range(len(self._buttons)):
            buttons |= (not self._buttons[index]()) << index
        inputs.buttons = buttons
        if self._current:
            inputs.current_reading = self._current()
        if self._ballast:
            inputs.ballast_reading = self._ballast()
