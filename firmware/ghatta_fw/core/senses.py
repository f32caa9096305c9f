"""The speed and the voltage that the reflex goes by, from raw counts."""

from . import mailbox as box
from .mailbox import CONVERTER, ONE, PERCENT, SECOND, SYNCHRONOUS
from .speed import WRAP, SpeedMeter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_NO_VOLTAGE, _EXCITED = PERCENT, ONE // 2
_STALE = 2  # beats without a sample, after which the voltage reads zero
_EXCITING = 2 * SECOND  # crossings that last this long prove it, whatever the voltage reads
_TURNING, _AT_SPEED, _FREE = 25 * PERCENT, 85 * PERCENT, 110 * PERCENT
_TURN = 2 * SECOND
_APART, _GLARING = 8 * PERCENT, 25 * PERCENT


class Senses:
    """In each beat, update both meters, call `read_voltage`, and then `conclude`."""

    def __init__(
        self, kind: int, volts_scale: int, tachometer: SpeedMeter, crossings: SpeedMeter
    ) -> None:
        self.tachometer, self.crossings = tachometer, crossings
        self.speed = self.gained = self.by_tachometer = 0  # `gained` is since the last beat
        self.volts = 0  # as the sensor reads
        self.reading = 0  # the same, unless the sensor is dead
        self.voltage = 0  # the same, unless the planner doubts the sensor
        self.alive = self.excited = False  # by the zero crossings, and by them or the voltage
        self._kind, self._volts_scale = kind, volts_scale
        self._samples, self._sum, self._stale = -1, 0, 0
        self._prefers_tachometer = self._apart = False
        self._racing_beats = 0
        self._crossing_beats = _EXCITING  # a restart finds the generator as it was

    def read_voltage(self, count: int, total: int) -> None:
        if count != self._samples:
            if self._samples >= 0:
                mean = ((total - self._sum) & WRAP) // ((count - self._samples) & WRAP)
                self.volts = min(min(mean, 4096) * self._volts_scale >> 8, 2 * ONE - 1)
            self._samples, self._sum, self._stale = count, total, 0
        elif self._stale < _STALE:
            self._stale += 1
        else:
            self.volts = 0

    def conclude(self, orders: "array[int]") -> None:
        crossings = self.crossings
        self.by_tachometer = self.tachometer.speed * (orders[box.TACHOMETER_SCALE] >> 2) >> 12
        # Zero crossings need a voltage, and at speed even the iron's remanence gives some.
        dead = self.volts < _NO_VOLTAGE and (crossings.fresh or self.by_tachometer > _AT_SPEED)
        # No shaft stops at once, so if both its sensors do, the voltage is all there is.
        blind = not (self.tachometer.fresh or crossings.fresh) and self.speed > _TURNING
        trusted = not dead and (blind or not orders[box.VOLTAGE_FALSE])
        speed = self._choose_speed(trusted, orders[box.SOURCE])
        self.speed, self.gained = speed, speed - self.speed
        if trusted:
            self.voltage = self.volts
        else:  # a converter's generator has magnets, so it is always excited
            live = crossings.fresh or self._kind == CONVERTER or (dead and self._seems_loaded())
            self.voltage = self._voltage_at(speed) if live else 0
        self.reading = self.voltage if dead else self.volts
        if crossings.fresh:
            self._crossing_beats = min(self._crossing_beats + 1, _EXCITING)
        elif crossings.speed:
            self._crossing_beats = 0
        self.alive = self._crossing_beats == _EXCITING and crossings.fresh
        self.excited = self.alive or self.voltage > _EXCITED
        if not (self.excited or trusted) and self.volts > _TURNING:
            self.excited = self._seems_loaded()  # a doubted reading is still some sign of a voltage

    def _seems_loaded(self) -> bool:
        """With only a tachometer: a rotor that races is loaded and left to excite by turns."""
        self._racing_beats = (self._racing_beats + 1) % (2 * _TURN) if self.speed > _FREE else 0
        return self._racing_beats < _TURN

    def _voltage_at(self, speed: int) -> int:
        """Roughly. A synchronous generator's regulator holds it from nominal speed up."""
        if self._kind == CONVERTER:
            return speed
        speed = min(speed, ONE if self._kind == SYNCHRONOUS else 2 * ONE - 1)
        return speed * speed >> 14

    def _choose_speed(self, trusted: bool, source: int) -> int:
        """Of two sensors that disagree, the one that fits the voltage, if that is `trusted`."""
        tachometer, crossings = self.tachometer, self.crossings
        by_tachometer, by_crossings = self.by_tachometer, crossings.speed
        was_apart, self._apart = self._apart, False
        if not (tachometer.fresh or crossings.fresh):
            return max(by_tachometer, by_crossings, self.volts * trusted)
        if tachometer.fresh != crossings.fresh:
            return by_tachometer if tachometer.fresh else by_crossings
        gap = abs(by_tachometer - by_crossings)
        if gap < _GLARING and crossings.is_noisier_than(tachometer):
            return by_tachometer
        if gap < _GLARING and tachometer.is_noisier_than(crossings):
            return by_crossings
        self._apart = gap > _APART
        if source or not self._apart:
            self._prefers_tachometer = source == box.TACHOMETER
        if self._apart:
            evidence = self._misfit(by_crossings, trusted) - self._misfit(by_tachometer, trusted)
            # Later on a change of load may mislead the voltage.
            if abs(evidence) > _GLARING or not was_apart:
                self._prefers_tachometer = evidence > 0
        return by_tachometer if self._prefers_tachometer else by_crossings

    def _misfit(self, speed: int, trusted: bool) -> int:
        """Where the voltage cannot tell, the reading that has jumped is the wrong one."""
        jump = abs(speed - self.speed) >> 1
        return jump + abs(self._voltage_at(speed) - self.volts) if trusted else jump
