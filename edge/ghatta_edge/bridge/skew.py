"""How wrong a site's clock is, as the bridge sees it.

A site that has heard the bridge's time says so itself. For any other, a late message looks like a
slow clock, so it takes a lag that stays the same in message after message.
"""

from dataclasses import dataclass

from ..messaging.signs import CLOCK_WRONG_S

_STEADY_S = 100
_SAME_S = 30


@dataclass(slots=True)
class Skew:
    """`correction_s` is to be added to the site's times from `from_s` on. None: not known."""

    correction_s: float | None = None
    from_s: float = 0.0
    _lag_s: float | None = None
    _lag_from_s: float = 0.0
    _lag_heard_s: float = 0.0

    def told(self, correction_s: float) -> None:
        self.correction_s, self.from_s, self._lag_s = correction_s, 0.0, None

    def observe(self, site_s: float, now_s: float, at_once: bool) -> None:
        """Of the site's newest message. `at_once` is false if it may have waited for the bridge."""
        lag_s = now_s - site_s
        if not at_once:
            self._lag_s = None
        elif abs(lag_s) < CLOCK_WRONG_S:
            self.told(0.0)
        elif self._lag_s is None or abs(lag_s - self._lag_s) > _SAME_S:
            self._lag_s, self._lag_from_s, self._lag_heard_s = lag_s, site_s, now_s
        else:
            self._lag_s = min(self._lag_s, lag_s)
            changed = abs(self._lag_s - (self.correction_s or 0)) > _SAME_S
            if changed and now_s - self._lag_heard_s >= _STEADY_S:
                self.correction_s, self.from_s = round(self._lag_s), self._lag_from_s

    def correction_at(self, site_s: float) -> float:
        return (self.correction_s or 0) if site_s >= self.from_s else 0
