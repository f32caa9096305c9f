"""The miller and the plant's operator. They see lamps, the pond and their own machines."""

import numpy as np

from ..compiled import Record
from ..description import Motor
from ..physics import motor as induction
from ..physics.turbine import opening_for
from . import scoring
from .panel import BUTTONS, FIRST_LAMP, OUTPUTS, PLENTY_LAMP, SHORT_LAMP

# All assumed.
_STEADY_LAMP_S = 3  # a lamp that does not blink says no
_GIVES_UP_S, _COMES_BACK_S = 120, 900
_WALK_S, _TURN = 180, 0.12  # to the valve, and the share of its stroke that is one turn
_HIGH_FREQUENCY = 1.03
_EMPTY, _SPILLING = 0.05, 0.995  # shares of the pond


class Miller:
    """Comes evenly spread over the motor's hours, and comes back later if turned away."""

    def __init__(self, site: Record, index: int, motor: Motor, random: np.random.Generator) -> None:
        self.waits_s: list[int] = []  # from each press to the inrush
        self._site, self._index, self._motor = site, index, motor
        self._wires, self._state = site.panel.wires, site.motors[index]
        self._habit = float(random.random())
        self._pressed = self._served = False
        self._since_s = self._lit_s = self._away_s = 0
        self._owed = 0

    def ask(self) -> None:
        self._owed, self._away_s = 1, 0

    def each_second(self, hour: float) -> None:
        first, last = self._motor.hours
        if first <= hour < last:
            self._habit += self._motor.requests_per_day / (3600 * (last - first))
            if self._habit >= 1:
                self._habit, self._owed = self._habit - 1, 1
        elif self._away_s:
            self._owed = 0
        self._away_s = max(self._away_s - 1, 0)
        if self._pressed:
            self._attend()
        elif self._owed and not self._away_s:
            self._owed = self._since_s = self._lit_s = 0
            self._served = False
            self._press(True)
            scoring.log_event(
                self._site.score, scoring.FIRST_MOTOR + self._index, scoring.MOTOR_REQUEST
            )

    def _attend(self) -> None:
        self._since_s += 1
        turning = self._state["state"] in (induction.STARTING, induction.RUNNING)
        if turning and not self._served:
            self.waits_s.append(self._since_s)
            self._served, self._since_s = True, 0
        lit = self._wires[OUTPUTS] >> FIRST_LAMP + self._index & 1
        self._lit_s = self._lit_s + 1 if lit else 0
        if turning:
            if self._since_s >= self._motor.run_time_s:
                self._press(False)
                self._away_s = 5
        elif self._served or self._lit_s >= _STEADY_LAMP_S or self._since_s > _GIVES_UP_S:
            self._press(False)
            self._owed, self._away_s = 1, _COMES_BACK_S

    def _press(self, pressed: bool) -> None:
        self._pressed = pressed
        self._wires[BUTTONS] = self._wires[BUTTONS] & ~(1 << self._index) | pressed << self._index


class Operator:
    """Walks to the hand valve when a lamp is lit, looks at the water, and does as it says."""

    def __init__(self, site: Record, has_pond: bool) -> None:
        self._site, self._has_pond = site, has_pond
        self._wires, self._turbine = site.panel.wires, site.plant.wheel.turbine
        self._lit_s = 0

    def each_second(self, stream_m3_s: float) -> None:
        lamps = int(self._wires[OUTPUTS])
        self._lit_s = self._lit_s + 1 if lamps >> SHORT_LAMP else 0
        if self._lit_s < _WALK_S:
            return
        self._lit_s, turbine = 0, self._turbine
        level, aim = turbine.stored_m3 / turbine.full_m3, turbine.aim
        if lamps >> PLENTY_LAMP & 1:
            aim -= _TURN * (level < _SPILLING or self._site.frequency > _HIGH_FREQUENCY)
        elif self._has_pond and level > _EMPTY:
            aim += _TURN
        else:
            aim = opening_for(turbine, stream_m3_s)
        if abs((aim := min(max(aim, _TURN), 1.0)) - turbine.aim) > 0.01:
            event = scoring.VALVE_OPENED if aim > turbine.aim else scoring.VALVE_CLOSED
            scoring.log_event(self._site.score, scoring.BUS, event)
            turbine.aim = aim
