"""Finds out how an appliance answers its relay, when no inrush comes at once.

Its relay is left closed for the longest delay that a guard can have: a watch. Every inrush in
that time is a lead, though most are other appliances'. Opening the relay shows whether it drew
power. If so it still calls, and in the next watch a guard lets it start after the same time.
"""

from .profile import ODD, SOFT, UNKNOWN

_MOST_LEADS = 6
# An inverter may draw less than the noise, so the falls of many watches are added up: each within
# these limits, and less what a standby can take.
_FALL_W, _STANDBY_W = (-30, 110), 24
_SURELY_DRAWS_W, _SURELY_NOTHING_W = 110, -60
_QUIET_DRAWS, _ODD_DRAWS = 3, 9
_PAUSE_S, _LONGEST_PAUSE_S = 450, 1200
_LONGER_EVERY = 4  # fruitless watches


class Enquiry:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.fruitless = 0  # whole watches in which it drew nothing
        self.drew = False  # in the last watch
        self.pause_s = 0  # until the next. An inverter warms meanwhile, and then draws its most.
        self._leads: list[tuple[int, int]] = []  # seconds after the closing, and watts
        self._old_leads: list[tuple[int, int]] = []
        self._strange = False  # an inrush came that may well have been its own
        self._drawn_w = self._draws = self._quiet_draws = 0

    def watch_s(self, longest_delay_s: int) -> int:
        longer = self.fruitless % _LONGER_EVERY == _LONGER_EVERY - 1
        return (26 if longer else 11) * longest_delay_s // 10

    def stagger_s(self, index: int) -> int:
        """Two that are watched in step would see the same inrush after the same time, twice."""
        return (index + 1) * (17 * self._draws + 6) % 71 if self.drew else 0

    def draws_nothing(self) -> bool:
        return self._drawn_w <= _SURELY_NOTHING_W

    def matches(self, age_s: int, watts: int) -> bool:
        for old_s, old_w in self._old_leads:
            alike = 2 * max(watts, old_w) < 3 * min(watts, old_w)
            if alike and abs(age_s - old_s) <= age_s // 24 + 2:
                return True
        return False

    def note_inrush(self, age_s: int, watts: int, strange: bool) -> None:
        self._strange = self._strange or strange or self.matches(age_s, watts)
        if len(self._leads) < _MOST_LEADS:
            self._leads.append((age_s, watts))

    def end_watch(self, drew: "bool | None", fall_w: int, noise_w: int, whole: bool) -> int:
        """`drew` is None if it could not be measured. Returns the answer, if it is clear now."""
        leads, self._leads = self._leads, []
        strange, self._strange = self._strange, False
        if drew is not False and (leads or whole):
            self._old_leads = leads
        if drew is None or not (drew or whole):
            return UNKNOWN
        fall_w = min(max(fall_w, _FALL_W[0]), _FALL_W[1])
        self._drawn_w = max(self._drawn_w + fall_w - _STANDBY_W, _SURELY_NOTHING_W)
        self._quiet_draws += fall_w > _STANDBY_W and not strange
        self.drew = drew
        if drew:
            self._draws, self.pause_s = self._draws + 1, 0
        else:
            self._draws, self._old_leads = max(self._draws - 1, 0), []
            self.fruitless += 1
            self.pause_s = min(_PAUSE_S * self.fruitless, _LONGEST_PAUSE_S)
        if self._quiet_draws >= _QUIET_DRAWS and self._drawn_w > _SURELY_DRAWS_W + 2 * noise_w:
            return SOFT
        return ODD if self._draws >= _ODD_DRAWS else UNKNOWN
