"""Whether the board that is plugged in can take the firmware."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path

from ..link.errors import LinkError
from ..site import Site
from .image import Chip

_OLDEST_MICROPYTHON = [1, 26]  # the first with hard timer interrupts
_LEAST_HEAP_BYTES = 225_000  # a Pico has more, and a Pico W less
_RADIO_PIN = 25  # where a board without a radio has its light
_POINTER_BYTES = 8  # on average, in each of LittleFS's blocks
_FOLDER_BLOCKS = 2
# LittleFS keeps a file this small in its folder's blocks, which are paired and half full.
_INLINE_BYTES, _INLINE_COST = 512, 4
_SPARE_BLOCKS = 16  # for folders that outgrow theirs, and for settings and learnt figures


@dataclass(frozen=True)
class FoundBoard:
    """As it describes itself, such as `Raspberry Pi Pico W with RP2040`."""

    name: str
    version: list[int]
    heap_bytes: int
    block_bytes: int
    free_blocks: int

    def chip(self) -> Chip:
        return Chip.RP2350 if "RP2350" in self.name else Chip.RP2040

    def check_for(self, site: Site) -> None:
        if self.version < _OLDEST_MICROPYTHON:
            has, needs = (".".join(map(str, each)) for each in (self.version, _OLDEST_MICROPYTHON))
            raise LinkError(f"it has MicroPython {has}, and Ghatta needs {needs} or later")
        if self.heap_bytes < _LEAST_HEAP_BYTES:
            raise LinkError(
                f"a {self.name} has {self.heap_bytes // 1000} kB of heap, and Ghatta needs "
                f"{_LEAST_HEAP_BYTES // 1000} kB; use a Pico without W, or any Pico 2"
            )
        if " W " in self.name and site.board.light_pin == _RADIO_PIN:
            raise LinkError(
                f"on a {self.name}, GPIO {_RADIO_PIN} belongs to the radio; "
                "wire a light to a free pin, and name it in board.light_pin"
            )

    def check_room(self, image: Path) -> None:
        """For the new files beside the old."""
        blocks = _SPARE_BLOCKS + ceil(sum(map(self._blocks, [image, *image.rglob("*")])))
        if blocks > self.free_blocks:
            needs, has = (count * self.block_bytes // 1024 for count in (blocks, self.free_blocks))
            raise LinkError(
                f"its flash has {has} kB free, and the new files need {needs} kB; "
                "remove files of your own from it"
            )

    def _blocks(self, path: Path) -> float:
        if path.is_dir():
            return _FOLDER_BLOCKS
        size = path.stat().st_size
        if size <= _INLINE_BYTES:
            return _INLINE_COST * size / self.block_bytes
        return ceil(size / (self.block_bytes - _POINTER_BYTES))
