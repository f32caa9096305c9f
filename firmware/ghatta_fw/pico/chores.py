"""What fills the time between two ticks, and must leave the next one on time."""

import gc
from time import sleep_ms

from ..board import TICKS_PER_S
from ..station.boot import Boot
from ..station.station import Station
from .clock import now_us
from .collector import mark_next, mark_parts
from .heap import Heap
from .rhythm import Rhythm
from .usb import UsbLink

_ANSWER_BYTES = 9000  # of garbage
_OVERLAP_US = 4300  # by which a collection may run into the next tick
_WEIGHING_TICKS = 60 * TICKS_PER_S
_WEIGHING_US, _ANSWER_US, _BLOCK_US = 9000, 9000, 1500  # what each needs before the next tick
_ANSWER_AMONG_GAPS_US = 11_500  # each of its strings then needs a long search
_MARKED_TOGETHER = 16  # appliances, which are too many to go through
_CHOOSY_TICKS = 12  # for so long it waits for a tick that suits an answer well
_PATIENCE_TICKS = 40  # the host is heard this often, even if there is never time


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
        self._rhythm = Rhythm(self._heap.room_bytes())
        self._unheard, self._unweighed = 0, _WEIGHING_TICKS

    def do(self) -> None:
        """Call after every tick."""
        pacer, heap = self._station.pacer, self._heap
        self._unweighed += 1
        self._unheard += 1
        weighs = self._just_collected and self._unweighed > _WEIGHING_TICKS
        if weighs and pacer.wait_us(now_us()) > _WEIGHING_US:
            self._unweighed = 0
            self._station.heap_used = gc.mem_alloc()  # with one tick's garbage
        if self._memory and self._memory.due():
            self._memory.save()
        room_bytes = heap.room_bytes()
        short = heap.collection_us < pacer.wait_us(now_us()) + _OVERLAP_US
        # Never twice in a row, or a heap that stays tight would leave time for nothing else.
        self._just_collected = self._rhythm.collects(short, room_bytes) and not self._just_collected
        if self._just_collected:
            heap.collect()
        else:
            self._station.board.use_spare_time()
            self._talk(room_bytes > self._rhythm.needed_bytes + _ANSWER_BYTES)

    def _talk(self, has_room: bool) -> None:
        pacer, usb, choosy = self._station.pacer, self._usb, self._unheard <= _CHOOSY_TICKS
        needs_us = _ANSWER_AMONG_GAPS_US if choosy and self._heap.gaps_left else _ANSWER_US
        while self._unheard > _PATIENCE_TICKS or (
            (has_room or not choosy) and pacer.wait_us(now_us()) > needs_us
        ):
            self._unheard = 0
            if not usb.listen() or usb.has_answer():
                break
        while usb.speak() and pacer.wait_us(now_us()) > _BLOCK_US:
            pass

    def sleep(self) -> None:
        """For whole milliseconds, since any less would keep the core busy."""
        while (wait_us := self._station.pacer.wait_us(now_us())) > 0:
            sleep_ms((wait_us + 999) // 1000)
