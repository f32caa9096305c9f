"""A reflex on hand-made signals."""

from itertools import count

from ghatta_fw.board import TICK_US, WRAP
from ghatta_fw.core import mailbox as box
from ghatta_fw.core.mailbox import ONE, PERCENT, SYNCHRONOUS
from ghatta_fw.core.reflex import Reflex

SECOND = 50
TRIP = ONE + 20 * PERCENT
SILENT = None
REMANENCE = 3 * PERCENT  # the voltage of a generator that is not excited


def off(percent):
    """This far from nominal."""
    return ONE + round(percent * PERCENT)


class ReflexRig:
    """Both speed sensors have an edge in each microsecond, so that any speed is read exactly.

    The voltage is read to 0.05 %, and `exact_voltage` exactly. With the usual gain of 64 and a PWM
    load of 1000, the duty in permille is the speed's error.
    """

    def __init__(
        self,
        kind=SYNCHRONOUS,
        *,
        can_trip=1,
        loop=(64, 0, 0),
        pwm=1000,
        steps=(),
        exact_voltage=ONE,
        warm_up=3,
        **signals,
    ):
        self._scale = next(
            scale
            for scale in count(2048)
            if -(-exact_voltage * 256 // scale) * scale >> 8 == exact_voltage
        )
        self.orders, self.report = box.new_orders(), box.new_report()
        figures = [self._scale, kind, 1, 1, 4 * ONE, TRIP, can_trip, *loop, pwm, *steps]
        self.reflex = Reflex(figures, self.orders, self.report)
        self.planned = False
        self.orders[box.TACHOMETER_SCALE] = self.orders[box.AIM] = ONE
        self.orders[box.GAIN], self.orders[box.RESET], self.orders[box.INERTIA] = loop
        self._signals = {"tachometer": ONE, "crossings": ONE, "voltage": ONE}
        # Every count wraps within the first beats.
        self._now_us = self._pulse_us = self._crossing_us = WRAP - 5 * TICK_US
        self._pulses = self._crossings = WRAP - 5 * TICK_US
        self._samples, self._sum = WRAP - 50, WRAP - 100_000
        self.run(warm_up, **signals)

    def __getattr__(self, name):
        """`rig.brake` is the report's BRAKE, and so on."""
        return self.report[getattr(box, name.upper())]

    def order(self, **orders):
        """A planner gives these from now on."""
        self.planned = True
        for name, value in orders.items():
            self.orders[getattr(box, name.upper())] = value
        return self

    def run(self, beats=1, **signals):
        """The signals stay until they are changed. `speed` is that of both sensors."""
        if "speed" in signals:
            speed = signals.pop("speed")
            signals = {"tachometer": speed, "crossings": speed} | signals
        self._signals |= signals
        tachometer, crossings, voltage = self._signals.values()
        for _ in range(beats):
            self._now_us = now_us = (self._now_us + TICK_US) & WRAP
            if tachometer is not SILENT:
                edges = -(-tachometer * ((now_us - self._pulse_us) & WRAP) // ONE)
                self._pulses, self._pulse_us = (self._pulses + edges) & WRAP, now_us
            if crossings is not SILENT:
                edges = -(-crossings * ((now_us - self._crossing_us) & WRAP) // ONE)
                self._crossings, self._crossing_us = (self._crossings + edges) & WRAP, now_us
            if voltage is not SILENT:
                self._samples = (self._samples + 10) & WRAP
                self._sum = (self._sum + 10 * -(-voltage * 256 // self._scale)) & WRAP
            self.orders[box.SERIAL] ^= self.planned
            self.reflex.beat(
                now_us,
                self._pulses,
                self._pulse_us,
                self._crossings,
                self._crossing_us,
                self._samples,
                self._sum,
            )
        return self

    def trace(self, name, beats, **signals):
        """One figure of the report, after each beat."""
        return [getattr(self.run(**signals), name) for _ in range(beats)]

    def wind_up(self):
        """Leaves the loop at nominal speed, with all the dump loads' power in its integral."""
        gain, reset = self.orders[box.GAIN], self.orders[box.RESET]
        self.order(gain=30_000, reset=4096).run(4, speed=off(2)).run(12, speed=ONE)
        return self.order(gain=gain, reset=reset)

    def dump(self, power, beats=1):
        """Once wound up, the loop can be made to ask for any power."""
        return self.order(give_way=ONE - power).run(beats)
