"""Finds out how an appliance answers its relay, when no inrush comes at once.

Its relay is left closed for the longest delay that a guard can have: a watch. Every inrush in
that time is a lead, though most are other appliances'. Opening the relay shows whether it drew
power. If so it still calls, and in the next watch a guard lets it start after the same time.
"""

from .profile import MOST, ODD, SOFT, UNKNOWN

UNLIKELY, POSSIBLE, LIKELY = 0, 1, 2  # that an inrush in a watch was its own
_MOST_LEADS, _AGE_BITS, _AGE_MASK = 10, 12, 0xFFF
# An inverter may draw less than the noise, so the falls of many watches are added up: each within
# these limits, and less what a standby can take.
_FALL_W, _STANDBY_W = (-30, 110), 24
_SURELY_DRAWS_W, _SURELY_NOTHING_W, _LEAST_SUM_W = 110, -40, -60
_SOFT_SCORE = 3 * LIKELY  # three watches with no inrush of its own, or more with some in doubt
_ODD_DRAWS, _MOST_DRAWS = 6, 9
# Fruitless watches before one is made longer, before the pauses are, and before it counts as dead.
_LONGER_AFTER, _LIGHT_AFTER, _SILENT_AFTER = 3, 4, 5
_PAUSE_S, _LONG_PAUSE_S = 540, 1200
_WATCH_PERCENT, _LONG_WATCH_PERCENT = 110, 260  # of the longest delay that the site file allows
_ALIKE_PERCENT = 140  # the greater of two inrushes of one compressor, over the lesser


class ResponseFinder:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.fruitless = 0  # whole watches in which it drew nothing
        self.drew = False  # in the last watch
        self.repeats = 0  # watches in a row with an inrush at the same time as in one before
        self._repeated = False
        self.pause_s = 0  # until the next. An inverter warms meanwhile, and then draws its most.
        # Each is the watts and, in its low bits, the seconds after the closing: the heap is small.
        self._leads: tuple[int, ...] = ()
        self._old_leads: tuple[int, ...] = ()
        self._drawn_w = self._draws = self._soft_score = self._suspicion = 0

    def note_draw(self, drew: bool) -> None:
        self.drew = drew

    def count_pause(self) -> None:
        self.pause_s = max(self.pause_s - 1, 0)

    def end_pause(self) -> None:
        self.pause_s = 0

    def watch_s(self, longest_delay_s: int) -> int:
        percent = _LONG_WATCH_PERCENT if self.fruitless == _LONGER_AFTER else _WATCH_PERCENT
        return percent * longest_delay_s // 100

    def stagger_s(self, index: int) -> int:
        """Two that are watched in step would see the same inrush after the same time, twice."""
        return (index + 1) * (17 * self._draws + 6) % 71 if self.drew else 0

    def last_lead_s(self) -> int:
        """After the closing; zero if this watch has had none."""
        return self._leads[-1] & _AGE_MASK if self._leads else 0

    def draws_nothing(self) -> bool:
        return self._drawn_w <= _SURELY_NOTHING_W and self.fruitless >= _SILENT_AFTER

    def matches(self, age_s: int, watts: int) -> bool:
        for lead in self._old_leads:
            old_w, old_s = lead >> _AGE_BITS, lead & _AGE_MASK
            alike = 100 * max(watts, old_w) < _ALIKE_PERCENT * min(watts, old_w)
            if alike and abs(age_s - old_s) <= age_s // 24 + 2:
                return True
        return False

    def note_inrush(self, age_s: int, watts: int, suspicion: int) -> None:
        if self.matches(age_s, watts):
            self._repeated, suspicion = True, LIKELY
        self._suspicion = max(self._suspicion, suspicion)
        if len(self._leads) < _MOST_LEADS:
            self._leads += (min(watts, MOST) << _AGE_BITS | min(max(age_s, 1), _AGE_MASK),)

    def end_watch(
        self, drew: "bool | None", fall_w: int, noise_w: int, whole: bool, known: bool
    ) -> int:
        """`drew` is None if it could not be measured. Returns the answer, if it is clear now.

        Twice the evidence is needed to call one an inverter that is `known` to have an inrush.
        """
        leads, self._leads = self._leads, ()
        suspicion, self._suspicion = self._suspicion, UNLIKELY
        if whole or self._repeated:
            self.repeats, self._repeated = self.repeats + 1 if self._repeated else 0, False
        if drew is not False:  # some of the last are kept, since an inrush can be missed
            self._old_leads = (leads + self._old_leads)[: max(len(leads), _MOST_LEADS >> 1)]
        if drew is None or not (drew or whole):
            return UNKNOWN
        fall_w = min(max(fall_w, _FALL_W[0]), _FALL_W[1])
        self._drawn_w = max(self._drawn_w + fall_w - _STANDBY_W, _LEAST_SUM_W)
        self._soft_score += LIKELY - suspicion if drew else 0
        self.drew = drew
        if drew:
            self._draws, self.pause_s = self._draws + 1, 0
        else:
            self._draws, self._old_leads = max(self._draws - 1, 0), ()
            self.fruitless += 1
            self.pause_s = _LONG_PAUSE_S if self.fruitless >= _LIGHT_AFTER else _PAUSE_S
        proof = 2 if known else 1
        draws = self._drawn_w > proof * (_SURELY_DRAWS_W + 2 * noise_w)
        if draws and self._soft_score >= proof * _SOFT_SCORE:
            return SOFT
        if self._draws >= _ODD_DRAWS and self._soft_score < LIKELY:
            return ODD
        return SOFT if self._draws >= _MOST_DRAWS else UNKNOWN
