"""Which pins each board has, and who has claimed them."""

from ghatta_sim.description.checks import KeyProblem

_FREE = {"pico": {*range(23), 25, 26, 27, 28}, "pi": set(range(2, 28))}
PICO_UARTS = (
    {"tx_pin": (0, 12, 16, 28), "rx_pin": (1, 13, 17)},
    {"tx_pin": (4, 8, 20), "rx_pin": (5, 9, 21)},
)
PICO_FIRST_ADC = 26
_PICO_LED = 25
PI_I2C = (2, 3)
PI_SPI = (7, 8, 9, 10, 11)
PI_UART = (14, 15)


class Pins:
    """`uses` says, for each claimed pin, which key claimed it."""

    def __init__(self, board: str) -> None:
        self.uses: dict[int, str] = {}
        self._board = board

    def claim(self, pin: int, key: str) -> int:
        if pin not in _FREE[self._board]:
            raise KeyProblem(key, f"needs GPIO {pin}, which a {self._board.title()} does not offer")
        if self._board == "pico" and pin == _PICO_LED and key != "light_pin":
            raise KeyProblem(key, f"needs GPIO {pin}, which leads only to the Pico's own LED")
        if self._board == "pi" and pin in PI_I2C and not key.endswith(("sda_pin", "scl_pin")):
            raise KeyProblem(key, f"needs GPIO {pin}, which a Pi pulls high for I²C; take another")
        if pin in self.uses:
            raise KeyProblem(key, f"needs GPIO {pin}, which {self.uses[pin]} has already")
        self.uses[pin] = key
        return pin
