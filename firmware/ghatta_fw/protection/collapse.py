"""Catches a collapsing plant, and brings the grid back after a blackout or de-excitation."""

from .. import reasons
from ..board import TICKS_PER_S
from ..dispatch.loads import Loads
from ..dispatch.starter import Starter
from ..estimation.observer import Observer
from ..estimation.parts import Supply
from ..journal import PLANT, Journal

_PAUSE_TICKS = 4
_BLACKOUT_TICKS = 25
_RESTART_TICKS = 3 * TICKS_PER_S


class CollapseGuard:
    """The last resort for what the sequencer did not plan, such as a start it never allowed."""

    def __init__(
        self, loads: Loads, starter: Starter, observer: Observer, supply: Supply, journal: Journal
    ) -> None:
        self.blackout = False
        self._loads = loads
        self._starter = starter
        self._observer = observer
        self._supply = supply
        self._journal = journal
        # Ticks that speak for leaving the present state. A plant found down at boot is blacked out.
        self._streak = _BLACKOUT_TICKS
        self._falling_ticks = 0
        self._pause_ticks = 0

    def tick(self, braking: bool) -> None:
        starved = self._observer.starved
        down = starved or braking
        self._streak = self._streak + 1 if down != self.blackout else 0
        if self.blackout:
            if self._streak >= _RESTART_TICKS:
                self.blackout = False
                self._journal.add("black_start", PLANT, reasons.BLACK_START)
        elif braking or self._streak >= _BLACKOUT_TICKS:
            self.blackout = True
            self._streak = 0
            reason = reasons.OVERSPEED if braking else reasons.BLACKOUT
            self._journal.add("blackout", PLANT, reason)
            self._loads.open_all(reason)
        elif self._pause_ticks:
            self._pause_ticks -= 1
        elif (starved and not self._observer.recovering) or self._falling():
            self._cut()
        elif self._observer.strained and self._starter.upset:
            self._starter.ease()

    def _falling(self) -> bool:
        # A planned start may use the plant right down to its limit.
        falling = self._observer.valid and not self._starter.upset and self._supply.falling()
        self._falling_ticks = self._falling_ticks + 1 if falling else 0
        return self._falling_ticks >= 2

    def _cut(self) -> None:
        if self._loads.has_motor_starting():
            return  # that has its own, quicker guard
        self._pause_ticks = _PAUSE_TICKS
        self._starter.meter.disturb()
        if not (self._starter.cut() or self._loads.open_appliances(reasons.ROTOR_FALLING)):
            feeder = self._loads.weakest_circuit()
            if feeder:
                feeder.open(reasons.ROTOR_FALLING)
