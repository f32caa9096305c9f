"""Tells the operator when to turn a hand valve. It needs no clock and no gauge at the pond."""

from ... import reasons
from ...board import PLENTY_LAMP, SHORT_LAMP, Outputs
from ...core.relays import Relays
from ...journal import PLANT, Journal
from ...settings import Settings
from ..parts import Advisor, Reserve
from .observer import DirectObserver
from .supply import DirectSupply

# Shares of the full power: what is wanted to spare, and what two turns of the valve give.
_SPARE, _SPARE_WITH_POND, _TWO_TURNS = 0.02, 0.14, 0.22
_SHORT_S, _PLENTY_S = 20, 600
_SAID_AGAIN_S = 3600
_RACING = 1.055  # beyond what the load controller ever aims for


class ValveAdvisor(Advisor):
    """With a pond it keeps a little to spare, so that the operator has time to walk there."""

    def __init__(
        self,
        settings: Settings,
        observer: DirectObserver,
        supply: DirectSupply,
        reserve: Reserve,
        outputs: Outputs,
        journal: Journal,
    ) -> None:
        self._observer, self._supply, self._reserve = observer, supply, reserve
        self._outputs, self._journal = outputs, journal
        figures, full_w = settings["wheel"], settings["full_w"]
        self._has_pond: bool = figures["pond_m3"] > 0
        self._wanted_w: float = (_SPARE_WITH_POND if self._has_pond else _SPARE) * full_w
        self._start_w: float = figures["start_w"] if self._has_pond else 0.0
        self._turns_w: float = _TWO_TURNS * full_w
        self._motor_w: float = figures["motor_w"]
        self._racing = False
        self._lamp = self._lasted_s = self._said = self._said_s = 0

    def each_second(self, relays: Relays) -> None:
        observer, outputs = self._observer, self._outputs
        spare_w = self._supply.present_w - observer.mean_load_w - self._wanted_w
        spare_w = min(spare_w, self._reserve.spare_w - self._start_w) if self._start_w else spare_w
        lamp = 0
        self._racing = observer.frequency > _RACING
        if outputs.brake:
            pass
        elif self._racing:
            lamp = PLENTY_LAMP
        elif spare_w < 0.0 or relays.has_shed():
            lamp = SHORT_LAMP
        elif self._has_pond and spare_w > self._turns_w + self._motor_w:
            lamp = PLENTY_LAMP
        # A moment's change neither lights a lamp nor puts it out.
        if lamp == self._lamp:
            self._lasted_s = min(self._lasted_s + 1, _PLENTY_S + _SHORT_S)
        else:
            self._lasted_s = min(self._lasted_s, self._needs_s() + _SHORT_S) - 2
            if lamp == SHORT_LAMP or self._lasted_s < self._needs_s():
                self._lamp, self._lasted_s = lamp, 0
        lit = self._lamp > 0 and self._lasted_s >= self._needs_s()
        for each in (SHORT_LAMP, PLENTY_LAMP):
            relays.light(each, lit and each == self._lamp)
        self._said_s = min(self._said_s + 1, _SAID_AGAIN_S)
        if lit and (self._lamp != self._said or self._said_s == _SAID_AGAIN_S):
            self._said, self._said_s = self._lamp, 0
            short = self._lamp == SHORT_LAMP
            self._journal.add(
                "advice", PLANT, reasons.WATER_SHORT if short else reasons.WATER_PLENTY
            )

    def _needs_s(self) -> int:
        return _PLENTY_S if self._lamp == PLENTY_LAMP and not self._racing else _SHORT_S
