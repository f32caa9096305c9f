"""I²C expanders, register by register. `pins` gives None for a pin that is not driven."""

from .world import Wrong, world


class _Chip:
    """One that has `hung` answers nothing, and holds its outputs until it is reset."""

    after_reset = b""

    def __init__(self, rest_level: int) -> None:
        self._rest_level = rest_level
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(self.after_reset)
        self.hung = False
        self._pointer = 0

    def rests(self) -> bool:
        return self._rest_level ^ 1 not in self.pins()

    def pins(self) -> "list[int | None]":
        raise NotImplementedError


class Mcp23017(_Chip):
    after_reset = b"\xff\xff" + bytes(20)

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for byte in data[1:]:
            self.registers[self._pointer] = byte
            self._pointer += 1
        if not (world.sampling or self.rests()):
            raise Wrong("an expander's pin left its rest level without a decision")

    def read(self, count: int) -> bytes:
        return bytes(self.registers[self._pointer : self._pointer + count])

    def pins(self) -> "list[int | None]":
        inputs = self.registers[0] | self.registers[1] << 8
        latches = self.registers[0x14] | self.registers[0x15] << 8
        return [None if inputs >> bit & 1 else latches >> bit & 1 for bit in range(16)]


class Pcf8574(_Chip):
    after_reset = b"\xff"

    def write(self, data: bytes) -> None:
        self.registers[0] = data[-1]

    def read(self, count: int) -> bytes:
        return bytes(self.registers) * count

    def pins(self) -> "list[int | None]":
        return [self.registers[0] >> bit & 1 for bit in range(8)]


CHIPS = {"mcp23017": Mcp23017, "pcf8574": Pcf8574}
