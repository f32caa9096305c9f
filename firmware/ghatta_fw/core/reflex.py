"""The reflex: holds the speed with the dump loads, and trips.

On a Pico it runs in a hard interrupt, so it allocates nothing: all integers stay below 2³⁰.
"""

from . import mailbox as box
from .dump import DumpLoop
from .mailbox import ONE
from .senses import Senses
from .speed import SpeedMeter
from .trip import OverspeedTrip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

_LEASE = 10  # beats for which orders hold


class Reflex:
    """Call `beat` every 20 ms, and apply the `report`. `figures.reflex_figures` gives `figures`."""

    def __init__(
        self, figures: "Sequence[int]", orders: "array[int]", report: "array[int]"
    ) -> None:
        volts_scale, kind, pulse_us, crossing_us, agility = figures[:5]
        trip_speed, can_trip, gain, reset, inertia, pwm = figures[5:11]
        self._orders, self._report = orders, report
        self._own = own = box.new_orders()  # which hold when the planner's have expired
        own[box.TACHOMETER_SCALE] = own[box.AIM] = ONE
        own[box.GAIN], own[box.RESET], own[box.INERTIA] = gain, reset, inertia
        self._serial, self._lease = orders[box.SERIAL], 0
        tachometer, crossings = SpeedMeter(pulse_us, agility), SpeedMeter(crossing_us, agility)
        self._senses = Senses(kind, volts_scale, tachometer, crossings)
        self._dump = DumpLoop(kind, gain >> 3, pwm, figures[11:], report)
        self._trip = OverspeedTrip(kind, trip_speed, can_trip, report)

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
        orders, report, senses = self._orders, self._report, self._senses
        if orders[box.SERIAL] != self._serial:
            self._serial, self._lease = orders[box.SERIAL], _LEASE
        if self._lease:
            self._lease -= 1
        else:
            orders = self._own
        senses.tachometer.update(tachometer_count, tachometer_edge_us, time_us)
        senses.crossings.update(crossing_count, crossing_edge_us, time_us)
        senses.read_voltage(voltage_count, voltage_sum)
        senses.conclude(orders)
        self._dump.beat(senses, orders)
        self._trip.beat(senses, orders)
        report[box.SPEED], report[box.ALIVE] = senses.speed, senses.alive
        report[box.VOLTAGE], report[box.READING] = senses.voltage, senses.reading
        report[box.BEATS] = (report[box.BEATS] + 1) & 0xFFFF
