"""Chooses the newest settings that work, and builds the station from them."""

import gc
import json
from binascii import crc32

from .. import reasons
from ..board import Inputs
from ..controller import Controller
from ..journal import PLANT, Journal
from ..settings import Settings
from . import memory, restart_file, store
from .station import Board, Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

_TRIAL_TICKS = 50


class Boot:
    """`station` is None if no settings work. The link runs all the same, to take new ones.

    `mailbox` holds the orders and the report of a reflex that an interrupt beats.
    """

    def __init__(
        self,
        files: store.Store,
        make_board: "Callable[[Settings, Journal], Board]",
        cause: str,
        bench: bool = False,
        memory_files: "store.Store | None" = None,
        mailbox: "tuple[array[int] | None, array[int] | None]" = (None, None),
    ) -> None:
        self._mailbox = mailbox
        self.memory: memory.Memory | None = None
        self.bench = bench
        self.station: Station | None = None
        self.journal = Journal()
        self.journal.add("boot", PLANT, cause)
        self._checksum = 0
        self._problem = ""
        for slot in (store.NEW, store.GOOD, store.OLD):
            try:
                self._try(files, slot, make_board)
            except Exception as error:
                self._problem = self._problem or f"{slot}: {error!r}"[:160]
                if slot == store.NEW:
                    files.reject()
            if self.station:
                break
        if self.station is None:
            self.journal.add("alarm", PLANT, reasons.NO_SETTINGS)
            return
        self.memory = memory.Memory(memory_files or files, self.station.controller)
        restarts = self.station.controller.gate.restarts
        self.station.restart_file = restart_file.RestartFile(memory_files or files, restarts)
        if self._problem:
            self.journal.add("alarm", PLANT, reasons.SETTINGS_REFUSED)

    def describe(self) -> Settings:
        """`settings` is the CRC-32 of their JSON, and `problem` why any were passed over."""
        return {
            "bench": self.bench,
            "settings": self._checksum,
            "problem": self._problem,
            "strange_probes": self.station.board.strange_probes[:8] if self.station else [],
        }

    def _try(
        self, files: store.Store, slot: str, make_board: "Callable[[Settings, Journal], Board]"
    ) -> None:
        data = files.read(slot)
        if data is None:
            return
        data = store.unwrap(data)
        if slot == store.NEW:
            _rehearse(json.loads(data))  # on a copy, since a controller changes its settings
            gc.collect()
        checksum, settings = crc32(data), json.loads(data)
        del data
        orders, report = self._mailbox
        controller = Controller(settings, self.journal, orders, report)
        self.station = Station(controller, make_board(settings, self.journal))
        settings.pop("board", None)  # the drivers have what they need, and the heap is small
        self._checksum = checksum
        if slot == store.NEW:
            files.accept()
            if self.bench:  # each scenario begins with a board that knows nothing
                memory.forget(files)
                files.remove(restart_file.SLOT)


def _rehearse(settings: Settings) -> None:
    """Raises if a controller cannot get through its first second with these."""
    controller, inputs = Controller(settings), Inputs(len(settings["appliances"]))
    for _ in range(_TRIAL_TICKS):
        controller.tick(inputs)
        if controller.failure:
            raise ValueError(controller.failure)
