"""Holds the smart plugs to the rules of a relay, by what they report."""

from .. import reasons
from ..board import PLUG_ON, TICKS_PER_S, Inputs
from ..journal import Alarm, Journal
from ..settings import Settings
from .mode import Mode
from .village_relays import VillageRelays

_CONFIRM_S = 30  # for a closing, and for a plug to be heard again
_ALARM_S, _CLEAR_S = 180, 10


class Plugs:
    """Call `tick` every tick. It reads each plug once a second, as a log of ticks has them."""

    def __init__(
        self, settings: Settings, relays: VillageRelays, mode: Mode, journal: Journal
    ) -> None:
        count = len(relays.appliances)
        self.places: list[int] = settings["plugs"]
        self.confirmed = bytearray(count)  # its relay is closed, and it has said that it is on
        self.metered_w = [-1] * count  # negative while it is not heard
        self._relays, self._mode = relays, mode
        self._silent_s = bytearray(count)
        self._alarm = Alarm(journal, reasons.PLUG_SILENT, _ALARM_S, _CLEAR_S)
        self._turn = 0
        for index in self.places:
            relays.note_heard(index, False)

    def tick(self, inputs: Inputs) -> None:
        turn = self._turn
        self._turn = (turn + 1) % TICKS_PER_S
        if turn in self.places:
            self._read(turn, inputs.plugs[turn])
        elif turn == TICKS_PER_S - 1:
            self._alarm.check(max(self._silent_s) == _CONFIRM_S)

    def _read(self, index: int, reading: "int | None") -> None:
        relays, silent_s, on = self._relays, self._silent_s, self.confirmed[index] > 0
        if not (self._mode.is_live() and relays.is_fed(index)):
            reading, silent_s[index] = None, 0  # it is dark, and will be off when power returns
        elif reading is None:
            silent_s[index] = min(silent_s[index] + 1, _CONFIRM_S)
            if silent_s[index] == _CONFIRM_S:  # its lease may have run out
                relays.open(index, reasons.PLUG_UNSURE)
                relays.note_powered(index)
        else:
            overdue = on or relays.age_s(index) > _CONFIRM_S
            on, silent_s[index] = reading >= PLUG_ON, 0
            if overdue and not on:
                relays.open(index, reasons.PLUG_UNSURE)
            if on and not relays.closed[index]:
                relays.note_powered(index)
        relays.note_heard(index, reading is not None)
        self.confirmed[index] = on and relays.closed[index] > 0
        self.metered_w[index] = -1 if reading is None else reading % PLUG_ON
