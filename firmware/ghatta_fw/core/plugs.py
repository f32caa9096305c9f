"""Holds the smart plugs to the rules of a relay, by what they report."""

from .. import reasons
from ..board import PLUG_ON, TICKS_PER_S, Inputs
from ..journal import PLANT, Alarm, Journal
from ..settings import Settings
from .relays import Relays

_CONFIRM_S = 30  # for a closing, and for a plug to be heard again
_ALARM_S, _CLEAR_S = 180, 10


class Plugs:
    """Call `tick` every tick. It reads each plug once a second, as a log of ticks has them."""

    def __init__(self, settings: Settings, relays: Relays, journal: Journal) -> None:
        self._relays = relays
        self._plugs: list[int] = settings["plugs"]
        self._silent_s = bytearray(len(relays.appliances))
        self._alarm = Alarm(journal, reasons.PLUG_SILENT, _ALARM_S, _CLEAR_S, PLANT)
        self._turn = 0
        for index in self._plugs:
            relays.note_plug(index, False, False, -1)

    def tick(self, inputs: Inputs) -> None:
        turn = self._turn
        self._turn = (turn + 1) % TICKS_PER_S
        if turn in self._plugs:
            self._read(turn, inputs.plugs[turn])
        elif turn == TICKS_PER_S - 1:
            self._alarm.check(max(self._silent_s) == _CONFIRM_S)

    def _read(self, index: int, reading: "int | None") -> None:
        relays, silent_s = self._relays, self._silent_s
        if not relays.is_fed(index):  # it is dark, and will be off when its power returns
            silent_s[index] = 0
            relays.note_plug(index, False, False, -1)
        elif reading is None:
            silent_s[index] = min(silent_s[index] + 1, _CONFIRM_S)
            relays.note_plug(index, False, relays.confirmed[index] > 0, -1)
            if silent_s[index] == _CONFIRM_S:  # its lease may have run out
                relays.open(index, reasons.PLUG_UNSURE)
                relays.note_powered(index)
        else:
            on, silent_s[index] = reading >= PLUG_ON, 0
            if not on and (relays.confirmed[index] or relays.age_s(index) > _CONFIRM_S):
                relays.open(index, reasons.PLUG_UNSURE)
            if on and not relays.closed[index]:
                relays.note_powered(index)
            relays.note_plug(index, True, on, reading % PLUG_ON)
