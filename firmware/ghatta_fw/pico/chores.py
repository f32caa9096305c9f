"""What fills the time between two ticks, and must leave the next one on time."""

import gc
from time import sleep_ms, sleep_us

from ..board import TICKS_PER_S
from ..station.boot import Boot
from ..station.station import Station
from .clock import now_us
from .collector import mark_next, mark_parts
from .heap import Heap
from .usb import UsbLink

# Every float is garbage. Once the heap's room is tight, it is collected after the first tick that
# is short enough; and when the heap is nearly full, after any.
_TIGHT_BYTES, _FULL_BYTES = 32_000, 14_000
_OVERLAP_US = 4400  # by which a collection may run into the next tick
_WEIGHING_TICKS = 60 * TICKS_PER_S
_WEIGHING_US, _ANSWER_US, _BLOCK_US = 9000, 9000, 1500  # what each needs before the next tick
_MARKED_TOGETHER = 16  # appliances, which are too many to go through
_PATIENCE_TICKS = 20  # the host is heard this often, even if there is never time


class Chores:
    def __init__(self, boot: Boot, station: Station, usb: UsbLink) -> None:
        self._memory = boot.memory
        self._station = station
        self._usb = usb
        appliances = station.controller.loads.appliances
        seen = {id(appliances): True}
        mark_parts(boot.journal, seen)
        for first in range(0, len(appliances), _MARKED_TOGETHER):
            mark_next(appliances[first : first + _MARKED_TOGETHER])
        mark_parts(boot, seen)
        self._heap = Heap()
        self._just_collected = True
        self._room_bytes = 0
        self._unheard, self._unweighed = 0, _WEIGHING_TICKS

    def do(self) -> None:
        """Call after every tick."""
        pacer, heap, usb = self._station.pacer, self._heap, self._usb
        self._unweighed += 1
        self._unheard += 1
        weighs = self._just_collected and self._unweighed > _WEIGHING_TICKS
        if weighs and pacer.wait_us(now_us()) > _WEIGHING_US:
            self._unweighed = 0
            self._station.heap_used = gc.mem_alloc()  # with one tick's garbage
        self._room_bytes = room_bytes = heap.room_bytes()
        fits = heap.collection_us < pacer.wait_us(now_us()) + _OVERLAP_US
        self._just_collected = room_bytes < (_TIGHT_BYTES if fits else _FULL_BYTES)
        if self._memory and self._memory.due():
            self._memory.save()
        if self._just_collected:
            heap.collect()
            if pacer.wait_us(now_us()) + _OVERLAP_US > _BLOCK_US:
                heap.plug_gaps()
            return
        if pacer.wait_us(now_us()) > 0:
            self._station.board.use_spare_time()
        while self._unheard > _PATIENCE_TICKS or (
            room_bytes > _TIGHT_BYTES and pacer.wait_us(now_us()) > _ANSWER_US
        ):
            self._unheard = 0
            if not usb.listen() or usb.has_answer():
                break
        while usb.speak() and pacer.wait_us(now_us()) > _BLOCK_US:
            pass

    def sleep(self) -> None:
        """The core rests only for whole milliseconds. Before a collection, their rest counts."""
        pacer = self._station.pacer
        if self._room_bytes < _TIGHT_BYTES and not self._just_collected:
            sleep_us(max(pacer.wait_us(now_us()), 0))
        while (wait_us := pacer.wait_us(now_us())) > 0:
            sleep_ms((wait_us + 999) // 1000)
