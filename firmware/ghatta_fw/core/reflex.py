"""The reflex: holds the speed with the dump loads, and trips.

On a Pico it runs in a hard interrupt, so it allocates nothing: all integers stay below 2³⁰.
"""

from . import mailbox as box
from .mailbox import ONE, PERCENT
from .speed import WRAP, SpeedMeter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

INDUCTION, SYNCHRONOUS, CONVERTER = 0, 1, 2
_SECOND = 50  # beats
_LEASE = 10  # beats for which orders hold

_NO_VOLTAGE, _EXCITED = PERCENT, ONE // 2
_STALE = 2  # beats without a sample, after which the voltage reads zero
_EXCITING = 2 * _SECOND  # crossings that last this long prove it, whatever the voltage reads
_TURNING = 25 * PERCENT
_APART, _GLARING = 8 * PERCENT, 25 * PERCENT

_MOST_TRIM, _MOST_ERROR = 2 * PERCENT, 25 * PERCENT
# Beyond these the voltage overrules the speed. A sensor may read 5 % low, and the limit is 115 %.
_SAG, _SURGE = 92 * PERCENT, 108 * PERCENT
# The speed may go this far for the sake of the voltage.
_FASTEST, _SLOWEST, _SLOWEST_IN_DOUBT = 103 * PERCENT, 91 * PERCENT, 97 * PERCENT
_RELIEF_GAIN, _RELIEF_BAND = 4, 2 * PERCENT  # within the band it would make the lights flicker
_OVERSHOOT, _REGULATED_BITS = 2 * PERCENT, 5  # above the mean of 2⁵ beats
_SUDDEN_SAG = 2 * PERCENT
_COASTS_WITHIN = 3 * PERCENT
_RACING, _MOST_GAINED = 4 * PERCENT, 10 * PERCENT
_RUNAWAY_ERROR, _RUNAWAY_GAIN = 10 * PERCENT, 8  # so even a weak loop dumps all by 20 %
_YIELDS_UP_TO, _YIELD_SPAN = 9 * PERCENT, 8 * PERCENT
_FINE = 12  # more bits in the integral
_STEP_DELAY = 5 * _SECOND

_OVERVOLTAGE = 130 * PERCENT
_CONFIRM, _CONFIRM_SLOWLY, _CONFIRM_ALONE = 3, 3 * _SECOND, 10 * _SECOND
_RUN_UP, _SLOWED = 30 * _SECOND, 2 * PERCENT
_FIRST_HOLD, _LONGEST_HOLD, _FORGIVEN = 60 * _SECOND, 400 * _SECOND, 600 * _SECOND


class Reflex:
    """Call `beat` every 20 ms, and apply the `report`. `figures.reflex_figures` gives `figures`."""

    def __init__(
        self, figures: "Sequence[int]", orders: "array[int]", report: "array[int]"
    ) -> None:
        self._volts_scale, self._kind, pulse_us, crossing_us, agility = figures[:5]
        self._trip_speed, self._can_trip, gain, reset, inertia, self._pwm = figures[5:11]
        self._steps = figures[11:]
        self._orders, self._report = orders, report
        self._own = own = box.new_orders()  # which hold when the planner's have expired
        own[box.TACHOMETER_SCALE] = own[box.AIM] = ONE
        own[box.GAIN], own[box.RESET], own[box.INERTIA] = gain, reset, inertia
        self._serial, self._lease = orders[box.SERIAL], 0
        self._tachometer = SpeedMeter(pulse_us, agility)
        self._crossings = SpeedMeter(crossing_us, agility)
        self._by_tachometer = self._apart = False
        self._samples, self._sum, self._volts, self._stale = -1, 0, 0, 0
        self._crossing_beats = _EXCITING  # a restart finds the generator as it was
        self._error = self._integral = self._speed = self._mean_voltage = 0
        self._relief, self._first = 0, True
        self._regulated_sum = _SURGE << _REGULATED_BITS if self._kind == SYNCHRONOUS else 0
        self._steps_on = self._stepped = self._room_beats = 0
        self._fast_beats = self._surge_beats = self._top_speed = 0
        self._brake_beats, self._hold = _FORGIVEN, _FIRST_HOLD

    def beat(
        self,
        time_us: int,
        tachometer_count: int,
        tachometer_edge_us: int,
        crossing_count: int,
        crossing_edge_us: int,
        voltage_count: int,
        voltage_sum: int,
    ) -> None:
        orders, report = self._orders, self._report
        if orders[box.SERIAL] != self._serial:
            self._serial, self._lease = orders[box.SERIAL], _LEASE
        if self._lease:
            self._lease -= 1
        else:
            orders = self._own
        self._tachometer.update(tachometer_count, tachometer_edge_us, time_us)
        self._crossings.update(crossing_count, crossing_edge_us, time_us)
        by_tachometer = self._tachometer.speed * (orders[box.TACHOMETER_SCALE] >> 2) >> 12
        reading = self._read_voltage(voltage_count, voltage_sum)
        # No shaft stops at once, so if both its sensors do, the voltage is all there is.
        blind = not (self._tachometer.fresh or self._crossings.fresh) and self._speed > _TURNING
        voltage = -1 if orders[box.VOLTAGE_FALSE] and not blind else reading
        speed = self._choose_speed(by_tachometer, voltage, orders[box.SOURCE])
        if voltage < 0:
            excited = self._crossings.fresh or self._kind == CONVERTER  # which has magnets
            voltage = self._voltage_at(speed) if excited else 0
        if not self._crossings.fresh and self._crossings.speed:
            self._crossing_beats = 0
        elif self._crossing_beats < _EXCITING:
            self._crossing_beats += self._crossings.fresh
        report[box.ALIVE] = alive = self._crossing_beats == _EXCITING and self._crossings.fresh
        excited = alive or voltage > _EXCITED
        if excited or self._kind == CONVERTER:
            self._regulate(orders, speed, voltage)
        elif self._first:  # nothing is measured yet, but the dump load has rested through a restart
            self._share_out(self._pwm >> 1, 0)
        else:  # any load would keep the voltage from building up
            self._integral = self._error = self._relief = 0
            self._share_out(0, 0)
        self._speed, self._first = speed, False
        self._protect(orders, speed, by_tachometer, voltage, excited)
        report[box.SPEED], report[box.VOLTAGE] = speed, voltage
        report[box.READING] = voltage if reading < 0 else reading
        report[box.BEATS] = (report[box.BEATS] + 1) & 0xFFFF

    def _read_voltage(self, count: int, total: int) -> int:
        """Negative if the sensor is dead."""
        if count != self._samples:
            if self._samples >= 0:
                mean = ((total - self._sum) & WRAP) // ((count - self._samples) & WRAP)
                self._volts = min(min(mean, 4096) * self._volts_scale >> 8, 2 * ONE - 1)
            self._samples, self._sum, self._stale = count, total, 0
        elif self._stale < _STALE:
            self._stale += 1
        else:
            self._volts = 0
        # Zero crossings need a voltage.
        return -1 if self._volts < _NO_VOLTAGE and self._crossings.fresh else self._volts

    def _voltage_at(self, speed: int) -> int:
        """Roughly. A synchronous generator's regulator holds it from nominal speed up."""
        if self._kind == CONVERTER:
            return speed
        speed = min(speed, ONE if self._kind == SYNCHRONOUS else 2 * ONE - 1)
        return speed * speed >> 14

    def _choose_speed(self, by_tachometer: int, voltage: int, source: int) -> int:
        """Of two sensors that disagree, the one that fits the voltage."""
        crossings, tachometer_fresh = self._crossings, self._tachometer.fresh
        was_apart, self._apart = self._apart, False
        if not (tachometer_fresh or crossings.fresh):
            return max(by_tachometer, crossings.speed, voltage)
        if tachometer_fresh != crossings.fresh:
            return by_tachometer if tachometer_fresh else crossings.speed
        if crossings.is_noisier_than(self._tachometer):
            return by_tachometer
        if self._tachometer.is_noisier_than(crossings):
            return crossings.speed
        self._apart = abs(by_tachometer - crossings.speed) > _APART
        if source or not self._apart:
            self._by_tachometer = source == box.TACHOMETER
        if self._apart:
            evidence = self._misfit(crossings.speed, voltage) - self._misfit(by_tachometer, voltage)
            # Later on a change of load may mislead the voltage.
            if abs(evidence) > _GLARING or not was_apart:
                self._by_tachometer = evidence > 0
        return by_tachometer if self._by_tachometer else crossings.speed

    def _misfit(self, speed: int, voltage: int) -> int:
        """Where the voltage cannot tell, the reading that has jumped is the wrong one."""
        jump = abs(speed - self._speed) >> 1
        return jump + abs(self._voltage_at(speed) - voltage) if voltage >= 0 else jump

    def _regulate(self, orders: "array[int]", speed: int, voltage: int) -> None:
        """A PI loop gives the power to dump."""
        away = speed - min(max(orders[box.AIM], ONE - _MOST_TRIM), ONE + _MOST_TRIM)
        relief = self._relieve(speed, orders[box.VOLTAGE_FALSE]) if self._kind != CONVERTER else 0
        self._error += (min(max(away, -_MOST_ERROR), _MOST_ERROR) - self._error) >> 1
        error, give_way = self._error, orders[box.GIVE_WAY]
        if voltage < self._mean_voltage - _SUDDEN_SAG:
            give_way = max(give_way, orders[box.EXPECTED])
        self._mean_voltage += (voltage - self._mean_voltage) >> 2
        if self._kind == INDUCTION and voltage < _SAG and speed < _FASTEST:
            error += 5 * (voltage - _SAG) >> 4
        if orders[box.COAST] and abs(error) < _COASTS_WITHIN:
            error = 0
        push = max(orders[box.GAIN], self._own[box.GAIN] >> 3) * error >> 6
        push += _RUNAWAY_GAIN * max(error - _RUNAWAY_ERROR, 0)
        integral, gained = self._integral, speed - self._speed
        if give_way > 0:  # but a plant that races all the same has no such inrush
            give_way = give_way * min(max(_YIELDS_UP_TO - away, 0), _YIELD_SPAN) // _YIELD_SPAN
        else:
            give_way = 0
        if not give_way:
            integral += min(max(push, -ONE), ONE) * max(orders[box.RESET], 1)
        if away > _RACING and 0 < gained < _MOST_GAINED:
            # A light rotor outruns the loop, and its acceleration tells the surplus.
            dumped = self._stepped + self._pwm * self._report[box.DUMP_PERMILLE] // 1000
            needed = min(max(dumped + (gained * orders[box.INERTIA] >> 2), 0), ONE)
            integral = max(integral, needed << _FINE)
        self._integral = integral = min(max(integral, 0), ONE << _FINE)
        wanted = max((integral >> _FINE) + push - give_way, 0) + relief
        self._share_out(wanted, orders[box.EXTRA])

    def _relieve(self, speed: int, doubted: int) -> int:
        """More power to dump, from a second PI loop that holds a high voltage down.

        The planner's doubt of the sensor may be wrong, so it only narrows this loop's range.
        A regulator's steady voltage cannot be lowered, so there it answers only an overshoot.
        """
        if self._kind == SYNCHRONOUS and self._volts > _SAG:
            self._regulated_sum += self._volts - (self._regulated_sum >> _REGULATED_BITS)
        limit = max((self._regulated_sum >> _REGULATED_BITS) + _OVERSHOOT, _SURGE)
        if self._volts > _OVERVOLTAGE and speed <= ONE + _RACING:
            limit = 2 * ONE  # no generator gives that at this speed
        surge = min(self._volts - limit, speed - (_SLOWEST_IN_DOUBT if doubted else _SLOWEST))
        self._relief = min(max(self._relief + (surge >> 1), 0), ONE)
        return self._relief + _RELIEF_GAIN * max(surge - _RELIEF_BAND, 0)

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

    def _protect(
        self, orders: "array[int]", speed: int, by_tachometer: int, voltage: int, excited: bool
    ) -> None:
        """Each trip is released again, and one that soon recurs is held twice as long."""
        report, recent = self._report, self._brake_beats < _FORGIVEN
        if orders[box.RUNS_FREE] or not excited:
            speed = max(speed, by_tachometer)
        self._fast_beats = min(self._fast_beats + 1, _FORGIVEN) if speed > self._trip_speed else 0
        self._top_speed = max(self._top_speed, speed) if self._fast_beats else 0
        if speed < self._top_speed - _SLOWED and self._is_running_up():
            self._fast_beats = self._top_speed = 0  # it is being caught
        # At nominal speed a high voltage is a false reading.
        surging = voltage > _OVERVOLTAGE and speed > ONE + _RACING and self._kind != CONVERTER
        self._surge_beats = min(self._surge_beats + 1, _FORGIVEN) if surging else 0
        runaway = self._fast_beats >= self._confirming_beats(recent)
        runaway = runaway or self._surge_beats >= _CONFIRM_SLOWLY
        report[box.RUNAWAY] = runaway
        self._brake_beats += recent
        if report[box.BRAKE]:
            rested = self._brake_beats >= self._hold and not self._fast_beats
            # If it still reads fast after the longest hold, the sensor or the brake has failed.
            if rested or self._brake_beats >= _LONGEST_HOLD:
                report[box.BRAKE] = self._brake_beats = self._fast_beats = 0
        elif runaway and self._can_trip:
            self._hold = min(2 * self._hold, _LONGEST_HOLD) if recent else _FIRST_HOLD
            report[box.BRAKE], self._brake_beats = 1, 0

    def _confirming_beats(self, recent: bool) -> int:
        """After a release, a trip that was a mistake must not come again at once."""
        crossings = self._crossings
        if recent and not (crossings.fresh and crossings.speed > self._trip_speed):
            return _CONFIRM_ALONE  # the tachometer may lie, which only a live generator can show up
        return _CONFIRM_SLOWLY if self._is_running_up() else _CONFIRM

    def _is_running_up(self) -> bool:
        """After a release, a light rotor overshoots while its generator excites."""
        released = not self._report[box.BRAKE] and self._brake_beats < _RUN_UP
        return released and self._kind != CONVERTER
