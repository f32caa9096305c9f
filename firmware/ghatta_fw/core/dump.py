"""The reflex's loops, which hold the speed and the voltage with the dump loads."""

from . import mailbox as box
from .mailbox import CONVERTER, INDUCTION, ONE, OVERVOLTAGE, PERCENT, RACING, SECOND, SYNCHRONOUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from .senses import Senses

_MOST_TRIM, _MOST_ERROR = 2 * PERCENT, 25 * PERCENT
# Below this, and above SURGE, the voltage overrules the speed. A sensor may read 5 % off.
_SAG = 92 * PERCENT
# The speed may go this far for the sake of the voltage.
_FASTEST, _SLOWEST, _SLOWEST_IN_DOUBT = 103 * PERCENT, 91 * PERCENT, 97 * PERCENT
_RELIEF_GAIN, _RELIEF_BAND = 4, 2 * PERCENT  # within the band it would make the lights flicker
_OVERSHOOT, _REGULATED_BITS = 2 * PERCENT, 5  # above the mean of 2⁵ beats
_SUDDEN_SAG = 2 * PERCENT
_COASTS_WITHIN = 3 * PERCENT
_MOST_GAINED = 10 * PERCENT  # in a beat; more is a sensor's jump
_RUNAWAY_ERROR, _RUNAWAY_GAIN = 10 * PERCENT, 8
_YIELDS_UP_TO, _YIELD_SPAN = 9 * PERCENT, 8 * PERCENT
_FINE = 12  # more bits in the integral
_STEP_DELAY = 5 * SECOND


class DumpLoop:
    """`pwm` and `steps` are the loads' powers. No order can lower the gain below `least_gain`."""

    def __init__(
        self, kind: int, least_gain: int, pwm: int, steps: "Sequence[int]", report: "array[int]"
    ) -> None:
        self._kind, self._least_gain, self._report = kind, least_gain, report
        self._pwm, self._steps = pwm, steps
        self._error = self._integral = self._relief = self._mean_voltage = 0
        self._regulated_sum = box.SURGE << _REGULATED_BITS if kind == SYNCHRONOUS else 0
        self._steps_on = self._stepped = self._room_beats = 0
        self._first = True

    def beat(self, senses: "Senses", orders: "array[int]") -> None:
        if senses.excited or self._kind == CONVERTER:
            relief = self._hold_voltage(senses, orders[box.VOLTAGE_FALSE])
            self._share_out(self._hold_speed(senses, orders) + relief, orders[box.EXTRA])
        elif self._first:  # nothing is measured yet, but the dump load has rested through a restart
            self._share_out(self._pwm >> 1, 0)
        else:  # any load would keep the voltage from building up
            self._integral = self._error = self._relief = 0
            self._share_out(0, 0)
        self._first = False

    def _hold_speed(self, senses: "Senses", orders: "array[int]") -> int:
        """A PI loop gives the power to dump."""
        speed, voltage = senses.speed, senses.voltage
        away = speed - min(max(orders[box.AIM], ONE - _MOST_TRIM), ONE + _MOST_TRIM)
        self._error += (min(max(away, -_MOST_ERROR), _MOST_ERROR) - self._error) >> 1
        error = self._error
        sag = max(_SAG - voltage, 0) if self._kind == INDUCTION and speed < _FASTEST else 0
        error -= 5 * sag >> 4
        if orders[box.COAST] and abs(error) < _COASTS_WITHIN:
            error = 0
        push = max(orders[box.GAIN], self._least_gain) * error >> 6
        # A light rotor's loop is too weak to catch it far from its speed or its voltage.
        push += _RUNAWAY_GAIN * max(error - _RUNAWAY_ERROR, 0)
        push -= _RELIEF_GAIN * max(sag - _RELIEF_BAND, 0)
        integral, give_way = self._integral, self._give_way(orders, voltage, away)
        if not give_way:
            integral += min(max(push, -ONE), ONE) * max(orders[box.RESET], 1)
        if away > RACING and 0 < senses.gained < _MOST_GAINED:
            # A light rotor outruns the loop, and its acceleration tells the surplus.
            dumped = self._stepped + self._pwm * self._report[box.DUMP_PERMILLE] // 1000
            needed = min(dumped + (senses.gained * orders[box.INERTIA] >> 2), ONE)
            integral = max(integral, max(needed, 0) << _FINE)
        self._integral = integral = min(max(integral, 0), ONE << _FINE)
        return max((integral >> _FINE) + push - give_way, 0)

    def _give_way(self, orders: "array[int]", voltage: int, away: int) -> int:
        """The power to leave to an inrush. A plant that races all the same has none."""
        power = max(orders[box.GIVE_WAY], 0)
        if voltage < self._mean_voltage - _SUDDEN_SAG:
            power = max(power, orders[box.EXPECTED])
        self._mean_voltage += (voltage - self._mean_voltage) >> 2
        return power and power * min(max(_YIELDS_UP_TO - away, 0), _YIELD_SPAN) // _YIELD_SPAN

    def _hold_voltage(self, senses: "Senses", doubted: int) -> int:
        """More power to dump, from a second PI loop that holds a high voltage down.

        The planner's doubt of the sensor may be wrong, so it only narrows this loop's range.
        A regulator's steady voltage cannot be lowered, so there it answers only an overshoot.
        """
        if self._kind == CONVERTER:
            return 0
        volts, speed = senses.volts, senses.speed
        faster = max(speed, senses.by_tachometer)  # in case the chosen sensor reads low
        if self._kind == SYNCHRONOUS and volts > _SAG:
            self._regulated_sum += volts - (self._regulated_sum >> _REGULATED_BITS)
        limit = max((self._regulated_sum >> _REGULATED_BITS) + _OVERSHOOT, box.SURGE)
        if volts > OVERVOLTAGE and speed <= ONE + RACING:
            volts = 0  # no generator gives that at this speed
        surge = min(volts - limit, faster - (_SLOWEST_IN_DOUBT if doubted else _SLOWEST))
        excess = max(surge - _RELIEF_BAND, 0)
        self._relief = min(max(self._relief + (surge >> 1) + excess, 0), ONE)
        return self._relief + _RELIEF_GAIN * excess

    def _share_out(self, wanted: int, extra_permille: int) -> None:
        """Stepped loads take it in their order, and the PWM load the rest."""
        steps, on = self._steps, self._steps_on  # MicroPython would allocate for four at once
        pwm, report = self._pwm, self._report
        while on and wanted < self._stepped:
            on -= 1
            self._stepped -= steps[on]
        rest, more = wanted - self._stepped, on < len(steps)
        # A step that comes on unforced leaves a tenth of the PWM load for control.
        self._room_beats = self._room_beats + 1 if more and rest > steps[on] + pwm // 10 else 0
        report[box.FORCED] = on + 1 if more and rest > pwm else 0
        if report[box.FORCED] or self._room_beats > _STEP_DELAY:
            self._stepped += steps[on]
            rest -= steps[on]
            on, self._room_beats = on + 1, 0
        self._steps_on, report[box.DUMP_STEPS] = on, (1 << on) - 1
        report[box.USUAL] = (self._integral >> _FINE) + self._relief - self._stepped
        if pwm:
            # A test wave never holds back a load that is wanted at twice its power.
            permille = 1000 * min(rest, 2 * pwm) // pwm + min(max(extra_permille, -250), 1000)
            report[box.DUMP_PERMILLE] = min(max(permille, 0), 1000)
