"""A synchronous generator. It has no slip, and its regulator hides the speed from the voltage."""

from math import sqrt

from ...board import Inputs
from ...journal import Journal
from ...settings import Settings
from .generator import EXCITED, NO_VOLTAGE, TURNING, Generator

_LEAST_VOLTAGE = 0.83  # for the first few cycles, until its regulator answers
_SURELY_APART, _AT_ODDS, _RATIO_DOUBT = 0.015, 0.05, 0.1
_RATIO_TICKS, _FIRST_WEIGHT, _RATIO_WEIGHT = 25, 0.7, 0.05
_FITTING_ROUNDS = 4
_QUICK_PULSE_S = 0.02
_REGULATED = 0.2  # no regulator leaves the voltage this far out at the right speed...
_LYING_TICKS = 100  # ...for so long
_HALVED = 0.6  # of the voltage; a regulator at speed never lets it fall so far
_MOST_PLANNED = 1.05  # a reading above this must not swell the reserve


class SynchronousGenerator(Generator):
    """A load turns the voltage against the rotor, so a quick tachometer is the better speed."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self.regulated = True
        self._voltage = 1.0  # that a start is planned from
        self._apart = 0.0
        self._ticks = self._rounds = self._wrong_ticks = 0

    def update(self, inputs: Inputs, gate_shut: bool) -> None:
        tachometer, crossings, jury = self._tachometer, self._crossings, self.jury
        tachometer.update(inputs.tachometer_count, inputs.tachometer_edge_us, inputs.time_us)
        crossings.update(inputs.crossing_count, inputs.crossing_edge_us, inputs.time_us)
        speed, frequency = tachometer.speed_rad_s, crossings.speed_rad_s
        self._voltmeter.update(inputs)
        self.voltage = self._read_voltage(frequency, crossings.fresh and frequency > TURNING)
        self.excited = self.voltage > EXCITED
        if not self.excited:
            jury.adjourn()
            self.speed_known = True
            self.speed = self.frequency = self.top_speed = speed
            return

        apart = frequency - speed
        at_odds = abs(apart) > (_AT_ODDS if self._rounds >= _FITTING_ROUNDS else _RATIO_DOUBT)
        # The voltage does not show the speed, so believe the sensor that is nearer nominal.
        jury.hear(speed, frequency, 1.0, at_odds)
        frequency_bad = jury.crossings_bad or not crossings.fresh
        tachometer_bad = jury.tachometer_bad or speed < TURNING
        # Only a slipping belt slows the generator while the mover runs away.
        slowed = self._ahead_ticks > 0 or frequency < 1.0 - _AT_ODDS
        ahead = at_odds and crossings.fresh and speed > 1.0 + _AT_ODDS and slowed
        if ahead:
            frequency_bad, tachometer_bad = False, True
        self.speed_known = not (tachometer_bad and frequency_bad)
        by_tachometer = frequency_bad or (self._pulse_s < _QUICK_PULSE_S and not tachometer_bad)
        self.speed = self.frequency = speed if by_tachometer else frequency
        self.runs_free = self._runs_free(ahead, speed, frequency)
        self.top_speed = speed if self.runs_free else self.speed
        self.by_tachometer = frequency_bad or (by_tachometer and self._rounds == _FITTING_ROUNDS)
        # At a steady speed, a sound sensor may seem stuck.
        proven = abs(apart) > _SURELY_APART or not jury.has_stuck_speed()
        faulty = self._frequency_fault.check(frequency_bad, proven)
        faulty = self._tachometer_fault.check(tachometer_bad and not ahead, proven) or faulty
        self.faulty = self._slipping.check(ahead) or faulty
        if not (at_odds or frequency_bad or tachometer_bad):
            self._follow_ratio(apart)
        elif at_odds and abs(frequency - speed / self.ratio) < _SURELY_APART:
            self._rounds = 0  # the site file's ratio fits, so it is the learnt one that is wrong

    def _follow_ratio(self, apart: float) -> None:
        self._apart += apart
        self._ticks += 1
        if self._ticks == _RATIO_TICKS:
            weight = _FIRST_WEIGHT if self._rounds < _FITTING_ROUNDS else _RATIO_WEIGHT
            factor = 1.0 + weight * self._apart / _RATIO_TICKS
            if abs(self.ratio * factor - 1.0) < _RATIO_DOUBT:
                self.change_ratio(factor)
            self._apart, self._ticks = 0.0, 0
            self._rounds = min(self._rounds + 1, _FITTING_ROUNDS)

    def _read_voltage(self, frequency: float, crossing: bool) -> float:
        volts = self._voltmeter.volts
        wrong = crossing and abs(volts - 1.0) > _REGULATED and frequency > self._figures["knee"]
        self._wrong_ticks = min(self._wrong_ticks + 1, _LYING_TICKS) if wrong else 0
        silent = crossing and volts < NO_VOLTAGE  # zero crossings need a voltage
        halved = wrong and volts < _HALVED and self.excited
        unfit = silent or halved or self._voltmeter.noisy or self._wrong_ticks == _LYING_TICKS
        self.voltage_measured = not self._voltage_fault.check(unfit) and not unfit
        if self.voltage_measured or not crossing:
            return volts
        return self._rolled_off(frequency)

    def _rolled_off(self, frequency: float) -> float:
        figures = self._figures
        return float(1.0 - figures["slope"] * max(figures["knee"] - frequency, 0.0))

    def plan_from(self, voltage: float, frequency: float, power_w: float) -> bool:
        self._voltage = min(voltage, _MOST_PLANNED)
        return voltage >= _LEAST_VOLTAGE

    def most_start_w(self) -> float:
        return float((self._voltage / _LEAST_VOLTAGE - 1.0) / self._figures["sag_per_w"])

    def holds(self, squared: float, power_w: float, inrush_w: float) -> bool:
        """The first dip is over by the time that the speed has fallen."""
        dipped = 1.0 / (1.0 + self._figures["sag_per_w"] * inrush_w)
        return bool(self._voltage * min(dipped, self._rolled_off(sqrt(squared))) >= _LEAST_VOLTAGE)
