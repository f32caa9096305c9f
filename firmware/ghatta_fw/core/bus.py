"""What the measured speed and voltage say of the bus."""

from ..settings import Settings
from . import mailbox as box
from .figures import nominal_v
from .mailbox import ONE, PERCENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_DOUBT_S = 10
_WAVERS = 4 * PERCENT  # a false reading at the very limit must not keep the village dark
_UPSET_S = 3  # longer than any start
_SLOW_TICKS = 4  # noise on a speed sensor does not last so long


class Bus:
    """Call `update` every tick, and `each_second` once."""

    def __init__(self, report: "array[int]", sound_speed: int) -> None:
        """From `sound_speed` up, a generator without load gives a good voltage."""
        self.short = False  # it has no power to spare, and is slow
        self.sinking = False  # it is close to a brownout
        self.failing = False  # it is in one, and not on its way back
        self.down = False  # the voltage is too low for the village
        self.lost = False  # and for any motor to run up
        self._report = report
        self._sound_speed = sound_speed
        self._reads_low = self._doubted = False
        self._doubt_s = self._upset_s = 0

    def update(self) -> None:
        raise NotImplementedError

    def is_overloaded(self) -> bool:
        return False

    def is_outside_limits(self) -> bool:
        return False

    def each_second(self, unloaded: bool) -> None:
        """A voltage that reads low with no load, at full speed, is ignored until it reads well."""
        report = self._report
        self._upset_s = min(self._upset_s + 1, _UPSET_S) if self._is_upset() else 0
        if self._doubted:
            turns = not self._reads_low
        else:
            sound = report[box.ALIVE] and report[box.SPEED] >= self._sound_speed
            turns = bool(self._reads_low and unloaded and sound)
        self._doubt_s = self._doubt_s + 1 if turns else 0
        if self._doubt_s == _DOUBT_S:
            self._doubted, self._doubt_s = not self._doubted, 0

    def _is_upset(self) -> bool:
        return self._report[box.SPEED] < self._sound_speed

    def _read_voltage(self) -> int:
        """The planner's doubt of the sensor counts only while the speed shows a sound plant."""
        return self._report[box.READING if self._upset_s == _UPSET_S else box.VOLTAGE]


class DirectBus(Bus):
    """A generator feeds it directly."""

    def __init__(self, settings: Settings, report: "array[int]") -> None:
        super().__init__(report, 95 * PERCENT)
        self._regulated: bool = settings["generator"].get("kind") == "synchronous"
        self._speed = self._voltage = self._reading = 0  # over about 0.1 s
        self._slow_ticks = 0

    def update(self) -> None:
        report = self._report
        speed, voltage = report[box.SPEED], self._read_voltage()
        slowing, rising = speed < self._speed, voltage > self._voltage + PERCENT // 5
        self._speed += (speed - self._speed) >> 2
        self._voltage += (voltage - self._voltage) >> 2
        self._reading += (report[box.READING] - self._reading) >> 2
        # At full speed a regulator mends a dip by itself, and shedding cannot help it.
        mends = self._regulated and speed >= 97 * PERCENT
        least = (60 if mends else 82) * PERCENT
        self._reads_low = voltage < least + _WAVERS
        if self._doubted:
            voltage = speed * speed // ONE
        self.lost = voltage < 60 * PERCENT
        self.down = voltage < least
        self.failing = (self.down and not rising) or (slowing and speed < 85 * PERCENT)
        slow = speed < 98 * PERCENT and not (report[box.DUMP_PERMILLE] or report[box.DUMP_STEPS])
        self._slow_ticks = min(self._slow_ticks + 1, _SLOW_TICKS) if slow else 0
        self.short = self._slow_ticks == _SLOW_TICKS
        self.sinking = self.short and (speed < 90 * PERCENT or voltage < 87 * PERCENT)

    def _is_upset(self) -> bool:
        return self.short or abs(self._speed - ONE) > 4 * PERCENT

    def is_overloaded(self) -> bool:
        return self.short and self._speed < 96 * PERCENT and not self.lost

    def is_outside_limits(self) -> bool:
        """Somewhat inside 15 % and 10 %, since a sensor may be a little off."""
        # A reading that is not far out may be true, whatever the planner says.
        voltage = self._reading if abs(self._reading - ONE) < 20 * PERCENT else self._voltage
        off = abs(voltage - ONE) > 13 * PERCENT or abs(self._speed - ONE) > 9 * PERCENT
        return off and not self.lost


class ConverterBus(Bus):
    """A converter hides it, and holds it for as long as the generator's voltage is enough."""

    def __init__(self, settings: Settings, report: "array[int]") -> None:
        self._least = round(
            108 * PERCENT * settings["converter"]["min_input_v"] / nominal_v(settings)
        )
        super().__init__(report, 13 * self._least // 10)
        self._speed_sum = 0  # of about 20 s

    def update(self) -> None:
        report = self._report
        speed = report[box.SPEED]
        self._speed_sum += speed - (self._speed_sum >> 10)
        voltage = self._read_voltage()
        self._reads_low = voltage < self._least + _WAVERS
        self.down = 9 * speed < 10 * self._least if self._doubted else voltage < self._least
        self.lost = self.failing = self.down
        # A rotor that is asked for more than its best power stalls.
        self.short = 100 * speed < 85 * (self._speed_sum >> 10)


def new_bus(settings: Settings, report: "array[int]") -> Bus:
    if settings["plant"] == "wheel":
        return DirectBus(settings, report)
    return ConverterBus(settings, report)
