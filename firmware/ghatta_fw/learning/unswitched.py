"""What is known of the compressors that start with no relay's leave, all taken together.

Their starts hide among those of appliances whose relays are left closed. So when there is cause
to suspect some, a search leaves no relay closed for a few hours.
"""

from ..settings import Settings
from .profile import MOST, blend

_HOUR_S = 3600
_START = 3600  # in the tallies; so one start an hour adds one each second
_FADING = 360  # they lose one part in so many each minute, and so hold about six hours
_SEEN, _OFTEN = _START, 2 * _START  # more than once, and more than twice
_TOO_MANY = 4 * _START  # beyond those that the closed relays explain
_SEARCH_S = 5 * _HOUR_S  # in which any fridge starts twice
_SEARCH_EVERY_S = 72 * _HOUR_S
_APART_S = 300  # so that a burst from a noisy sensor counts once
_MOST_AN_HOUR = 4  # starts of one fridge


class Unswitched:
    """`start_w` and `start_ticks` are those of the heavier ones. Call `each_second`."""

    def __init__(self, settings: Settings) -> None:
        stated = settings.get("unswitched", {})
        self.listed: int = stated.get("count", 0)
        self.start_w: int = stated.get("start_w", 0)
        self.start_ticks: int = stated.get("start_ticks", 1)
        self.starts = 0
        self._tally = self._surplus = self._seconds = 0
        self._searched_s = _SEARCH_EVERY_S  # since the last search began
        self._quiet_s, self._suspected = _APART_S, False

    def is_seen(self) -> bool:
        return self._tally > _SEEN

    def may_start(self) -> bool:
        return self.listed > 0 or self._tally > _OFTEN

    def starts_an_hour(self) -> float:
        """Of those that could be told from the others. In its first hours this is too low."""
        return self._tally * _HOUR_S / (60 * _FADING * _START)

    def exceeds_list(self) -> bool:
        """Whether more start than those in the site file could."""
        return self._tally > _OFTEN and self.starts_an_hour() > _MOST_AN_HOUR * self.listed

    def is_searching(self) -> bool:
        return self._searched_s < _SEARCH_S and not self.may_start()

    def note_unclaimed(self) -> bool:
        """A start that is not known to be any one appliance's. Returns whether it counts."""
        if self._quiet_s < _APART_S and not self.may_start():
            return False
        self._surplus, self._quiet_s = min(self._surplus + _START, MOST), 0
        return True

    def note_start(self, watts: int, ticks: int) -> None:
        """One that cannot have come through a relay."""
        heavier = watts * ticks > self.start_w * self.start_ticks
        earlier = min(self.starts, 1) if heavier or not self.start_w else self.starts + 1
        self.start_w = blend(self.start_w, watts, earlier)
        self.start_ticks = blend(self.start_ticks, ticks, earlier)
        self.starts = min(self.starts + 1, MOST)
        self._tally += _START

    def each_second(self, suspected: bool, explained: int) -> None:
        """One is `suspected` while an appliance draws nothing through its relay.

        `explained` is how many starts an hour the closed relays may allow, at the most.
        """
        self._surplus = max(self._surplus - explained, 0)
        self._quiet_s = min(self._quiet_s + 1, _APART_S)
        self._searched_s = min(self._searched_s + 1, _SEARCH_EVERY_S)
        too_many = self._surplus > _TOO_MANY and self._searched_s == _SEARCH_EVERY_S
        if too_many or (suspected and not self._suspected):
            self._searched_s = self._surplus = 0
        elif self._suspected and not suspected:  # it has drawn power after all
            self._searched_s = _SEARCH_EVERY_S
        self._suspected, self._seconds = suspected, (self._seconds + 1) % 60
        if not self._seconds:
            self._tally -= (self._tally + _FADING - 1) // _FADING
            self._surplus -= self._surplus // _FADING
