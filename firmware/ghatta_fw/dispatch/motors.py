"""Clears room for a motor that somebody asks for, starts it, or says why not."""

from .. import reasons
from ..board import TICK_S, TICKS_PER_S
from ..core.relays import Relays
from ..loads.appliance import DEFERRABLE
from ..loads.motor import RUNNING, STARTING, WAITING, Motor
from ..loads.order import Loads
from ..loads.phases import RUN
from ..plants.observer import Observer
from ..plants.parts import Parts
from ..settings import Settings
from .shedder import Shedder
from .starter import Starter

_WARNING_TICKS = TICKS_PER_S  # of the lamp, before anything turns
_PATIENCE_TICKS = 55 * TICKS_PER_S
_HOPELESS_TICKS = 10 * TICKS_PER_S
_CLEARS_FROM_TICKS, _CLEARS_EVERY = 3 * TICKS_PER_S, 10
_ON_TRUST_TICKS = 6  # the dump load gives way for so long, until the inrush can be seen
_TRUSTED_SHARE = 0.7
_FAILING_TICKS = 2
_LONGEST_STARTS = 3  # times the stated one; after that it is a load like any other
_HEAVIER, _LIGHTER_PER_S = 1.3, 1 / 43_200


class Motors:
    """Call `tick` every tick, and `serve` ten times a second."""

    def __init__(
        self,
        settings: Settings,
        parts: Parts,
        loads: Loads,
        starter: Starter,
        shedder: Shedder,
        relays: Relays,
    ) -> None:
        loads.motors = [Motor(n, figures, relays) for n, figures in enumerate(settings["motors"])]
        self.waiting = False  # compressors and feeders must not take the room
        self._planned = settings["policy"] == "reserve"
        self._with_margin: float = 1.0 + settings["margin"]
        self._observer: Observer = parts.observer
        self._supply, self._reserve = parts.supply, parts.reserve
        self._loads, self._starter, self._shedder = loads, starter, shedder
        self._base_w = self._peak_w = 0.0
        self._failing_ticks = self._turn = 0

    def tick(self, dump_w: float) -> None:
        for motor in self._loads.motors:
            motor.tick()
            if motor.state == WAITING and not self._planned and motor.close(reasons.MOTOR_ASKED):
                motor.enter(RUNNING)
            elif motor.state == STARTING:
                self._follow(motor, self._observer.instant_load_w(dump_w) - self._base_w)

    def _follow(self, motor: Motor, excess_w: float) -> None:
        figures, ticks = motor.figures, motor.ticks
        self._failing_ticks = self._failing_ticks + 1 if self._observer.fails() else 0
        self._peak_w = max(self._peak_w, excess_w)
        settled = excess_w < 0.5 * (self._peak_w + figures["running_w"])
        settled = settled and 2 * ticks > figures["start_ticks"]
        if self._failing_ticks >= _FAILING_TICKS:
            motor.heavier *= _HEAVIER
            motor.open(reasons.START_CUT)
        elif settled or ticks > _LONGEST_STARTS * figures["start_ticks"]:
            motor.enter(RUNNING)
        elif ticks <= _ON_TRUST_TICKS:
            excess_w = max(excess_w, _TRUSTED_SHARE * figures["start_w"])
        self._starter.stand_by(max(excess_w, 1.0) if motor.state == STARTING else 0.0)

    def serve(self, may_start: bool, start_due: bool) -> None:
        """The one that has waited longest goes first. `start_due` is a compressor's."""
        first = None
        for motor in self._loads.motors:
            if motor.heavier > 1.0:
                motor.heavier -= 0.1 * _LIGHTER_PER_S * motor.heavier
            if motor.state == WAITING and (first is None or motor.ticks > first.ticks):
                first = motor
        self.waiting = first is not None
        if first is None or first.ticks < _WARNING_TICKS:
            return
        self._turn = (self._turn + 1) % _CLEARS_EVERY
        if first.ticks > _PATIENCE_TICKS:
            first.open(
                (self._lack(first, 0.0) or reasons.RESERVE_KEPT)
                if may_start
                else reasons.NO_ESTIMATE
            )
        elif not may_start or start_due or self._starter.busy or self._turn % 5:
            return
        elif not self._lack(first, 0.0):
            self._base_w, self._peak_w, self._failing_ticks = self._observer.load_w, 0.0, 0
            if first.close(reasons.MOTOR_COVERED):
                self._starter.stand_by(1.0)
        elif not self._turn and first.ticks > _CLEARS_FROM_TICKS:
            self._clear_room(first)

    def _clear_room(self, motor: Motor) -> None:
        """Nothing is switched off unless that can be enough."""
        freed_w = 0.0
        for appliance in self._loads.appliances:
            if appliance.phase == RUN and appliance.importance() == DEFERRABLE:
                freed_w += appliance.profile.running_w
        for feeder in self._loads.feeders:
            if feeder.closed and feeder.sheddable and feeder.importance() > motor.priority:
                freed_w += feeder.share * self._shedder.village_w
        lack = self._lack(motor, freed_w)
        if not lack:
            self._shedder.make_room(motor.priority, reasons.FOR_A_MOTOR)
        elif motor.ticks > _HOPELESS_TICKS:
            motor.open(lack)

    def _lack(self, motor: Motor, freed_w: float) -> str:
        """Why it could not start with that much less load, if it could not."""
        figures, supply = motor.figures, self._supply
        after_w = self._observer.load_w - freed_w + figures["running_w"]
        if after_w > min(supply.firm_w, supply.admit_w):
            return reasons.MOTOR_NO_POWER
        watts, like_w = figures["start_w"] * motor.heavier, figures["like_w"] * motor.heavier
        duration_s = self._with_margin * figures["start_ticks"] * TICK_S
        if self._reserve.carries(watts, like_w, duration_s, freed_w):
            return ""
        alone = self._reserve.carries(watts, like_w, duration_s, self._observer.load_w)
        return reasons.MOTOR_NO_POWER if alone else reasons.MOTOR_TOO_HEAVY
