"""What the measured speed and voltage say of the bus."""

from ..settings import Settings
from . import mailbox as box
from .figures import nominal_v
from .mailbox import ONE, PERCENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_CALM_S, _LONG_S = 5, 3600
_DOUBT_S = 10
_WAVERS = 4 * PERCENT  # a false reading at the very limit must not keep the village dark
_UPSET_S = 3  # longer than any start
_BEYOND_ITS_LOOP = 108 * PERCENT  # of the speed; a dump load with room holds it lower
_SLOW_TICKS = 4  # noise on a speed sensor does not last so long
# Speeds of a generator on the bus.
_SOUND_SPEED = 95 * PERCENT  # without load it excites well
_SLOW, _OVERLOADED_SPEED = 98 * PERCENT, 96 * PERCENT  # below the loop's aim, and clearly so
_SINKING_SPEED, _FAILING_SPEED = 90 * PERCENT, 85 * PERCENT  # the band's edge, and a brownout's
_REGULATED_SPEED = 97 * PERCENT  # below it a regulator lowers the voltage on purpose
_OFF_SPEED = 4 * PERCENT  # twice the band that the loop holds
# Its voltages.
_SINKING, _DOWN = 87 * PERCENT, 82 * PERCENT  # a brownout begins a little lower
_LOST = 60 * PERCENT  # no compressor runs up on less
_SLIDE_TICKS = 8  # noise does not fall so many times in a row
_RISING = PERCENT // 5  # above the mean; more than noise
# Inside 15 % and 10 %, since a sensor may be a little off, and the reflex slows a plant by 9 %.
_VOLTAGE_LIMIT, _SPEED_LIMIT = 13 * PERCENT, 8 * PERCENT
# Behind a converter.
_LEAST_INPUT = 108 * PERCENT  # of the voltage at which it drops out, for the sensor's error
_STALLING_PERCENT = 85  # of the mean speed: a rotor that is asked for too much stalls
_MEAN_BITS = 10  # of that mean: about 20 s


class Bus:
    """Call `update` every tick, and `each_second` once."""

    def __init__(self, report: "array[int]", sound_speed: int) -> None:
        """From `sound_speed` up, a generator without load gives a good voltage."""
        self.short = False  # it has no power to spare, and is slow
        self.sinking = False  # it is close to a brownout
        self.failing = False  # it is in one, and not on its way back
        self.down = False  # the voltage is too low for the village
        self.lost = False  # and for any motor to run up
        self.troubled_s = 0  # since it began to sink or fail, unless it has been calm since
        self._report = report
        self._sound_speed = sound_speed
        self._reads_low = self._doubted = False
        self._doubt_s = self._upset_s = self._calm_s = 0

    def update(self) -> None:
        raise NotImplementedError

    def is_racing(self) -> bool:
        """Whether it has more power than the dump load can take."""
        return self._report[box.SPEED] > _BEYOND_ITS_LOOP

    def is_overloaded(self) -> bool:
        return False

    def is_outside_limits(self) -> bool:
        return False

    def each_second(self, unloaded: bool) -> None:
        """A voltage that reads low with no load, at full speed, is ignored until it reads well."""
        report = self._report
        self._upset_s = min(self._upset_s + 1, _UPSET_S) if self._is_off_speed() else 0
        troubled = self.sinking or self.failing or self.down
        self._calm_s = 0 if troubled else min(self._calm_s + 1, _CALM_S)
        self.troubled_s = 0 if self._calm_s == _CALM_S else min(self.troubled_s + 1, _LONG_S)
        if self._doubted:
            turns = not self._reads_low
        else:
            sound = report[box.ALIVE] and report[box.SPEED] >= self._sound_speed
            turns = bool(self._reads_low and unloaded and sound)
        self._doubt_s = self._doubt_s + 1 if turns else 0
        if self._doubt_s == _DOUBT_S:
            self._doubted, self._doubt_s = not self._doubted, 0

    def is_upset(self) -> bool:
        """For longer than a start. By the speed alone, since a voltage sensor may lie."""
        return self._upset_s == _UPSET_S

    def _is_off_speed(self) -> bool:
        return self._report[box.SPEED] < self._sound_speed

    def _read_voltage(self) -> int:
        """The planner's doubt of the sensor counts only while the speed shows a sound plant."""
        return self._report[box.READING if self.is_upset() else box.VOLTAGE]


class DirectBus(Bus):
    """A generator feeds it directly."""

    def __init__(self, settings: Settings, report: "array[int]") -> None:
        super().__init__(report, _SOUND_SPEED)
        self._regulated: bool = settings["generator"].get("kind") == "synchronous"
        self._speed = self._voltage = self._reading = 0  # over about 0.1 s
        self._slow_ticks = self._slid_ticks = self._last_reading = 0

    def update(self) -> None:
        report = self._report
        speed, reading = report[box.SPEED], report[box.READING]
        # A sensor that fails jumps. One that falls tick after tick is true, whatever is doubted.
        sliding = reading < self._last_reading
        self._slid_ticks = min(self._slid_ticks + 1, _SLIDE_TICKS) if sliding else 0
        self._last_reading = reading
        voltage = reading if self._slid_ticks == _SLIDE_TICKS else self._read_voltage()
        slowing, rising = speed < self._speed, voltage > self._voltage + _RISING
        self._speed += (speed - self._speed) >> 2
        self._voltage += (voltage - self._voltage) >> 2
        self._reading += (reading - self._reading) >> 2
        # At full speed a regulator mends a dip by itself, and shedding cannot help it.
        mends = self._regulated and speed >= _REGULATED_SPEED
        least = _LOST if mends else _DOWN
        self._reads_low = voltage < least + _WAVERS
        if self._doubted:
            voltage = speed * speed // ONE
        self.lost = voltage < _LOST
        self.down = voltage < least
        self.failing = (self.down and not rising) or (slowing and speed < _FAILING_SPEED)
        slow = speed < _SLOW and not (report[box.DUMP_PERMILLE] or report[box.DUMP_STEPS])
        self._slow_ticks = min(self._slow_ticks + 1, _SLOW_TICKS) if slow else 0
        self.short = self._slow_ticks == _SLOW_TICKS
        self.sinking = self.short and (speed < _SINKING_SPEED or voltage < _SINKING)

    def _is_off_speed(self) -> bool:
        """A plant that is slow while it dumps is steady: the reflex holds its voltage down."""
        return self.short or self._speed > ONE + _OFF_SPEED

    def is_overloaded(self) -> bool:
        return self.short and self._speed < _OVERLOADED_SPEED and not self.lost

    def is_outside_limits(self) -> bool:
        """By the reading, which may be true whatever the planner says of its sensor."""
        off = abs(self._reading - ONE) > _VOLTAGE_LIMIT or abs(self._speed - ONE) > _SPEED_LIMIT
        return off and not self.lost


class ConverterBus(Bus):
    """A converter hides it, and holds it for as long as the generator's voltage is enough."""

    def __init__(self, settings: Settings, report: "array[int]") -> None:
        self._least = round(
            _LEAST_INPUT * settings["converter"]["min_input_v"] / nominal_v(settings)
        )
        super().__init__(report, 13 * self._least // 10)
        self._speed_sum = 0

    def update(self) -> None:
        report = self._report
        speed = report[box.SPEED]
        self._speed_sum += speed - (self._speed_sum >> _MEAN_BITS)
        voltage = self._read_voltage()
        self._reads_low = voltage < self._least + _WAVERS
        self.down = 9 * speed < 10 * self._least if self._doubted else voltage < self._least
        self.lost = self.failing = self.down
        self.short = 100 * speed < _STALLING_PERCENT * (self._speed_sum >> _MEAN_BITS)


def new_bus(settings: Settings, report: "array[int]") -> Bus:
    if settings["plant"] == "wheel":
        return DirectBus(settings, report)
    return ConverterBus(settings, report)
