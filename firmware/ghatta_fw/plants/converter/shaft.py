"""Shaft speed from two independent sources: zero crossings and the tachometer."""

from ... import reasons
from ...board import TICKS_PER_S, Inputs
from ...journal import Journal, Suspicion
from ...sensing.edges import EdgeTimer
from ...sensing.jury import Jury
from ...settings import Settings

_TOLERANCE, _MEAN_TOLERANCE = 0.15, 0.03  # in one tick, and over half a second
_TERMINAL_TO_EMF = 1.08  # typical droop, to judge the speed by the voltage
_AGILITY = 2.0
_APART_WEIGHT = 0.08  # in a tick: a quarter of a second


class Shaft:
    """Prefers the zero crossings, which are finer. The voltage settles a disagreement."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        sensors = settings["sensors"]
        self.speed_rad_s = 0.0
        self.acceleration_rad_s2 = 0.0
        self.measured = False  # false when the speed is only a guess from the voltage
        self.by_tachometer = False
        self._tachometer = EdgeTimer(sensors["rad_per_pulse"], sensors["jitter_us"], _AGILITY)
        self._crossings = EdgeTimer(sensors["rad_per_crossing"], sensors["jitter_us"], _AGILITY)
        self.jury = Jury(self._tachometer, self._crossings, sensors)
        self._rad_s_per_v: float = _TERMINAL_TO_EMF / settings["generator"]["emf_v_s"]
        # Slower than this, edges are too rare to compare.
        self._judged_rad_s: float = 0.7 * settings["converter"]["min_input_v"] * self._rad_s_per_v
        self._apart_rad_s = 0.0
        self._lag_rad_s: float = 0.5 * sensors["rad_per_pulse"]  # the fewer marks, the more lag
        # Each is set after 2 s as the loser of a disagreement, and cleared by 5 s of agreement.
        times = (2 * TICKS_PER_S, 5 * TICKS_PER_S)
        self._tachometer_fault = Suspicion(journal, reasons.TACHOMETER_FAULT, *times)
        self._frequency_fault = Suspicion(journal, reasons.FREQUENCY_FAULT, *times)

    def update(self, inputs: Inputs, generator_v: float) -> None:
        tachometer, crossings, jury = self._tachometer, self._crossings, self.jury
        tachometer.update(inputs.tachometer_count, inputs.tachometer_edge_us, inputs.time_us)
        crossings.update(inputs.crossing_count, inputs.crossing_edge_us, inputs.time_us)
        by_tachometer, by_crossings = tachometer.speed_rad_s, crossings.speed_rad_s
        by_voltage = generator_v * self._rad_s_per_v
        faster = by_tachometer if by_tachometer > by_crossings else by_crossings
        apart = by_tachometer - by_crossings
        self._apart_rad_s += _APART_WEIGHT * (apart - self._apart_rad_s)
        at_odds = abs(apart) > _TOLERANCE * faster
        tachometer_bad = crossings_bad = False
        if by_voltage <= self._judged_rad_s:
            jury.adjourn()
            if at_odds and faster > self._judged_rad_s:
                crossings_bad = apart > 0.0
                tachometer_bad = not crossings_bad
        elif 2.0 * faster < by_voltage and (at_odds or not crossings.fresh):
            tachometer_bad = crossings_bad = True
        else:
            allowed = _MEAN_TOLERANCE * faster + self._lag_rad_s
            at_odds = at_odds or abs(self._apart_rad_s) > allowed
            jury.hear(by_tachometer, by_crossings, by_voltage, at_odds)
            tachometer_bad, crossings_bad = jury.tachometer_bad, jury.crossings_bad
        self._tachometer_fault.check(tachometer_bad)
        distrusted = self._frequency_fault.check(crossings_bad)

        if tachometer_bad and crossings_bad:
            self.measured = False
            self.speed_rad_s = by_voltage
            self.acceleration_rad_s2 = 0.0
            return
        self.by_tachometer = crossings_bad or (distrusted and not tachometer_bad)
        source = tachometer if self.by_tachometer else crossings
        self.measured = True
        self.speed_rad_s = source.speed_rad_s
        self.acceleration_rad_s2 = source.acceleration_rad_s2
