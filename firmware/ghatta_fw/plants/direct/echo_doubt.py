"""Keeps the vanes open while a low gauge reading may be a false echo."""

from ... import reasons
from ...journal import Alarm, Journal
from ...sensing.gauge import Gauge

_SUDDEN = 0.75  # of the stream a moment before; no stream falls so fast
_DARK, _PLENTY = 0.2, 0.5  # shares of the rated flow; the first is too little for a village
_MOST_RISE = 0.1  # of the rated flow
_READINGS = 3
_PROVEN_READINGS = 1200  # ten minutes, by when a stream that is really so low has emptied a forebay
_BELIEVED_READINGS = 20_000  # hours; then a gauge that shows next to nothing is tried again


class EchoDoubt:
    """A false echo can last for days. Only the head can tell: it falls if the pipe runs empty."""

    def __init__(self, rated_flow: float, journal: Journal) -> None:
        self.held = 0.0  # the stream that is assumed meanwhile
        # Set by three readings that are suddenly or very low; cleared by three that are not,
        # or by a loss of head.
        self.alarm = Alarm(journal, reasons.GAUGE_DOUBTED, _READINGS, _READINGS)
        self._rated = rated_flow
        self._believed_readings = self._doubted_readings = 0
        self._jumped = False  # into the doubt

    def begin(self, shown: float, drawn_share: float) -> float:
        """The stream to begin with. `drawn_share` of the rated flow is turning the turbine now."""
        self.held = min(max(shown, drawn_share * self._rated), self._rated)
        if shown < _DARK * self._rated and not self._believed_readings:
            return self.held if self.held > _DARK * self._rated else self._rated
        return self.held if shown < _SUDDEN * self.held else shown

    def refuses(self, gauge: Gauge, head_lost: bool) -> bool:
        """The alarm comes at once after a jump, and otherwise once the head has held."""
        doubted, reading = self.alarm.active, gauge.flow
        if doubted and head_lost:
            self._believed_readings = _BELIEVED_READINGS
            self.held = reading
            self.alarm.reset()
            return False
        believed = self._believed_readings > 0 and reading < _PLENTY * self._rated
        self._believed_readings = self._believed_readings - 1 if believed else 0
        least = max(_SUDDEN * self.held, _DARK * self._rated)
        low = reading < least and not believed
        self._doubted_readings = min(self._doubted_readings + 1, _PROVEN_READINGS) if low else 0
        if self._doubted_readings <= _READINGS:
            self._jumped = low and (self._jumped or gauge.has_jumped())
        self._jumped = self._jumped and gauge.is_settled()  # or it was the river that fell
        proven = self._jumped or self._doubted_readings == _PROVEN_READINGS
        if self.alarm.check(low, proven):
            self.held = self.held if self.held > _DARK * self._rated else self._rated
        elif not low:
            # A spike must not make the readings after it look low.
            most = min(self.held + _MOST_RISE * self._rated, self._rated)
            self.held += 0.3 * (min(reading, most) - self.held)
        return low or self.alarm.active
