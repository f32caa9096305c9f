"""What is known of the compressors that start with no relay's leave, all taken together."""

from ..settings import Settings
from .profile import MOST, blend

_HOUR_S = 3600
_START = 256  # in the tally, which fades by a part in `_FADING` each minute
_FADING = 360  # so that it holds about six hours
_SEARCH_S = 4 * _HOUR_S  # in which any fridge starts twice
_OFTEN = 3 * _START  # less may be households' switches, or defrosts that were missed
_MOST_AN_HOUR = 4  # starts of one fridge


class Unswitched:
    """`start_w` and `start_ticks` are those of the heavier ones. Call `each_second`."""

    def __init__(self, settings: Settings) -> None:
        stated = settings.get("unswitched", {})
        self.listed: int = stated.get("count", 0)
        self.start_w: int = stated.get("start_w", 0)
        self.start_ticks: int = stated.get("start_ticks", 1)
        self.starts = 0
        self._tally = self._seconds = self._searched_s = 0
        self._unclaimed = False  # since the search began

    def is_seen(self) -> bool:
        """More than once in the last hours."""
        return self._tally > _START

    def may_start(self) -> bool:
        return self.listed > 0 or self._tally > _OFTEN

    def starts_an_hour(self) -> float:
        """In its first hours this is too low."""
        return self._tally * _HOUR_S / (60 * _FADING * _START)

    def exceeds(self, fridges: int) -> bool:
        """Whether more start than so many fridges could."""
        often = self._tally > _OFTEN
        return often and self.starts_an_hour() > _MOST_AN_HOUR * fridges

    def is_searching(self) -> bool:
        """Whether relays should close only for planned starts, so that any other start shows."""
        return 0 < self._searched_s < _SEARCH_S and not (self.listed or self.is_seen())

    def may_hide(self) -> bool:
        """Whether their starts may still be among those that nobody claimed."""
        return self._unclaimed and self._searched_s < _SEARCH_S

    def note_unclaimed(self) -> None:
        self._unclaimed = self._searched_s > 0

    def note_start(self, watts: int, ticks: int) -> None:
        heavier = watts * ticks > self.start_w * self.start_ticks
        earlier = min(self.starts, 1) if heavier else self.starts + 1
        self.start_w = blend(self.start_w, watts, earlier)
        self.start_ticks = blend(self.start_ticks, ticks, earlier)
        self.starts = min(self.starts + 1, MOST)
        self._tally = min(self._tally + _START, MOST * _START)

    def each_second(self, suspected: bool) -> None:
        """They are `suspected` while an appliance draws nothing through its relay."""
        self._searched_s = min(self._searched_s + 1, _SEARCH_S) if suspected else 0
        self._unclaimed = self._unclaimed and suspected
        self._seconds = (self._seconds + 1) % 60
        if not self._seconds:
            self._tally -= (self._tally + _FADING - 1) // _FADING
