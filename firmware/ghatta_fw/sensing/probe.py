"""A cabinet's temperature probe."""

from .. import reasons
from ..board import Inputs
from ..journal import Journal

_PER_K = 16  # counts of a DS18B20
_LOWEST, _HIGHEST = -50 * _PER_K, 60 * _PER_K  # leaves out its error values, 85 and -127 °C
_STUCK_S = 1200
_STALE_S = 10
_JUMP = 24  # the air in a cabinet does not change by 1.5 K from one reading to the next
# A jump scores, and a calm reading takes one off. It takes four close together to accuse it.
_JUMP_SCORE, _BAD_SCORE, _MOST_SCORE = 4, 12, 40


class Probe:
    """Read once a second."""

    def __init__(self, index: int, coldest_c: float, journal: Journal) -> None:
        self._lowest = max(int(_PER_K * coldest_c), _LOWEST)
        self._jumps = 0
        self._index = index
        self._journal = journal
        self._faulty = (index, reasons.PROBE_FAULT) in journal.alarms
        self._streak = 0  # of readings that say otherwise
        self._round = -1
        self._round_age_s = 0
        self._raw: int | None = None
        self._raw_age_s = 0

    def read_c(self, inputs: Inputs) -> "float | None":
        raw = inputs.probes[self._index]
        same_round = inputs.probe_count == self._round
        self._round_age_s = min(self._round_age_s + 1, _STALE_S) if same_round else 0
        self._raw_age_s = min(self._raw_age_s + 1, _STUCK_S) if raw == self._raw else 0
        if raw is not None and self._raw is not None and abs(raw - self._raw) > _JUMP:
            self._jumps = min(self._jumps + _JUMP_SCORE, _MOST_SCORE)
        elif self._jumps and not same_round:
            self._jumps -= 1
        self._round, self._raw = inputs.probe_count, raw
        bad = (
            raw is None
            or not self._lowest <= raw <= _HIGHEST
            or self._jumps > _BAD_SCORE
            or self._round_age_s >= _STALE_S
            or self._raw_age_s >= _STUCK_S
        )
        self._judge(bad)
        return None if self._faulty or bad or raw is None else raw / _PER_K

    def _judge(self, bad: bool) -> None:
        """By ten readings in a row. An `Alarm` for each probe would crowd a board's heap."""
        self._streak = 0 if bad == self._faulty else self._streak + 1
        if self._streak == _STALE_S:
            self._faulty, self._streak = bad, 0
            if not bad:
                self._journal.withdraw(self._index, reasons.PROBE_FAULT)
        if self._faulty and bad:
            self._journal.confirm(self._index, reasons.PROBE_FAULT)
