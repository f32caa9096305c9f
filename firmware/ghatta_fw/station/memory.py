"""Keeps what has been learnt of the appliances through a restart.

Two files are written in turn, so a power cut in mid-write leaves the one before. Each has a
checksum, a serial number, and a `LEARNT_ROW` for each appliance and for the plant.
"""

import struct
from binascii import crc32

from .. import reasons
from ..board import TICKS_PER_S, WRAP
from ..controller import Controller
from ..journal import PLANT
from ..link.messages import LEARNT_ROW
from . import store

MAGIC = b"ghatta-learnt-1 "
SLOTS = ("learnt-a", "learnt-b")
ROW_BYTES = struct.calcsize(LEARNT_ROW)
_SERIAL = "<I"
# Flash wears, and writing it stops the ticks. So mere refinements wait for hours.
_NEWS_TICKS, _ANYTHING_TICKS = 1800 * TICKS_PER_S, 6 * 3600 * TICKS_PER_S
_RECALLED_TICKS = 500  # the host can ask what was recalled for longer than the first tick is held


def pack_rows(controller: Controller, first: int = 0, count: int = 32) -> bytes:
    return b"".join(
        [
            struct.pack(LEARNT_ROW, controller.appliance_ids[each.index], *each.profile.row())
            for each in controller.loads.appliances[first : first + count]
        ]
    )


def pack_plant(controller: Controller) -> bytes:
    if controller.survey is None:
        return b""
    return struct.pack(LEARNT_ROW, controller.plant_id, *controller.survey.row())


def pack_all(controller: Controller) -> bytes:
    return pack_rows(controller) + pack_plant(controller)


def recall_rows(controller: Controller, rows: bytes) -> bool:
    """Rows of what is gone or changed are passed over. Returns whether all others made sense."""
    sound = len(rows) % ROW_BYTES == 0
    for offset in range(0, len(rows) if sound else 0, ROW_BYTES):
        row = struct.unpack_from(LEARNT_ROW, rows, offset)
        try:
            if row[0] in controller.appliance_ids:
                appliance = controller.loads.appliances[controller.appliance_ids.index(row[0])]
                appliance.learner.recall(row[1:])
            elif row[0] == controller.plant_id and controller.survey:
                controller.survey.recall(row[1:])
        except ValueError:
            sound = False
    return sound


def read_newest(files: store.Store) -> "tuple[int, bytes | None]":
    """The serial number and rows of the newest whole file. The rows are None if all are damaged."""
    newest: tuple[int, bytes | None] = (0, b"")
    for slot in SLOTS:
        data = files.read(slot)
        if data is None:
            continue
        try:
            body = store.unwrap(data, MAGIC)
        except ValueError:
            body = b""
        serial = struct.unpack_from(_SERIAL, body)[0] if len(body) >= 4 else 0
        if serial > newest[0]:
            newest = serial, body[4:]
        elif not newest[0]:
            newest = 0, None
    return newest


def forget(files: store.Store) -> None:
    for slot in SLOTS:
        files.remove(slot)


class Memory:
    """Ask `due` between ticks, and then `save`."""

    def __init__(self, files: store.Store, controller: Controller) -> None:
        self._files = files
        self._controller = controller
        self._serial, rows = read_newest(files)
        self.recalled = rows or b""
        if rows is None or not recall_rows(controller, rows):
            controller.journal.add("learn", PLANT, reasons.MEMORY_LOST)
        self._news, self._tick = self._count_news(), 0
        self._checksum = crc32(pack_all(controller))

    def _count_news(self) -> int:
        survey = self._controller.survey
        news = int(survey is not None and survey.is_seasoned())
        for appliance in self._controller.loads.appliances:
            profile = appliance.profile
            known = min(profile.starts, 2) + 3 * min(profile.cycles, 3) + 12 * profile.answer
            news = (61 * news + known + 60 * min(profile.defrosts, 2)) % 8_000_009
        return news

    def due(self) -> bool:
        tick = self._controller.journal.tick
        if tick % TICKS_PER_S:
            return False
        if tick > _RECALLED_TICKS:
            self.recalled = b""
        waited = (tick - self._tick) & WRAP
        if waited < _NEWS_TICKS or tick % (10 * TICKS_PER_S) or not self._controller.is_quiet():
            return False
        return waited >= _ANYTHING_TICKS or self._count_news() != self._news

    def take(self) -> "tuple[str, bytes] | None":
        """A slot and what to write into it, unless nothing has changed."""
        rows = pack_all(self._controller)
        self._news, self._tick = self._count_news(), self._controller.journal.tick
        checksum = crc32(rows)
        if checksum == self._checksum:
            return None
        self._checksum, self._serial = checksum, self._serial + 1
        body = struct.pack(_SERIAL, self._serial) + rows
        return SLOTS[self._serial & 1], store.wrap(body, MAGIC)

    def write(self, slot: str, data: bytes) -> None:
        """A full or worn flash must not stop the controller."""
        try:
            self._files.write(slot, data)
        except OSError:
            # The other slot is still the good one.
            self._checksum, self._serial = 0, self._serial - 1
            self._controller.journal.add("learn", PLANT, reasons.MEMORY_UNWRITTEN)

    def save(self) -> None:
        taken = self.take()
        if taken:
            self.write(*taken)
